// Lets the second core help to check a long Group 4 scan. A worker takes the pages from the last one backwards, while the
// job takes them from the first. The job never waits: it checks a page itself unless the worker has finished that page.
import type { Worker } from 'node:worker_threads';
import { lazy, paths } from '../../../support/lazy.js';
import type { Size } from '../../../geometry/rect.js';
import type { ByteSource } from '../../../support/bytes.js';
import type { Block } from './blocks.js';

const threads = lazy<typeof import('node:worker_threads')>('node:worker_threads');

/** Less data than this is checked before a worker has started. */
const LEAST_BYTES = 4 << 20;
/** A page's entry in `results` is 0, one of these, or the length of its clean data. */
export const TAKEN = -1;
export const NOT_CLEAN = -2;

export interface Group4Strip extends Block, Size {
  hasReversedBits: boolean;
}

export interface Group4Work {
  path: string;
  /** By page. Pages of other kinds have none. */
  strips: (Group4Strip | undefined)[];
  results: Int32Array;
}

const resultsByFile = new WeakMap<ByteSource, Int32Array>();
let isWorkerBusy = false;

function startWorker(): Worker | undefined {
  try {
    const options = { execArgv: [], stdout: true, stderr: true };
    const worker = new (threads().Worker)(paths.group4Worker(), options);
    isWorkerBusy = true;
    worker.on('error', () => undefined);
    worker.on('exit', () => {
      isWorkerBusy = false;
    });
    worker.unref();
    return worker;
  } catch {
    // Where there are no workers, as when one fails, the job checks every page itself.
    return undefined;
  }
}

/** Starts a worker for a long file, which takes as long as `list` does, and then gives it the strips that were listed. */
export async function checkingAhead<T extends { strips: Group4Work['strips'] }>(
  bytes: ByteSource,
  list: () => Promise<T>,
): Promise<T> {
  const worker = bytes.file && bytes.size >= LEAST_BYTES && !isWorkerBusy ? startWorker() : undefined;
  if (!worker) return list();
  const listed = await list().catch(async (error: unknown) => {
    await worker.terminate();
    throw error;
  });
  const { strips } = listed;
  const results = new Int32Array(new SharedArrayBuffer(strips.length * Int32Array.BYTES_PER_ELEMENT));
  resultsByFile.set(bytes, results);
  worker.postMessage({ path: bytes.file!.path, strips, results } satisfies Group4Work);
  return listed;
}

/** The worker's result for a page if it has one, and otherwise that of `check`. */
export function checkedAhead(bytes: ByteSource, page: number, check: () => number | undefined): number | undefined {
  const results = resultsByFile.get(bytes);
  const result = results ? Atomics.compareExchange(results, page, 0, TAKEN) : 0;
  if (result === NOT_CLEAN) return undefined;
  return result > 0 ? result : check();
}
