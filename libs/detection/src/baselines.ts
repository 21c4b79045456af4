import { type SavedState, type StateChange, windowStart } from '@spikewatch/windows';
import type { Activity, Detector, Habits } from './detector';
import { type DetectionOptions, userMatcher } from './options';
import type { Period } from './period';
import type { PeriodStore } from './period-store';
import { UserTable } from './user-table';

/** A full table sheds this share at once, since choosing whom to drop means looking at everyone. */
const SHED_SHARE = 0.1;
const SWEEPS_PER_EXPIRY = 16;

/**
 * Each user's habits. The table holds them as the oldest open period needs them; closed periods that are newer than
 * that wait in the store, and count only for someone who looks further ahead.
 */
export class Baselines {
  readonly isIgnored: (userId: string) => boolean;
  readonly #table: UserTable;
  readonly #lagMs: number;
  readonly #habits: Habits;
  readonly #activity: Activity = { total: 0, peaks: [], windows: [], squares: [] };
  #lookedUp: { period: Period; version: number; slots: (number | undefined)[] } | undefined;

  constructor(
    private readonly options: DetectionOptions,
    private readonly detector: Detector,
    private readonly periods: PeriodStore,
    readonly mostUsers: number,
    saved: SavedState,
  ) {
    this.isIgnored = userMatcher(options.ignoreUsers);
    this.#table = new UserTable(detector.habitsWidth, saved);
    this.#lagMs = options.grid.lagPeriods * options.grid.periodMs;
    this.#habits = { values: new Float32Array(detector.habitsWidth), elapsedMs: 0 };
  }

  get size(): number {
    return this.#table.size;
  }

  has(userId: string): boolean {
    return this.#table.slotOf(userId) !== undefined;
  }

  /** The habits by which a period is judged. They hold until the next call. */
  habitsFor(userId: string, periodStart: number): Habits {
    let seenAt = this.#load(this.#table.slotOf(userId));
    for (const start of this.periods.starts) {
      if (start > periodStart - this.#lagMs) break;
      const period = this.periods.get(start) as Period;
      const row = period.counts.rowOf(userId);
      if (row === undefined) continue;
      this.#learnRow(period, row, seenAt);
      seenAt = start;
    }
    return this.#age(seenAt, periodStart);
  }

  /** Follows the start of the oldest open period, and drops the periods that this lets it learn. */
  moveOn(from: number, to: number): void {
    const { starts } = this.periods;
    while (starts.length > 0 && starts[0] <= to - this.#lagMs) {
      if (this.detector.habitsWidth > 0) this.#learn(this.periods.get(starts[0]) as Period);
      this.periods.drop(starts[0]);
    }
    const { userExpiryMs } = this.options;
    if (windowStart(to, userExpiryMs / SWEEPS_PER_EXPIRY) > from)
      this.#table.removeIdle(to - this.#lagMs - userExpiryMs);
  }

  /** Done only once the next period has closed too, so that the first seconds of a burst do not pass for ordinary. */
  tally(period: Period, next: Period | undefined, sums: Float64Array): void {
    const slots = this.#slotsOf(period);
    period.counts.users.forEach((userId, row) => {
      if (this.isIgnored(userId)) return;
      const habits = this.#age(this.#load(slots[row]), period.start);
      const standing = period.reportedOf(userId) ? 'unusual' : next?.reportedOf(userId) ? 'prelude' : 'ordinary';
      this.detector.tally(sums, habits, period.counts.describe(row, this.#activity), standing);
    });
  }

  forget(userId: string): void {
    this.#table.forget(userId);
  }

  takeChanges(): StateChange[] {
    return this.#table.takeChanges();
  }

  #learn(period: Period): void {
    const slots = this.#slotsOf(period);
    this.#lookedUp = undefined;
    period.counts.users.forEach((userId, row) => {
      const slot = slots[row];
      this.#learnRow(period, row, this.#load(slot));
      this.#table.write(userId, slot, this.#habits.values, period.start);
    });
    if (this.#table.size > this.mostUsers) this.#table.shrinkTo(Math.floor(this.mostUsers * (1 - SHED_SHARE)));
  }

  /** Finding users in a large table is the detector's largest cost, and a period is learned soon after its tally. */
  #slotsOf(period: Period): (number | undefined)[] {
    const { version } = this.#table;
    if (this.#lookedUp?.period !== period || this.#lookedUp.version !== version) {
      this.#lookedUp = { period, version, slots: period.counts.users.map((userId) => this.#table.slotOf(userId)) };
    }
    return this.#lookedUp.slots;
  }

  #learnRow(period: Period, row: number, seenAt: number): void {
    const isUnusual = period.reportedOf(period.counts.users[row]) !== undefined;
    this.detector.learnUser(this.#age(seenAt, period.start), period.counts.describe(row, this.#activity), isUnusual);
  }

  /** Returns when the user was last seen. */
  #load(slot: number | undefined): number {
    return slot === undefined ? -Infinity : this.#table.read(slot, this.#habits.values);
  }

  /** Expiry is decided here, so that nothing depends on when idle users are swept out. */
  #age(seenAt: number, now: number): Habits {
    const habits = this.#habits;
    const isNewcomer = now - seenAt > this.options.userExpiryMs;
    if (isNewcomer) habits.values.fill(0);
    habits.elapsedMs = isNewcomer ? 0 : now - seenAt;
    return habits;
  }
}
