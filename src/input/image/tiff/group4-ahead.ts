// Lets the second core help to check a long Group 4 scan. A worker takes the pages from the last one backwards, while the
// job takes them from the first. The job never waits: it checks a page itself unless the worker has finished that page.
import { closeSync, openSync, readSync } from 'node:fs';
import { setImmediate as nextTurn } from 'node:timers/promises';
import type { ByteSource } from '../../../support/bytes.js';
import { readingWorkers } from '../../workers.js';
import { cleanLength, type Group4Work } from './group4-check.js';

/** Less data than this is checked before a worker has started. */
const LEAST_BYTES = 4 << 20;
/** A file may be opened only to be looked at. If no page has been asked for after this much, the worker gives up. */
const MOST_UNASKED = 16 << 20;
/** A page's entry in `results` is 0, one of these, or the length of its clean data. */
export const TAKEN = -1;
export const NOT_CLEAN = -2;

const resultsByFile = new WeakMap<ByteSource, Int32Array>();

/** Starts a worker for a long file, which takes as long as `list` does, and then gives it the strips that were listed. */
export async function checkingAhead<T extends { strips: Group4Work['strips'] }>(
  bytes: ByteSource,
  list: () => Promise<T>,
): Promise<T> {
  const send = bytes.file && bytes.size >= LEAST_BYTES ? readingWorkers().startGroup4Check() : undefined;
  const listed = await list();
  if (!send) return listed;
  const { strips } = listed;
  const results = new Int32Array(new SharedArrayBuffer(strips.length * Int32Array.BYTES_PER_ELEMENT));
  resultsByFile.set(bytes, results);
  send({ path: bytes.file!.path, strips, results });
  return listed;
}

/** The worker's result for a page if it has one, and otherwise that of `check`. */
export function checkedAhead(bytes: ByteSource, page: number, check: () => number | undefined): number | undefined {
  const results = resultsByFile.get(bytes);
  const result = results ? Atomics.compareExchange(results, page, 0, TAKEN) : 0;
  if (result === NOT_CLEAN) return undefined;
  return result > 0 ? result : check();
}

/** The worker's part. It pauses after each page, since the same worker may be wanted for drawing. */
export async function checkStrips({ path, strips, results }: Group4Work): Promise<void> {
  const buffer = Buffer.allocUnsafe(strips.reduce((most, strip) => Math.max(most, strip?.length ?? 0), 0));
  const file = openSync(path, 'r');
  try {
    for (let page = strips.length - 1, checked = 0; page >= 0; page--) {
      const strip = strips[page];
      if (!strip || Atomics.load(results, page) === TAKEN) continue;
      if (checked > MOST_UNASKED && !results.includes(TAKEN)) return;
      const data = buffer.subarray(0, readSync(file, buffer, 0, strip.length, strip.offset));
      Atomics.store(results, page, cleanLength(data, strip, strip.hasReversedBits) ?? NOT_CLEAN);
      checked += strip.length;
      await nextTurn();
    }
  } finally {
    closeSync(file);
  }
}
