import type { Finding } from '@spikewatch/incidents';
import { loadJson, type SavedState, saveJson, type StateChange } from '@spikewatch/windows';
import type { FeedReport } from './feed-report';
import { type FeedState, FeedWatch, newFeedState } from './feed-watch';
import { Forecaster, type ForecasterState, newForecasterState } from './forecaster';
import { History } from './history';
import { newTrafficState, type TrafficState, TrafficWatch } from './traffic-watch';

const STATE_VERSION = 1;
const MODEL_KEY = 'stream/model';
const FEED_KEY = 'stream/feed';
/** The rest of a longer gap is passed over. It covers a weekend of minutes. */
const MOST_EMPTY_PERIODS = 4096;
const MOST_POINTS = 20_000;

export interface StreamOptions {
  periodMs: number;
  /** 1 is the default, and higher is keener. */
  sensitivity?: number;
}

/** One judged period. Counts from `low` to `high` are ordinary. */
export interface StreamPoint {
  periodStart: number;
  count: number;
  expected: number;
  low: number;
  high: number;
}

interface ModelState {
  version: number;
  periodMs: number;
  /** The first period not yet judged, its count if it is being held back, and the empty periods just before it. */
  next?: { periodStart: number; count: number; emptyRun: number };
  forecaster: ForecasterState;
  traffic: TrafficState;
}

/** Watches the stream as a whole: surges, drops, a stopped feed and dead letters. See docs/whole-stream.md. */
export class StreamMonitor {
  readonly #model: ModelState;
  readonly #feedState: FeedState;
  readonly #history: History;
  readonly #forecaster: Forecaster;
  readonly #traffic: TrafficWatch;
  readonly #feed: FeedWatch;
  readonly #findings: Finding[] = [];
  readonly #points: StreamPoint[] = [];
  readonly #unsaved = new Map<string, unknown>();

  constructor({ periodMs, sensitivity = 1 }: StreamOptions, saved: SavedState = new Map()) {
    if (!(periodMs > 0 && sensitivity > 0)) throw new RangeError('The period and the sensitivity must be above zero.');
    const emit = (finding: Finding) => void this.#findings.push(finding);
    this.#model = loadModel(saved, periodMs);
    this.#feedState = loadJson<FeedState>(saved, FEED_KEY) ?? newFeedState();
    this.#history = new History(periodMs, saved);
    this.#forecaster = new Forecaster(periodMs, this.#model.forecaster, this.#history);
    this.#traffic = new TrafficWatch(periodMs, sensitivity, this.#model.traffic, this.#forecaster, emit);
    this.#feed = new FeedWatch(sensitivity, this.#feedState, emit);
    if (!saved.has(MODEL_KEY)) this.#unsaved.set(MODEL_KEY, this.#model);
  }

  get warmingUp(): boolean {
    return this.#traffic.warmingUp;
  }

  /** Takes closed periods in order. Those left out had no events; one that is already judged is ignored. */
  observe({ periodStart, count }: { periodStart: number; count: number }): void {
    if (!(count >= 0 && Number.isFinite(count + periodStart))) {
      throw new RangeError(`A period needs a time and a count of zero or more, not ${periodStart} and ${count}.`);
    }
    const model = this.#model;
    const { periodMs } = model;
    const { next } = model;
    this.#unsaved.set(MODEL_KEY, model);
    if (!next) {
      // The stream may have begun in the middle of its first period.
      if (count > 0) model.next = { periodStart: periodStart + periodMs, count: 0, emptyRun: 0 };
      return;
    }

    // Rounded, since rows of totals are not always evenly spaced.
    const periodsBefore = () => Math.round((periodStart - next.periodStart) / periodMs);
    if (periodsBefore() < 0) return;
    while (periodsBefore() > 0 && next.emptyRun < MOST_EMPTY_PERIODS) {
      if (!this.#step(next, count > 0)) return;
    }
    if (count === 0 && (next.count > 0 || next.emptyRun >= MOST_EMPTY_PERIODS)) return;
    Object.assign(next, { periodStart, count });
    this.#step(next, false);
  }

  report(feed: FeedReport): void {
    this.#unsaved.set(FEED_KEY, this.#feedState);
    const wasStopped = this.#feed.isStopped;
    this.#feed.report(feed, () => {
      if (this.warmingUp) return undefined;
      const eventsPerMs = this.#forecaster.at(feed.wallTime).least / this.#model.periodMs;
      return { eventsPerMs, clumpSize: this.#forecaster.clumpSize };
    });
    if (this.#feed.isStopped && !wasStopped) {
      this.#traffic.calm('surge');
      this.#unsaved.set(MODEL_KEY, this.#model);
    }
  }

  /** "This was expected": for five weeks, a period with about this count is no incident. */
  expect(count: number): void {
    if (!this.#model.next) return;
    this.#traffic.excuse(count, this.#model.next.periodStart);
    this.#unsaved.set(MODEL_KEY, this.#model);
  }

  takeFindings(): Finding[] {
    return this.#findings.splice(0);
  }

  /** Only the newest are kept for a caller that does not come for them. */
  takePoints(): StreamPoint[] {
    return this.#points.splice(0).slice(-MOST_POINTS);
  }

  takeChanges(): StateChange[] {
    const changes = [...this.#unsaved].map(([key, state]) => saveJson(key, state));
    this.#unsaved.clear();
    return [...changes, ...this.#history.takeChanges()];
  }

  /** Judges the next period and moves on, unless it looks like a drop and may only be the end of the input. */
  #step(next: NonNullable<ModelState['next']>, hasLaterEvents: boolean): boolean {
    const { periodStart, count } = next;
    const { periodMs } = this.#model;
    const outlook = this.#traffic.outlook(periodStart);
    const { forecast, band } = outlook;
    const wasBlind = this.#feed.hasGap('blind', periodStart, periodStart + periodMs);
    const isInGap = wasBlind || this.#feed.hasGap('reported', periodStart, periodStart + periodMs);
    if (isInGap) band.drop = 0;
    if (count < band.drop && !hasLaterEvents) {
      this.#traffic.calm('surge');
      return false;
    }

    if (!this.warmingUp) {
      this.#points.push({ periodStart, count, expected: forecast.expected, low: band.drop, high: band.surge });
      if (this.#points.length >= 2 * MOST_POINTS) this.#points.splice(0, MOST_POINTS);
    }
    this.#traffic.judge(count, outlook);
    if (!isInGap) this.#traffic.learn(count, outlook);
    // A feed that stops every night has a rhythm.
    else if (!wasBlind) this.#forecaster.record(periodStart, count);
    Object.assign(next, { periodStart: periodStart + periodMs, count: 0, emptyRun: count > 0 ? 0 : next.emptyRun + 1 });
    return true;
  }
}

function loadModel(saved: SavedState, periodMs: number): ModelState {
  const model = loadJson<ModelState>(saved, MODEL_KEY);
  if (!model) return { version: STATE_VERSION, periodMs, forecaster: newForecasterState(), traffic: newTrafficState() };
  if (model.version > STATE_VERSION) {
    throw new Error(
      `The saved whole-stream model has version ${model.version}, and this Spikewatch knows ${STATE_VERSION}. Upgrade it.`,
    );
  }
  if (model.periodMs !== periodMs) {
    throw new Error(
      `The saved whole-stream model has periods of ${model.periodMs} ms, not ${periodMs}. Restore WINDOWS.`,
    );
  }
  return model;
}
