import { gzipSync } from 'node:zlib';
import { compressFrameSync } from 'lz4-napi';
import { decodeBatches } from './decode';
import { decompress } from './decompress';
import { encodeBatch } from './encode';
import { BATCH } from './layout';

function batchAt(offset: number, count: number) {
  const batch = encodeBatch(Array(count).fill({ value: Buffer.from('a') }), 1000);
  batch.writeBigInt64BE(BigInt(offset), BATCH.baseOffset);
  return batch;
}

test('steps past an emptied batch, and leaves one that was cut short', () => {
  const emptied = batchAt(0, 0);
  emptied.writeInt32BE(4, BATCH.lastOffsetDelta);
  expect(decodeBatches(Buffer.concat([emptied, batchAt(5, 2).subarray(0, -1)]), 0)).toEqual({
    records: [],
    nextOffset: 5,
  });
});

test('reads a huge batch', () => {
  expect(decodeBatches(batchAt(2 ** 40, 200_000), 2 ** 40).records.at(-1)?.offset).toBe(2 ** 40 + 199_999);
});

test("takes the broker's time where the topic says so", () => {
  const batch = batchAt(0, 1);
  batch.writeInt16BE(8, BATCH.attributes);
  batch.writeBigInt64BE(2000n, BATCH.maxTimestamp);
  expect(decodeBatches(batch, 0).records[0]?.timestamp).toBe(2000);
});

test('hands over what precedes an unreadable batch, and then names it', () => {
  const bad = batchAt(1, 1).fill(3, BATCH.magic, BATCH.magic + 1);
  expect(decodeBatches(Buffer.concat([batchAt(0, 1), bad]), 0).nextOffset).toBe(1);
  expect(() => decodeBatches(bad, 1)).toThrow('offset 1 cannot be read: it has format 3');
});

test('refuses to unpack past the limit', () => {
  const zeros = Buffer.alloc(1_000_000);
  expect(() => decompress(1, gzipSync(zeros), 100_000)).toThrow('100000 bytes');
  expect(() => decompress(3, compressFrameSync(zeros), 100_000)).toThrow('100000 bytes');
});
