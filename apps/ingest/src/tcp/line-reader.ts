import type { Socket } from 'node:net';
import { LIMITS } from '@spikewatch/events';
import { BatchRefused } from '../refusal';
import { trimmed } from '../split-body';

const NEWLINE = 0x0a;
/** A byte order mark and a carriage return come on top of the event. */
const MOST_LINE_BYTES = LIMITS.recordBytes + 4;
/** On shutdown, a connection is read until it has been quiet this long, or for DRAIN_MS. */
const QUIET_MS = 200;
const DRAIN_MS = 2000;
const WAKERS = ['readable', 'end', 'close'];

export const lineTooLong = () =>
  new BatchRefused('too_large', `A line has more than ${LIMITS.recordBytes} bytes. Nothing from it on was taken.`);

/** Reads a socket only when asked, so a slow log slows the sender. */
export class LineReader {
  #unfinished: Buffer[] = [];
  #unfinishedBytes = 0;
  #drainBy: number | undefined;

  constructor(
    private readonly socket: Socket,
    private readonly stop: AbortSignal,
  ) {}

  /** The lines that have come, trimmed, blank ones too. Undefined after the sender's end. Throws BatchRefused. */
  async next(patienceMs: number): Promise<Buffer[] | undefined> {
    const deadline = performance.now() + patienceMs;
    for (;;) {
      if (this.#unfinishedBytes > MOST_LINE_BYTES) throw lineTooLong();
      const chunk = await this.#read(deadline, patienceMs);
      if (!chunk) return this.#unfinishedBytes > 0 ? this.#split(Buffer.of(NEWLINE)) : undefined;
      const lines = this.#split(chunk);
      if (lines.length > 0) return lines;
    }
  }

  #split(chunk: Buffer): Buffer[] {
    const lines: Buffer[] = [];
    let start = 0;
    for (let end; (end = chunk.indexOf(NEWLINE, start)) >= 0; start = end + 1) {
      const tail = chunk.subarray(start, end);
      const line = this.#unfinishedBytes > 0 ? Buffer.concat([...this.#unfinished.splice(0), tail]) : tail;
      this.#unfinishedBytes = 0;
      lines.push(trimmed(line, line[0] === 0xef && line[1] === 0xbb && line[2] === 0xbf ? 3 : 0));
    }
    if (start < chunk.length) this.#unfinished.push(chunk.subarray(start));
    this.#unfinishedBytes += chunk.length - start;
    // A line that comes byte by byte would otherwise hold an object for each.
    if (this.#unfinished.length > 64) this.#unfinished = [Buffer.concat(this.#unfinished)];
    return lines;
  }

  async #read(deadline: number, patienceMs: number): Promise<Buffer | undefined> {
    const { socket, stop } = this;
    for (let isQuiet = false; ;) {
      if (stop.aborted) this.#drainBy ??= performance.now() + DRAIN_MS;
      if (socket.readableEnded) return undefined;
      if (socket.destroyed) throw new Error('the connection was cut');
      if (isQuiet || performance.now() > (this.#drainBy ?? Infinity)) {
        throw new BatchRefused('unavailable', 'Ingest is stopping. Connect again, and send what is not durable.');
      }
      const chunk: Buffer | null = socket.read();
      if (chunk) return chunk;
      const leftMs = deadline - performance.now();
      if (leftMs <= 0) throw new BatchRefused('too_slow', `No whole line came within ${patienceMs / 1000} s.`);
      if (stop.aborted) isQuiet = !(await this.#wakes(QUIET_MS));
      else await this.#wakes(leftMs);
    }
  }

  /** Whether anything happened within this time. */
  #wakes(ms: number): Promise<boolean> {
    const { socket, stop } = this;
    return new Promise((resolve) => {
      const finish = (isWoken: boolean) => {
        clearTimeout(timer);
        for (const name of WAKERS) socket.off(name, wake);
        stop.removeEventListener('abort', wake);
        resolve(isWoken);
      };
      const wake = () => finish(true);
      const timer = setTimeout(finish, ms, false);
      for (const name of WAKERS) socket.on(name, wake);
      stop.addEventListener('abort', wake);
    });
  }
}
