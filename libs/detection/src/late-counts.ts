import { loadJson, type SavedState, saveJson, type StateChange, type TimeGrid } from '@spikewatch/windows';
import { QUIET_GAP_MS } from './episodes';
import type { Period } from './period';
import { PeriodStore } from './period-store';

const USED_KEY = 'late-used';
const MOST_PERIODS = 1000;
const MOST_ENTRIES = 200_000;

/** Counts of events whose period had closed. They are judged and never learned, and are held only while they come. */
export class LateCounts {
  readonly #periods: PeriodStore;
  /** Where the shard stood at each period's newest event, least recently used first. */
  readonly #usedAt: Map<number, number>;
  #isChanged = false;

  constructor(grid: TimeGrid, leastLimit: number, saved: SavedState) {
    this.#periods = new PeriodStore('late/', grid, leastLimit, saved);
    this.#usedAt = new Map(loadJson<[number, number][]>(saved, USED_KEY));
  }

  use(start: number, closedBefore: number): Period {
    this.#usedAt.delete(start);
    this.#usedAt.set(start, closedBefore);
    this.#isChanged = true;
    return this.#periods.open(start);
  }

  trim(closedBefore: number): void {
    if (this.#usedAt.size === 0) return;
    const entriesOf = (start: number) => this.#periods.get(start)?.counts.entries ?? 0;
    let entries = this.#periods.starts.reduce((sum, start) => sum + entriesOf(start), 0);
    for (const [start, usedAt] of this.#usedAt) {
      if (entries <= MOST_ENTRIES && this.#usedAt.size <= MOST_PERIODS && closedBefore < usedAt + QUIET_GAP_MS) return;
      entries -= entriesOf(start);
      this.#periods.drop(start);
      this.#usedAt.delete(start);
      this.#isChanged = true;
    }
  }

  forget(userId: string): void {
    this.#periods.forget(userId);
  }

  takeChanges(): StateChange[] {
    const changes = this.#periods.takeChanges();
    if (this.#isChanged) changes.push(saveJson(USED_KEY, [...this.#usedAt]));
    this.#isChanged = false;
    return changes;
  }
}
