import { abortable, awaitedLater, throwIfAborted } from './async.js';

interface Run<Result> {
  result: Promise<Result>;
  stop: AbortController;
  callers: number;
}

/** Lets calls that ask for the same thing at the same time share one answer. Nothing is kept afterwards. */
export class SharedWork<Result> {
  readonly #runs = new Map<string, Run<Result>>();

  /** A caller's signal ends its own wait. The work is stopped when nobody waits for it any more. */
  async run(key: string, work: (signal: AbortSignal) => Promise<Result>, signal?: AbortSignal): Promise<Result> {
    throwIfAborted(signal);
    const run = this.#runs.get(key) ?? this.#start(key, work);
    run.callers++;
    try {
      return await abortable(run.result, signal);
    } finally {
      if (--run.callers === 0 && this.#forget(key, run)) run.stop.abort();
    }
  }

  #start(key: string, work: (signal: AbortSignal) => Promise<Result>): Run<Result> {
    const stop = new AbortController();
    const result = awaitedLater(work(stop.signal).finally(() => this.#forget(key, run)));
    const run: Run<Result> = { result, stop, callers: 0 };
    this.#runs.set(key, run);
    return run;
  }

  #forget(key: string, run: Run<Result>): boolean {
    return this.#runs.get(key) === run && this.#runs.delete(key);
  }
}
