import type { Finding } from '@spikewatch/incidents';
import { StreamMonitor, type StreamPoint } from '@spikewatch/rhythm';
import { type SavedState, type StateChange, type TimeGrid, windowStart } from '@spikewatch/windows';
import { AdaptiveDetector } from './adaptive';
import { Baselines } from './baselines';
import type { Detector, Line } from './detector';
import { Episodes } from './episodes';
import type { Frame, PeriodSummary, SummaryBoard } from './frame';
import { Intake } from './intake';
import { Judge } from './judge';
import { Lines } from './lines';
import { checkOptions, type DetectionOptions } from './options';
import type { Period } from './period';
import { PeriodStore } from './period-store';
import { encodeSummary, Population } from './population';
import { Progress } from './progress';
import { ZScoreDetector } from './zscore';

/** The other shards get this much event time to publish a period before it is waited for. */
export const EXCHANGE_MS = 10_000;

export interface ShardSetup {
  options: DetectionOptions;
  shard: number;
  shardCount: number;
  /** It must outlive the scorer: a restored one does not publish again what it published before it was saved. */
  board: SummaryBoard;
  saved?: SavedState;
}

export interface ScorerStatus {
  warmingUp: boolean;
  users: number;
  /** Of single users. */
  openIncidents: number;
  closedBefore: number;
  needsSummariesFrom: number;
  /** Since this scorer was made: events of newcomers that found their period full, and so were not judged. */
  unjudgedEvents: number;
}

/** Finds the anomalies of one shard's users, and on shard 0 those of the whole stream. See docs/detector.md. */
export class ShardScorer {
  readonly #grid: TimeGrid;
  readonly #shard: number;
  readonly #board: SummaryBoard;
  readonly #detector: Detector;
  readonly #progress: Progress;
  readonly #periods: PeriodStore;
  readonly #baselines: Baselines;
  readonly #population: Population;
  readonly #intake: Intake;
  readonly #lines: Lines;
  readonly #episodes: Episodes;
  readonly #judge: Judge;
  readonly #stream: StreamMonitor | undefined;
  #findings: Finding[] = [];
  #unpublished: PeriodSummary[] = [];
  #publishedBefore = -Infinity;

