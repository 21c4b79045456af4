import type { Forecast } from './forecaster';
import { addSample, type Average, clamp, fromRoot, newAverage, quantile, toRoot } from './statistics';

/** However regular the stream, a line lies this many deviations of pure counting noise away, and this share. */
const NOISE_DEVIATIONS = 6;
const LEAST_CHANGE = 0.3;
/** It also lies this many of the stream's own deviations away; more while the size of its tails is unknown. */
const SPREAD_DEVIATIONS = 3;
const YOUNG_SPREAD_DEVIATIONS = 6;
const SPREAD_PERIODS = 2000;
/** Beyond that, news is whatever beats the record of the last four weeks… */
const DAYS_KEPT = 28;
/** …but one huge incident must not hide the next, so a record counts only up to a multiple of a lively day's peak. */
const LIVELY_MARGIN = 2.5;
const LIVELY_QUANTILE = 0.75;
/** A single day may have been the one with the incident. */
const LEAST_DAYS = 2;
/** Ordinary dips come close to each other, so a new record low must be clearly lower. */
const DROP_MARGIN = 1.25;
/** No record excuses a fall to this share of the forecast, unless the stream's ordinary spread does. */
const COLLAPSE_SHARE = 0.25;
/** On a quiet site one eager visitor is no surge: the excess must be this many clumps, of at most a visitor's size. */
const LEAST_CLUMPS = 8;
const VISIT_CLUMP = 5;

export type Direction = 'surge' | 'drop';
const DIRECTIONS: readonly Direction[] = ['surge', 'drop'];

/** Counts above `surge` or below `drop` are anomalous. */
export type Band = Record<Direction, number>;

export interface GaugeState {
  /** Fading sums over the span. */
  sums: { count: number; least: number; most: number };
  variance: Average;
  /** The furthest departures, on the root scale: today's, each earlier day's, a lively day's, and the greatest. */
  peaks: Record<Direction, { today: number; days: number[]; lively: number; record: number }>;
}

export const newGaugeState = (): GaugeState => ({
  sums: { count: 0, least: 0, most: 0 },
  variance: newAverage(),
  peaks: { surge: { today: 0, days: [], lively: 0, record: 0 }, drop: { today: 0, days: [], lively: 0, record: 0 } },
});

/** Compares traffic with its forecast over about `span` periods, and learns how far apart the two usually get. */
export class Gauge {
  readonly #fading: number;

  constructor(
    span: number,
    private readonly sensitivity: number,
    private readonly state: GaugeState,
  ) {
    this.#fading = 1 - 1 / span;
  }

  /** The next period must both take the sum over its line and be that far out itself, so an echo is not a hit. */
  band(forecast: Forecast, clumpSize: number): Band {
    const { count: carried, least, most } = this.#sumsWith(0, forecast);
    const change = 1 + LEAST_CHANGE / this.sensitivity;
    const leastExcess = (LEAST_CLUMPS * Math.min(clumpSize, VISIT_CLUMP)) / this.sensitivity;
    const high = Math.max(
      fromRoot(toRoot(most) + this.#reach(this.#learned('surge'))),
      most * change,
      most + leastExcess,
    );
    const under = (learned: number) => fromRoot(toRoot(least) - this.#reach(learned));
    const collapse = Math.min(under(YOUNG_SPREAD_DEVIATIONS * this.spread), least * COLLAPSE_SHARE);
    const low = Math.max(Math.min(under(this.#learned('drop')), least / change), collapse);
    return {
      surge: Math.max(high - carried, most > 0 ? (high * forecast.most) / most : high),
      drop: Math.max(0, Math.min(low - carried, least > 0 ? (low * forecast.least) / least : 0)),
    };
  }

  add(count: number, forecast: Forecast, isOrdinary: boolean): void {
    const { variance, peaks } = this.state;
    const sums = (this.state.sums = this.#sumsWith(count, forecast));
    const departure = toRoot(sums.count) - toRoot(clamp(sums.count, sums.least, sums.most));
    peaks.surge.today = Math.max(peaks.surge.today, departure);
    peaks.drop.today = Math.max(peaks.drop.today, -departure);
    if (!isOrdinary) return;
    addSample(variance, departure ** 2, SPREAD_PERIODS);
    // Only now, so that an incident does not move its own line.
    for (const direction of DIRECTIONS)
      peaks[direction].record = Math.max(peaks[direction].record, peaks[direction].today);
  }

  get spread(): number {
    return Math.sqrt(this.state.variance.value);
  }

  endDay(): void {
    for (const peaks of Object.values(this.state.peaks)) {
      peaks.days = [...peaks.days, Math.round(peaks.today * 100) / 100].slice(-DAYS_KEPT);
      peaks.today = 0;
      peaks.record = Math.max(...peaks.days);
      peaks.lively = quantile(peaks.days, LIVELY_QUANTILE);
    }
  }

  clearSums(): void {
    this.state.sums = { count: 0, least: 0, most: 0 };
  }

  #learned(direction: Direction): number {
    const { days, record, lively } = this.state.peaks[direction];
    if (days.length < LEAST_DAYS) return YOUNG_SPREAD_DEVIATIONS * this.spread;
    const tail = Math.min(record * (direction === 'drop' ? DROP_MARGIN : 1), LIVELY_MARGIN * lively);
    return Math.max(SPREAD_DEVIATIONS * this.spread, tail);
  }

  #reach(learned: number): number {
    return Math.max(NOISE_DEVIATIONS, learned) / Math.sqrt(this.sensitivity);
  }

  #sumsWith(count: number, { least, most }: Forecast): GaugeState['sums'] {
    const { sums } = this.state;
    return {
      count: sums.count * this.#fading + count,
      least: sums.least * this.#fading + least,
      most: sums.most * this.#fading + most,
    };
  }
}
