import { type Crowd, learnCrowd, newCrowd, type Reach, reachOf } from './crowd';
import type { Activity, Detector, Habits, Line, Standing } from './detector';
import { evidenceOf, followsUnusual, habitsWidth, learnHabits, usualPeak } from './habits';
import { binOf, BINS } from './histogram';
import type { DetectionOptions } from './options';

/** A user may go this many times over their usual peak, and further while few periods stand behind it. */
const ownMargin = (evidence: number): number => 2.3 + 3 / Math.max(1, evidence);
/** The crowd's reach counts in full for a newcomer, and for half once the user is well known. */
const crowdShare = (evidence: number): number => 0.5 + 1 / (2 + evidence);
/** A period that is this many times over the user's usual peak is a jump. So is a newcomer's first. */
const JUMP = 2;
/** However quiet the stream, nobody is to be woken for less: 15 events in 5 s, 34 in a minute. */
const leastIn = (windowMs: number): number => 15 * Math.cbrt(windowMs / 5000);

const WARM_UP_PERIODS = 3;
/** Until scheduled jobs have had time to show themselves, only a glaring count is reported. */
const YOUTH = { factor: 6, easesFrom: 8, endsAt: 13 };
/** The z-score of a count on the line. */
const LINE_Z = 3;

interface Model {
  age: number;
  crowds: Crowd[];
}

type Norms = (Reach & { least: number })[];

/** A user's count against their own usual peak, and against how far other users jump beyond theirs. */
export class AdaptiveDetector implements Detector<Model, Norms> {
  readonly habitsWidth: number;
  /** The number of active users; then, for each window size, the bins of ordinary jumps and of unusual ones. */
  readonly tallyWidth: number;
  readonly leastLimit: number;

  constructor(private readonly options: DetectionOptions) {
    const { judgedMs } = options.grid;
    this.habitsWidth = habitsWidth(judgedMs.length);
    this.tallyWidth = binsAt(judgedMs.length, false);
    this.leastLimit = leastIn(judgedMs[0]) / options.sensitivity;
  }

  lines(norms: Norms, habits: Habits): Line[] {
    const { grid, sensitivity } = this.options;
    const evidence = evidenceOf(habits);
    return norms.map((crowd, size) => {
      const peak = usualPeak(habits, size);
      const expected = peak > 0 ? peak : crowd.typical;
      const line = Math.max(ownMargin(evidence) * peak, crowdShare(peak > 0 ? evidence : 0) * crowd.limit, crowd.least);
      return {
        windowMs: grid.judgedMs[size],
        expected,
        limit: Math.max(expected + (line - expected) / sensitivity, this.leastLimit),
        spread: (line - expected) / LINE_Z,
        basis: peak > 0 ? 'own' : 'newcomer',
      };
    });
  }

  learnUser(habits: Habits, activity: Activity, isUnusual: boolean): void {
    learnHabits(habits, activity, isUnusual, this.options.grid.periodMs);
  }

  tally(sums: Float64Array, habits: Habits, { peaks }: Activity, standing: Standing): void {
    sums[0]++;
    // An incident counts once, by its first period over the line.
    if (standing === 'prelude' || followsUnusual(habits, this.options.grid.periodMs)) return;
    for (let size = 0; size < peaks.length; size++) {
      if (peaks[size] > JUMP * usualPeak(habits, size))
        sums[binsAt(size, standing === 'unusual') + binOf(peaks[size])]++;
    }
  }

  learnPopulation(known: Model | undefined, sums: Float64Array): Model {
    const model = known ?? { age: 0, crowds: this.options.grid.judgedMs.map(newCrowd) };
    model.age++;
    model.crowds.forEach((crowd, size) => {
      const bins = (isUnusual: boolean) => sums.subarray(binsAt(size, isUnusual), binsAt(size, isUnusual) + BINS);
      learnCrowd(crowd, { activeUsers: sums[0], ordinary: bins(false), unusual: bins(true) }, model.age);
    });
    return model;
  }

  norms({ age, crowds }: Model): Norms | undefined {
    if (age < WARM_UP_PERIODS) return undefined;
    const youth = Math.min(1, Math.max(0, (YOUTH.endsAt - age) / (YOUTH.endsAt - YOUTH.easesFrom)));
    const caution = 1 + (YOUTH.factor - 1) * youth;
    return crowds.map((crowd, size) => ({
      ...reachOf(crowd),
      least: caution * leastIn(this.options.grid.judgedMs[size]),
    }));
  }
}

const binsAt = (size: number, isUnusual: boolean): number => 1 + (2 * size + Number(isUnusual)) * BINS;
