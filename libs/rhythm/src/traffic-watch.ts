import { type Finding, incidentId } from '@spikewatch/incidents';
import type { Forecast, Forecaster } from './forecaster';
import { type Band, type Direction, Gauge, type GaugeState, newGaugeState } from './gauge';
import { addSample, type Average, clamp, newAverage, toRoot } from './statistics';
import { DAY_MS, LASTING_MS } from './time';
import { severityOf, trafficReason } from './wording';

/** In periods: a spike, and a swell. */
const SPANS = [1, 36];
const WARM_UP_PERIODS = 20;
const CALM_PERIODS = 5;
/** For this long after a surge, another must go further by `WORSE_FACTOR`. A drop is never held back. */
const QUIET_PERIODS = 36;
const WORSE_FACTOR = 1.5;
const LEAST_LASTING_PERIODS = 12;
/** Rows that are seconds or days apart get "days" with a sensible number of samples. */
const DAY_PERIODS = { least: 24, most: 1440 };
/** Room around a count that is familiar at its time of day, or that someone has called expected. */
const EXPECTED_MARGIN = 1.25;
const EXPECTED_FOR_MS = 35 * DAY_MS;
const NO_LINES: Readonly<Band> = { surge: Infinity, drop: 0 };

interface Episode {
  direction: Direction;
  startedAt: number;
  lastHitAt: number;
  /** Its count furthest from the forecast, and that forecast. */
  worst: { count: number; expected: number };
  /** Of its last few hits. */
  count: Average;
  isOpen: boolean;
}

export interface TrafficState {
  periods: number;
  gauges: GaugeState[];
  latest?: Episode;
  /** Lines that feedback has moved. */
  excused: Partial<Record<Direction, { limit: number; until: number }>>;
}

export const newTrafficState = (): TrafficState => ({ periods: 0, gauges: SPANS.map(newGaugeState), excused: {} });

export interface Outlook {
  periodStart: number;
  forecast: Forecast;
  band: Band;
  /** Narrower than `band` where counts are excused, which raise no incident but are not the norm either. */
  ordinary: Band;
}

/** Turns periods into surges and drops, and decides what each period may teach. */
export class TrafficWatch {
  readonly #gauges: Gauge[];
  readonly #dayPeriods: number;

  constructor(
    private readonly periodMs: number,
    sensitivity: number,
    private readonly state: TrafficState,
    private readonly forecaster: Forecaster,
    private readonly emit: (finding: Finding) => void,
  ) {
    this.#gauges = SPANS.map((span, index) => new Gauge(span, sensitivity, state.gauges[index]));
    this.#dayPeriods = clamp(Math.round(DAY_MS / periodMs), DAY_PERIODS.least, DAY_PERIODS.most);
  }

  get warmingUp(): boolean {
    return this.state.periods < WARM_UP_PERIODS;
  }

  /** The lines of a period, which do not depend on its own count. */
  outlook(periodStart: number): Outlook {
    const forecast = this.forecaster.at(periodStart);
    if (this.warmingUp) return { periodStart, forecast, band: { ...NO_LINES }, ordinary: NO_LINES };
    const bands = this.#gauges.map((gauge) => gauge.band(forecast, this.forecaster.clumpSize));
    const band = { surge: Math.min(...bands.map((one) => one.surge)), drop: Math.max(...bands.map((one) => one.drop)) };

    const ordinary = { ...band };
    widen(band, 'surge', forecast.familiar.high * EXPECTED_MARGIN);
    widen(band, 'drop', forecast.familiar.low / EXPECTED_MARGIN);
    const { latest, excused } = this.state;
    const isQuiet = latest?.isOpen === false && periodStart - latest.lastHitAt <= QUIET_PERIODS * this.periodMs;
    if (isQuiet && latest.direction === 'surge') {
      widen(band, 'surge', forecast.expected + WORSE_FACTOR * (latest.worst.count - latest.worst.expected));
    }
    if (excused.surge && periodStart < excused.surge.until) widen(band, 'surge', excused.surge.limit);
    if (excused.drop && periodStart < excused.drop.until) widen(band, 'drop', excused.drop.limit);
    return { periodStart, forecast, band, ordinary };
  }

