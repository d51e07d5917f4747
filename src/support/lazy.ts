// Loads dependencies, and Platen's own fonts and workers, when a job first needs them.

import { createRequire } from 'node:module';

const WRONGLY_BUNDLED =
  "Platen can't find its own files, most likely because it was bundled into your program. Mark it as external " +
  "(for esbuild: --external:platen, or external: ['platen']) and install it beside the bundle with " +
  '"npm install platen". See docs/installing.md in the package.';

/** Platen's package.json. Inside someone's bundle, that is the copy installed beside the bundle. */
function findManifest(): string {
  try {
    // A CommonJS bundle has no import.meta.url.
    return createRequire(import.meta.url ?? __filename).resolve('platen/package.json');
  } catch (cause) {
    throw new Error(WRONGLY_BUNDLED, { cause });
  }
}

/** Resolves names as from Platen's own folder, including the `#` names of its package.json. */
export const require = createRequire(findManifest());

export function once<T>(make: () => T): () => T {
  let made: { value: T } | undefined;
  return () => {
    made ??= { value: make() };
    return made.value;
  };
}

/** Loads a module on first use, so that a job pays only for what it needs. */
export function lazy<T>(id: string): () => T {
  return once(() => require(id) as T);
}

export const crypto = lazy<typeof import('node:crypto')>('node:crypto');
