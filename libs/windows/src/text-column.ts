/** A call into C++ costs more than copying this many bytes by hand. */
const SHORT_COPY = 48;

/** Returns how many bytes it copied. */
export function copyBytes(source: Buffer, from: number, to: number, target: Buffer, at: number): number {
  if (to - from > SHORT_COPY) return source.copy(target, at, from, to);
  for (let index = from; index < to; index++) target[at++] = source[index];
  return to - from;
}

/** Texts that are only passed on, kept as UTF-8: a string for each would cost more than all else done with them. */
export class TextColumn {
  length = 0;
  /** Each text, and a NUL after it. */
  bytes = Buffer.alloc(0);
  /** Where each text starts, and where the next one would. */
  starts = new Uint32Array(1);

  /** `joined` has NULs between the texts, or just one text if all are the same. */
  static ofJoined(joined: Buffer, count: number): TextColumn {
    const column = new TextColumn();
    const repeats = joined.includes(0) ? 1 : count;
    const bytes = Buffer.alloc(repeats * (joined.length + 1), Buffer.concat([joined, Buffer.of(0)]));
    const starts = new Uint32Array(count + 1);
    for (let at = 0, index = 0; at < bytes.length; at++) if (bytes[at] === 0) starts[++index] = at + 1;
    [column.length, column.bytes, column.starts] = [count, bytes, starts];
    return column;
  }

  /** Of the texts alone. */
  get byteLength(): number {
    return this.starts[this.length] - this.length;
  }

  at(index: number): string {
    return this.bytes.toString('utf8', this.starts[index], this.starts[index + 1] - 1);
  }

  joined(from = 0): Buffer {
    return this.bytes.subarray(this.starts[from], Math.max(0, this.starts[this.length] - 1));
  }

  toStrings(): string[] {
    return this.length === 0 ? [] : this.joined().toString().split('\0');
  }

  /** By their bytes, as Postgres does under the collation "C". */
  compare(first: number, second: number): number {
    const { bytes } = this;
    let [one, other] = [this.starts[first], this.starts[second]];
    for (; bytes[one] === bytes[other] && bytes[one] !== 0; other++) one++;
    return bytes[one] - bytes[other];
  }

  append(source: TextColumn, from = 0, to = source.length): this {
    const [first, end, at] = [source.starts[from], source.starts[to], this.starts[this.length]];
    this.#reserve(this.length + to - from, at + end - first);
    copyBytes(source.bytes, first, end, this.bytes, at);
    for (let index = from + 1; index <= to; index++) this.starts[++this.length] = source.starts[index] - first + at;
    return this;
  }

  pick(indexes: readonly number[]): TextColumn {
    if (this.byteLength === 0) return TextColumn.ofJoined(Buffer.alloc(0), indexes.length);
    const picked = new TextColumn();
    const { bytes, starts } = this;
    picked.#reserve(
      indexes.length,
      indexes.reduce((size, index) => size + starts[index + 1] - starts[index], 0),
    );
    let at = 0;
    for (const index of indexes) {
      picked.starts[++picked.length] = at += copyBytes(bytes, starts[index], starts[index + 1], picked.bytes, at);
    }
    return picked;
  }

  #reserve(length: number, size: number): void {
    const { bytes, starts } = this;
    if (size > bytes.length) bytes.copy((this.bytes = Buffer.allocUnsafe(Math.max(size, 2 * bytes.length))));
    if (length >= starts.length) (this.starts = new Uint32Array(Math.max(length + 1, 2 * starts.length))).set(starts);
  }
}
