import { setMaxListeners } from 'node:events';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { AbortError } from './errors.js';

export function throwIfAborted(signal: AbortSignal | undefined): void {
  if (signal?.aborted) throw new AbortError({ cause: signal.reason });
}

/** Any number of calls may share a signal. Each removes its listeners, so Node's warning of a leak would be false. */
export function shareable(signal: AbortSignal): AbortSignal {
  setMaxListeners(Infinity, signal);
  return signal;
}

/** Settles as `work` does, or rejects as soon as the signal fires. */
export function abortable<T>(work: Promise<T>, signal: AbortSignal | undefined): Promise<T> {
  if (!signal) return work;
  return new Promise((resolve, reject) => {
    const abort = (): void => reject(new AbortError({ cause: signal.reason }));
    if (signal.aborted) abort();
    shareable(signal).addEventListener('abort', abort, { once: true });
    void work.then(resolve, reject).finally(() => signal.removeEventListener('abort', abort));
  });
}

export async function sleep(seconds: number, signal?: AbortSignal): Promise<void> {
  let timer: NodeJS.Timeout | undefined;
  try {
    const elapsed = new Promise((resolve) => {
      timer = setTimeout(resolve, seconds * 1000);
    });
    await abortable(elapsed, signal);
  } finally {
    clearTimeout(timer);
  }
}

/** A monotonic clock, in seconds. */
export function now(): number {
  return performance.now() / 1000;
}

let lastTurn = Promise.resolve();

/** Lets the host's timers and I/O run in the middle of a long computation. Each caller resumes in a turn of its own. */
export function breathe(): Promise<void> {
  lastTurn = lastTurn.then(() => nextTurn());
  return lastTurn;
}

/** Seconds of work after which the host's event loop gets a turn. */
const TIME_SLICE = 0.02;

/** Gives a function to await often. It breathes only when `seconds` have passed since it last did. */
export function breatheEvery(seconds = TIME_SLICE): () => Promise<void> {
  let lastBreath = now();
  return async () => {
    if (now() - lastBreath < seconds) return;
    await breathe();
    lastBreath = now();
  };
}

const ITEMS_PER_SLICE = 1 << 18;

/** Calls `work` on slices of 0..count, letting the event loop turn between them. `weight` is one item's cost in pixels. */
export async function inSlices(count: number, weight: number, work: (from: number, to: number) => void): Promise<void> {
  const step = Math.max(1, Math.floor(ITEMS_PER_SLICE / weight));
  for (let from = 0; from < count; from += step) {
    if (from > 0) await breathe();
    work(from, Math.min(count, from + step));
  }
}

/** Marks a promise as handled, for one that is awaited later and may fail sooner. */
export function awaitedLater<T>(promise: Promise<T>): Promise<T> {
  promise.catch(() => undefined);
  return promise;
}

/** Maps with at most `width` calls under way. Results, and the error if any, come in input order. */
export async function mapAhead<T, R>(
  items: Iterable<T>,
  width: number,
  work: (item: T, index: number) => Promise<R>,
): Promise<R[]> {
  const results: R[] = [];
  const running: Promise<R>[] = [];
  for (const item of items) {
    running.push(awaitedLater(work(item, results.length + running.length)));
    if (running.length >= width) results.push(await running.shift()!);
  }
  for (const promise of running) results.push(await promise);
  return results;
}

/** A first-come, first-served semaphore. */
export class Slots {
  #free: number;
  readonly #waiting: { count: number; admit: () => void }[] = [];

  constructor(count: number) {
    this.#free = count;
  }

  take(count: number): Promise<void> {
    return new Promise((admit) => {
      this.#waiting.push({ count, admit });
      this.give(0);
    });
  }

  /** Does the work in one slot. If the signal fires, a caller that is still waiting is let go at once. */
  async run<T>(work: () => Promise<T>, signal?: AbortSignal): Promise<T> {
    const taken = this.take(1);
    try {
      await abortable(taken, signal);
      return await work();
    } finally {
      void taken.then(() => this.give(1));
    }
  }

  give(count: number): void {
    this.#free += count;
    while (this.#waiting.length > 0 && this.#waiting[0].count <= this.#free) {
      const next = this.#waiting.shift()!;
      this.#free -= next.count;
      next.admit();
    }
  }
}
