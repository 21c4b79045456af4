import { BatchRefused } from './refusal';

const LEAST_BUDGET_BYTES = 64 * 1024 * 1024;
/** About what the objects around one record take, which outweighs the bytes of a small one. */
export const RECORD_OVERHEAD_BYTES = 256;

/** Counts more bytes as held, or throws BatchRefused. */
export type Hold = (bytes: number) => void;

/** Bounds the memory of all the batches that wait for an answer. */
export class ByteBudget {
  readonly #mostBytes: number;
  #held = 0;

  constructor(
    maxBodyBytes: number,
    private readonly onChange: (heldBytes: number) => void,
  ) {
    // Always room for the largest body, both gzipped and not.
    this.#mostBytes = Math.max(LEAST_BUDGET_BYTES, 4 * maxBodyBytes);
  }

  /** What `work` holds is given back when it ends. */
  async during<T>(work: (hold: Hold) => Promise<T>): Promise<T> {
    let own = 0;
    try {
      return await work((bytes) => {
        if (this.#held + bytes > this.#mostBytes) {
          throw new BatchRefused('busy', 'Too many events are waiting for the log. Send these again shortly.');
        }
        own += bytes;
        this.onChange((this.#held += bytes));
      });
    } finally {
      this.onChange((this.#held -= own));
    }
  }
}
