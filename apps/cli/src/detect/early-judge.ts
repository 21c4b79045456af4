import { join } from 'node:path';
import { Worker } from 'node:worker_threads';
import type { DetectionOptions } from '@spikewatch/detection';
import type { EventTime } from './new-events';
import type { Outcome } from './outcome';

/** A smaller file is judged sooner than a thread starts. */
const LEAST_BLOCKS = 8;
const MOST_WAITING_BYTES = 2 << 20;

export interface JudgeSetup {
  options: DetectionOptions;
  eventTime: EventTime;
}

export interface Verdict {
  outcome: Outcome;
  duplicates: number;
}

export type JudgeReply = { type: 'taken'; bytes: number } | { type: 'out of order' } | ({ type: 'done' } & Verdict);

/** Judges a file on a second thread while it is still being read, on the chance that it is nearly in time order. */
export class EarlyJudge {
  readonly #unsent: Uint8Array[] = [];
  #thread: Worker | undefined;
  #waitingBytes = 0;
  #end: { verdict?: Verdict; error?: Error } | undefined;
  #wake = () => {};

  constructor(private readonly setup: JudgeSetup) {}

  /** Takes packed blocks in the file's order. */
  add(block: Uint8Array): void {
    if (this.#end) return;
    if (this.#unsent.push(block) >= LEAST_BLOCKS) this.#thread ??= this.#start();
    if (!this.#thread) return;
    for (const one of this.#unsent.splice(0)) {
      this.#waitingBytes += one.length;
      this.#thread.postMessage(one);
    }
  }

  /** Holds the reader back while the thread is behind. */
  hasRoom(): Promise<void> {
    return this.#until(() => this.#waitingBytes <= MOST_WAITING_BYTES);
  }

  /** Undefined if the file was small or too far out of order, or after `close`. */
  async finish(): Promise<Verdict | undefined> {
    this.#thread?.postMessage(null);
    await this.#until(() => !this.#thread);
    return this.#end?.verdict;
  }

  close(): void {
    this.#end ??= {};
    void this.#thread?.terminate();
    this.#thread = undefined;
  }

  #start(): Worker {
    const thread = new Worker(join(__dirname, 'judge-thread.js'), { workerData: this.setup });
    const end = (how: { verdict?: Verdict; error?: Error }) => {
      this.#end ??= how;
      this.close();
      this.#wake();
    };
    return thread
      .on('error', (error) => end({ error }))
      .on('exit', (status) => end({ error: new Error(`The thread that judges the file ended with status ${status}.`) }))
      .on('message', (reply: JudgeReply) => {
        if (reply.type !== 'taken') return end(reply.type === 'done' ? { verdict: reply } : {});
        this.#waitingBytes -= reply.bytes;
        this.#wake();
      });
  }

  async #until(condition: () => boolean): Promise<void> {
    while (!this.#end && !condition()) await new Promise<void>((resolve) => (this.#wake = resolve));
    if (this.#end?.error) throw this.#end.error;
  }
}
