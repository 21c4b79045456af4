import type { SavedState, StateChange, TimeGrid } from '@spikewatch/windows';
import { Period } from './period';

/** The periods that are held, each saved under a key of its own. */
export class PeriodStore {
  /** Rising. */
  readonly starts: number[] = [];
  readonly #periods = new Map<number, Period>();
  readonly #stored = new Set<number>();
  /** Stored periods whose chunks no longer hold. */
  readonly #outdated = new Set<number>();

  constructor(
    private readonly prefix: string,
    private readonly grid: TimeGrid,
    private readonly leastLimit: number,
    saved: SavedState,
  ) {
    for (const [key, chunks] of saved) {
      if (key.startsWith(prefix)) this.#stored.add(this.open(Number(key.slice(prefix.length))).restore(chunks).start);
    }
  }

  get(start: number): Period | undefined {
    return this.#periods.get(start);
  }

  /** Makes the period if it is not held. */
  open(start: number): Period {
    let period = this.#periods.get(start);
    if (period) return period;
    this.#periods.set(start, (period = new Period(start, this.grid, this.leastLimit)));
    this.starts.splice(this.starts.findLastIndex((other) => other < start) + 1, 0, start);
    return period;
  }

  drop(start: number): void {
    this.#periods.delete(start);
    this.starts.splice(this.starts.indexOf(start), 1);
    if (this.#stored.delete(start)) this.#outdated.add(start);
  }

  forget(userId: string): void {
    for (const [start, period] of this.#periods) {
      if (period.counts.rowOf(userId) === undefined) continue;
      this.#periods.set(start, period.without(userId));
      if (this.#stored.delete(start)) this.#outdated.add(start);
    }
  }

  takeChanges(): StateChange[] {
    const changes: StateChange[] = [];
    for (const [start, period] of this.#periods) {
      const chunks = period.takeChunks();
      if (chunks.length === 0) continue;
      changes.push({ key: this.prefix + start, reset: this.#outdated.delete(start), chunks });
      this.#stored.add(start);
    }
    for (const start of this.#outdated) changes.push({ key: this.prefix + start, reset: true, chunks: [] });
    this.#outdated.clear();
    return changes;
  }
}
