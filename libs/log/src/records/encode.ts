import type { NewRecord } from '../log';
import { crc32c } from './crc32c';
import { BATCH, FORMAT } from './layout';

/** What lets a broker recognise a batch that it already has. */
export interface Stamp {
  producerId: bigint;
  epoch: number;
  sequence: number;
}

type Field = Buffer | string | null | undefined;

/** Under Kafka's default limit of 1,048,588 bytes a batch. */
export const MAX_BATCH_BYTES = 1_000_000;
const UNSTAMPED: Stamp = { producerId: -1n, epoch: -1, sequence: -1 };
// Length, attributes, timestamp delta and offset delta.
const MAX_RECORD_PREFIX = 5 + 1 + 1 + 5;

/** The most room that a record can take in a batch. */
export const recordBytes = (record: NewRecord): number => MAX_RECORD_PREFIX + contentBytes(record);

/** Where a batch that starts at `from` must end to stay within `room`; `from` itself if no record fits. */
export function fitRecords(records: NewRecord[], from: number, room: number): { to: number; bytes: number } {
  let bytes = 0;
  let to = from;
  for (; to < records.length; to++) {
    const next = bytes + recordBytes(records[to]!);
    if (next > room) break;
    bytes = next;
  }
  return { to, bytes };
}

export function encodeBatch(records: NewRecord[], timestamp: number, stamp = UNSTAMPED): Buffer {
  const lengths = records.map((record, index) => 2 + varintBytes(index) + contentBytes(record));
  const size = lengths.reduce<number>((sum, length) => sum + varintBytes(length) + length, BATCH.records);
  const batch = Buffer.allocUnsafe(size).fill(0, 0, BATCH.records);
  let at: number = BATCH.records;
  for (let index = 0; index < records.length; index++) {
    const { key, value, headers } = records[index]!;
    at = writeVarint(batch, at, lengths[index]!);
    batch[at++] = 0;
    batch[at++] = 0;
    at = writeField(batch, writeField(batch, writeVarint(batch, at, index), key), value);
    const texts = headers && Object.entries(headers).flat();
    at = writeVarint(batch, at, texts ? texts.length / 2 : 0);
    if (texts) for (const text of texts) at = writeField(batch, at, text);
  }
  batch.writeInt32BE(size - BATCH.leaderEpoch, BATCH.length);
  batch.writeInt32BE(-1, BATCH.leaderEpoch);
  batch[BATCH.magic] = FORMAT;
  batch.writeInt32BE(records.length - 1, BATCH.lastOffsetDelta);
  batch.writeBigInt64BE(BigInt(timestamp), BATCH.firstTimestamp);
  batch.writeBigInt64BE(BigInt(timestamp), BATCH.maxTimestamp);
  batch.writeBigInt64BE(stamp.producerId, BATCH.producerId);
  batch.writeInt16BE(stamp.epoch, BATCH.producerEpoch);
  batch.writeInt32BE(stamp.sequence, BATCH.baseSequence);
  batch.writeInt32BE(records.length, BATCH.count);
  batch.writeUInt32BE(crc32c(batch.subarray(BATCH.attributes)), BATCH.crc);
  return batch;
}

function contentBytes({ key, value, headers }: NewRecord): number {
  const bytes = fieldBytes(key) + fieldBytes(value);
  if (!headers) return bytes + 1;
  const texts = Object.entries(headers).flat();
  return texts.reduce((sum, text) => sum + fieldBytes(text), bytes + varintBytes(texts.length / 2));
}

function fieldBytes(field: Field): number {
  if (field === null || field === undefined) return 1;
  const length = typeof field === 'string' ? Buffer.byteLength(field) : field.length;
  return varintBytes(length) + length;
}

function writeField(batch: Buffer, at: number, field: Field): number {
  if (field === null || field === undefined) return writeVarint(batch, at, -1);
  if (typeof field === 'string') {
    const start = writeVarint(batch, at, Buffer.byteLength(field));
    return start + batch.write(field, start);
  }
  const start = writeVarint(batch, at, field.length);
  batch.set(field, start);
  return start + field.length;
}

const varintBytes = (count: number): number => (((31 - Math.clz32((count << 1) | 1)) / 7) | 0) + 1;

function writeVarint(batch: Buffer, start: number, value: number): number {
  let at = start;
  let rest = ((value << 1) ^ (value >> 31)) >>> 0;
  for (; rest > 127; rest >>>= 7) batch[at++] = (rest & 127) | 128;
  batch[at] = rest;
  return at + 1;
}
