import { Readable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import { from as copyFrom } from 'pg-copy-streams';
import type { Connection } from './database';

const HEADER = Buffer.from('PGCOPY\n\xff\r\n\0\0\0\0\0\0\0\0\0', 'latin1');
const POSTGRES_EPOCH_MS = Date.UTC(2000, 0, 1);
const FIRST_CHUNK_BYTES = 1 << 12;
const CHUNK_BYTES = 1 << 18;
const JSONB_VERSION = 1;

/** Rows in COPY's binary format, where nothing needs escaping and Postgres parses no dates. */
export class CopyRows {
  count = 0;
  readonly #full: Buffer[] = [HEADER];
  #buffer = Buffer.allocUnsafeSlow(FIRST_CHUNK_BYTES);
  #view = new DataView(this.#buffer.buffer);
  #at = 0;

  row(columns: number): void {
    this.#reserve(2);
    this.#view.setInt16(this.#at, columns);
    this.#at += 2;
    this.count++;
  }

  /** The empty string is written as null. */
  text(value: string): void {
    this.#text(value, 0);
  }

  jsonb(value: string): void {
    this.#text(value, 1);
  }

  bytea(value: Buffer | null): void {
    this.#reserve(4 + (value?.length ?? 0));
    this.#view.setInt32(this.#at, value?.length ?? -1);
    this.#at += 4 + (value?.copy(this.#buffer, this.#at + 4) ?? 0);
  }

  int4(value: number): void {
    this.#reserve(8);
    this.#view.setInt32(this.#at, 4);
    this.#view.setInt32(this.#at + 4, value);
    this.#at += 8;
  }

  int8(value: number): void {
    this.#reserve(12);
    const high = Math.floor(value / 2 ** 32);
    this.#view.setInt32(this.#at, 8);
    this.#view.setInt32(this.#at + 4, high);
    this.#view.setUint32(this.#at + 8, value - high * 2 ** 32);
    this.#at += 12;
  }

  timestamp(epochMs: number): void {
    this.int8(Math.round((epochMs - POSTGRES_EPOCH_MS) * 1000));
  }

  /** `target` is a table and its columns. */
  async copyInto(connection: Connection, target: string): Promise<void> {
    if (this.count === 0) return;
    const chunks = [...this.#full, this.#buffer.subarray(0, this.#at), Buffer.from([0xff, 0xff])];
    await pipeline(
      Readable.from(chunks),
      connection.client.query(copyFrom(`copy ${target} from stdin (format binary)`)),
    );
  }

  #text(value: string, versionBytes: 0 | 1): void {
    this.#reserve(5 + 3 * value.length);
    const lengthAt = this.#at;
    if (value === '') {
      this.#view.setInt32(lengthAt, -1);
      this.#at += 4;
      return;
    }
    const buffer = this.#buffer;
    if (versionBytes) buffer[lengthAt + 4] = JSONB_VERSION;
    const start = lengthAt + 4 + versionBytes;
    // A call into C++ costs more than copying a short ASCII id by hand.
    let length = 0;
    if (value.length <= 32) {
      for (let code; length < value.length && (code = value.charCodeAt(length)) < 0x80;)
        buffer[start + length++] = code;
    }
    if (length < value.length) length = buffer.write(value, start);
    this.#view.setInt32(lengthAt, length + versionBytes);
    this.#at = start + length;
  }

  #reserve(bytes: number): void {
    if (this.#at + bytes <= this.#buffer.length) return;
    if (this.#at > 0) this.#full.push(this.#buffer.subarray(0, this.#at));
    this.#buffer = Buffer.allocUnsafeSlow(Math.max(bytes, Math.min(4 * this.#buffer.length, CHUNK_BYTES)));
    this.#view = new DataView(this.#buffer.buffer);
    this.#at = 0;
  }
}
