import { SavedRecords } from '@spikewatch/incidents';
import type { SavedState, StateChange } from '@spikewatch/windows';
import type { Baselines } from './baselines';
import type { Detector, Line } from './detector';
import type { DetectionOptions } from './options';
import type { Population } from './population';

/** The next time will not be exactly the same. */
const FEEDBACK_MARGIN = 1.5;

interface Accepted {
  /** Null if it came before the first watermark. */
  at: number | null;
  /** For each judged window size. */
  limits: number[];
}

/** The lines that hold for a user: the detector's, capped by fixed limits, and raised by "this was expected". */
export class Lines {
  readonly #accepted: SavedRecords<Accepted>;
  readonly #cache = new Map<number, Map<string, Line[]>>();

  constructor(
    private readonly options: DetectionOptions,
    private readonly detector: Detector,
    private readonly baselines: Baselines,
    private readonly population: Population,
    saved: SavedState,
  ) {
    this.#accepted = new SavedRecords('accepted/', saved);
  }

  /** Like `draw`, for a user who may be judged many times in the period. */
  of(userId: string, periodStart: number): Line[] {
    let byUser = this.#cache.get(periodStart);
    if (!byUser) this.#cache.set(periodStart, (byUser = new Map()));
    let lines = byUser.get(userId);
    if (!lines) byUser.set(userId, (lines = this.draw(userId, periodStart)));
    return lines;
  }

  /** Shortest window first. A window has none during warm-up, unless it has a fixed limit. */
  draw(userId: string, periodStart: number): Line[] {
    if (this.baselines.isIgnored(userId)) return [];
    const norms = this.population.normsFor(periodStart);
    const learned = norms ? this.detector.lines(norms, this.baselines.habitsFor(userId, periodStart)) : [];
    const accepted = this.#accepted.get(userId)?.limits;
    if (!accepted && this.options.fixedLimits.length === 0) return learned;

    return this.options.grid.judgedMs.flatMap((windowMs, size) => {
      let line: Line | undefined = learned[size];
      const fixed = this.options.fixedLimits.find((limit) => limit.windowMs === windowMs)?.count ?? Infinity;
      if (fixed < (line?.limit ?? Infinity)) {
        line = {
          ...(line ?? { windowMs, expected: 0, spread: fixed / 3, basis: 'none' }),
          limit: fixed,
          setBy: 'fixed',
        };
      }
      if (line && accepted && accepted[size] > line.limit) line = { ...line, limit: accepted[size], setBy: 'feedback' };
      return line ?? [];
    });
  }

  /** An incident's worst window is the one furthest over its line, so all lines are raised in that proportion. */
  accept(userId: string, windowMs: number, count: number, periodStart: number): void {
    const lines = this.draw(userId, periodStart);
    const limitOf = (ms: number) => lines.find((line) => line.windowMs === ms)?.limit;
    const before = this.#accepted.get(userId)?.limits;
    const limits = this.options.grid.judgedMs.map((ms, size) => {
      const [other, own] = [limitOf(ms), limitOf(windowMs)];
      const level = other && own ? (count * other) / own : (count * Math.max(ms, windowMs)) / windowMs;
      const possible = ms > windowMs ? Math.max(level, count) : Math.min(level, count);
      return Math.max(FEEDBACK_MARGIN * possible, before?.[size] ?? 0);
    });
    this.#accepted.set(userId, { at: Number.isFinite(periodStart) ? periodStart : null, limits });
    this.#cache.clear();
  }

  /** Call it when the baselines have moved on. Feedback expires with its user. */
  moveOn(now: number): void {
    this.#cache.clear();
    for (const [userId, accepted] of this.#accepted.all) {
      if (accepted.at === null) this.#accepted.set(userId, { ...accepted, at: now });
      else if (now - accepted.at > this.options.userExpiryMs && !this.baselines.has(userId))
        this.#accepted.delete(userId);
    }
  }

  forget(userId: string): void {
    this.#accepted.delete(userId);
    this.#cache.clear();
  }

  takeChanges(): StateChange[] {
    return this.#accepted.takeChanges();
  }
}
