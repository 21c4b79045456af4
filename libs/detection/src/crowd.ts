import { BINS, valueBelow, weightOf } from './histogram';

/** A period's weight grows with the stream's age, so the start fades, when every regular looked like a newcomer. */
const LONGEST_MEMORY_PERIODS = 4000;
/** The tail is read where this share of the jumps lies above, and no fewer than so many, so that no few users set it. */
const TAIL_SHARE = 0.001;
const TAIL_JUMPS = 8;
/** The line lies as far beyond that point as a power law would put a jump eleven times rarer, within these factors. */
const [INNER_RARITY, EXTRAPOLATION] = [5, 1.5];
const [LEAST_MARGIN, MOST_MARGIN] = [1.7, 3];
/** What this share of all active users do, and so many besides, is no anomaly, even if it was taken for one. */
const COMMON_SHARE = 0.01;
const COMMON_JUMPS = 100;
const COMMON_MARGIN = 1.5;
/** A storm counts towards that only as this share of a period's users, or as two, so it must last to be accepted. */
const STORM_SHARE = 0.05;

/** The sizes of users' jumps beyond their own habits, for one window size. */
export interface Crowd {
  activeUsers: number;
  ordinary: number[];
  /** Those that raised an incident too. */
  all: number[];
}

export interface Reach {
  /** The median jump, which is about a newcomer's peak. */
  typical: number;
  /** How far a user of whom nothing is known may go. */
  limit: number;
}

/** One period's tally for one window size. */
export interface Jumps {
  activeUsers: number;
  ordinary: Float64Array;
  unusual: Float64Array;
}

export const newCrowd = (): Crowd => ({ activeUsers: 0, ordinary: Array(BINS).fill(0), all: Array(BINS).fill(0) });

/** `age` counts periods, this one included. */
export function learnCrowd(crowd: Crowd, { activeUsers, ordinary, unusual }: Jumps, age: number): void {
  const kept = 1 - 1 / Math.min(age, LONGEST_MEMORY_PERIODS);
  const unusualWeight = Math.min(1, Math.max(2, STORM_SHARE * activeUsers) / weightOf(unusual));
  crowd.activeUsers = crowd.activeUsers * kept + activeUsers;
  for (let bin = 0; bin < BINS; bin++) {
    crowd.ordinary[bin] = crowd.ordinary[bin] * kept + ordinary[bin];
    crowd.all[bin] = crowd.all[bin] * kept + ordinary[bin] + unusual[bin] * unusualWeight;
  }
}

export function reachOf({ activeUsers, ordinary, all }: Crowd): Reach {
  const jumps = weightOf(ordinary);
  const above = Math.max(TAIL_SHARE * jumps, Math.min(TAIL_JUMPS, jumps / (2 * INNER_RARITY)));
  const [outer, inner] = [valueBelow(ordinary, above), valueBelow(ordinary, INNER_RARITY * above)];
  const margin = Math.min(MOST_MARGIN, Math.max(LEAST_MARGIN, (outer / inner) ** EXTRAPOLATION));
  const common = valueBelow(all, COMMON_JUMPS + COMMON_SHARE * activeUsers);
  return { typical: valueBelow(ordinary, jumps / 2), limit: Math.max(margin * outer, COMMON_MARGIN * common) };
}
