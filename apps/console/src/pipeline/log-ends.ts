/** Half an hour at one sample every two seconds. Beyond it, the older half is thinned out. */
const MOST_SAMPLES = 900;
const RATE_OVER_MS = 30_000;

/** Where a topic's partitions ended at past moments, which tells how long a record has been waiting. */
export class LogEnds {
  #samples: { at: number; ends: number[] }[] = [];

  add(at: number, ends: number[]): void {
    // Offsets fall only in a topic that was made again.
    if (ends.some((end, partition) => end < this.endOf(partition))) this.#samples = [];
    this.#samples.push({ at, ends });
    if (this.#samples.length > MOST_SAMPLES) {
      this.#samples = this.#samples.filter((_, index) => index % 2 === 0 || index > MOST_SAMPLES / 2);
    }
  }

  endOf(partition: number): number {
    return this.#samples.at(-1)?.ends[partition] ?? 0;
  }

  /** A lower bound: the record may be older than the first sample that saw it. */
  waitedMs(partition: number, offset: number, now: number): number {
    return now - (this.#samples.find(({ ends }) => ends[partition] > offset)?.at ?? now);
  }

  recordsPerSecond(now: number): number {
    const recent = this.#samples.filter(({ at }) => at >= now - RATE_OVER_MS);
    if (recent.length < 2) return 0;
    const [first, last] = [recent[0], recent[recent.length - 1]];
    const added = last.ends.reduce((sum, end, partition) => sum + end - (first.ends[partition] ?? 0), 0);
    return (1000 * added) / (last.at - first.at);
  }
}
