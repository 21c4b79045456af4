import { randomUUID } from 'node:crypto';
import { closeSync, openSync, readSync, unlinkSync, writeSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

const MEMORY_BYTES = 16 * 1024 * 1024;

/**
 * Bytes put aside for later: in memory at first, then in a temporary file. The file is unlinked as soon as it is open,
 * so nothing is left behind, however the process ends.
 */
export class Spool {
  size = 0;
  #store: Buffer | number;

  constructor(memoryBytes = MEMORY_BYTES) {
    this.#store = Buffer.allocUnsafeSlow(memoryBytes);
  }

  append(bytes: Uint8Array): void {
    try {
      if (typeof this.#store !== 'number' && this.size + bytes.length > this.#store.length) {
        const path = join(tmpdir(), `spikewatch-${randomUUID()}`);
        const held = this.#store.subarray(0, this.size);
        this.#store = openSync(path, 'wx+', 0o600);
        unlinkSync(path);
        writeAll(this.#store, held);
      }
      if (typeof this.#store === 'number') writeAll(this.#store, bytes);
      else this.#store.set(bytes, this.size);
    } catch (error) {
      throw new Error(`Cannot write to ${tmpdir()} (${(error as Error).message}). Set TMPDIR to a folder with room.`);
    }
    this.size += bytes.length;
  }

  /** A copy that has an ArrayBuffer to itself. */
  read(start: number, end: number): Buffer<ArrayBuffer> {
    const bytes = Buffer.allocUnsafeSlow(Math.min(end, this.size) - start);
    if (typeof this.#store === 'number') readSync(this.#store, bytes, 0, bytes.length, start);
    else this.#store.copy(bytes, 0, start, start + bytes.length);
    return bytes;
  }

  close(): void {
    if (typeof this.#store === 'number') closeSync(this.#store);
    this.#store = Buffer.alloc(0);
  }
}

function writeAll(file: number, bytes: Uint8Array): void {
  for (let done = 0; done < bytes.length;) done += writeSync(file, bytes, done);
}
