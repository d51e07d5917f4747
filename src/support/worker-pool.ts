// A few worker threads that start on demand, never keep the process alive, and are replaced when they hang or crash.
// The pool libraries give each task to any free worker; here a series of tasks stays with the one that holds its data.

import type { Worker } from 'node:worker_threads';
import { AbortError } from './errors.js';
import { LoadFailure, lazy } from './lazy.js';

export const threads = lazy<typeof import('node:worker_threads')>('node:worker_threads');

/** After this long without work, a worker gives its memory back. */
const IDLE_SECONDS = 60;
/** A worker's garbage is small and short-lived, so V8's usual 48 MB for it would be wasted. */
const YOUNG_GENERATION_MB = 3;
/** As on the main thread. It must run out before a WebAssembly module's own stack does, which nothing guards. */
const STACK_MB = 1;
const FORBIDDEN = "needs a worker thread, which Node's permission model forbids. Start Node with --allow-worker.";
/** Node runs a longer timer at once. */
const LONGEST_TIMER_MS = 2 ** 31 - 1;

/** What a worker gets as `workerData`. It writes into `mark` what it is working on, to be read if it never answers. */
export interface WorkerData {
  mark: Int32Array;
}

/** The worker died, or was stopped, in the middle of the task. */
export class WorkerStopped extends Error {
  constructor(
    readonly reason: 'crashed' | 'timed-out',
    readonly mark: number,
    cause?: unknown,
  ) {
    super(`A worker thread ${reason === 'crashed' ? 'crashed' : 'ran out of time'}.`, { cause });
  }
}

export interface WorkerTask<State> {
  /** Called each time the task is sent: if an earlier task takes its worker down, it goes to the next one. */
  compose(state: State): { message: unknown; transfer: ArrayBuffer[] };
  /** How long it may run, asked when its turn comes. */
  seconds?(): number | undefined;
  signal?: AbortSignal;
}

interface Pending<State> extends WorkerTask<State> {
  resolve(reply: unknown): void;
  reject(error: unknown): void;
}

/** A place for one worker, which answers each task with one message, in order. */
export class WorkerSeat<State> {
  /** How many have chosen this seat and not yet left it. */
  users = 0;
  /** What the present worker is known to hold. */
  state: State;
  #worker: Worker | undefined;
  #mark = new Int32Array(0) as Int32Array;
  #timer: NodeJS.Timeout | undefined;
  readonly #pending: Pending<State>[] = [];

  constructor(
    private readonly script: () => string,
    private readonly newState: () => State,
  ) {
    this.state = newState();
  }

  get isStarted(): boolean {
    return this.#worker !== undefined;
  }

  start(): Worker {
    if (this.#worker) return this.#worker;
    if (process.permission?.has('worker') === false) throw new LoadFailure(FORBIDDEN, undefined);
    this.#mark = new Int32Array(new SharedArrayBuffer(4));
    const worker = new (threads().Worker)(this.script(), {
      workerData: { mark: this.#mark } satisfies WorkerData,
      // The host's flags, such as a loader or --input-type, are not for this script.
      execArgv: [],
      // Otherwise each worker adds listeners to the host's own streams.
      stdout: true,
      stderr: true,
      resourceLimits: { maxYoungGenerationSizeMb: YOUNG_GENERATION_MB, stackSizeMb: STACK_MB },
    });
    this.#worker = worker;
    let failure: unknown;
    worker.on('error', (error) => {
      failure = error;
    });
    worker.on('message', (reply) => {
      if (worker !== this.#worker) return;
      this.#pending.shift()!.resolve(reply);
      this.#watch();
    });
    worker.on('exit', () => {
      if (worker === this.#worker) this.#replace(new WorkerStopped('crashed', this.#mark[0], failure));
    });
    this.#watch();
    return worker;
  }

  run<Reply>(task: WorkerTask<State>): Promise<Reply> {
    const { signal } = task;
    if (signal?.aborted) return Promise.reject(new AbortError({ cause: signal.reason }));
    let abort = (): void => undefined;
    return new Promise<Reply>((resolve, reject) => {
      const pending = { ...task, resolve, reject };
      abort = () => {
        reject(new AbortError({ cause: signal!.reason }));
        if (this.#pending[0] === pending) this.#replace();
      };
      signal?.addEventListener('abort', abort);
      this.#send(pending);
    }).finally(() => signal?.removeEventListener('abort', abort));
  }

  /** Sends a message that gets no answer, if there is a worker to take it. */
  notify(message: unknown): void {
    this.#worker?.postMessage(message);
  }

  /** Ends the worker, unless it has a task. */
  retire(): void {
    if (this.#pending.length === 0) this.#replace();
  }

  #send(task: Pending<State>): void {
    try {
      const worker = this.start();
      const { message, transfer } = task.compose(this.state);
      worker.postMessage(message, transfer);
    } catch (error) {
      return task.reject(error);
    }
    if (this.#pending.push(task) === 1) this.#watch();
  }

  /** Starts the clock for the task whose turn it is, or for being idle. */
  #watch(): void {
    clearTimeout(this.#timer);
    const running = this.#pending.at(0);
    if (!running) {
      this.#worker!.unref();
      this.#timer = setTimeout(() => this.retire(), IDLE_SECONDS * 1000).unref();
      return;
    }
    if (running.signal?.aborted) return this.#replace();
    this.#worker!.ref();
    const seconds = running.seconds?.();
    if (seconds === undefined) return;
    const giveUp = (): void => {
      if (this.#pending[0] === running) this.#replace(new WorkerStopped('timed-out', this.#mark[0]));
    };
    // If the host has held its event loop, the answer may be waiting already, and is read first.
    this.#timer = setTimeout(() => setImmediate(giveUp), Math.min(Math.max(0, seconds) * 1000, LONGEST_TIMER_MS));
  }

  /** Ends the worker and its running task, and gives the tasks behind that one to a new worker. */
  #replace(error?: WorkerStopped): void {
    clearTimeout(this.#timer);
    void this.#worker?.terminate();
    this.#worker = undefined;
    this.state = this.newState();
    const [running, ...waiting] = this.#pending.splice(0);
    if (error) running?.reject(error);
    for (const task of waiting) if (!task.signal?.aborted) this.#send(task);
  }
}

export class WorkerPool<State> {
  readonly #seats: WorkerSeat<State>[];

  constructor(size: number, script: () => string, newState: () => State) {
    this.#seats = Array.from({ length: size }, () => new WorkerSeat(script, newState));
  }

  get size(): number {
    return this.#seats.length;
  }

  /** The seat with the fewest users; of those, one whose worker is running. */
  leastBusy(): WorkerSeat<State> {
    const load = (seat: WorkerSeat<State>): number => seat.users * 2 + Number(!seat.isStarted);
    return this.#seats.reduce((best, seat) => (load(seat) < load(best) ? seat : best));
  }
}
