import { windowStart } from '@spikewatch/windows';
import type { Counts, History } from './history';
import { CYCLE_COUNT, type Rhythm, rhythmAt } from './rhythm';
import { addSample, type Average, newAverage, TINY, toRoot } from './statistics';
import { DAY_MS, WEEK_MS } from './time';

/** The short memory follows the day's ramps until a rhythm does. After that it would only hide swells. */
const RECENT_PERIODS = [16, 96];
const LEAST_MEMORY_PERIODS = 24;
/** A guess with twice the error of another gets a sixteenth of its weight. */
const WEIGHT_POWER = 4;

export interface Forecast {
  expected: number;
  /** Wider than `expected` where the rhythm disagrees with it, or has been seen only once or twice. */
  least: number;
  most: number;
  /** The range that single periods have had at this time of day or week. */
  familiar: { low: number; high: number };
  /** From the recent means, and from the daily and weekly rhythm once they are trusted. */
  guesses: (number | undefined)[];
}

export interface ForecasterState {
  recent: Average[];
  /** The mean of about a day, which the rhythm multiplies. */
  level: Average;
  /** Of each guess. */
  errors: Average[];
  squaredError: Average;
}

export const newForecasterState = (): ForecasterState => ({
  recent: RECENT_PERIODS.map(newAverage),
  level: newAverage(),
  errors: Array.from({ length: RECENT_PERIODS.length + CYCLE_COUNT }, newAverage),
  squaredError: newAverage(),
});

/** Says how many events a period should hold, by blending several guesses according to how well each has done. */
export class Forecaster {
  readonly #levelPeriods: number;
  readonly #errorPeriods: number;
  #cached: { slotStart: number; rhythm: Rhythm } | undefined;

  constructor(
    periodMs: number,
    private readonly state: ForecasterState,
    private readonly history: History,
  ) {
    this.#levelPeriods = Math.max(DAY_MS / periodMs, LEAST_MEMORY_PERIODS);
    this.#errorPeriods = Math.max(WEEK_MS / periodMs, LEAST_MEMORY_PERIODS);
  }

  /** Variance over mean: roughly how many events come together. */
  get clumpSize(): number {
    return Math.max(1, this.state.squaredError.value / (this.state.level.value + TINY));
  }

  at(time: number): Forecast {
    const slotStart = windowStart(time, this.history.slotMs);
    if (this.#cached?.slotStart !== slotStart) this.#cached = { slotStart, rhythm: rhythmAt(this.history, slotStart) };
    const { shapes, precedents, usualMeans } = this.#cached.rhythm;
    const level = (this.history.at(time)?.level ?? this.state.level.value) + TINY;
    const longest = shapes.findLast((shape) => shape);
    const [short, long] = this.state.recent;
    const guesses = [longest ? undefined : short.value, long.value, ...shapes.map((one) => one && one.mean * level)];
    const expected = this.#blend(guesses);

    // Coming back to the usual, after a high or a low spell, is no incident.
    const least = Math.min(expected, usualMeans[0] ?? expected);
    const most = Math.max(expected, usualMeans.at(-1) ?? expected);
    const forecast = { expected, least, most, familiar: { low: Infinity, high: 0 }, guesses };
    const admit = ({ mean, low, high }: Counts, scale: number) => {
      forecast.least = Math.min(forecast.least, mean * scale);
      forecast.most = Math.max(forecast.most, mean * scale);
      forecast.familiar.low = Math.min(forecast.familiar.low, low * scale);
      forecast.familiar.high = Math.max(forecast.familiar.high, high * scale);
    };
    if (longest) admit(longest, level);
    for (const precedent of precedents) admit(precedent, 1);
    return forecast;
  }

  /** Takes every period, odd or not: what comes back at the same time each day or week is rhythm. */
  record(time: number, count: number): void {
    const { level } = this.state;
    // What was looked up for a later slot, by the wall clock, may now be out of date.
    if (this.#cached && this.#cached.slotStart > time) this.#cached = undefined;
    this.history.add(time, count, level.samples > 0 ? level.value : count);
  }

  /** Takes ordinary periods only. */
  learn(count: number, { expected, guesses }: Forecast): void {
    const { recent, level, errors, squaredError } = this.state;
    if (level.samples > 0) {
      guesses.forEach((guess, index) => {
        if (guess !== undefined) addSample(errors[index], Math.abs(toRoot(count) - toRoot(guess)), this.#errorPeriods);
      });
      addSample(squaredError, (count - expected) ** 2, this.#levelPeriods);
    }
    recent.forEach((average, index) => addSample(average, count, RECENT_PERIODS[index]));
    addSample(level, count, this.#levelPeriods);
  }

  /** Accepts that traffic is now `count` a period where `expected` was forecast. */
  rebase(time: number, count: number, expected: number): void {
    const factor = (count + 1) / (expected + 1);
    for (const average of this.state.recent) average.value = count;
    this.state.level.value *= factor;
    const slot = this.history.at(time);
    if (slot) slot.level *= factor;
  }

  #blend(guesses: Forecast['guesses']): number {
    const { errors, recent } = this.state;
    let [sum, weights] = [0, 0];
    guesses.forEach((guess, index) => {
      if (guess === undefined || errors[index].samples < LEAST_MEMORY_PERIODS) return;
      const weight = (errors[index].value + TINY) ** -WEIGHT_POWER;
      sum += weight * guess;
      weights += weight;
    });
    return weights > 0 ? sum / weights : recent[0].value;
  }
}
