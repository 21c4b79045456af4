import type { IncomingMessage } from 'node:http';
import type { Readable } from 'node:stream';
import { createGunzip } from 'node:zlib';
import type { Hold } from './byte-budget';
import { BatchRefused } from './refusal';

const UPLOAD_DEADLINE_MS = 60_000;

/** The whole body, gunzipped if need be. It stops keeping bytes as soon as there are too many. */
export async function readBody(request: IncomingMessage, mostBytes: number, hold: Hold): Promise<Buffer> {
  const encoding = request.headers['content-encoding']?.toLowerCase() || 'identity';
  // Some clients put their character set here.
  if (!/^(identity|utf-?8|(x-)?gzip)$/.test(encoding)) {
    throw new BatchRefused('unsupported_encoding', 'The Content-Encoding must be gzip, or be left out.');
  }
  if (Number(request.headers['content-length']) > mostBytes) throw tooLarge('The body', mostBytes);

  const body = await collect(request, 'The body', mostBytes, hold);
  if (body[0] === 0x1f && body[1] === 0x8b) {
    const gunzip = createGunzip({ chunkSize: 64 * 1024 }).end(body);
    return collect(gunzip, 'The gunzipped body', mostBytes, hold).finally(() => gunzip.destroy());
  }
  if (encoding.endsWith('gzip'))
    throw new BatchRefused('malformed', 'The Content-Encoding is gzip, but the body is not.');
  return body;
}

const tooLarge = (what: string, mostBytes: number) =>
  new BatchRefused('too_large', `${what} has more than ${mostBytes} bytes (INGEST_MAX_BODY). Send smaller batches.`);

/** Leaves the stream open on failure: destroying a request would cut off the answer too. */
function collect(stream: Readable, what: string, mostBytes: number, hold: Hold): Promise<Buffer> {
  return new Promise((resolve, reject) => {
    const chunks: Buffer[] = [];
    let bytes = 0;
    const timer = setTimeout(() => {
      fail(new BatchRefused('too_slow', `${what} did not arrive within ${UPLOAD_DEADLINE_MS / 1000} s.`));
    }, UPLOAD_DEADLINE_MS);

    function fail(error: unknown) {
      clearTimeout(timer);
      stream.off('data', keep);
      chunks.length = 0;
      reject(error);
    }
    function keep(chunk: Buffer) {
      try {
        bytes += chunk.length;
        if (bytes > mostBytes) throw tooLarge(what, mostBytes);
        hold(chunk.length);
        chunks.push(chunk);
      } catch (error) {
        fail(error);
      }
    }

    stream.on('data', keep);
    stream.on('error', (error) => fail(new BatchRefused('malformed', `${what} cannot be read: ${error.message}.`)));
    stream.on('end', () => {
      clearTimeout(timer);
      resolve(chunks.length === 1 ? chunks[0] : Buffer.concat(chunks.splice(0)));
    });
  });
}
