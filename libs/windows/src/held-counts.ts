import { ByteReader, ByteWriter } from './bytes';
import { windowStart } from './grid';
import { orderByUser } from './order-by-user';
import type { SavedState, StateChange } from './saved-state';
import { TextColumn } from './text-column';

const KEY_PREFIX = 'counts/';
/** The start of the saved keys of one window size. */
export const heldCountsKey = (widthMs: number): string => `${KEY_PREFIX}${widthMs}/`;

export interface HeldWindow {
  widthMs: number;
  start: number;
  /** One entry an event. */
  users: TextColumn;
  /** By the wall clock. */
  heldSince: number;
}

interface Entry extends HeldWindow {
  savedUsers: number;
}

/**
 * Events that are stored but not yet added to their summary rows. Holding a window until it closes lets a backlog write
 * each row once.
 */
export class HeldCounts {
  /** Entries held, over all windows. */
  size = 0;
  readonly #bySize: Map<number, Map<number, Entry>>;
  readonly #released: string[] = [];

  constructor(windowsMs: readonly number[], saved: SavedState, now: number) {
    this.#bySize = new Map(windowsMs.map((widthMs) => [widthMs, new Map()]));
    for (const [key, chunks] of saved) {
      if (!key.startsWith(KEY_PREFIX)) continue;
      const [widthMs, start] = key.split('/').slice(1).map(Number);
      const users = new TextColumn();
      for (const chunk of chunks) users.append(new ByteReader(chunk).column());
      this.#bySize.get(widthMs)?.set(start, { widthMs, start, users, heldSince: now, savedUsers: users.length });
      this.size += users.length;
    }
  }

  add(users: TextColumn, times: ArrayLike<number>, now: number): void {
    for (const [widthMs, windows] of this.#bySize) {
      for (let first = 0, next = 1; first < users.length; first = next++) {
        const start = windowStart(times[first], widthMs);
        while (next < users.length && times[next] >= start && times[next] < start + widthMs) next++;
        const entry = windows.get(start) ?? { widthMs, start, users: new TextColumn(), heldSince: now, savedUsers: 0 };
        entry.users.append(users, first, next);
        windows.set(start, entry);
      }
      this.size += users.length;
    }
  }

  /** Hands over the windows that `isDue` picks, shortest and then earliest first. */
  release(isDue: (window: HeldWindow) => boolean): HeldWindow[] {
    const due = this.#entries().filter(isDue);
    for (const entry of due) {
      this.#bySize.get(entry.widthMs)?.delete(entry.start);
      this.size -= entry.users.length;
      if (entry.savedUsers > 0) this.#released.push(keyOf(entry));
    }
    return due.sort((a, b) => a.widthMs - b.widthMs || a.start - b.start);
  }

  takeChanges(): StateChange[] {
    const changes: StateChange[] = this.#released.splice(0).map((key) => ({ key, reset: true, chunks: [] }));
    for (const entry of this.#entries()) {
      if (entry.savedUsers === entry.users.length) continue;
      const chunk = new ByteWriter().column(entry.users, entry.savedUsers).finish();
      changes.push({ key: keyOf(entry), reset: false, chunks: [chunk] });
      entry.savedUsers = entry.users.length;
    }
    return changes;
  }

  #entries(): Entry[] {
    return [...this.#bySize.values()].flatMap((windows) => [...windows.values()]);
  }
}

const keyOf = ({ widthMs, start }: HeldWindow): string => `${heldCountsKey(widthMs)}${start}`;

/** The user is `users.at(index)`. */
export type VisitCount = (users: TextColumn, index: number, window: HeldWindow, count: number) => void;

/** Calls `visit` once for each user in each window: by size, by user, and then in the windows' order. */
export function forEachCount(windows: readonly HeldWindow[], visit: VisitCount): void {
  for (const size of new Set(windows.map(({ widthMs }) => widthMs))) {
    const ofSize = windows.filter(({ widthMs }) => widthMs === size);
    const users = new TextColumn();
    const windowOf = new Uint32Array(ofSize.reduce((sum, window) => sum + window.users.length, 0));
    ofSize.forEach((window, at) => {
      windowOf.fill(at, users.length, users.length + window.users.length);
      users.append(window.users);
    });
    const order = orderByUser(users);
    for (let first = 0, next = 1; first < order.length; first = next++) {
      const index = order[first];
      const at = windowOf[index];
      while (next < order.length && windowOf[order[next]] === at && users.compare(order[next], index) === 0) next++;
      visit(users, index, ofSize[at], next - first);
    }
  }
}
