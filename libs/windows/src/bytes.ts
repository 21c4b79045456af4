import { TextColumn } from './text-column';

/** Writes whole columns at a time, which costs far less than a call for each value. */
export class ByteWriter {
  readonly #parts: Uint8Array[] = [];

  json(value: unknown): this {
    return this.bytes(Buffer.from(JSON.stringify(value)));
  }

  /** None of the values may hold a NUL. A column of one value throughout, as an unused field is, holds it once. */
  texts(values: readonly string[]): this {
    const isUniform = values.every((value) => value === values[0]);
    return this.#uint32(values.length).bytes(Buffer.from(isUniform ? (values[0] ?? '') : values.join('\0')));
  }

  /** Writes what `texts` does, so either reader can read either. */
  column(column: TextColumn, from = 0): this {
    return this.#uint32(column.length - from).bytes(column.joined(from));
  }

  numbers(values: ArrayLike<number>): this {
    return this.bytes(new Uint8Array(new Float64Array(values).buffer));
  }

  bytes(part: Uint8Array): this {
    this.#uint32(part.length).#parts.push(part);
    return this;
  }

  finish(prefix?: Uint8Array): Buffer {
    return Buffer.concat(prefix ? [prefix, ...this.#parts] : this.#parts);
  }

  #uint32(value: number): this {
    const part = Buffer.allocUnsafe(4);
    part.writeUInt32LE(value);
    this.#parts.push(part);
    return this;
  }
}

/** Reads the columns back, in the order in which they were written. */
export class ByteReader {
  readonly #buffer: Buffer;
  #at = 0;

  constructor(bytes: Uint8Array) {
    this.#buffer = Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
  }

  json<T>(): T {
    return JSON.parse(this.bytes().toString());
  }

  texts(): string[] {
    const count = this.#uint32();
    const values = this.bytes().toString().split('\0');
    return values.length === count ? values : Array<string>(count).fill(values[0]);
  }

  column(): TextColumn {
    const count = this.#uint32();
    return TextColumn.ofJoined(this.bytes(), count);
  }

  numbers(): Float64Array {
    // Copied, because a view would need its start aligned to eight bytes.
    return new Float64Array(new Uint8Array(this.bytes()).buffer);
  }

  bytes(): Buffer {
    const length = this.#uint32();
    const start = this.#at;
    this.#at += length;
    if (this.#at > this.#buffer.length) throw new RangeError('A column runs past the end of its record.');
    return this.#buffer.subarray(start, this.#at);
  }

  #uint32(): number {
    return this.#buffer.readUInt32LE((this.#at += 4) - 4);
  }
}

/** V8 keeps a whole column alive for as long as one slice of it is held. Copy a value that will be kept. */
export const detached = (text: string): string => (text.length < 13 ? text : Buffer.from(text).toString());
