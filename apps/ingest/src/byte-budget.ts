import { BatchRefused } from './refusal';

/** Counts more bytes as held, or throws BatchRefused. */
export type Hold = (bytes: number) => void;

/** Bounds the memory of all the batches that wait for an answer. */
export class ByteBudget {
  #held = 0;

  constructor(
    private readonly mostBytes: number,
    private readonly onChange: (heldBytes: number) => void,
  ) {}

  /** What `work` holds is given back when it ends. */
  async during<T>(work: (hold: Hold) => Promise<T>): Promise<T> {
    let own = 0;
    try {
      return await work((bytes) => {
        if (this.#held + bytes > this.mostBytes) {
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
