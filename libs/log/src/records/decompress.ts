import { gunzipSync } from 'node:zlib';
import { lazily } from '../load';

export const MAX_DECOMPRESSED_BYTES = 128 * 2 ** 20;

const snappyjs = lazily<{ uncompress(block: Buffer, maxLength: number): Uint8Array }>('snappyjs');
const lz4Napi = lazily<typeof import('lz4-napi')>('lz4-napi');
const fzstd = lazily<typeof import('fzstd')>('fzstd');

const XERIAL_MAGIC = Buffer.from('\x82SNAPPY\0', 'latin1');
const XERIAL_HEADER_BYTES = 16;
const LZ4_MAX_RATIO = 255;

const tooLarge = (limit: number) => new Error(`it unpacks to more than ${limit} bytes`);

const gzip = (data: Buffer, limit: number): Buffer => gunzipSync(data, { maxOutputLength: limit, chunkSize: 65_536 });

/** Java writes a series of framed blocks, librdkafka one bare block. */
function snappy(data: Buffer, limit: number): Buffer {
  const { uncompress } = snappyjs();
  if (!XERIAL_MAGIC.equals(data.subarray(0, XERIAL_MAGIC.length))) return Buffer.concat([uncompress(data, limit)]);
  const blocks: Uint8Array[] = [];
  for (let at = XERIAL_HEADER_BYTES, room = limit; at < data.length;) {
    const end = at + 4 + data.readUInt32BE(at);
    const block = uncompress(data.subarray(at + 4, end), room);
    blocks.push(block);
    room -= block.length;
    at = end;
  }
  return Buffer.concat(blocks);
}

/** The library takes no limit, so the frame's block headers are added up first. */
function lz4(data: Buffer, limit: number): Buffer {
  const flags = data.readUInt8(4);
  const maxBlockBytes = 2 ** (8 + 2 * ((data.readUInt8(5) >> 4) & 7));
  const checksumBytes = flags & 0x10 ? 4 : 0;
  let at = 7 + (flags & 0x08 ? 8 : 0) + (flags & 0x01 ? 4 : 0);
  for (let most = 0; data.readUInt32LE(at) !== 0;) {
    const size = data.readUInt32LE(at) & 0x7fffffff;
    most += Math.min(maxBlockBytes, size * LZ4_MAX_RATIO);
    if (most > limit) throw tooLarge(limit);
    at += 4 + size + checksumBytes;
  }
  return lz4Napi().decompressFrameSync(data.subarray(0, at + (flags & 0x04 ? 8 : 4)));
}

function zstd(data: Buffer, limit: number): Buffer {
  const blocks: Buffer[] = [];
  let bytes = 0;
  new (fzstd().Decompress)((block) => {
    bytes += block.length;
    if (bytes > limit) throw tooLarge(limit);
    blocks.push(Buffer.from(block));
  }).push(data, true);
  return Buffer.concat(blocks);
}

const CODECS = [(data: Buffer) => data, gzip, snappy, lz4, zstd];

export function decompress(codec: number, data: Buffer, limit = MAX_DECOMPRESSED_BYTES): Buffer {
  const unpack = CODECS[codec];
  if (!unpack) throw new Error(`its compression (number ${codec}) is unknown`);
  return unpack(data, limit);
}
