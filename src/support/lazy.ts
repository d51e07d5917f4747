import { createRequire } from 'node:module';

export const require = createRequire(import.meta.url);

export function once<T>(make: () => T): () => T {
  let made: { value: T } | undefined;
  return () => (made ??= { value: make() }).value;
}

/** Loads a module on first use, so that a job pays only for what it needs. */
export function lazy<T>(id: string): () => T {
  return once(() => require(id) as T);
}

export const crypto = lazy<typeof import('node:crypto')>('node:crypto');
