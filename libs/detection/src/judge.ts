import type { Hit } from '@spikewatch/incidents';
import type { Line } from './detector';
import type { Episodes } from './episodes';
import { reasonFor, severityOf } from './explain';
import type { Lines } from './lines';
import type { DetectionOptions } from './options';
import type { Period } from './period';

/** An open window is reported again each time its count has grown by this factor. */
const GROWTH_WORTH_TELLING = 2;

export interface Sitting {
  /** Only ticks that start before this are looked at. */
  until: number;
  /** Windows that end by this time have their final count. */
  finalBefore: number;
  /** The start of the oldest open period, whose lines also serve for closed ones. */
  closedBefore: number;
  late: boolean;
}

interface Crossing {
  row: number;
  line: Line;
  windowStart: number;
  /** The start of the tick in which the count went over the line. */
  crossedAt: number;
  count: number;
}

/** Holds counts against their lines. It says only what is news, so judging a row twice is harmless. */
export class Judge {
  readonly #tickMs: number;
  readonly #ticks: Float64Array;

  constructor(
    private readonly options: DetectionOptions,
    private readonly lines: Lines,
    private readonly episodes: Episodes,
  ) {
    this.#tickMs = options.grid.judgedMs[0];
    this.#ticks = new Float64Array(options.grid.periodMs / this.#tickMs);
  }

  hits(period: Period, rows: Iterable<number>, sitting: Sitting): Hit[] {
    const crossings: Crossing[] = [];
    for (const row of rows) this.#findCrossings(period, row, sitting, crossings);
    crossings.sort((a, b) => a.crossedAt - b.crossedAt || a.row - b.row || a.line.windowMs - b.line.windowMs);
    return crossings.flatMap((crossing) => this.#report(period, crossing, sitting) ?? []);
  }

  #findCrossings(period: Period, row: number, { until, closedBefore }: Sitting, found: Crossing[]): void {
    const { counts, start } = period;
    const lines = this.lines.of(counts.users[row], Math.max(start, closedBefore));
    if (lines.every(({ limit }) => counts.totalOf(row) <= limit)) return;
    const ticks = this.#ticks.fill(0);
    counts.forEachOf(row, (tick, _type, count) => (ticks[tick] += count));
    const end = Math.min(ticks.length, (until - start) / this.#tickMs);

    for (const line of lines) {
      const width = line.windowMs / this.#tickMs;
      for (let first = 0; first < end; first += width) {
        let count = 0;
        let crossed = -1;
        for (let tick = first; tick < first + width && tick < end; tick++) {
          count += ticks[tick];
          if (crossed < 0 && count > line.limit) crossed = tick;
        }
        if (crossed < 0) continue;
        found.push({
          row,
          line,
          windowStart: start + first * this.#tickMs,
          crossedAt: start + crossed * this.#tickMs,
          count,
        });
      }
    }
  }

  #report(period: Period, crossing: Crossing, sitting: Sitting): Hit | undefined {
    const { line, windowStart, crossedAt, count } = crossing;
    const { windowMs, expected, limit, spread } = line;
    const userId = period.counts.users[crossing.row];
    const [reported, key] = [period.reportedOf(userId) ?? {}, `${windowMs} ${windowStart}`];
    const before = reported[key];
    if (before) {
      const isFinal = windowStart + windowMs <= sitting.finalBefore;
      if (isFinal ? count <= before.count : count < GROWTH_WORTH_TELLING * before.count) return undefined;
      // A straggler must not reopen an incident that is over.
      if (!this.episodes.near(userId, crossedAt)) return undefined;
    }
    const late = before?.late ?? sitting.late;
    reported[key] = { count, late };
    period.setReported(userId, reported);

    const { id, startedAt } = this.episodes.join(userId, crossedAt, windowStart + windowMs, sitting.closedBefore);
    return {
      type: 'hit',
      incidentId: id,
      kind: 'user',
      userId,
      startedAt,
      windowStart,
      windowMs,
      count,
      expected,
      limit,
      zScore: Math.max(0, count - expected) / spread,
      severity: severityOf(count, line),
      reason: reasonFor(count, line, this.#countByType(period, crossing, sitting.until)),
      detector: this.options.detector,
      late,
    };
  }

  #countByType(period: Period, { row, windowStart, line }: Crossing, until: number): Map<string, number> {
    const byType = new Map<string, number>();
    const end = Math.min(windowStart + line.windowMs, until);
    period.counts.forEachOf(row, (tick, type, count) => {
      const time = period.start + tick * this.#tickMs;
      if (time >= windowStart && time < end) byType.set(type, (byType.get(type) ?? 0) + count);
    });
    return byType;
  }
}
