/** What one user did in one period. The lists have a value for each judged window size. */
export interface Activity {
  total: number;
  /** The highest count in one window. */
  peaks: number[];
  /** How many windows had events, and the sum of their squared counts. */
  windows: number[];
  squares: number[];
}

/** What a detector remembers of one user, as of the user's last learned period. */
export interface Habits {
  /** All zero for a newcomer. */
  values: Float32Array;
  /** From that period to the one at hand; zero for a newcomer. */
  elapsedMs: number;
}

/** A period is `unusual` if the user crossed a line in it, and a `prelude` if that happened in the next one. */
export type Standing = 'ordinary' | 'prelude' | 'unusual';

/** A count above `limit` is a hit. */
export interface Line {
  windowMs: number;
  expected: number;
  limit: number;
  /** One standard deviation, for the z-score. */
  spread: number;
  /** Whose figure `expected` is: this user's peak, a newcomer's, everyone's mean, or nobody's yet. */
  basis: 'own' | 'newcomer' | 'mean' | 'none';
  /** Set where a person chose the limit. */
  setBy?: 'fixed' | 'feedback';
}

/**
 * Draws lines, and learns afterwards. It holds no state: the engine keeps and saves each user's habits, the model of
 * the population, and the norms that follow from that model. The last two must be plain JSON.
 */
export interface Detector<Model = unknown, Norms = unknown> {
  readonly habitsWidth: number;
  readonly tallyWidth: number;
  /** No line is lower, so a user with no more events than this in a period needs no look. */
  readonly leastLimit: number;

  lines(norms: Norms, habits: Habits): Line[];
  /** Changes `habits.values` in place. */
  learnUser(habits: Habits, activity: Activity, isUnusual: boolean): void;
  /** Adds a user's period to a shard's tally. Whole numbers only, so that tallies add up alike in any order. */
  tally(sums: Float64Array, habits: Habits, activity: Activity, standing: Standing): void;
  /** Takes the sum of all shards' tallies. It may change `model` in place. */
  learnPopulation(model: Model | undefined, sums: Float64Array, periodStart: number): Model;
  /** Undefined while warming up. */
  norms(model: Model): Norms | undefined;
}
