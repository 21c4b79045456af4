import { useRef } from 'preact/hooks';
import { amount, counted, percent } from '../format';
import type { Leaderboard } from '../types';
import { Bar } from './basics';

const MOVE_SHOWN_MS = 30_000;

interface Place {
  rank: number;
  /** Places gained at its last move; Infinity when it came from off the board. */
  gained: number;
  movedAt: number;
}

/** Each item's last change of rank while this component has been showing it. */
function usePlaces(items: Leaderboard['items']): Map<string, Place> {
  const known = useRef<Map<string, Place>>();
  const before = known.current;
  known.current = new Map(
    items.map(({ item_id, rank }) => {
      const last = before?.get(item_id);
      if (last?.rank === rank) return [item_id, last];
      return [item_id, { rank, gained: (last?.rank ?? Infinity) - rank, movedAt: before ? Date.now() : 0 }];
    }),
  );
  return known.current;
}

function Move({ place }: { place?: Place }) {
  if (!place || Date.now() - place.movedAt > MOVE_SHOWN_MS) return <span class="move" />;
  if (place.gained === Infinity) return <span class="move good">new</span>;
  const [places, isUp] = [Math.abs(place.gained), place.gained > 0];
  return (
    <span
      class={`move ${isUp ? 'good' : 'bad'}`}
      role="img"
      aria-label={`${isUp ? 'up' : 'down'} ${counted(places, 'place')}`}
    >
      {isUp ? '▲' : '▼'}
      {places}
    </span>
  );
}

export function Standings({ board: { items, event_count: total } }: { board: Leaderboard }) {
  const places = usePlaces(items);
  const lastRows = useRef(new Map<string, number>());
  // The rows stay in rank order for screen readers, and one that has moved slides in from where it was.
  const slide = (id: string, row: number) => (element: HTMLElement | null) => {
    if (!element) return;
    const rowsMoved = (lastRows.current.get(id) ?? row) - row;
    lastRows.current.set(id, row);
    if (rowsMoved === 0 || matchMedia('(prefers-reduced-motion)').matches) return;
    element.animate({ translate: [`0 ${100 * rowsMoved}%`, '0 0'] }, { duration: 600, easing: 'ease-in-out' });
  };
  for (const id of lastRows.current.keys()) if (!places.has(id)) lastRows.current.delete(id);
  const sizes = { '--rows': Math.max(6, items.length), '--digits': Math.max(4, amount(items[0].event_count).length) };

  return (
    <ol class="standings" aria-label="Standings" style={sizes}>
      {items.map(({ item_id, rank, event_count }, row) => (
        <li key={item_id} ref={slide(item_id, row)} data-leads={rank === 1}>
          <span class="rank">{rank}</span>
          <span class="item" title={item_id}>
            <bdi>{item_id}</bdi>
          </span>
          <Move place={places.get(item_id)} />
          <strong class="count">{amount(event_count)}</strong>
          <Bar share={event_count / items[0].event_count} />
          <span class="share quiet">{percent(event_count / total)}</span>
        </li>
      ))}
    </ol>
  );
}
