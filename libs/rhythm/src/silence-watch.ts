import { type Finding, formatCount, formatDuration, incidentId } from '@spikewatch/incidents';
import { HOUR_MS } from './time';

const SHORTEST_SILENCE_MS = 30_000;
/** Chance alone leaves out this many independent arrivals about twice in a billion tries. */
const MISSED_CLUMPS = 20;
/** Producers that send in batches leave gaps which the counts do not show. */
const GAP_MARGIN = 2;
const GAP_HALF_LIFE_MS = 6 * HOUR_MS;

export interface SilenceState {
  silentMs: number;
  /** Events that should have come in that time. */
  missed: number;
  /** The most that recent gaps have missed. */
  usualMissed: number;
  stoppedAt?: number;
}

export const newSilenceState = (): SilenceState => ({ silentMs: 0, missed: 0, usualMissed: 0 });

/** Raises `feed_stopped`. Silence is measured in missed events, so a quiet night may be silent far longer than noon. */
export class SilenceWatch {
  constructor(
    private readonly sensitivity: number,
    private readonly state: SilenceState,
    private readonly emit: (finding: Finding) => void,
  ) {}

  get isStopped(): boolean {
    return this.state.stoppedAt !== undefined;
  }

  heard(elapsedMs: number): void {
    const { state } = this;
    if (state.stoppedAt === undefined) {
      state.usualMissed = Math.max(state.usualMissed * 0.5 ** (elapsedMs / GAP_HALF_LIFE_MS), state.missed);
    } else {
      this.emit({ type: 'calm', incidentId: incidentId('feed_stopped', null, state.stoppedAt) });
    }
    state.stoppedAt = undefined;
    this.restart();
  }

  restart(): void {
    if (!this.isStopped) Object.assign(this.state, { silentMs: 0, missed: 0 });
  }

  silent(wallTime: number, elapsedMs: number, eventsPerMs: number, clumpSize: number): void {
    const { state } = this;
    if (this.isStopped) return;
    state.silentMs += elapsedMs;
    state.missed += elapsedMs * eventsPerMs;
    const limit = Math.max((MISSED_CLUMPS * clumpSize) / Math.sqrt(this.sensitivity), GAP_MARGIN * state.usualMissed);
    if (state.silentMs < SHORTEST_SILENCE_MS || state.missed <= limit) return;
    state.stoppedAt = wallTime;
    // However long the outage, it teaches only this much.
    state.usualMissed = state.missed;
    this.emit({
      type: 'hit',
      incidentId: incidentId('feed_stopped', null, wallTime),
      kind: 'feed_stopped',
      userId: null,
      startedAt: wallTime,
      windowStart: wallTime - state.silentMs,
      windowMs: state.silentMs,
      count: 0,
      expected: state.missed,
      limit: state.missed - limit,
      zScore: -Math.sqrt(state.missed / clumpSize),
      severity: 'critical',
      reason: `No events for ${formatDuration(state.silentMs)}; about ${formatCount(state.missed)} would be usual at this time`,
      detector: 'rhythm',
      late: false,
    });
  }
}