  constructor({ options, shard, shardCount, board, saved = new Map() }: ShardSetup) {
    checkOptions(options);
    const { grid, sensitivity } = options;
    const isAdaptive = options.detector === 'adaptive';
    const detector: Detector = isAdaptive ? new AdaptiveDetector(options) : new ZScoreDetector(options);
    const leastLimit = Math.min(detector.leastLimit, ...options.fixedLimits.map(({ count }) => count));
    const mostUsers = Math.ceil(options.maxTrackedUsers / shardCount);
    [this.#grid, this.#shard, this.#board, this.#detector] = [grid, shard, board, detector];
    this.#progress = new Progress(options, saved);
    this.#periods = new PeriodStore('period/', grid, leastLimit, saved);
    this.#baselines = new Baselines(options, detector, this.#periods, mostUsers, saved);
    this.#population = new Population(grid, detector, saved);
    this.#intake = new Intake(grid, this.#periods, this.#baselines, leastLimit, saved);
    this.#lines = new Lines(options, detector, this.#baselines, this.#population, saved);
    this.#episodes = new Episodes(saved);
    this.#judge = new Judge(options, this.#lines, this.#episodes);
    if (isAdaptive && shard === 0) this.#stream = new StreamMonitor({ periodMs: grid.periodMs, sensitivity }, saved);
  }

  /** Only after `advance` has returned true. */
  feed(frame: Frame): void {
    const progress = this.#progress;
    for (const [period, rows] of this.#intake.count(frame, progress))
      this.#hear(period, rows, progress.watermark, true);
    progress.watermark = Math.max(progress.watermark, frame.watermark);
    progress.caughtUp = frame.caughtUp;
    if (!frame.feed || !this.#stream) return;
    this.#stream.report(frame.feed);
    this.#emit(this.#stream.takeFindings());
  }

  /** Does all that it can. False means that it needs other shards' summaries, and must be called again. */
  advance(): boolean {
    const progress = this.#progress;
    const { watermark } = progress;
    const { periodMs, judgedMs } = this.#grid;
    const hasClosed = this.#closeBefore(windowStart(watermark, periodMs));
    this.#publish();
    if (!hasClosed || !this.#mergeBefore(windowStart(watermark - EXCHANGE_MS, periodMs))) return false;

    const tick = windowStart(watermark, judgedMs[0]);
    if (tick > progress.judgedBefore) {
      progress.judgedBefore = tick;
      const oldest = this.#periods.get(progress.closedBefore);
      if (oldest && tick > oldest.start) this.#hear(oldest, oldest.suspects, tick);
    }
    if (progress.caughtUp) this.#judgeAhead();
    return true;
  }

  /** "This was expected": from here on, about this count is no incident for the user, or for the stream if null. */
  expect({ userId, windowMs, count }: { userId: string | null; windowMs: number; count: number }): void {
    if (userId === null) this.#stream?.expect(count);
    else this.#lines.accept(userId, windowMs, count, this.#progress.closedBefore);
  }

  /** Erases the user from memory and from the saved state, and ends any incident of theirs. */
  forget(userId: string): void {
    for (const part of [this.#periods, this.#intake, this.#baselines, this.#lines]) part.forget(userId);
    this.#emit(this.#episodes.forget(userId));
  }

  /** The user's lines at the watermark. */
  describeUser(userId: string): { lines: Line[] } {
    return { lines: this.#lines.draw(userId, this.#progress.closedBefore) };
  }

  status(): ScorerStatus {
    const { closedBefore, mergedBefore } = this.#progress;
    return {
      warmingUp: this.#population.normsFor(closedBefore + this.#grid.periodMs) === undefined,
      users: this.#baselines.size,
      openIncidents: this.#episodes.size,
      closedBefore,
      needsSummariesFrom: mergedBefore,
      unjudgedEvents: this.#intake.unjudgedEvents,
    };
  }

  takeFindings(): Finding[] {
    const findings = this.#findings;
    this.#findings = [];
    return findings;
  }

  takeStreamPoints(): StreamPoint[] {
    return this.#stream?.takePoints() ?? [];
  }

  /** What changed since the last call. Findings that have not been taken are no part of it. */
  takeChanges(): StateChange[] {
    const parts = [this.#progress, this.#periods, this.#intake, this.#baselines, this.#population, this.#lines];
    return [...parts, this.#episodes, this.#stream].flatMap((part) => part?.takeChanges() ?? []);
  }

  #closeBefore(time: number): boolean {
    const { periodMs, lagPeriods } = this.#grid;
    const progress = this.#progress;
    while (progress.closedBefore < time) {
      // A period has a summary if it or the one before it had events; all others are leapt over.
      const held = this.#periods.starts.find((start) => start >= progress.closedBefore - periodMs) ?? Infinity;
      const start = Math.min(Math.max(held, progress.closedBefore), time);
      this.#moveOn(start);
      if (start === time) break;

      const [period, previous] = [this.#periods.get(start), this.#periods.get(start - periodMs)];
      if (period && period.suspects.size > 0) {
        if (this.#board.completeBefore < start - (lagPeriods - 1) * periodMs) this.#publish();
        if (!this.#mergeBefore(start - (lagPeriods - 1) * periodMs)) return false;
        progress.judgedBefore = start + periodMs;
        this.#hear(period, period.suspects, Infinity);
      }
      const sums = new Float64Array(this.#detector.tallyWidth);
      if (previous) this.#baselines.tally(previous, period, sums);
      this.#unpublished.push({
        periodStart: start,
        shard: this.#shard,
        bytes: encodeSummary(period?.total ?? 0, sums),
      });
      this.#moveOn(start + periodMs);
    }
    return true;
  }

  #moveOn(closedBefore: number): void {
    const { periodMs, lagPeriods } = this.#grid;
    if (closedBefore === this.#progress.closedBefore) return;
    this.#baselines.moveOn(this.#progress.closedBefore, closedBefore);
    this.#progress.closedBefore = closedBefore;
    this.#lines.moveOn(closedBefore);
    this.#intake.moveOn(closedBefore);
    this.#emit(this.#episodes.calmBefore(closedBefore));
    // Shedding users changes their lines. A restored scorer would look at everyone again, so this one must too.
    for (let ahead = 0; ahead < lagPeriods; ahead++) {
      const period = this.#periods.get(closedBefore + ahead * periodMs);
      period?.suspects.forEach((row) => period.touched.add(row));
    }
  }

  #publish(): void {
    const { closedBefore } = this.#progress;
    if (closedBefore === this.#publishedBefore) return;
    this.#board.publish(this.#shard, this.#unpublished, closedBefore);
    [this.#unpublished, this.#publishedBefore] = [[], closedBefore];
  }

  /** All or nothing, so that no finding depends on when a summary turned up. */
  #mergeBefore(time: number): boolean {
    const progress = this.#progress;
    if (time <= progress.mergedBefore) return true;
    if (this.#board.completeBefore < time) return false;
    this.#population.absorb(this.#board.between(progress.mergedBefore, time), (periodStart, count) =>
      this.#stream?.observe({ periodStart, count }),
    );
    // Ignored unless the last period was empty. Without it, a surge just before a silence would stay open.
    this.#stream?.observe({ periodStart: time - this.#grid.periodMs, count: 0 });
    progress.mergedBefore = time;
    this.#emit(this.#stream?.takeFindings() ?? []);
    return true;
  }

  /** Judges the open periods whose lines are already certain. */
  #judgeAhead(): void {
    const { periodMs, lagPeriods } = this.#grid;
    const { closedBefore, mergedBefore } = this.#progress;
    for (let start = closedBefore; start < mergedBefore + lagPeriods * periodMs; start += periodMs) {
      const period = this.#periods.get(start);
      if (!period || period.touched.size === 0) continue;
      this.#hear(period, period.touched, Infinity);
      period.touched.clear();
    }
  }

  #hear(period: Period, rows: Iterable<number>, until: number, late = false): void {
    const { judgedBefore: finalBefore, closedBefore } = this.#progress;
    this.#emit(this.#judge.hits(period, rows, { until, finalBefore, closedBefore, late }));
  }

  #emit(findings: readonly Finding[]): void {
    for (const finding of findings) this.#findings.push(finding);
  }
}
