import type { Actor } from './actors';

interface Entry {
  time: number;
  actor: Actor;
}

/** Actors by the time of their next event: a binary heap. */
export class Agenda {
  readonly #heap: Entry[] = [];

  get first(): Readonly<Entry> | undefined {
    return this.#heap[0];
  }

  add(actor: Actor): void {
    const { done, value: time } = actor.times.next();
    if (done) return;
    const heap = this.#heap;
    let place = heap.length;
    for (let parent; place > 0 && heap[(parent = (place - 1) >> 1)].time > time; place = parent)
      heap[place] = heap[parent];
    heap[place] = { time, actor };
  }

  /** Moves the first actor on to its next event, or takes it out if it has no more. */
  advance(): void {
    const heap = this.#heap;
    const { done, value: time } = heap[0].actor.times.next();
    const entry = done ? heap.pop() : { time, actor: heap[0].actor };
    if (!entry || heap.length === 0) return;
    let place = 0;
    for (let child = 1; child < heap.length; child = 2 * place + 1) {
      if (child + 1 < heap.length && heap[child + 1].time < heap[child].time) child++;
      if (heap[child].time >= entry.time) break;
      heap[place] = heap[child];
      place = child;
    }
    heap[place] = entry;
  }
}
