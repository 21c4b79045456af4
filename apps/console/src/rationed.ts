import { setTimeout as sleep } from 'node:timers/promises';

/** Resting this many times as long as the query took keeps it to a twentieth of one Postgres core. */
const REST_FACTOR = 19;

/** A query whose cost grows with the data. All viewers share its answer, and the slower it is, the rarer it runs. */
export class Rationed<T> {
  #value: T | undefined;
  #loading: Promise<T> | undefined;
  #dueAt = 0;

  constructor(
    private readonly load: () => Promise<T>,
    private readonly leastRestMs: number,
  ) {}

  async get(): Promise<T> {
    if (this.#value !== undefined && performance.now() < this.#dueAt) return this.#value;
    return (this.#loading ??= this.#refresh());
  }

  /** Gives the answer before, if any, when a fresh one takes longer than this or fails. */
  async within(patienceMs: number): Promise<T | undefined> {
    await Promise.race([this.get().catch(() => {}), sleep(patienceMs)]);
    return this.#value;
  }

  async #refresh(): Promise<T> {
    const startedAt = performance.now();
    try {
      return (this.#value = await this.load());
    } finally {
      const now = performance.now();
      this.#dueAt = now + Math.max(this.leastRestMs, REST_FACTOR * (now - startedAt));
      this.#loading = undefined;
    }
  }
}
