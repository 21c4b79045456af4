import { windowStart } from '@spikewatch/windows';
import { type History, type Slot, WEEKS_KEPT } from './history';
import { addSample, type Average, median, newAverage, toRoot } from './statistics';
import { DAY_MS, HOUR_MS, WEEK_MS } from './time';

const RECENT_PERIODS = 72;
const LEVEL_MS = 24 * HOUR_MS;
const CYCLES = [
  { lengthMs: DAY_MS, kept: 7 },
  { lengthMs: WEEK_MS, kept: WEEKS_KEPT },
];
/** The fewest from which a median can outvote one odd day. */
const CYCLES_TO_TRUST = 3;
/** A guess with twice the error of another gets a sixteenth of its weight. */
const WEIGHT_POWER = 4;
/** Keeps ratios finite on a stream that is all but silent. */
const TINY = 0.01;

export interface Forecast {
  expected: number;
  /** Wider than `expected` while a rhythm has been seen only once or twice, and may or may not come again. */
  least: number;
  most: number;
  /** From the recent level, the daily rhythm and the weekly one; a rhythm not yet trusted gives none. */
  guesses: (number | undefined)[];
}

/** What earlier days and weeks say of one slot. */
interface Rhythm {
  slotStart: number;
  /** For each cycle that is trusted, the slot's usual ratio to the level. */
  shapes: (number | undefined)[];
  /** The slot's counts in the cycles that are not. */
  precedents: number[];
}

export interface ForecasterState {
  recent: Average;
  level: Average;
  /** Of each guess. */
  errors: Average[];
  squaredError: Average;
}

export const newForecasterState = (): ForecasterState => ({
  recent: newAverage(),
  level: newAverage(),
  errors: Array.from({ length: 1 + CYCLES.length }, newAverage),
  squaredError: newAverage(),
});

/** Says how many events a period should hold, by blending three guesses according to how well each has done. */
export class Forecaster {
  readonly #levelPeriods: number;
  readonly #errorPeriods: number;
  #rhythm: Rhythm | undefined;

  constructor(
    periodMs: number,
    private readonly state: ForecasterState,
    private readonly history: History,
  ) {
    this.#levelPeriods = Math.max(LEVEL_MS / periodMs, RECENT_PERIODS);
    this.#errorPeriods = Math.max(WEEK_MS / periodMs, RECENT_PERIODS);
  }

  /** Variance over mean: roughly how many events come together. */
  get clumpSize(): number {
    return Math.max(1, this.state.squaredError.value / (this.state.level.value + TINY));
  }

  at(time: number): Forecast {
    const level = (this.history.at(time)?.level ?? this.state.level.value) + TINY;
    const { shapes, precedents } = this.#rhythmAt(time);
    const guesses = [this.state.recent.value, ...shapes.map((shape) => shape && shape * level)];
    const expected = this.#blend(guesses);
    return { expected, least: Math.min(expected, ...precedents), most: Math.max(expected, ...precedents), guesses };
  }

  /** Takes every period, odd or not: what comes back at the same time each day or week is rhythm. */
  record(time: number, count: number): void {
    const { level } = this.state;
    // What was looked up for a later slot, by the wall clock, may now be out of date.
    if (this.#rhythm && this.#rhythm.slotStart > time) this.#rhythm = undefined;
    this.history.add(time, count, level.samples > 0 ? level.value : count);
  }

  /** Takes ordinary periods only. */
  learn(count: number, { expected, guesses }: Forecast): void {
    const { recent, level, errors, squaredError } = this.state;
    if (recent.samples > 0) {
      guesses.forEach((guess, index) => {
        if (guess !== undefined) addSample(errors[index], Math.abs(toRoot(count) - toRoot(guess)), this.#errorPeriods);
      });
      addSample(squaredError, (count - expected) ** 2, this.#levelPeriods);
    }
    addSample(recent, count, RECENT_PERIODS);
    addSample(level, count, this.#levelPeriods);
  }

  /** Accepts that traffic is now `count` a period where `expected` was forecast. */
  rebase(time: number, count: number, expected: number): void {
    const { recent, level } = this.state;
    const factor = (count + TINY) / (expected + TINY);
    recent.value = count;
    level.value *= factor;
    const slot = this.history.at(time);
    if (slot) slot.level *= factor;
  }

  #rhythmAt(time: number): Rhythm {
    const slotStart = windowStart(time, this.history.slotMs);
    if (this.#rhythm?.slotStart === slotStart) return this.#rhythm;
    const rhythm: Rhythm = { slotStart, shapes: [], precedents: [] };
    for (const { lengthMs, kept } of CYCLES) {
      const slots = this.#sameTimeBefore(slotStart + this.history.slotMs / 2, lengthMs, kept);
      const isTrusted = slots.length >= CYCLES_TO_TRUST;
      rhythm.shapes.push(isTrusted ? median(slots.map(({ mean, level }) => mean / (level + TINY))) : undefined);
      if (!isTrusted) rhythm.precedents.push(...slots.map(({ mean }) => mean));
    }
    return (this.#rhythm = rhythm);
  }

  #sameTimeBefore(time: number, cycleMs: number, kept: number): Slot[] {
    const slots: Slot[] = [];
    if (cycleMs < this.history.slotMs) return slots;
    for (let back = 1; back <= kept; back++) {
      const slot = this.history.at(time - back * cycleMs);
      if (slot) slots.push(slot);
    }
    return slots;
  }

  #blend(guesses: Forecast['guesses']): number {
    const { errors, recent } = this.state;
    let [sum, weights] = [0, 0];
    guesses.forEach((guess, index) => {
      if (guess === undefined || errors[index].samples < RECENT_PERIODS) return;
      const weight = (errors[index].value + TINY) ** -WEIGHT_POWER;
      sum += weight * guess;
      weights += weight;
    });
    return weights > 0 ? sum / weights : recent.value;
  }
}
