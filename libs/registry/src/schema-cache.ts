import { reject } from '@spikewatch/events';
import type { Schema, SchemaSource } from './schema';

const LOOKUPS_AT_ONCE = 16;
const MOST_MISSES_A_BATCH = 250;
const MOST_MISSES_KEPT = 20_000;
/** Short, because the id may be registered at any moment. */
const MISS_LIFETIME_MS = 2000;

/** Keeps what the registry has for good, since an id never changes its meaning, and what it lacks for a moment. */
export class SchemaCache {
  readonly #found = new Map<number, Schema>();
  readonly #misses = new Map<number, { schema: Schema; expiresAt: number }>();
  readonly #pending = new Map<number, Promise<void>>();
  #source: Promise<SchemaSource> | undefined;

  constructor(private readonly openSource: () => Promise<SchemaSource>) {}

  needs(id: number): boolean {
    return !this.#found.has(id) && !((this.#misses.get(id)?.expiresAt ?? 0) > performance.now());
  }

  get(id: number): Schema {
    return (
      this.#found.get(id) ??
      this.#misses.get(id)?.schema ??
      reject('unknown_schema', `Schema ${id} was not looked up: it came among over ${MOST_MISSES_A_BATCH} unknown ids.`)
    );
  }

  /** Asks for the likeliest ids first, the most used and then the lowest, and gives up on a flood of unknown ones. */
  async load(usesById: Map<number, number>): Promise<void> {
    const queue = [...usesById].sort(([id, uses], [otherId, otherUses]) => uses - otherUses || otherId - id);
    let misses = 0;
    const work = async () => {
      while (queue.length > 0 && misses < MOST_MISSES_A_BATCH) {
        const [[id]] = queue.splice(-1);
        await this.#lookUpOnce(id);
        if (!this.#found.has(id)) misses++;
      }
    };
    try {
      await Promise.all(Array.from({ length: LOOKUPS_AT_ONCE }, work));
    } finally {
      queue.length = 0;
    }
  }

  async close(): Promise<void> {
    (await this.#source)?.close();
  }

  #lookUpOnce(id: number): Promise<void> {
    let pending = this.#pending.get(id);
    if (!pending) {
      pending = this.#lookUp(id).finally(() => this.#pending.delete(id));
      this.#pending.set(id, pending);
    }
    return pending;
  }

  async #lookUp(id: number): Promise<void> {
    const source = await (this.#source ??= this.openSource());
    const schema = await source.fetch(id);
    this.#misses.delete(id);
    if (schema.kind === 'rejected' && schema.reason === 'unknown_schema') {
      const [oldest] = this.#misses.keys();
      if (this.#misses.size >= MOST_MISSES_KEPT) this.#misses.delete(oldest);
      this.#misses.set(id, { schema, expiresAt: performance.now() + MISS_LIFETIME_MS });
    } else {
      this.#found.set(id, schema);
    }
  }
}
