import { type SavedState, type StateChange, type TimeGrid, windowStart } from '@spikewatch/windows';
import type { Baselines } from './baselines';
import type { Frame } from './frame';
import { LateCounts } from './late-counts';
import type { Period } from './period';
import type { PeriodStore } from './period-store';
import type { Progress } from './progress';

/** Counts each event into its period. One whose user is '' counts only for the whole stream. */
export class Intake {
  unjudgedEvents = 0;
  readonly #late: LateCounts;

  constructor(
    private readonly grid: TimeGrid,
    private readonly periods: PeriodStore,
    private readonly baselines: Baselines,
    leastLimit: number,
    saved: SavedState,
  ) {
    this.#late = new LateCounts(grid, leastLimit, saved);
  }

  /** Returns the rows that got late events and may now be over a line. */
  count({ users, times, types, counts }: Frame, { watermark, closedBefore }: Progress): Map<Period, Set<number>> {
    const lateRows = new Map<Period, Set<number>>();
    let period: Period | undefined;
    let hasClosedOnes = false;
    for (let index = 0; index < users.length; index++) {
      const time = times[index];
      const count = counts ? counts[index] : 1;
      const start = windowStart(time, this.grid.periodMs);
      const isClosed = start < closedBefore;
      if (period?.start !== start) period = isClosed ? this.#late.use(start, closedBefore) : this.periods.open(start);
      hasClosedOnes ||= isClosed;
      period.total += count;

      const row = period.counts.rowOf(users[index]) ?? this.#admit(period, users[index], count, isClosed);
      if (row === undefined) continue;
      period.add(row, time, types[index], count);
      if (time < watermark && period.suspects.has(row))
        lateRows.set(period, (lateRows.get(period) ?? new Set()).add(row));
    }
    if (hasClosedOnes) this.#late.trim(closedBefore);
    return lateRows;
  }

  moveOn(closedBefore: number): void {
    this.#late.trim(closedBefore);
  }

  forget(userId: string): void {
    this.#late.forget(userId);
  }

  takeChanges(): StateChange[] {
    return this.#late.takeChanges();
  }

  #admit(period: Period, userId: string, count: number, isClosed: boolean): number | undefined {
    if (userId === '') return undefined;
    if (isClosed) return period.adopt(userId, this.periods.get(period.start));
    const { baselines } = this;
    if (period.counts.users.length < baselines.mostUsers || baselines.has(userId)) return period.counts.addRow(userId);
    this.unjudgedEvents += count;
    return undefined;
  }
}
