import { EventBlock, type EventColumns } from './event-block';

/** Sorts, as they come, events that are nearly in time order: none has more than `reach` later ones before it. */
export class NearSorter {
  #blocks: EventColumns[] = [];
  #held = 0;
  #lastTime = -Infinity;
  #isInOrder = true;
  #releasedThrough = -Infinity;

  constructor(
    private readonly release: (events: EventColumns) => void,
    private readonly reach = 16_384,
  ) {}

  /** False if an event belongs before one that was released. The sorter is then of no more use. */
  add(events: EventColumns): boolean {
    const { times } = events;
    for (let at = 0; at < times.length; at++) {
      if (times[at] < this.#releasedThrough) return false;
      if (times[at] < this.#lastTime) this.#isInOrder = false;
      else this.#lastTime = times[at];
    }
    this.#blocks.push(events);
    this.#held += times.length;
    if (this.#held >= 2 * this.reach) this.#releaseAllBut(this.reach);
    return true;
  }

  finish(): void {
    this.#releaseAllBut(0);
  }

  #releaseAllBut(kept: number): void {
    if (!this.#isInOrder) [this.#blocks, this.#isInOrder] = [sorted(this.#blocks, this.#held - kept), true];
    while (this.#blocks.length > 0 && this.#held - this.#blocks[0].times.length >= kept) {
      const block = this.#blocks.shift() as EventColumns;
      this.#held -= block.times.length;
      this.#releasedThrough = block.times[block.times.length - 1];
      this.release(block);
    }
  }
}

/** As two blocks, the first of `count` events. */
function sorted(blocks: EventColumns[], count: number): EventBlock[] {
  const [all, first, rest] = [new EventBlock(), new EventBlock(), new EventBlock()];
  for (const block of blocks) for (let at = 0; at < block.times.length; at++) all.pushFrom(block, at);
  const { times } = all;
  const order = [...times.keys()].sort((a, b) => times[a] - times[b]);
  order.forEach((at, place) => (place < count ? first : rest).pushFrom(all, at));
  return [first, rest];
}
