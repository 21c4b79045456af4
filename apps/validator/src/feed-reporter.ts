import type { FeedReport } from '@spikewatch/detection';

/** The broker answers about once a second; a longer silence means that it or this service was down. */
const BLIND_AFTER_MS = 10_000;

/** Sums up one source partition for the whole-stream detector. */
export class FeedReporter {
  #report: Omit<FeedReport, 'wallTime'> = { accepted: 0, rejected: 0 };

  constructor(public answeredAt: number | undefined) {}

  observe(times: readonly number[], rejected: number, isIngestDown: boolean, now: number): void {
    const report = this.#report;
    const since = this.answeredAt ?? now;
    if (now - since > BLIND_AFTER_MS || isIngestDown) report.blindSince ??= since;
    this.answeredAt = now;
    report.accepted += times.length;
    report.rejected += rejected;
    if (times.length > 0)
      report.newestEventTime = Math.max(report.newestEventTime ?? -Infinity, times[times.length - 1]);
  }

  take(now: number): FeedReport {
    const report = { ...this.#report, wallTime: now };
    this.#report = { accepted: 0, rejected: 0 };
    return report;
  }
}
