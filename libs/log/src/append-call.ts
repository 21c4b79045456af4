import { type PartitionRecords, RecordTooLargeError } from './log';
import { recordBytes } from './records/encode';

const DEFAULT_DEADLINE_MS = 10_000;
const MAX_QUEUED_BYTES = 256 * 2 ** 20;
const MAX_RECORD_BYTES = 64 * 2 ** 20;

/** One caller's wait for its records. */
export interface AppendCall {
  readonly batches: PartitionRecords[];
  readonly bytes: number;
  readonly settled: boolean;
  /** Counts records as durable; the last of them resolves the call. */
  acknowledge(records: number): void;
  fail(error: unknown): void;
}

/** Holds one topic's appends to their deadlines, and bounds the memory that they wait in. */
export class AppendCalls {
  /** What stands in the way just now, to explain a missed deadline. */
  obstacle?: Error;
  readonly #open = new Set<AppendCall>();
  #bytes = 0;
  #closed = false;

  constructor(
    private readonly topic: string,
    private readonly enqueue: (call: AppendCall) => void,
  ) {}

  async add(all: PartitionRecords[], deadlineMs = DEFAULT_DEADLINE_MS): Promise<void> {
    if (this.#closed) throw new Error('The log is closed.');
    const batches = all.filter(({ records }) => records.length > 0);
    if (batches.length === 0) return;
    const bytes = this.#measure(batches);
    if (this.#bytes > 0 && this.#bytes + bytes > MAX_QUEUED_BYTES) {
      throw this.#explain(`Too many records are waiting to be written to ${this.topic}.`);
    }
    let waiting = batches.reduce((sum, { records }) => sum + records.length, 0);
    return new Promise((resolve, reject) => {
      const settle = (finish: () => void) => {
        if (!this.#open.delete(call)) return;
        call.settled = true;
        this.#bytes -= bytes;
        clearTimeout(timer);
        finish();
      };
      const call = {
        batches,
        bytes,
        settled: false,
        acknowledge: (records: number) => {
          waiting -= records;
          if (waiting === 0) settle(resolve);
        },
        fail: (error: unknown) => settle(() => reject(error)),
      };
      const timer = setTimeout(
        () => call.fail(this.#explain(`Writing to ${this.topic} was not acknowledged within ${deadlineMs} ms.`)),
        deadlineMs,
      );
      this.#open.add(call);
      this.#bytes += bytes;
      this.enqueue(call);
    });
  }

  failAll(error: unknown): void {
    for (const call of this.#open) call.fail(error);
  }

  close(): void {
    this.#closed = true;
    this.failAll(new Error('The log is closed.'));
  }

  #measure(batches: PartitionRecords[]): number {
    let total = 0;
    for (const { records } of batches) {
      for (const record of records) {
        const bytes = recordBytes(record);
        if (bytes > MAX_RECORD_BYTES) throw new RecordTooLargeError(this.topic, bytes);
        total += bytes;
      }
    }
    return total;
  }

  #explain(message: string): Error {
    return new Error(this.obstacle ? `${message} ${this.obstacle.message}` : message, { cause: this.obstacle });
  }
}

export const noSuchPartition = (topic: string, partition: number): Error =>
  new Error(`The topic ${topic} has no partition ${partition}.`);