  judge(count: number, outlook: Outlook): void {
    const { periodStart, band } = outlook;
    const direction = count > band.surge ? 'surge' : count < band.drop ? 'drop' : undefined;
    if (direction) return this.#hit(direction, count, outlook);
    const { latest } = this.state;
    if (!latest || periodStart - latest.lastHitAt < CALM_PERIODS * this.periodMs) return;
    // Only events end a drop. Otherwise a long outage would become its own precedent after a day.
    this.calm(count > 0 ? undefined : 'surge');
  }

  learn(count: number, { periodStart, forecast, band, ordinary }: Outlook): void {
    const isHit = !isWithin(band, count);
    const isOrdinary = !this.state.latest?.isOpen && isWithin(ordinary, count);
    if (this.state.periods > 0 && (isOrdinary || this.state.latest?.isOpen)) {
      const [single, ...longer] = this.#gauges;
      const limits = single.band(forecast, this.forecaster.clumpSize);
      single.add(count, forecast, isOrdinary);
      // One huge period would otherwise hold the longer sums over their lines long after it.
      const capped = this.warmingUp ? count : clamp(count, limits.drop, limits.surge);
      for (const gauge of longer) gauge.add(capped, forecast, isOrdinary);
    }
    this.forecaster.record(periodStart, count);
    if (isOrdinary) this.forecaster.learn(count, forecast);
    else if (isHit && count > 0) this.#acceptIfLasting(periodStart, forecast);
    if (++this.state.periods % this.#dayPeriods === 0) for (const gauge of this.#gauges) gauge.endDay();
  }

  /** Ends the open incident, if there is one, or only one that goes in the given direction. */
  calm(direction?: Direction): void {
    const { latest } = this.state;
    if (!latest?.isOpen || (direction && direction !== latest.direction)) return;
    latest.isOpen = false;
    for (const gauge of this.#gauges) gauge.clearSums();
    this.emit({ type: 'calm', incidentId: incidentId(latest.direction, null, latest.startedAt) });
  }

  excuse(count: number, now: number): void {
    const { latest, excused } = this.state;
    const direction = count >= (latest?.worst ?? this.forecaster.at(now)).expected ? 'surge' : 'drop';
    const band = { surge: count * EXPECTED_MARGIN, drop: count / EXPECTED_MARGIN };
    const earlier = excused[direction];
    if (earlier && now < earlier.until) widen(band, direction, earlier.limit);
    excused[direction] = { limit: band[direction], until: now + EXPECTED_FOR_MS };
  }

  #hit(direction: Direction, count: number, { periodStart, forecast: { expected }, band }: Outlook): void {
    let episode = this.state.latest;
    if (!episode?.isOpen || episode.direction !== direction) {
      this.calm();
      const worst = { count, expected };
      episode = { direction, startedAt: periodStart, lastHitAt: periodStart, worst, count: newAverage(), isOpen: true };
      this.state.latest = episode;
    }
    episode.lastHitAt = periodStart;
    // Silence is never a new level, and neither are the first events after it.
    if (count > 0) addSample(episode.count, count, CALM_PERIODS);
    const { worst } = episode;
    if (Math.abs(count - expected) > Math.abs(worst.count - worst.expected)) episode.worst = { count, expected };
    this.emit({
      type: 'hit',
      incidentId: incidentId(direction, null, episode.startedAt),
      kind: direction,
      userId: null,
      startedAt: episode.startedAt,
      windowStart: periodStart,
      windowMs: this.periodMs,
      count,
      expected,
      limit: band[direction],
      zScore: (toRoot(count) - toRoot(expected)) / Math.max(1, this.#gauges[0].spread),
      severity: severityOf(count, expected),
      reason: trafficReason(direction, count, expected, this.periodMs),
      detector: 'rhythm',
      late: false,
    });
  }

  #acceptIfLasting(periodStart: number, { expected }: Forecast): void {
    const { latest } = this.state;
    const lastingMs = Math.max(LASTING_MS, LEAST_LASTING_PERIODS * this.periodMs);
    if (!latest?.isOpen || periodStart - latest.startedAt < lastingMs) return;
    if (latest.count.samples < LEAST_LASTING_PERIODS) return;
    this.forecaster.rebase(periodStart, latest.count.value, expected);
    this.calm();
  }
}

const isWithin = (band: Band, count: number): boolean => count >= band.drop && count <= band.surge;

function widen(band: Band, direction: Direction, limit: number): void {
  band[direction] = direction === 'surge' ? Math.max(band.surge, limit) : Math.min(band.drop, limit);
}
