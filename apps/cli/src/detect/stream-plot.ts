import type { StreamPoint } from '@spikewatch/rhythm';
import type { Point, Series } from './outcome';

/** Gathers the whole stream's count in each period, and the range that was expected once there was one. */
export class StreamPlot {
  readonly #points = new Map<number, Point>();
  #last: Point | undefined;

  constructor(
    private readonly periodMs: number,
    private readonly areGapsEmpty: boolean,
  ) {}

  /** In time order. */
  addCount(periodStart: number, count: number): void {
    let last = this.#last;
    if (last?.time !== periodStart) {
      // The two ends of a gap are enough to draw it.
      if (last && this.areGapsEmpty && periodStart - last.time >= 2 * this.periodMs) {
        this.#pointAt(last.time + this.periodMs);
        this.#pointAt(periodStart - this.periodMs);
      }
      last = this.#last = this.#pointAt(periodStart);
    }
    last.count += count;
  }

  addRanges(judged: StreamPoint[]): void {
    for (const { periodStart, low, expected, high } of judged) {
      const point = this.#points.get(periodStart) ?? (this.areGapsEmpty && low > 0 && this.#pointAt(periodStart));
      if (point) point.range = { low, expected, high };
    }
  }

  series(): Series {
    return { stepMs: this.periodMs, points: [...this.#points.values()].sort((a, b) => a.time - b.time) };
  }

  #pointAt(time: number): Point {
    const point = this.#points.get(time) ?? { time, count: 0 };
    this.#points.set(time, point);
    return point;
  }
}
