import { now, sleep, throwIfAborted } from '../../support/async.js';
import * as check from '../../support/check.js';
import { OutcomeUnknownError, PrinterError } from '../../support/errors.js';
import { tracing } from '../../support/trace.js';
import { TRACE_FIELDS, currentTrace, traced, type TraceOptions } from '../trace/trace.js';
import { checkSeconds } from './connection.js';
import { NO_ID, explain, hasFailed, isOver, jobFailure, quoted, type JobState, type JobStatus } from './job-status.js';
import { JobParts, type PartsInit } from './job-parts.js';

/** How `PrintJob.wait` waits. */
export interface WaitOptions extends TraceOptions {
  /** Stops the waiting, not the job. */
  signal?: AbortSignal;
  /**
   * In seconds.
   * @default the connection's `waitTimeout`, or no limit
   */
  timeout?: number;
  /** Called with the first status, and at each change of state, reasons, problems or sheets done. */
  onChange?: (status: JobStatus) => void;
}

/** @internal */
export interface JobInit extends PartsInit {
  format?: string;
  warnings?: string[];
  isRepeat?: boolean;
  waitTimeout?: number;
  /** Seconds for which the printer may be away while we wait. */
  silenceTimeout: number;
}

const FIRST_POLL = 0.05;
const SLOWEST_POLL = 1;
/** A printer's message that stands for this many seconds is more than a step of its routine. */
const LASTING = 2;
/** A printer that is busy printing often drops a connection or two. */
const PASSING_FAULTS = ['unreachable', 'busy', 'bad-reply', 'refused'];

const checkWait = check.record({
  ...TRACE_FIELDS,
  signal: check.signal,
  timeout: checkSeconds,
  onChange: check.callback<(status: JobStatus) => void>(),
});

/** A job that a printer has accepted. */
export class PrintJob {
  /** The name or URI that opens its printer. */
  readonly printer: string;
  /** The MIME type that was sent, for a job of ours. */
  readonly format: string | undefined;
  /** What could not be done as asked. */
  readonly warnings: readonly string[];
  /** An earlier call with the same `idempotencyKey` sent this job, and this call sent nothing. */
  readonly isRepeat: boolean;
  readonly #parts: JobParts;
  readonly #waitTimeout: number | undefined;
  readonly #silenceTimeout: number;
  readonly #trace = currentTrace();

  /** @internal */
  constructor(init: JobInit) {
    this.printer = init.printer;
    this.format = init.format;
    this.warnings = init.warnings ?? [];
    this.isRepeat = init.isRepeat ?? false;
    this.#parts = new JobParts(init);
    this.#waitTimeout = init.waitTimeout;
    this.#silenceTimeout = init.silenceTimeout;
  }

  /** The printer's number for the job; the last one, if there are several. It is 0 on a raw port. */
  get id(): number {
    return this.ids.at(-1) ?? NO_ID;
  }

  /** A printer that takes only JPEG or PNG gets a job for each sheet. The methods here act on them all. */
  get ids(): number[] {
    return this.#parts.ids;
  }

  /** As last heard; `refresh` and `wait` bring it up to date. */
  get status(): JobStatus {
    return this.#parts.status;
  }

  /** Short for `status.state`. */
  get state(): JobState {
    return this.status.state;
  }

  /** Asks the printer how the job stands now. */
  async refresh(options: TraceOptions & { signal?: AbortSignal } = {}): Promise<JobStatus> {
    await this.#traced('job.refresh()', options, () => this.#parts.refresh(options.signal));
    return this.status;
  }

  /**
   * Resolves when the job has completed, or at once if it is "sent". Rejects with a JobError if it was cancelled or
   * aborted, and with an OutcomeUnknownError if time runs out, or the printer stops answering or forgets the job.
   * @example const { sheetsDone } = await job.wait({ timeout: 120 })
   */
  wait(options: WaitOptions = {}): Promise<JobStatus> {
    return this.#traced('job.wait()', options, () => this.#wait(options));
  }

