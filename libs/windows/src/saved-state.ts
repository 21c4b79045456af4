/** A stage's saved state: under each key, the chunks appended to it, oldest first. */
export type SavedState = ReadonlyMap<string, readonly Uint8Array[]>;

/** One step of a save. With `reset`, the key's earlier chunks go first; with no chunks besides, the key is deleted. */
export interface StateChange {
  key: string;
  reset: boolean;
  chunks: Uint8Array[];
}

export function applyChanges(state: Map<string, Uint8Array[]>, changes: readonly StateChange[]): void {
  for (const { key, reset, chunks } of changes) {
    const kept = [...(reset ? [] : (state.get(key) ?? [])), ...chunks];
    if (kept.length > 0) state.set(key, kept);
    else state.delete(key);
  }
}

export const saveJson = (key: string, value: unknown): StateChange => ({
  key,
  reset: true,
  chunks: [Buffer.from(JSON.stringify(value))],
});

export function loadJson<T>(state: SavedState, key: string): T | undefined {
  const chunk = state.get(key)?.[0];
  return chunk && JSON.parse(new TextDecoder().decode(chunk));
}
