import type { TextColumn } from './text-column';

/** Shorter ranges are sorted by insertion. */
const SHORT_RANGE = 12;

/**
 * The indexes of `users`, sorted by user and otherwise left in order. It is a radix sort from the first byte on,
 * because comparing ids was the aggregator's largest cost.
 */
export function orderByUser(users: TextColumn): Uint32Array {
  const { bytes, starts, length } = users;
  const [order, moved] = [new Uint32Array(length), new Uint32Array(length)];
  const [codes, ends] = [new Uint8Array(length), new Uint32Array(256)];
  for (let index = 0; index < length; index++) order[index] = index;

  // Each entry is a range whose users agree before `depth`.
  for (const ranges = [0, length, 0]; ranges.length > 0;) {
    const depth = ranges.pop() as number;
    const to = ranges.pop() as number;
    const from = ranges.pop() as number;
    if (to - from <= SHORT_RANGE) {
      insertionSort(users, order, from, to);
      continue;
    }
    let lowest = 255;
    let highest = 0;
    for (let at = from; at < to; at++) {
      const code = (codes[at] = bytes[starts[order[at]] + depth]);
      ends[code]++;
      if (code > highest) highest = code;
      if (code < lowest) lowest = code;
    }
    for (let code = lowest, start = from; code <= highest; code++) {
      const size = ends[code];
      // Zero is the end of an id.
      if (code > 0 && size > 1) ranges.push(start, start + size, depth + 1);
      ends[code] = start;
      start += size;
    }
    if (lowest < highest) {
      for (let at = from; at < to; at++) moved[ends[codes[at]]++] = order[at];
      for (let at = from; at < to; at++) order[at] = moved[at];
    }
    ends.fill(0, lowest, highest + 1);
  }
  return order;
}

function insertionSort(users: TextColumn, order: Uint32Array, from: number, to: number): void {
  for (let next = from + 1; next < to; next++) {
    const index = order[next];
    let at = next;
    for (; at > from && users.compare(order[at - 1], index) > 0; at--) order[at] = order[at - 1];
    order[at] = index;
  }
}
