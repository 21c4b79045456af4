import type { LogRecord } from '../log';
import { decompress } from './decompress';
import { BATCH, FORMAT, readInt64 } from './layout';

export interface AbortedTransaction {
  producerId: bigint;
  firstOffset: number;
}

const CODEC = 0x07;
const LOG_APPEND_TIME = 0x08;
const TRANSACTIONAL = 0x10;
const CONTROL = 0x20;
/** Well-compressed batches are left for the next fetch once this much is unpacked. */
const ENOUGH_BYTES = 4 * 2 ** 20;

/** The committed records from offset `from` on. A last batch that was cut short is left for the next read. */
export function decodeBatches(
  data: Buffer,
  from: number,
  aborted: AbortedTransaction[] = [],
): { records: LogRecord[]; nextOffset: number } {
  const upcoming = [...aborted].sort((a, b) => b.firstOffset - a.firstOffset);
  const aborting = new Set<bigint>();
  const records: LogRecord[] = [];
  let nextOffset = from;
  for (let at = 0, unpacked = 0; at + BATCH.leaderEpoch <= data.length && unpacked < ENOUGH_BYTES;) {
    const end = at + BATCH.leaderEpoch + data.readUInt32BE(at + BATCH.length);
    if (end > data.length) break;
    const batch = data.subarray(at, end);
    at = end;
    const baseOffset = readInt64(batch, BATCH.baseOffset);
    try {
      if (batch[BATCH.magic] !== FORMAT) throw new Error(`it has format ${batch[BATCH.magic]}, not ${FORMAT}`);
      const attributes = batch.readInt16BE(BATCH.attributes);
      const lastOffset = baseOffset + batch.readInt32BE(BATCH.lastOffsetDelta);
      const producerId = batch.readBigInt64BE(BATCH.producerId);
      while ((upcoming.at(-1)?.firstOffset ?? Infinity) <= lastOffset) aborting.add(upcoming.pop()!.producerId);
      if (batch.readInt32BE(BATCH.count) > 0) {
        if (attributes & CONTROL) {
          if (isAbortMarker(batch)) aborting.delete(producerId);
        } else if (!(attributes & TRANSACTIONAL && aborting.has(producerId))) {
          unpacked += readRecords(batch, from, records);
        }
      }
      nextOffset = Math.max(nextOffset, lastOffset + 1);
    } catch (cause) {
      // What came before is good; the next read starts at this batch and reports it.
      if (nextOffset > from) return { records: records.filter(({ offset }) => offset < nextOffset), nextOffset };
      throw new Error(`The batch at offset ${baseOffset} cannot be read: ${(cause as Error).message}.`, { cause });
    }
  }
  return { records, nextOffset };
}

function isAbortMarker(batch: Buffer): boolean {
  const cursor = new Cursor(batch.subarray(BATCH.records));
  cursor.varint();
  cursor.at++;
  cursor.varint();
  cursor.varint();
  return cursor.bytes()?.readInt16BE(2) === 0;
}

/** Returns the unpacked size. */
function readRecords(batch: Buffer, from: number, into: LogRecord[]): number {
  const attributes = batch.readInt16BE(BATCH.attributes);
  const baseOffset = readInt64(batch, BATCH.baseOffset);
  const brokerTimed = (attributes & LOG_APPEND_TIME) !== 0;
  const baseTime = readInt64(batch, brokerTimed ? BATCH.maxTimestamp : BATCH.firstTimestamp);
  const data = decompress(attributes & CODEC, batch.subarray(BATCH.records));
  const cursor = new Cursor(data);
  for (let left = batch.readInt32BE(BATCH.count); left > 0; left--) {
    const end = cursor.varint() + cursor.at;
    if (end > data.length || end <= cursor.at) throw new Error('a record has a wrong length');
    cursor.at++;
    const timeDelta = cursor.varint();
    const offset = baseOffset + cursor.varint();
    if (offset >= from) {
      const keyLength = cursor.varint();
      if (keyLength > 0) cursor.at += keyLength;
      const timestamp = brokerTimed ? baseTime : baseTime + timeDelta;
      const record: LogRecord = { offset, timestamp, value: cursor.bytes() };
      const headerCount = cursor.varint();
      if (headerCount > 0) record.headers = cursor.headers(headerCount);
      into.push(record);
    }
    cursor.at = end;
  }
  return data.length;
}

class Cursor {
  at = 0;

  constructor(private readonly data: Buffer) {}

  varint(): number {
    let byte = this.data[this.at++]!;
    const negative = byte & 1;
    let value = (byte & 127) >> 1;
    for (let scale = 64; byte > 127; scale *= 128) {
      byte = this.data[this.at++]!;
      value += (byte & 127) * scale;
    }
    return negative ? -value - 1 : value;
  }

  bytes(): Buffer | null {
    const length = this.varint();
    return length < 0 ? null : this.data.subarray(this.at, (this.at += length));
  }

  headers(count: number): Record<string, string> {
    const entries: [string, string][] = [];
    while (entries.length < count && this.at < this.data.length) entries.push([this.#text(), this.#text()]);
    return Object.fromEntries(entries);
  }

  #text(): string {
    const length = Math.max(0, this.varint());
    return this.data.toString('utf8', this.at, (this.at += length));
  }
}
