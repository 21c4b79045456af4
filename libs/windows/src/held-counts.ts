import { ByteReader, ByteWriter } from './bytes';
import { windowStart } from './grid';
import { orderByUser } from './order-by-user';
import type { SavedState, StateChange } from './saved-state';

const KEY_PREFIX = 'counts/';
/** The start of the saved keys of one window size. */
export const heldCountsKey = (widthMs: number): string => `${KEY_PREFIX}${widthMs}/`;

export interface HeldWindow {
  widthMs: number;
  start: number;
  /** One entry an event. */
  users: string[];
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
      const users = chunks.flatMap((chunk) => new ByteReader(chunk).texts());
      this.#bySize.get(widthMs)?.set(start, { widthMs, start, users, heldSince: now, savedUsers: users.length });
      this.size += users.length;
    }
  }

  add(users: readonly string[], times: ArrayLike<number>, now: number): void {
    for (const [widthMs, windows] of this.#bySize) {
      let entry: Entry | undefined;
      for (let index = 0; index < users.length; index++) {
        const start = windowStart(times[index], widthMs);
        if (entry?.start !== start) {
          entry = windows.get(start) ?? { widthMs, start, users: [], heldSince: now, savedUsers: 0 };
          windows.set(start, entry);
        }
        entry.users.push(users[index]);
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
      const chunk = new ByteWriter().texts(entry.users.slice(entry.savedUsers)).finish();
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

/** Calls `visit` once for each user in each window, by user and then in the windows' order. */
export function forEachCount(
  windows: readonly HeldWindow[],
  visit: (userId: string, window: HeldWindow, count: number) => void,
): void {
  const users: string[] = [];
  const windowOf: HeldWindow[] = [];
  for (const window of windows) {
    for (const user of window.users) {
      users.push(user);
      windowOf.push(window);
    }
  }
  const order = orderByUser(users);
  for (let first = 0, next = 1; first < order.length; first = next++) {
    const user = users[order[first]];
    const window = windowOf[order[first]];
    while (next < order.length && windowOf[order[next]] === window && users[order[next]] === user) next++;
    visit(user, window, next - first);
  }
}
