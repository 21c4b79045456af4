import { useEffect, useRef } from 'preact/hooks';
import type { ViewProps } from '.';
import { useLive } from '../api';
import { Choice, Empty, Heading, Loaded, Notice, When } from '../components/basics';
import { Standings } from '../components/standings';
import { counted, moment, span } from '../format';
import { type Query, setQuery } from '../router';
import type { Leaderboard } from '../types';

const REFRESH_MS = 1000;
const STALE_MS = 30_000;
const PERIODS: [string, string][] = [
  ['5', '5 min'],
  ['15', '15 min'],
  ['60', '1 h'],
  ['day', 'Today'],
  ['all', 'All time'],
];

function periodOf(choice: string): { name: string; query: Query } {
  if (/^\d+$/.test(choice)) {
    return { name: `Last ${span(Number(choice) * 60)}`, query: { period: 'minutes', minutes: choice } };
  }
  if (choice !== 'day') return { name: 'All time', query: {} };
  return { name: 'Today', query: { period: 'day', time_zone: Intl.DateTimeFormat().resolvedOptions().timeZone } };
}

/** Under heavy traffic an answer may have counted less far than the one before, and votes must not seem to vanish. */
function useFurthest(board: Leaderboard | undefined): Leaderboard | undefined {
  const kept = useRef(board);
  const last = kept.current;
  const isSame = board && last && board.event_type === last.event_type && board.from === last.from;
  const isOlder = isSame && board.counted_through && board.counted_through < (last.counted_through ?? '');
  return (kept.current = isOlder ? { ...last, live: false } : board);
}

/** The wall is in the URL, so a kiosk can open it. It covers the page where a browser refuses the whole screen. */
function useWall(isWall: boolean) {
  const leave = () => {
    setQuery({ wall: null });
    if (document.fullscreenElement) void document.exitFullscreen();
  };
  useEffect(() => {
    if (!isWall) return;
    const listening = new AbortController();
    document.addEventListener('keydown', ({ key }) => key === 'Escape' && leave(), { signal: listening.signal });
    document.addEventListener('fullscreenchange', () => document.fullscreenElement || leave(), {
      signal: listening.signal,
    });
    return () => listening.abort();
  }, [isWall]);
  const enter = () => {
    setQuery({ wall: 1 });
    document.documentElement.requestFullscreen?.().catch(() => {});
  };
  return isWall ? leave : enter;
}

export function LeaderboardView({ query }: ViewProps) {
  const [choice, isWall] = [query.get('period') ?? 'all', query.has('wall')];
  const period = periodOf(choice);
  const [type, untyped] = [query.get('type'), query.has('untyped')];
  const asked = { ...period.query, limit: query.get('limit'), event_type: type, untyped: untyped || null };
  const live = useLive<Leaderboard>('leaderboard', asked, REFRESH_MS);
  const board = useFurthest(live.data);
  const switchWall = useWall(isWall);
  const types = [...new Set([...(board?.event_types ?? []), ...(type ? [type] : [])])];
  const note = board?.event_type != null && [
    board.event_type && <bdi key="type">{board.event_type}</bdi>,
    board.event_type && ' · ',
    `${period.name} · ${counted(board.event_count, 'event')} · ${counted(board.item_count, 'item')}`,
  ];

  return (
    <div class="leaderboard" data-wall={isWall}>
      <Heading title={<bdi>{query.get('title') ?? 'Leaderboard'}</bdi>} note={note}>
        <div class="tools">
          {!isWall && types.length > 1 && (
            <select
              aria-label="Event type"
              value={board?.event_type ?? ''}
              onChange={({ currentTarget: { value } }) => setQuery({ type: value, untyped: value ? null : 1 })}
            >
              {types.map((one) => (
                <option key={one} value={one}>
                  {one || '(no type)'}
                </option>
              ))}
            </select>
          )}
          {!isWall && (
            <Choice label="Period" options={PERIODS} value={choice} onChange={(period) => setQuery({ period })} />
          )}
          <button onClick={switchWall}>{isWall ? 'Leave full screen' : 'Full screen'}</button>
        </div>
      </Heading>
      <Loaded live={{ ...live, data: board }}>{(board) => <Board board={board} />}</Loaded>
    </div>
  );
}

function Board({ board }: { board: Leaderboard }) {
  const { counted_through, live, items, from, event_type } = board;
  if (!counted_through) {
    return (
      <div class="card">
        <Empty title="The leaderboard is not being counted">
          It needs a running aggregator, with <code>LEADERBOARD</code> not set to false.
        </Empty>
      </div>
    );
  }
  return (
    <>
      {!live && Date.now() - Date.parse(counted_through) > STALE_MS && (
        <Notice tone="warn" title="Catching up.">
          Events stored after <When time={counted_through} /> are not counted yet.
        </Notice>
      )}
      <div class="card">
        {items.length > 0 ? (
          <Standings key={`${event_type} ${board.period}`} board={board} />
        ) : (
          <Empty title={from ? `Nothing to rank since ${moment(from)}` : 'Nothing to rank yet'}>
            Events that have an <code>item_id</code> show here as they come.
          </Empty>
        )}
      </div>
    </>
  );
}
