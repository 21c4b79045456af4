import type { Activity, Detector, Habits, Line, Standing } from './detector';
import { followsUnusual, habitsWidth, learnHabits, usualPeak } from './habits';
import { binOf, BINS, valueBelow, weightOf } from './histogram';
import type { DetectionOptions } from './options';

const WARM_UP_PERIODS = 3;
const OWN_MARGIN = 2.5;
const CROWD_MARGIN = 2.2;
const TAIL_SHARE = 0.01;
const LEAST_IN_5_S = 14;

interface Model {
  periods: number;
  records: number[][];
}
type Norms = { typical: number; reach: number }[];

/** A user's count against their own usual peak, and against how far other users go beyond theirs. */
export class AdaptiveDetector implements Detector<Model, Norms> {
  readonly habitsWidth: number;
  readonly tallyWidth: number;
  readonly leastLimit: number;

  constructor(private readonly options: DetectionOptions) {
    const { judgedMs } = options.grid;
    this.habitsWidth = habitsWidth(judgedMs.length);
    this.tallyWidth = BINS * judgedMs.length;
    this.leastLimit = leastIn(judgedMs[0]) / options.sensitivity;
  }

  lines(norms: Norms, habits: Habits): Line[] {
    return norms.map(({ typical, reach }, size) => {
      const windowMs = this.options.grid.judgedMs[size];
      const peak = usualPeak(habits, size);
      const expected = peak || typical;
      const line = Math.max(OWN_MARGIN * expected, reach, leastIn(windowMs));
      const limit = Math.max(expected + (line - expected) / this.options.sensitivity, this.leastLimit);
      return { windowMs, expected, limit, spread: (line - expected) / 3, basis: peak > 0 ? 'own' : 'newcomer' };
    });
  }

  learnUser(habits: Habits, activity: Activity, isUnusual: boolean): void {
    learnHabits(habits, activity, isUnusual, this.options.grid.periodMs);
  }

  tally(sums: Float64Array, habits: Habits, { peaks }: Activity, standing: Standing): void {
    if (standing !== 'ordinary' || followsUnusual(habits, this.options.grid.periodMs)) return;
    for (let size = 0; size < peaks.length; size++) {
      if (peaks[size] > 1.5 * usualPeak(habits, size)) sums[size * BINS + binOf(peaks[size])]++;
    }
  }

  learnPopulation(known: Model | undefined, sums: Float64Array): Model {
    const model = known ?? { periods: 0, records: this.options.grid.judgedMs.map(() => Array(BINS).fill(0)) };
    const kept = (1 - 1 / Math.min(++model.periods, 4000)) ** 3;
    model.records.forEach((bins, size) =>
      bins.forEach((weight, bin) => (bins[bin] = weight * kept + sums[size * BINS + bin])),
    );
    return model;
  }

  norms({ periods, records }: Model): Norms | undefined {
    if (periods < WARM_UP_PERIODS) return undefined;
    return records.map((bins) => ({
      typical: valueBelow(bins, weightOf(bins) / 2),
      reach: CROWD_MARGIN * valueBelow(bins, TAIL_SHARE * weightOf(bins)),
    }));
  }
}

const leastIn = (windowMs: number): number => LEAST_IN_5_S * Math.cbrt(windowMs / 5000);
