// Compresses a document for the wire, if samples of it show that this is worth the time.

import { pipeline } from 'node:stream/promises';
import { createGzip, deflateSync } from 'node:zlib';
import type { Payload } from '../../../ipp/upload.js';
import { throwIfAborted } from '../../../support/async.js';
import { Spool } from '../../../support/temporary.js';

const FAST = { level: 1 };
const SAMPLES = 32;
const SAMPLE_SIZE = 8 << 10;
/** A photograph shrinks by about a quarter, and that takes longer than sending it. */
const WORTHWHILE_RATIO = 0.6;

async function isWorthPacking(document: Payload, signal: AbortSignal | undefined): Promise<boolean> {
  let position = 0;
  let nextSample = 0;
  let plain = 0;
  let packed = 0;
  for await (const chunk of document.read()) {
    throwIfAborted(signal);
    position += chunk.length;
    if (position <= nextSample) continue;
    const sample = chunk.subarray(0, SAMPLE_SIZE);
    plain += sample.length;
    packed += deflateSync(sample, FAST).length;
    nextSample = position + document.length / SAMPLES;
  }
  return packed < plain * WORTHWHILE_RATIO;
}

/** A gzipped copy, which the caller discards; nothing if it would not be much smaller. */
export async function gzipped(document: Payload, signal: AbortSignal | undefined): Promise<Spool | undefined> {
  if (!(await isWorthPacking(document, signal))) return undefined;
  const spool = new Spool();
  try {
    await pipeline(
      document.read(),
      createGzip({ ...FAST, chunkSize: 1 << 18 }),
      async (pieces: AsyncIterable<Buffer>) => {
        for await (const piece of pieces) {
          throwIfAborted(signal);
          await spool.write([piece]);
        }
      },
    );
    return spool;
  } catch (error) {
    await spool.discard();
    throw error;
  }
}
