import { ByteReader, ByteWriter, detached, type TimeGrid } from '@spikewatch/windows';
import { bytesOf, columnBuffer, withRoom } from './columns';
import type { Activity } from './detector';

/** A user's further types within one tick are counted as having none. */
const MOST_TYPES_A_TICK = 8;
const CHUNK_ENTRIES = 50_000;
const END = -1;

/**
 * One period's counts by user, tick and event type. A user is a row, with a chain of entries that runs from the newest
 * tick to the oldest, so an event that comes in order finds its entry at once.
 */
export class TickCounts {
  readonly users: string[] = [];
  entries = 0;
  readonly #ticks: number;
  readonly #ticksPerWindow: number[];
  readonly #rows = new Map<string, number>();
  readonly #types = [''];
  readonly #typeIds = new Map([['', 0]]);
  #heads = new Int32Array(0);
  #totals = new Float64Array(0);
  #entryRows = new Int32Array(0);
  /** Type × ticks + tick. */
  #cells = new Int32Array(0);
  #links = new Int32Array(0);
  #counts = new Float64Array(0);
  readonly #saved = { users: 0, types: 1, entries: 0 };
  /** What saved entries have gained since. */
  readonly #gains = new Map<number, number>();

  constructor({ periodMs, judgedMs }: TimeGrid) {
    this.#ticks = periodMs / judgedMs[0];
    this.#ticksPerWindow = judgedMs.map((ms) => ms / judgedMs[0]);
  }

  rowOf(userId: string): number | undefined {
    return this.#rows.get(userId);
  }

  addRow(userId: string): number {
    const row = this.users.push(detached(userId)) - 1;
    this.#rows.set(this.users[row], row);
    if (row === this.#heads.length) {
      this.#heads = withRoom(this.#heads, row + 1);
      this.#totals = withRoom(this.#totals, row + 1);
    }
    this.#heads[row] = END;
    return row;
  }

  totalOf(row: number): number {
    return this.#totals[row];
  }

  add(row: number, tick: number, type: string, count: number): void {
    const ticks = this.#ticks;
    let before = END;
    let entry = this.#heads[row];
    for (; entry !== END && this.#cells[entry] % ticks > tick; entry = this.#links[entry]) before = entry;

    let types = 0;
    for (; entry !== END && this.#cells[entry] % ticks === tick; entry = this.#links[entry], types++) {
      if (this.#types[(this.#cells[entry] - tick) / ticks] === type) return this.#raise(entry, count);
      before = entry;
    }
    if (types >= MOST_TYPES_A_TICK && type !== '') return this.add(row, tick, '', count);

    const added = this.#addEntry();
    this.#entryRows[added] = row;
    this.#cells[added] = (this.#typeIds.get(type) ?? this.#addType(type)) * ticks + tick;
    this.#links[added] = entry;
    if (before === END) this.#heads[row] = added;
    else this.#links[before] = added;
    this.#counts[added] = count;
    this.#totals[row] += count;
  }

  forEachOf(row: number, visit: (tick: number, type: string, count: number) => void): void {
    for (let entry = this.#heads[row]; entry !== END; entry = this.#links[entry]) {
      const cell = this.#cells[entry];
      visit(cell % this.#ticks, this.#types[Math.floor(cell / this.#ticks)], this.#counts[entry]);
    }
  }

  /** Fills in `activity`, which the caller uses again for the next row. */
  describe(row: number, activity: Activity): Activity {
    activity.total = this.#totals[row];
    for (let size = 0; size < this.#ticksPerWindow.length; size++) {
      const width = this.#ticksPerWindow[size];
      let [peak, windows, squares] = [0, 0, 0];
      for (let entry = this.#heads[row]; entry !== END; windows++) {
        const newest = this.#cells[entry] % this.#ticks;
        const first = newest - (newest % width);
        let count = 0;
        for (; entry !== END && this.#cells[entry] % this.#ticks >= first; entry = this.#links[entry]) {
          count += this.#counts[entry];
        }
        peak = Math.max(peak, count);
        squares += count * count;
      }
      activity.peaks[size] = peak;
      activity.windows[size] = windows;
      activity.squares[size] = squares;
    }
    return activity;
  }

  /** What was added since the last call. */
  takeChunks(): Uint8Array[] {
    const chunks: Uint8Array[] = [];
    const saved = this.#saved;
    while (saved.entries < this.entries) {
      const [from, to] = [saved.entries, Math.min(saved.entries + CHUNK_ENTRIES, this.entries)];
      let [users, types] = [saved.users, saved.types];
      for (let entry = from; entry < to; entry++) {
        users = Math.max(users, this.#entryRows[entry] + 1);
        types = Math.max(types, Math.floor(this.#cells[entry] / this.#ticks) + 1);
      }
      const writer = new ByteWriter().texts(this.users.slice(saved.users, users));
      writer.texts(this.#types.slice(saved.types, types));
      for (const column of [this.#entryRows, this.#cells, this.#counts])
        writer.bytes(bytesOf(column.subarray(from, to)));
      chunks.push(writer.finish());
      Object.assign(saved, { users, types, entries: to });
    }

    const gains = [...this.#gains];
    this.#gains.clear();
    for (let from = 0; from < gains.length; from += CHUNK_ENTRIES) {
      const part = gains.slice(from, from + CHUNK_ENTRIES);
      const writer = new ByteWriter().texts([]).texts([]);
      for (const column of [this.#entryRows, this.#cells]) {
        writer.bytes(bytesOf(Int32Array.from(part, ([entry]) => column[entry])));
      }
      chunks.push(writer.numbers(part.map(([, gain]) => gain)).finish());
    }
    return chunks;
  }

  restore(chunks: readonly Uint8Array[]): void {
    for (const chunk of chunks) {
      const reader = new ByteReader(chunk);
      for (const userId of reader.texts()) this.addRow(userId);
      for (const type of reader.texts()) this.#addType(type);
      const rows = new Int32Array(columnBuffer(reader.bytes()));
      const cells = new Int32Array(columnBuffer(reader.bytes()));
      reader.numbers().forEach((count, at) => {
        this.add(rows[at], cells[at] % this.#ticks, this.#types[Math.floor(cells[at] / this.#ticks)], count);
      });
    }
    Object.assign(this.#saved, { users: this.users.length, types: this.#types.length, entries: this.entries });
  }

  #raise(entry: number, count: number): void {
    this.#counts[entry] += count;
    this.#totals[this.#entryRows[entry]] += count;
    if (entry < this.#saved.entries) this.#gains.set(entry, (this.#gains.get(entry) ?? 0) + count);
  }

  #addEntry(): number {
    if (this.entries === this.#links.length) {
      const length = this.entries + 1;
      this.#entryRows = withRoom(this.#entryRows, length);
      this.#cells = withRoom(this.#cells, length);
      this.#links = withRoom(this.#links, length);
      this.#counts = withRoom(this.#counts, length);
    }
    return this.entries++;
  }

  #addType(type: string): number {
    const id = this.#types.push(detached(type)) - 1;
    this.#typeIds.set(this.#types[id], id);
    return id;
  }
}
