import { createRequire } from 'node:module';

/** Loads a CommonJS package at its first use, so that those who never need it do not pay for it. */
export function lazily<T>(name: string): () => T {
  let loaded: T | undefined;
  return () => (loaded ??= createRequire(__filename)(name) as T);
}
