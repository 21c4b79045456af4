import type { UserEvent } from '@spikewatch/events';
import { EventBlock, type EventColumns, sortBlocks, unpackBlock } from './event-block';
import { Spool } from './spool';

export interface SorterLimits {
  blockEvents: number;
  /** How many packed bytes are sorted at once, and how many are kept in memory before they go to disk. */
  runBytes: number;
}

/** A stretch of the spool that is in time order, and how far it has been read. */
interface Run {
  order: number;
  /** Where each unread block starts, and where the last one ends. */
  bounds: number[];
  nextTime: number;
  block?: EventColumns;
  at: number;
}

/** A stable external merge sort by time. Events that come in order are packed once, and never compared again. */
export class TimeSorter {
  wasInOrder = true;
  /** Hears of each block as it is packed, before any sorting. */
  onBlock: ((packed: Buffer) => void) | undefined;
  readonly #spool: Spool;
  readonly #runs: Run[] = [];
  #block = new EventBlock();
  #gathered: Buffer[] = [];
  #gatheredBytes = 0;
  #firstTime: number | undefined;
  #lastTime = -Infinity;
  #isRunInOrder = true;

  constructor(private readonly limits: SorterLimits = { blockEvents: 2048, runBytes: 8 * 1024 * 1024 }) {
    this.#spool = new Spool(limits.runBytes);
  }

  add({ time, userId, type, eventId }: UserEvent, count: number): void {
    if (time < this.#lastTime) this.#isRunInOrder = this.wasInOrder = false;
    this.#lastTime = time;
    this.#firstTime = Math.min(this.#firstTime ?? time, time);
    this.#block.push(time, userId, type, eventId, count);
    if (this.#block.times.length < this.limits.blockEvents) return;
    this.endBlock();
    if (this.#gatheredBytes >= this.limits.runBytes) this.#endRun();
  }

  /** Packs what has been added. From outside, call it only after the last `add`. */
  endBlock(): void {
    if (this.#block.times.length === 0) return;
    const packed = this.#block.pack();
    this.#gathered.push(packed);
    this.#gatheredBytes += packed.length;
    this.#block = new EventBlock();
    this.onBlock?.(packed);
  }

  /** Call it after the last `add`, as often as needed. */
  *sorted(): Generator<EventColumns> {
    this.endBlock();
    this.#endRun();
    const runs = structuredClone(this.#runs);
    if (!this.wasInOrder) return yield* this.#merged(runs);
    for (const run of runs) while (run.bounds.length > 1) yield this.#nextBlock(run);
  }

  close(): void {
    this.#spool.close();
  }

  #endRun(): void {
    if (this.#firstTime === undefined) return;
    const bounds = [this.#spool.size];
    for (const packed of this.#isRunInOrder ? this.#gathered : sortBlocks(this.#gathered, this.limits.blockEvents)) {
      this.#spool.append(packed);
      bounds.push(this.#spool.size);
    }
    this.#runs.push({ order: this.#runs.length, bounds, nextTime: this.#firstTime, at: 0 });
    [this.#gathered, this.#gatheredBytes, this.#firstTime, this.#isRunInOrder] = [[], 0, undefined, true];
  }

  *#merged(runs: Run[]): Generator<EventBlock> {
    // A sorted array is a heap already.
    const heap = runs.sort(compareRuns);
    let output = new EventBlock();
    while (heap.length > 0) {
      const run = heap[0];
      output.pushFrom((run.block ??= this.#nextBlock(run)), run.at++);
      if (run.at === run.block.times.length) {
        [run.block, run.at] = [run.bounds.length > 1 ? this.#nextBlock(run) : undefined, 0];
      }
      if (run.block) run.nextTime = run.block.times[run.at];
      else heap.splice(0, heap.length, ...heap.slice(1).sort(compareRuns));
      siftDown(heap);
      if (output.times.length === this.limits.blockEvents || heap.length === 0) {
        yield output;
        output = new EventBlock();
      }
    }
  }

  #nextBlock({ bounds }: Run): EventColumns {
    return unpackBlock(this.#spool.read(bounds.shift()!, bounds[0]));
  }
}

const compareRuns = (a: Run, b: Run) => a.nextTime - b.nextTime || a.order - b.order;

function siftDown(heap: Run[]): void {
  for (let parent = 0, child = 1; child < heap.length; parent = child, child = 2 * child + 1) {
    if (child + 1 < heap.length && compareRuns(heap[child + 1], heap[child]) < 0) child++;
    if (compareRuns(heap[parent], heap[child]) <= 0) return;
    [heap[parent], heap[child]] = [heap[child], heap[parent]];
  }
}
