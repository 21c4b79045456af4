const BINS_PER_DOUBLING = 4;
/** Up to about a million; the last bin takes all beyond. */
export const BINS = 80;

/** Bins of equal width on a log scale, from 1. */
export const binOf = (value: number): number =>
  value <= 1 ? 0 : Math.min(BINS - 1, Math.floor(BINS_PER_DOUBLING * Math.log2(value)));

export function weightOf(bins: Iterable<number>): number {
  let weight = 0;
  for (const bin of bins) weight += bin;
  return weight;
}

/** The value that has this much weight above it; 1 if there is not that much. */
export function valueBelow(bins: readonly number[], weight: number): number {
  let above = 0;
  for (let bin = bins.length - 1; bin >= 0; above += bins[bin--]) {
    if (above + bins[bin] > weight) return 2 ** ((bin + 1 - (weight - above) / bins[bin]) / BINS_PER_DOUBLING);
  }
  return 1;
}
