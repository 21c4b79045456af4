import { ByteReader, ByteWriter, TextColumn } from '@spikewatch/windows';

/** Events as columns, with only what detection needs. */
export class EventBlock {
  times: number[] = [];
  users: string[] = [];
  types: string[] = [];
  eventIds: string[] = [];
  counts: number[] = [];

  push(time: number, user: string, type: string, eventId: string, count: number): void {
    this.times.push(time);
    this.users.push(user);
    this.types.push(type);
    this.eventIds.push(eventId);
    this.counts.push(count);
  }

  pushFrom(other: EventColumns, at: number): void {
    this.push(other.times[at], other.users[at], other.types[at], other.eventIds[at], other.counts[at]);
  }

  /** Packed bytes live no longer than the process, so they need no version. */
  pack(): Buffer {
    return packNumbers(this.times, this.counts).texts(this.users).texts(this.types).texts(this.eventIds).finish();
  }
}

export type EventColumns = Record<'times' | 'counts', ArrayLike<number>> &
  Record<'users' | 'types' | 'eventIds', string[]>;

const packNumbers = (times: number[], counts: number[]) =>
  new ByteWriter().numbers(times).numbers(counts.every((count) => count === 1) ? [] : counts);

function unpackNumbers(reader: ByteReader): [times: Float64Array, counts: Float64Array] {
  const [times, counts] = [reader.numbers(), reader.numbers()];
  return [times, counts.length > 0 ? counts : new Float64Array(times.length).fill(1)];
}

export function unpackBlock(bytes: Uint8Array): EventColumns {
  const reader = new ByteReader(bytes);
  const [times, counts] = unpackNumbers(reader);
  return { times, counts, users: reader.texts(), types: reader.texts(), eventIds: reader.texts() };
}

/** Takes packed blocks, all full but the last, and gives the same events in time order. */
export function* sortBlocks(blocks: Buffer[], blockEvents: number): Generator<Buffer> {
  const [times, counts] = [0, 1].map(() => new Float64Array(blocks.length * blockEvents));
  const texts = [0, 1, 2].map(() => new TextColumn());
  blocks.forEach((block, at) => {
    const reader = new ByteReader(block);
    const [ownTimes, ownCounts] = unpackNumbers(reader);
    times.set(ownTimes, at * blockEvents);
    counts.set(ownCounts, at * blockEvents);
    for (const column of texts) column.append(reader.column());
  });
  const order = orderOf(times.subarray(0, texts[0].length));
  for (let start = 0; start < order.length; start += blockEvents) {
    const indexes = [...order.subarray(start, start + blockEvents)];
    const pick = (column: Float64Array) => indexes.map((index) => column[index]);
    const writer = packNumbers(pick(times), pick(counts));
    for (const column of texts) writer.column(column.pick(indexes));
    yield writer.finish();
  }
}

/** A stable radix sort. No time is negative, so the bits of their doubles are in the same order as they are. */
function orderOf(times: Float64Array): Uint32Array {
  const digits = new Uint16Array(times.buffer, 0, 4 * times.length);
  let [order, moved] = [new Uint32Array(times.length).map((_, index) => index), new Uint32Array(times.length)];
  for (let place = 0; place < 4; place++, [order, moved] = [moved, order]) {
    // Leaves out the sign of -0.
    const mask = place === 3 ? 0x7fff : 0xffff;
    const starts = new Uint32Array(mask + 2);
    for (let index = 0; index < times.length; index++) starts[(digits[4 * index + place] & mask) + 1]++;
    for (let digit = 0; digit < mask; digit++) starts[digit + 1] += starts[digit];
    for (let at = 0; at < order.length; at++) moved[starts[digits[4 * order[at] + place] & mask]++] = order[at];
  }
  return order;
}
