import { isUtf8 } from 'node:buffer';
import { LIMITS, Refusal, tooDeep } from '@spikewatch/events';

// Nulls and empty records take no bytes, so the length alone does not bound the work.
const FREE_VALUES = 10_000;
const VALUES_PER_BYTE = 8;

export const malformed = (fault: string): Refusal =>
  new Refusal('invalid_avro', `The Avro record does not fit its schema: ${fault}.`);

/** Reads Avro's binary encoding, and trusts none of the lengths in it. */
export class AvroCursor {
  readonly #bytes: Buffer;
  #position: number;
  #valuesLeft: number;
  #depth = 0;

  constructor(bytes: Buffer, start: number) {
    this.#bytes = bytes;
    this.#position = start;
    this.#valuesLeft = FREE_VALUES + VALUES_PER_BYTE * bytes.length;
  }

  get bytesLeft(): number {
    return this.#bytes.length - this.#position;
  }

  /** A bigint only where a number would lose digits. */
  long(): number | bigint {
    const bytes = this.#bytes;
    const start = this.#position;
    let zigzag = 0;
    let weight = 1;
    let byte: number;
    do {
      byte = bytes[this.#skip(1)];
      zigzag += (byte & 0x7f) * weight;
      weight *= 128;
    } while (byte >= 0x80 && this.#position - start < 10);
    if (this.#position - start === 10 && byte > 1) throw malformed('a number has more than 64 bits');
    if (zigzag <= Number.MAX_SAFE_INTEGER) return bytes[start] & 1 ? -(zigzag + 1) / 2 : zigzag / 2;

    let exact = 0n;
    for (let at = this.#position - 1; at >= start; at--) exact = (exact << 7n) | BigInt(bytes[at] & 0x7f);
    return (exact >> 1n) ^ -(exact & 1n);
  }

  int(): number {
    const value = Number(this.long());
    if (value !== (value | 0)) throw malformed('an int or a length has more than 32 bits');
    return value;
  }

  /** A branch of a union, or a symbol of an enum. */
  oneOf<T>(choices: readonly T[]): T {
    const index = this.int();
    if (index < 0 || index >= choices.length) throw malformed(`a union or enum has no choice ${index}`);
    return choices[index];
  }

  boolean(): boolean {
    const byte = this.#bytes[this.#skip(1)];
    if (byte > 1) throw malformed('a boolean is neither 0 nor 1');
    return byte === 1;
  }

  float(): number {
    const value = this.#bytes.readFloatLE(this.#skip(4));
    // 9.99 was written, not 9.989999771118164.
    const short = Number(value.toPrecision(7));
    return Math.fround(short) === value ? short : Number(value.toPrecision(9));
  }

  double(): number {
    return this.#bytes.readDoubleLE(this.#skip(8));
  }

  fixed(length: number): Buffer {
    return this.#bytes.subarray(this.#skip(length), this.#position);
  }

  string(): string {
    const start = this.#skip(this.int());
    const text = this.#bytes.toString('utf8', start, this.#position);
    if (text.includes('\ufffd') && !isUtf8(this.#bytes.subarray(start, this.#position))) {
      throw new Refusal('invalid_encoding', 'A string in the Avro record is not valid UTF-8.');
    }
    return text;
  }

  /** How many items the next block of an array or map has; 0 at the end. */
  block(): number {
    const count = this.int();
    // A negative count is followed by the block's size in bytes.
    if (count < 0) this.long();
    this.#spend(Math.abs(count));
    return Math.abs(count);
  }

  /** Goes into a record, array or map. */
  enter(fields = 0): void {
    this.#spend(fields);
    if (++this.#depth > LIMITS.nesting) throw tooDeep();
  }

  leave(): void {
    this.#depth--;
  }

  #spend(values: number): void {
    this.#valuesLeft -= values;
    if (this.#valuesLeft < 0) throw malformed('it claims far more values than its bytes can hold');
  }

  /** Returns where the skipped bytes start. */
  #skip(length: number): number {
    if (length < 0) throw malformed('a length is negative');
    if (length > this.bytesLeft) throw malformed('it ends too soon');
    this.#position += length;
    return this.#position - length;
  }
}

export type Reader = (cursor: AvroCursor) => unknown;
