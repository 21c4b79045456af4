import { createReadStream } from 'node:fs';
import { stat } from 'node:fs/promises';
import { pipeline, type Readable } from 'node:stream';
import { createGunzip } from 'node:zlib';
import { Spool } from './spool';

const CHUNK_BYTES = 64 * 1024;
const HEAD_BYTES = 256 * 1024;

/** Bytes that can be read more than once. */
interface Bytes {
  chunks(isLast: boolean): AsyncIterable<Buffer>;
  /** The share read so far, if the size is known. */
  progress(): number | undefined;
  close(): void;
}

/** A file or a pipe, gunzipped if need be. */
export interface Source extends Bytes {
  name: string;
  /** Set if this is a plain file, which can be read at any position. */
  path?: string;
  isGzipped: boolean;
  head: Buffer;
  isAllInHead: boolean;
}

/** `-` is standard input. */
export async function openSource(path: string): Promise<Source> {
  const name = path === '-' ? 'Standard input' : path;
  const size = path === '-' ? undefined : await sizeOf(path);
  const raw =
    size === undefined ? pipeBytes(path === '-' ? process.stdin : createReadStream(path)) : fileBytes(path, size);
  try {
    const isGzipped = (await headOf(raw, 2)).toString('hex', 0, 2) === '1f8b';
    const bytes = isGzipped ? { ...raw, chunks: (isLast: boolean) => gunzipped(raw.chunks(isLast), name) } : raw;
    const head = await headOf(bytes, HEAD_BYTES);
    const isPlainFile = size !== undefined && !isGzipped;
    return {
      ...bytes,
      name,
      path: isPlainFile ? path : undefined,
      isGzipped,
      head,
      isAllInHead: head.length < HEAD_BYTES,
    };
  } catch (error) {
    raw.close();
    throw explained(error, name);
  }
}

/** Undefined for a pipe or a device. */
async function sizeOf(path: string): Promise<number | undefined> {
  const found = await stat(path).catch((error) => Promise.reject(explained(error, path)));
  return found.isFile() ? found.size : undefined;
}

const FAULTS: Record<string, string> = {
  ENOENT: 'does not exist.',
  EACCES: 'may not be read by this user.',
  EISDIR: 'is a folder. Name one file, or join several: cat FOLDER/* | spikewatch detect -',
};

function explained(error: unknown, name: string): unknown {
  const fault = FAULTS[(error as NodeJS.ErrnoException).code ?? ''];
  return fault ? new Error(`${name} ${fault}`) : error;
}

function fileBytes(path: string, size: number): Bytes {
  let stream: ReturnType<typeof createReadStream> | undefined;
  return {
    chunks: () => (stream = createReadStream(path, { highWaterMark: CHUNK_BYTES })),
    progress: () => Math.min(1, (stream?.bytesRead ?? 0) / size),
    close: () => stream?.destroy(),
  };
}

function pipeBytes(stream: Readable): Bytes {
  const incoming: AsyncIterator<Buffer> = stream[Symbol.asyncIterator]();
  const kept = new Spool();
  let pending: Promise<boolean> | undefined;
  let newestReading = 0;

  async function keepMore(): Promise<boolean> {
    const { done, value } = await incoming.next();
    if (!done) kept.append(value);
    pending = undefined;
    return !done;
  }

  async function* chunks(isLast: boolean) {
    // Gunzip reads ahead, so an abandoned reading may still be waiting for a chunk.
    const reading = ++newestReading;
    for (let position = 0; reading === newestReading;) {
      if (position < kept.size) yield kept.read(position, (position = Math.min(position + CHUNK_BYTES, kept.size)));
      else if (isLast && !pending) return yield* { [Symbol.asyncIterator]: () => incoming };
      else if (!(await (pending ??= keepMore()))) return;
    }
  }

  function close() {
    stream.destroy();
    kept.close();
  }
  return { chunks, progress: () => undefined, close };
}

async function* gunzipped(chunks: AsyncIterable<Buffer>, name: string): AsyncGenerator<Buffer> {
  try {
    // A failure destroys the last stream, and so reaches this loop.
    yield* pipeline(chunks, createGunzip({ chunkSize: CHUNK_BYTES }), () => undefined);
  } catch (error) {
    const { code, message } = error as NodeJS.ErrnoException;
    if (code === 'Z_BUF_ERROR') throw new Error(`${name} is a gzip file that is cut short. Copy or download it again.`);
    throw code?.startsWith('Z_') ? new Error(`${name} is a damaged gzip file: ${message}.`) : error;
  }
}

async function headOf(bytes: Bytes, leastBytes: number): Promise<Buffer> {
  const chunks: Buffer[] = [];
  let size = 0;
  for await (const chunk of bytes.chunks(false)) {
    chunks.push(chunk);
    if ((size += chunk.length) >= leastBytes) break;
  }
  return Buffer.concat(chunks);
}
