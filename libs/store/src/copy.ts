import { copyBytes, type TextColumn } from '@spikewatch/windows';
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
    this.bytea(value === '' ? null : Buffer.from(value));
  }

  textAt(column: TextColumn, index: number): void {
    this.#textAt(column, index, 0);
  }

  jsonbAt(column: TextColumn, index: number): void {
    this.#textAt(column, index, 1);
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

  #textAt({ bytes, starts }: TextColumn, index: number, versionBytes: 0 | 1): void {
    const from = starts[index];
    const to = starts[index + 1] - 1;
    this.#reserve(5 + to - from);
    this.#view.setInt32(this.#at, to === from ? -1 : versionBytes + to - from);
    this.#at += 4;
    if (versionBytes) this.#buffer[this.#at++] = JSONB_VERSION;
    this.#at += copyBytes(bytes, from, to, this.#buffer, this.#at);
  }

  #reserve(bytes: number): void {
    if (this.#at + bytes <= this.#buffer.length) return;
    if (this.#at > 0) this.#full.push(this.#buffer.subarray(0, this.#at));
    this.#buffer = Buffer.allocUnsafeSlow(Math.max(bytes, Math.min(4 * this.#buffer.length, CHUNK_BYTES)));
    this.#view = new DataView(this.#buffer.buffer);
    this.#at = 0;
  }
}
