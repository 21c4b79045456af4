import { readInt64 } from '../records/layout';
import type { Encoder } from './kafkajs-internals';

/** One call of Kafka's protocol. Unlike kafkajs's own, it reports each partition's error instead of throwing the first. */
export interface Request<Answer> {
  key: number;
  version: number;
  write(out: Encoder): void;
  read(answer: Wire): Answer;
}

export function writeList<T>(out: Encoder, items: T[], write: (item: T) => void): void {
  out.writeInt32(items.length);
  for (const item of items) write(item);
}

/** Reads an answer, field by field. */
export class Wire {
  #at = 0;

  constructor(private readonly data: Buffer) {}

  skip(bytes: number): this {
    this.#at += bytes;
    return this;
  }

  take(bytes: number): Buffer {
    return this.data.subarray(this.#at, (this.#at += Math.max(0, bytes)));
  }

  int16(): number {
    return this.data.readInt16BE((this.#at += 2) - 2);
  }

  int32(): number {
    return this.data.readInt32BE((this.#at += 4) - 4);
  }

  int64(): number {
    return readInt64(this.data, (this.#at += 8) - 8);
  }

  bigint(): bigint {
    return this.take(8).readBigInt64BE();
  }

  varint(): number {
    const byte = this.data.readUInt8(this.#at++);
    return byte < 128 ? byte : (byte & 127) + 128 * this.varint();
  }

  text(length = this.int16()): string {
    return this.take(length).toString();
  }

  compactText(): string {
    return this.text(this.varint() - 1);
  }

  list<T>(read: () => T, length = this.int32()): T[] {
    const items: T[] = [];
    while (items.length < length) items.push(read());
    return items;
  }

  /** A list in the newer encoding, where each item ends in tagged fields. */
  compactList<T>(read: () => T): T[] {
    return this.list(() => {
      const item = read();
      this.skipTags();
      return item;
    }, this.varint() - 1);
  }

  /** The partitions of every topic in the answer. */
  partitions<T>(read: () => T): T[] {
    return this.list(() => this.skip(this.int16()).list(read)).flat();
  }

  skipTags(): this {
    for (let left = this.varint(); left > 0; left--) {
      this.varint();
      this.skip(this.varint());
    }
    return this;
  }
}
