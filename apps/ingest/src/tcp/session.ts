import type { Socket } from 'node:net';
import { LIMITS } from '@spikewatch/events';
import { isSameToken } from '@spikewatch/service';
import { pause } from '@spikewatch/store';
import { RECORD_OVERHEAD_BYTES } from '../byte-budget';
import { BatchRefused } from '../refusal';
import type { SourceTools } from '../source';
import { LineReader, lineTooLong } from './line-reader';

const SYNC = Buffer.from('sync');
const [OPEN_OBJECT] = Buffer.from('{');
const TOKEN_DEADLINE_MS = 10_000;
const RETRY_MS = 1000;
const LINGER_MS = 2000;
const MOST_UNREAD_BYTES = 64 * 1024;

/**
 * One connection. It says nothing until it is asked or closes: a sender that closes with an answer unread resets the
 * connection, and loses what it had yet to deliver.
 */
export class LineSession {
  readonly #receipt = { durable: 0, rejected: 0 };
  #isAdmitted = false;

  constructor(
    private readonly socket: Socket,
    private readonly tools: SourceTools,
    private readonly idleMs: number,
    private readonly stop: AbortSignal,
  ) {
    // The reader finds the socket destroyed.
    socket.on('error', () => {});
  }

  /** Resolves once the sender has ended and all its lines are durable. */
  async serve(): Promise<void> {
    const reader = new LineReader(this.socket, this.stop);
    const owesToken = () => !this.#isAdmitted && this.tools.token !== undefined;
    const patienceMs = () => Math.min(this.idleMs, owesToken() ? TOKEN_DEADLINE_MS : Infinity);
    for (let lines; (lines = await reader.next(patienceMs()));) {
      const events: Buffer[] = [];
      for (const line of lines) {
        if (owesToken()) this.#admitByToken(line);
        else if (line.length === 0) continue;
        else if (line.length > LIMITS.recordBytes) {
          await this.#send(events);
          throw lineTooLong();
        } else if (line.length === SYNC.length && line.equals(SYNC)) {
          await this.#send(events.splice(0));
          this.#answer();
        } else {
          if (!this.#isAdmitted) this.#admitByEvent(line);
          events.push(line);
        }
      }
      await this.#send(events);
    }
  }

  /** Says how far the sender got, and gives it a moment to read that. */
  close(refusal?: BatchRefused): void {
    const { socket } = this;
    if (socket.destroyed) return;
    const timer = setTimeout(() => socket.destroy(), LINGER_MS);
    socket.once('close', () => clearTimeout(timer));
    socket.end(`${JSON.stringify({ ...this.#receipt, error: refusal?.reason, message: refusal?.message })}\n`).resume();
  }

  #admitByToken(line: Buffer): void {
    this.#isAdmitted = isSameToken(line.toString(), this.tools.token ?? '');
    if (!this.#isAdmitted) throw new BatchRefused('unauthorized', 'Send INGEST_TOKEN as the first line.');
  }

  /** A page can make a browser send any body to this port, but only after a line of the browser's own. */
  #admitByEvent(line: Buffer): void {
    this.#isAdmitted = line[0] === OPEN_OBJECT;
    if (this.#isAdmitted) return;
    throw new BatchRefused('malformed', 'The first line must be a JSON object. This port does not speak HTTP or TLS.');
  }

  #answer(): void {
    if (this.socket.writableLength > MOST_UNREAD_BYTES) {
      throw new BatchRefused('too_slow', 'The answers to "sync" are not being read.');
    }
    this.socket.write(`${JSON.stringify(this.#receipt)}\n`);
  }

  /** Waits out a busy or absent log, since most senders would not hear of a refusal. */
  async #send(events: Buffer[]): Promise<void> {
    const { budget, intake } = this.tools;
    while (events.length > 0) {
      try {
        const { rejected } = await budget.during((hold) => {
          hold(events.reduce((sum, { length }) => sum + length + RECORD_OVERHEAD_BYTES, 0));
          return intake.accept(events);
        });
        this.#receipt.durable += events.length;
        this.#receipt.rejected += rejected.length;
        return;
      } catch (error) {
        if (!(error instanceof BatchRefused) || this.stop.aborted) throw error;
        await pause(RETRY_MS, this.stop);
      }
    }
  }
}
