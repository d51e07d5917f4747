// The worker of group4-ahead.ts.
import { openSync, readSync } from 'node:fs';
import { parentPort } from 'node:worker_threads';
import { NOT_CLEAN, TAKEN, type Group4Work } from './group4-ahead.js';
import { cleanLength } from './group4-check.js';

/** A file may be opened only to be looked at. If no page has been asked for after this much, the worker gives up. */
const MOST_UNASKED = 16 << 20;

function checkStrips({ path, strips, results }: Group4Work): void {
  // Node closes a worker's files when it ends.
  const file = openSync(path, 'r');
  const buffer = Buffer.allocUnsafe(strips.reduce((most, strip) => Math.max(most, strip?.length ?? 0), 0));
  let checked = 0;
  for (let page = strips.length - 1; page >= 0; page--) {
    const strip = strips[page];
    if (!strip || Atomics.load(results, page) === TAKEN) continue;
    if (checked > MOST_UNASKED && !results.includes(TAKEN)) return;
    const data = buffer.subarray(0, readSync(file, buffer, 0, strip.length, strip.offset));
    Atomics.store(results, page, cleanLength(data, strip, strip.hasReversedBits) ?? NOT_CLEAN);
    checked += strip.length;
  }
}

parentPort!.once('message', checkStrips);
