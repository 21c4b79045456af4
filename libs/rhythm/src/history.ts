import { loadJson, type SavedState, saveJson, type StateChange } from '@spikewatch/windows';
import { MINUTE_MS, WEEK_MS } from './time';

const KEY_PREFIX = 'stream/history/';
const SHORTEST_SLOT_MS = 15 * MINUTE_MS;
export const WEEKS_KEPT = 5;
/** Slots are saved a page at a time, which keeps a save small. */
const PAGE_SLOTS = 16;

/** Over the periods of a slot. */
export interface Counts {
  mean: number;
  low: number;
  high: number;
}

export interface Slot extends Counts {
  periods: number;
  /** The stream's slow level when the slot began. */
  level: number;
}

type Page = Record<number, Slot>;

/** The last few weeks of traffic, a quarter of an hour or one period to a slot. */
export class History {
  readonly slotMs: number;
  readonly #pages = new Map<number, Page>();
  readonly #changed = new Set<number>();

  constructor(periodMs: number, saved: SavedState) {
    this.slotMs = Math.max(periodMs, SHORTEST_SLOT_MS);
    for (const key of saved.keys()) {
      if (key.startsWith(KEY_PREFIX)) this.#pages.set(Number(key.slice(KEY_PREFIX.length)), loadJson(saved, key) ?? {});
    }
  }

  at(time: number): Slot | undefined {
    return this.#pages.get(this.#pageOf(time))?.[this.#placeOf(time)];
  }

  add(time: number, count: number, level: number): void {
    const number = this.#pageOf(time);
    const page = this.#pages.get(number) ?? this.#turnPage(time);
    const slot = (page[this.#placeOf(time)] ??= { mean: 0, low: count, high: count, periods: 0, level });
    slot.mean += (count - slot.mean) / ++slot.periods;
    slot.low = Math.min(slot.low, count);
    slot.high = Math.max(slot.high, count);
    this.#changed.add(number);
  }

  takeChanges(): StateChange[] {
    const changes = [...this.#changed].map((number) => {
      const [key, page] = [KEY_PREFIX + number, this.#pages.get(number)];
      return page ? saveJson(key, page) : { key, reset: true, chunks: [] };
    });
    this.#changed.clear();
    return changes;
  }

  #turnPage(time: number): Page {
    const oldest = this.#pageOf(time - WEEKS_KEPT * WEEK_MS);
    for (const number of this.#pages.keys()) {
      if (number >= oldest) continue;
      this.#pages.delete(number);
      this.#changed.add(number);
    }
    const page = {};
    this.#pages.set(this.#pageOf(time), page);
    return page;
  }

  #pageOf(time: number): number {
    return Math.floor(time / this.slotMs / PAGE_SLOTS);
  }

  #placeOf(time: number): number {
    return Math.floor(time / this.slotMs) - this.#pageOf(time) * PAGE_SLOTS;
  }
}
