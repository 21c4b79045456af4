import { type Finding, formatCount, incidentId } from '@spikewatch/incidents';
import { windowStart } from '@spikewatch/windows';
import type { FeedReport } from './feed-report';
import { HOUR_MS, LASTING_MS, MINUTE_MS } from './time';

/** "Recent" is the last minute or so, but never fewer records than this, so that a slow stream can be judged too. */
const RECENT_RECORDS = 100;
const USUAL_MS = 6 * HOUR_MS;
const LEAST_RISE = 0.05;
const NOISE_DEVIATIONS = 6;
const LEAST_EXCESS = 10;
const CALM_MS = MINUTE_MS;

interface Tally {
  records: number;
  rejected: number;
}

export interface DeadLetterState {
  recent: Tally;
  usual: Tally;
  open?: { startedAt: number; lastOverAt: number; toldWindow?: number };
}

export const newDeadLetterState = (): DeadLetterState => ({
  recent: { records: 0, rejected: 0 },
  usual: { records: 0, rejected: 0 },
});

/** Raises `dead_letters` when their recent share of all records is far over their usual one. */
export class DeadLetterWatch {
  constructor(
    private readonly sensitivity: number,
    private readonly state: DeadLetterState,
    private readonly emit: (finding: Finding) => void,
  ) {}

  get isOpen(): boolean {
    return this.state.open !== undefined;
  }

  report(feed: FeedReport, elapsedMs: number): void {
    const { recent, usual, open } = this.state;
    const { wallTime } = feed;
    add(recent, feed, Math.max(Math.exp(-elapsedMs / MINUTE_MS), Math.min(1, RECENT_RECORDS / (recent.records || 1))));

    const share = usual.rejected / (usual.records || 1);
    const limit = this.#limit(share);
    const isOver = usual.records >= RECENT_RECORDS && recent.rejected > limit;
    // The sums fade slowly, so only a report that is itself bad keeps the incident going.
    if (isOver && feed.rejected * recent.records > limit * (feed.accepted + feed.rejected)) {
      this.#hit(wallTime, share, limit);
    } else if (!open) {
      add(usual, feed, Math.exp(-elapsedMs / USUAL_MS));
    } else if (wallTime - open.lastOverAt >= CALM_MS && feed.accepted > 0) {
      recent.rejected = share * recent.records;
      this.#calm(open.startedAt);
    }
    // A lasting share is accepted, unless it is most of the feed.
    if (open && this.isOpen && wallTime - open.startedAt >= LASTING_MS && recent.rejected < recent.records / 2) {
      this.state.usual = { ...recent };
      this.#calm(open.startedAt);
    }
  }

  #limit(share: number): number {
    const { records } = this.state.recent;
    const expected = share * records;
    const rise = Math.min(Math.max(LEAST_RISE, share), (1 - share) / 2) * records;
    const noise = NOISE_DEVIATIONS * Math.sqrt(expected * (1 - share));
    return expected + Math.max(rise, noise, LEAST_EXCESS) / Math.sqrt(this.sensitivity);
  }

  #hit(wallTime: number, usualShare: number, limit: number): void {
    const open = (this.state.open ??= { startedAt: wallTime, lastOverAt: wallTime });
    open.lastOverAt = wallTime;
    const minute = windowStart(wallTime, MINUTE_MS);
    if (open.toldWindow === minute) return;
    open.toldWindow = minute;
    const { records, rejected } = this.state.recent;
    const [share, expected] = [rejected / records, usualShare * records];
    this.emit({
      type: 'hit',
      incidentId: incidentId('dead_letters', null, open.startedAt),
      kind: 'dead_letters',
      userId: null,
      startedAt: open.startedAt,
      windowStart: minute,
      windowMs: MINUTE_MS,
      count: Math.round(rejected),
      expected,
      limit,
      zScore: (rejected - expected) / Math.sqrt(expected + 1),
      severity: share >= 0.5 ? 'critical' : share >= 0.2 ? 'high' : 'medium',
      reason: `${formatCount(100 * share)}% of recent records are dead letters; ${formatCount(100 * usualShare)}% is usual`,
      detector: 'rhythm',
      late: false,
    });
  }

  #calm(startedAt: number): void {
    this.state.open = undefined;
    this.emit({ type: 'calm', incidentId: incidentId('dead_letters', null, startedAt) });
  }
}

function add(tally: Tally, { accepted, rejected }: FeedReport, fading: number): void {
  tally.records = tally.records * fading + accepted + rejected;
  tally.rejected = tally.rejected * fading + rejected;
}
