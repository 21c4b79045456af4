import type { Finding } from '@spikewatch/incidents';
import { type DeadLetterState, DeadLetterWatch, newDeadLetterState } from './dead-letter-watch';
import type { FeedReport } from './feed-report';
import { newSilenceState, type SilenceState, SilenceWatch } from './silence-watch';
import { MINUTE_MS } from './time';

/** A stream whose newest events are older than this is a backfill. */
const LIVE_WITHIN_MS = 5 * MINUTE_MS;
/** One batch with fresh timestamps is not yet a feed. */
const LEAST_LIVE_MS = MINUTE_MS;
/** Reports this far apart mean that we were down, even if none says so. */
const LONGEST_REPORT_GAP_MS = 5 * MINUTE_MS;
const MOST_GAPS = 32;

/** A lack of events that is our own doing, or that has already been reported as an incident of the feed. */
type GapCause = 'blind' | 'reported';

export interface FeedState {
  wallTime?: number;
  /** Since the stream last became live. */
  live?: { since: number; heardAt: number; events: number; reports: number };
  gaps: Record<GapCause, { from: number; to: number }[]>;
  silence: SilenceState;
  deadLetters: DeadLetterState;
}

export const newFeedState = (): FeedState => ({
  gaps: { blind: [], reported: [] },
  silence: newSilenceState(),
  deadLetters: newDeadLetterState(),
});

export interface Pace {
  eventsPerMs: number;
  clumpSize: number;
}

/** Follows the feed by the wall clock. */
export class FeedWatch {
  readonly #silence: SilenceWatch;
  readonly #deadLetters: DeadLetterWatch;

  constructor(
    sensitivity: number,
    private readonly state: FeedState,
    emit: (finding: Finding) => void,
  ) {
    this.#silence = new SilenceWatch(sensitivity, state.silence, emit);
    this.#deadLetters = new DeadLetterWatch(sensitivity, state.deadLetters, emit);
  }

  get isStopped(): boolean {
    return this.#silence.isStopped;
  }

  hasGap(cause: GapCause, from: number, to: number): boolean {
    return this.state.gaps[cause].some((gap) => gap.from < to && gap.to > from);
  }

  /** `forecastPace` gives nothing while the forecast is warming up. */
  report(feed: FeedReport, forecastPace: () => Pace | undefined): void {
    const { state } = this;
    const previous = state.wallTime ?? feed.wallTime;
    const now = (state.wallTime = Math.max(previous, feed.wallTime));
    const elapsedMs = now - previous;
    const blindSince = feed.blindSince ?? (elapsedMs > LONGEST_REPORT_GAP_MS ? previous : undefined);
    if (blindSince !== undefined) {
      this.#addGap('blind', blindSince, now);
      this.#silence.restart();
    }
    if (this.isStopped) this.#addGap('reported', previous, now);

    if (feed.accepted > 0) this.#hear(feed, now, elapsedMs);
    const { live } = state;
    if (live || this.#deadLetters.isOpen) this.#deadLetters.report(feed, elapsedMs);
    if (!live || feed.accepted > 0 || blindSince !== undefined || live.heardAt - live.since < LEAST_LIVE_MS) return;
    if (this.#deadLetters.isOpen && feed.rejected > 0) {
      this.#addGap('reported', live.heardAt, now);
      return this.#silence.restart();
    }

    const { eventsPerMs, clumpSize } = forecastPace() ?? {
      eventsPerMs: live.events / (live.heardAt - live.since),
      clumpSize: live.events / live.reports,
    };
    this.#silence.silent(now, elapsedMs, eventsPerMs, clumpSize);
    if (this.isStopped) this.#addGap('reported', live.heardAt, now);
  }

  #hear({ accepted, newestEventTime = -Infinity }: FeedReport, now: number, elapsedMs: number): void {
    const { state } = this;
    this.#silence.heard(elapsedMs);
    if (now - newestEventTime <= LIVE_WITHIN_MS) {
      // The first report may end a backlog, so its events say nothing of the pace.
      const { since, events, reports } = state.live ?? { since: now, events: -accepted, reports: -1 };
      state.live = { since, heardAt: now, events: events + accepted, reports: reports + 1 };
    } else if (state.live && now - state.live.heardAt > LEAST_LIVE_MS) {
      // A straggler among fresh events does not make a backfill.
      state.live = undefined;
    }
  }

  #addGap(cause: GapCause, from: number, to: number): void {
    const gaps = this.state.gaps[cause];
    const last = gaps.at(-1);
    if (last && from <= last.to) Object.assign(last, { from: Math.min(last.from, from), to });
    else if (gaps.push({ from, to }) > MOST_GAPS) gaps.shift();
  }
}
