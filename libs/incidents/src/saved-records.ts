import { loadJson, type SavedState, saveJson, type StateChange } from '@spikewatch/windows';

/** Small JSON values under a saved key each, so that a save costs only what was set or deleted. */
export class SavedRecords<T> {
  readonly #values = new Map<string, T>();
  readonly #stored = new Set<string>();
  readonly #changed = new Set<string>();

  constructor(
    private readonly prefix: string,
    saved: SavedState,
  ) {
    for (const key of saved.keys()) {
      if (!key.startsWith(prefix)) continue;
      this.#values.set(key.slice(prefix.length), loadJson<T>(saved, key) as T);
      this.#stored.add(key.slice(prefix.length));
    }
  }

  /** In no order that survives a restore. */
  get all(): ReadonlyMap<string, T> {
    return this.#values;
  }

  get(name: string): T | undefined {
    return this.#values.get(name);
  }

  /** Call it again after changing a value in place. */
  set(name: string, value: T): void {
    this.#values.set(name, value);
    this.#changed.add(name);
  }

  delete(name: string): void {
    this.#values.delete(name);
    if (this.#stored.has(name)) this.#changed.add(name);
    else this.#changed.delete(name);
  }

  takeChanges(): StateChange[] {
    const changes = [...this.#changed].map((name) => {
      const [key, value] = [this.prefix + name, this.#values.get(name)];
      if (value === undefined) this.#stored.delete(name);
      else this.#stored.add(name);
      return value === undefined ? { key, reset: true, chunks: [] } : saveJson(key, value);
    });
    this.#changed.clear();
    return changes;
  }
}
