/** Shorter ranges are sorted by insertion. */
const SHORT_RANGE = 8;
/** Past this many different characters in one place, counting them costs more than comparing. */
const MOST_BUCKETS = 256;

/**
 * The indexes of `users`, sorted by user and otherwise left in order. It is a radix sort from the first character on,
 * because comparing strings was the aggregator's largest cost.
 */
export function orderByUser(users: readonly string[]): Uint32Array {
  const order = new Uint32Array(users.length);
  for (let index = 0; index < order.length; index++) order[index] = index;
  const [moved, codes, ends] = [
    new Uint32Array(order.length),
    new Uint32Array(order.length),
    new Uint32Array(MOST_BUCKETS),
  ];

  // Each entry is a range whose users agree before `depth`.
  for (const ranges = [0, order.length, 0]; ranges.length > 0;) {
    const depth = ranges.pop() as number;
    const to = ranges.pop() as number;
    const from = ranges.pop() as number;
    if (to - from <= SHORT_RANGE) {
      insertionSort(users, order, from, to);
      continue;
    }
    let highest = 0;
    for (let at = from; at < to; at++) {
      const user = users[order[at]];
      // No id holds a NUL, so zero can stand for its end.
      codes[at] = depth < user.length ? user.charCodeAt(depth) : 0;
      if (codes[at] > highest) highest = codes[at];
    }
    if (highest >= MOST_BUCKETS) {
      order.subarray(from, to).sort((a, b) => (users[a] === users[b] ? a - b : users[a] < users[b] ? -1 : 1));
      continue;
    }
    ends.fill(0, 0, highest + 1);
    for (let at = from; at < to; at++) ends[codes[at]]++;
    for (let code = 0, start = from; code <= highest; code++) {
      const size = ends[code];
      if (code > 0 && size > 1) ranges.push(start, start + size, depth + 1);
      ends[code] = start;
      start += size;
    }
    for (let at = from; at < to; at++) moved[ends[codes[at]]++] = order[at];
    for (let at = from; at < to; at++) order[at] = moved[at];
  }
  return order;
}

function insertionSort(users: readonly string[], order: Uint32Array, from: number, to: number): void {
  for (let next = from + 1; next < to; next++) {
    const index = order[next];
    let at = next;
    for (; at > from && users[order[at - 1]] > users[index]; at--) order[at] = order[at - 1];
    order[at] = index;
  }
}
