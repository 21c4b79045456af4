import type { PeriodSummary, SummaryBoard } from './frame';

export class MemoryBoard implements SummaryBoard {
  /** For each shard, in time order. */
  readonly #summaries: PeriodSummary[][];
  readonly #closedBefore: number[];

  constructor(shardCount: number) {
    this.#summaries = Array.from({ length: shardCount }, () => []);
    this.#closedBefore = Array(shardCount).fill(-Infinity);
  }

  get completeBefore(): number {
    return Math.min(...this.#closedBefore);
  }

  between(from: number, to: number): PeriodSummary[] {
    return this.#summaries
      .flatMap((held) => held.slice(countBefore(held, from), countBefore(held, to)))
      .sort((a, b) => a.periodStart - b.periodStart || a.shard - b.shard);
  }

  publish(shard: number, summaries: PeriodSummary[], closedBefore: number): void {
    const held = this.#summaries[shard];
    for (const summary of summaries) {
      const at = countBefore(held, summary.periodStart);
      if (held[at]?.periodStart !== summary.periodStart) held.splice(at, 0, summary);
    }
    this.#closedBefore[shard] = Math.max(this.#closedBefore[shard], closedBefore);
  }

  /** Frees the summaries that no shard will ask for again. */
  dropBefore(time: number): void {
    for (const held of this.#summaries) held.splice(0, countBefore(held, time));
  }
}

function countBefore(summaries: readonly PeriodSummary[], time: number): number {
  let [low, high] = [0, summaries.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (summaries[middle].periodStart < time) low = middle + 1;
    else high = middle;
  }
  return low;
}
