/** Keeps ratios finite on a stream that is all but silent. */
export const TINY = 0.01;

export const clamp = (value: number, least: number, most: number): number => Math.min(Math.max(value, least), most);

export function quantile(values: readonly number[], share: number): number {
  return values.toSorted((a, b) => a - b)[Math.floor(share * (values.length - 1))];
}

export function median(values: readonly number[]): number {
  const sorted = values.toSorted((a, b) => a - b);
  return (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2;
}

/** Anscombe's scale, on which a count of independent events has a deviation of about 1, whatever its mean. */
export const toRoot = (count: number): number => 2 * Math.sqrt(count + 3 / 8);
export const fromRoot = (root: number): number => Math.max(0, (Math.max(0, root) / 2) ** 2 - 3 / 8);

/** A plain mean at first, and an exponential one once it has `memory` samples. */
export interface Average {
  value: number;
  samples: number;
}

export const newAverage = (): Average => ({ value: 0, samples: 0 });

export function addSample(average: Average, sample: number, memory: number): void {
  average.value += (sample - average.value) / Math.min(++average.samples, memory);
}
