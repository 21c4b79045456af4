import { useEffect, useState } from 'preact/hooks';

/** A value that the whole page shares. A component that calls `use` follows it. */
export function shared<T>(value: T) {
  const listeners = new Set<(value: T) => void>();
  return {
    get: () => value,
    set(next: T) {
      value = next;
      for (const listener of listeners) listener(next);
    },
    use(): T {
      const [, setSeen] = useState(value);
      useEffect(() => {
        listeners.add(setSeen);
        setSeen(value);
        return () => listeners.delete(setSeen);
      }, []);
      return value;
    },
  };
}

/** Like `shared`, and kept in this browser, unless it forbids storage. */
export function remembered(key: string) {
  const tolerantly = <T>(use: (storage: Storage) => T) => {
    try {
      return use(localStorage);
    } catch {
      return undefined;
    }
  };
  const state = shared(tolerantly((storage) => storage.getItem(key)) ?? '');
  return {
    ...state,
    set(next: string) {
      tolerantly((storage) => (next ? storage.setItem(key, next) : storage.removeItem(key)));
      state.set(next);
    },
  };
}
