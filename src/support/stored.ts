import { mkdir, readdir } from 'node:fs/promises';
import { dirname } from 'node:path';
import { gunzipSync, gzipSync } from 'node:zlib';
import { expected, isPlainObject } from './check.js';
import { FileError, UsageError, fileFailure, invalid, messageOf, systemCode } from './errors.js';
import { userPath } from './home.js';
import { writeAtomically } from './temporary.js';
import { decodeUnicode, readIfPresent } from './text-file.js';

/** A kind of versioned JSON document that users keep. */
export interface StoredKind<T> {
  format: string;
  version: number;
  /** Checks the fields other than `format` and `version`. */
  read(fields: Record<string, unknown>): T;
}

const MAX_UNPACKED = 64 << 20;

/** Nothing if there is no home folder, which means no configuration. */
export function configPath(...parts: string[]): string | undefined {
  return userPath('XDG_CONFIG_HOME', 'platen', ...parts);
}

/** The names in a folder of the configuration, in order. */
export async function configNames(name: string): Promise<string[]> {
  const folder = configPath(name);
  if (!folder) return [];
  const names = await readdir(folder).catch((error: unknown) =>
    systemCode(error) === 'ENOENT' ? [] : Promise.reject(fileFailure('unreadable', folder, error)),
  );
  return names.filter((each) => !each.startsWith('.')).sort();
}

export function noHome(what: string, variable: string): FileError {
  return new FileError('unwritable', what, `can't be kept, because there is no home folder. Set ${variable} or HOME.`);
}

export function stamp<T extends object>(kind: StoredKind<unknown>, fields: T): { format: string; version: number } & T {
  return { format: kind.format, version: kind.version, ...fields };
}

export function toStoredBytes(document: object, compress = false): Buffer {
  const bytes = Buffer.from(`${JSON.stringify(document, null, 2)}\n`);
  return compress ? gzipSync(bytes) : bytes;
}

export function gunzipIfPacked(bytes: Uint8Array): Uint8Array {
  return bytes[0] === 0x1f && bytes[1] === 0x8b ? gunzipSync(bytes, { maxOutputLength: MAX_UNPACKED }) : bytes;
}

/** Reads JSON text, its bytes (plain or gzip), or the parsed object. */
export function parseStored<T>(kind: StoredKind<T>, data: unknown): T {
  const document = toDocument(data);
  if (!isPlainObject(document)) throw expected(kind.format, 'a JSON object', document);
  const { format, version, ...fields } = document;
  if (format !== kind.format) throw expected('format', `"${kind.format}"`, format);
  if (!Number.isInteger(version) || Number(version) < 1) throw expected('version', 'a whole number', version);
  if (Number(version) > kind.version) {
    throw invalid(`version: ${String(version)} is newer than this Platen reads (${kind.version}). Upgrade Platen.`);
  }
  return kind.read(fields);
}

function toDocument(data: unknown): unknown {
  try {
    if (data instanceof Uint8Array) {
      const text = decodeUnicode(gunzipIfPacked(data));
      if (text === undefined) throw new Error('it is in some code page; save it as UTF-8');
      return JSON.parse(text);
    }
    return typeof data === 'string' ? JSON.parse(data.replace(/^\uFEFF/, '')) : data;
  } catch (error) {
    throw invalid(`not valid JSON: ${messageOf(error)}.`);
  }
}

export async function loadStored<T>(kind: StoredKind<T>, path: string | undefined): Promise<T | undefined> {
  if (!path) return undefined;
  const bytes = await readIfPresent(path);
  try {
    return bytes && parseStored(kind, bytes);
  } catch (error) {
    throw error instanceof UsageError ? new FileError('corrupt', path, error.message, { cause: error }) : error;
  }
}

export async function saveStored(kind: StoredKind<unknown>, path: string | undefined, fields: object): Promise<void> {
  if (!path) throw noHome('The configuration', 'XDG_CONFIG_HOME');
  await mkdir(dirname(path), { recursive: true, mode: 0o700 }).catch((error: unknown) => {
    throw fileFailure('unwritable', dirname(path), error);
  });
  await writeAtomically(path, toStoredBytes(stamp(kind, fields)));
}

/** A file name that stands for `name` and can't leave its folder. */
export function fileNameFor(name: string): string {
  return `${encodeURIComponent(name).replace(/^\.|\*/g, (mark) => `%${mark.charCodeAt(0).toString(16)}`)}.json`;
}
