import type { Activity, Detector, Habits, Line } from './detector';
import type { DetectionOptions } from './options';

const RECENT_PERIODS = 10;
const WARM_UP_PERIODS = 3;
/** Where every window holds one event, the deviation is zero and any z-score would be infinite. */
const LEAST_DEVIATION = 0.1;

/** Of each recent period: for each window size, the number of counts, their sum and the sum of their squares. */
type Model = number[][];
type Norms = { mean: number; deviation: number }[];

/** The classic: a user's count against the mean and deviation of all active users in recently closed windows. */
export class ZScoreDetector implements Detector<Model, Norms> {
  readonly habitsWidth = 0;
  readonly tallyWidth: number;
  readonly leastLimit: number;

  constructor(private readonly options: DetectionOptions) {
    this.tallyWidth = 3 * options.grid.judgedMs.length;
    this.leastLimit = options.zMinCount - 1;
  }

  lines(norms: Norms): Line[] {
    return norms.map(({ mean, deviation }, size) => ({
      windowMs: this.options.grid.judgedMs[size],
      expected: mean,
      limit: Math.max(mean + this.options.zThreshold * deviation, this.leastLimit),
      spread: deviation,
      basis: 'mean',
    }));
  }

  learnUser(): void {
    // Everyone has the same line.
  }

  tally(sums: Float64Array, _habits: Habits, { total, windows, squares }: Activity): void {
    for (let size = 0; size < windows.length; size++) {
      sums[3 * size] += windows[size];
      sums[3 * size + 1] += total;
      sums[3 * size + 2] += squares[size];
    }
  }

  learnPopulation(model: Model = [], sums: Float64Array): Model {
    return [...model, [...sums]].slice(-RECENT_PERIODS);
  }

  norms(model: Model): Norms | undefined {
    if (model.length < WARM_UP_PERIODS) return undefined;
    const sumAt = (index: number) => model.reduce((sum, period) => sum + period[index], 0);
    return this.options.grid.judgedMs.map((_, size) => {
      const mean = sumAt(3 * size + 1) / sumAt(3 * size);
      const variance = sumAt(3 * size + 2) / sumAt(3 * size) - mean ** 2;
      return { mean, deviation: Math.sqrt(Math.max(variance, LEAST_DEVIATION ** 2)) };
    });
  }
}