  async #wait(options: WaitOptions): Promise<JobStatus> {
    const { signal, timeout = this.#waitTimeout, onChange } = checkWait(options);
    const stop = new AbortController();
    const abort = (): void => stop.abort(signal?.reason);
    const timer = timeout === undefined ? undefined : setTimeout(abort, timeout * 1000);
    signal?.addEventListener('abort', abort);
    let last = this.status;
    try {
      throwIfAborted(signal);
      for await (last of changesOf(this.#parts, this.#silenceTimeout, stop.signal)) onChange?.(last);
    } catch (cause) {
      throwIfAborted(signal);
      if (!stop.signal.aborted) throw cause;
      const message = `Job ${last.id} is still ${last.state} after ${timeout} s, and may yet print.${explain(last)}`;
      throw this.#parts.named(new OutcomeUnknownError(message, this.id));
    } finally {
      clearTimeout(timer);
      signal?.removeEventListener('abort', abort);
    }
    if (hasFailed(last)) throw this.#parts.named(jobFailure(last));
    return last;
  }

  /**
   * Cancels the job. If it has several parts and only some could be cancelled, this rejects: with an OutcomeUnknownError
   * if one may still print, and with a JobError if the others had printed already.
   */
  async cancel(options: TraceOptions & { signal?: AbortSignal } = {}): Promise<void> {
    await this.#traced('job.cancel()', options, () => this.#parts.control('cancel', options.signal));
  }

  /** Keeps a job that has not started from printing, until `release`. */
  async hold(options: TraceOptions & { signal?: AbortSignal } = {}): Promise<void> {
    await this.#traced('job.hold()', options, () => this.#parts.control('hold', options.signal));
  }

  /** Lets a held job print. */
  async release(options: TraceOptions & { signal?: AbortSignal } = {}): Promise<void> {
    await this.#traced('job.release()', options, () => this.#parts.control('release', options.signal));
  }

  #traced<T>(call: string, options: TraceOptions, work: () => Promise<T>): Promise<T> {
    return traced(call, options, work, this.#trace);
  }

  /** The status and the other fields, as `--json` shows them. A job with no number has the id `null`. */
  toJSON(): object {
    const { ids, printer, format, warnings, isRepeat } = this;
    return { ...this.status, id: ids.at(-1) ?? null, ids, printer, format, warnings, isRepeat };
  }
}

/** Yields the first status and each one that differs. The printer may be away for `silenceTimeout` seconds at a time. */
async function* changesOf(parts: JobParts, silenceTimeout: number, signal: AbortSignal): AsyncGenerator<JobStatus> {
  let reported = '';
  let lastHeard = now();
  const said: Said = { since: now() };
  for (let pause = FIRST_POLL; ; pause = Math.min(SLOWEST_POLL, pause * 1.5)) {
    try {
      await parts.refresh(signal, true);
      const status = await withPrinterProblems(parts, said, signal);
      const { id, state, reasons, problems, sheetsDone, pagesDone } = status;
      const summary = JSON.stringify([id, state, reasons, problems, sheetsDone, pagesDone]);
      if (summary !== reported) yield status;
      if (isOver(status)) return;
      reported = summary;
      lastHeard = now();
    } catch (cause) {
      if (!(cause instanceof PrinterError)) throw cause;
      if (!PASSING_FAULTS.includes(cause.code) || now() - lastHeard >= silenceTimeout) {
        const message = `Job ${parts.status.id} was accepted, but its outcome is unknown. ${cause.message}`;
        throw parts.named(new OutcomeUnknownError(message, parts.ids.at(-1), { cause }));
      }
      tracing()?.retry(`${cause.message} Asking about the job again.`);
    }
    await sleep(pause, signal);
  }
}

/** The printer's latest message. */
interface Said {
  message?: string;
  since: number;
}

/** A job's own reasons rarely say why it is stuck; the printer's do. cupsd tells of a printer that is off only in words. */
async function withPrinterProblems(parts: JobParts, said: Said, signal: AbortSignal): Promise<JobStatus> {
  const { status } = parts;
  if (['completed', 'canceled', 'sent'].includes(status.state)) return status;
  const { problems = [], message } = (await parts.printerProblems(signal)) ?? {};
  if (message !== said.message) Object.assign(said, { message, since: now() });
  const words = message && (problems.length > 0 || now() - said.since >= LASTING) ? [quoted(message)] : [];
  return { ...status, problems: [...new Set([...problems, ...status.problems, ...words])] };
}
