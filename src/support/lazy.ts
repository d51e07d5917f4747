// Loads packages, and Platen's own fonts, workers and WebAssembly, when a job first needs them. loaders/packages.cjs
// names them all.

import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { FileError, firstLineOf } from './errors.js';

type Package =
  | 'bidi-js'
  | 'bwip-js'
  | 'exif-reader'
  | 'fastest-levenshtein'
  | 'fontkit'
  | 'heic-decode'
  | `ipp/${'attributes' | 'enums' | 'statusCodes' | 'tags'}`
  | 'koffi'
  | 'linebreak'
  | 'multicast-dns'
  | 'pdfkit'
  | 'pdfkit/standard-fonts'
  | 'sharp'
  | 'tinyglobby';

interface Loaders {
  packages: Partial<Record<string, () => unknown>>;
  paths: Record<'kernels' | 'pdfium' | 'rasterWorker', () => string> & { font(name: string): string };
}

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

const require = createRequire(findManifest());
const loaders = require('#packages') as Loaders;

export function ownVersion(): string {
  return (require('platen/package.json') as { version: string }).version;
}

/** Read these inside `loading`. */
export const { paths } = loaders;

/** What an error names when no input is at fault. */
export const THE_JOB = 'This job';

/** A part of the installation would not load. Code that catches errors to blame an input must let this one pass. */
export class LoadFailure extends FileError {
  constructor(
    readonly reason: string,
    cause: unknown,
    file = THE_JOB,
  ) {
    super('missing-decoder', file, reason, { cause });
  }
}

/** `packageName` is given for a package that people leave out, or install for the wrong system. */
function notLoaded(what: string, cause: unknown, packageName?: string): LoadFailure {
  const remedy = packageName
    ? `Install it on this machine with: npm install --include=optional ${packageName}`
    : 'Install Platen and its dependencies again.';
  return new LoadFailure(`needs ${what}, which could not be loaded (${firstLineOf(cause)}). ${remedy}`, cause);
}

/** Runs `load`, and puts any error down to the installation. */
export function loading<T>(what: string, load: () => T, packageName?: string): T {
  try {
    return load();
  } catch (cause) {
    throw cause instanceof LoadFailure ? cause : notLoaded(what, cause, packageName);
  }
}

/** Does the same for an `import()` of Platen's own code. */
export function ownModule<T>(imported: Promise<T>): Promise<T> {
  return imported.catch((cause: unknown) => Promise.reject(notLoaded('a part of Platen', cause)));
}

export function once<T>(make: () => T): () => T {
  let made: { value: T } | undefined;
  return () => {
    made ??= { value: make() };
    return made.value;
  };
}

/** Makes a value once for each object, and keeps it no longer than that object lives. */
export function oncePer<Key extends object, T extends object>(make: (key: Key) => T): (key: Key) => T {
  const made = new WeakMap<Key, T>();
  return (key) => {
    if (!made.has(key)) made.set(key, make(key));
    return made.get(key)!;
  };
}

/** Loads a module on first use, so that a job pays only for what it needs. An optional one has a `description`. */
export function lazy<T>(id: Package | `node:${string}`, description?: string): () => T {
  const load = loaders.packages[id] ?? ((): unknown => require(id));
  return once(() => loading(description ?? id, load, description && id) as T);
}

export const crypto = lazy<typeof import('node:crypto')>('node:crypto');

/** The pixel loops of src/raster/kernels. */
export const kernelModule = once(() =>
  loading('a part of Platen', () => new WebAssembly.Module(readFileSync(paths.kernels()))),
);
