import { now, sleep, throwIfAborted } from '../../support/async.js';
import * as check from '../../support/check.js';
import { OutcomeUnknownError, PrinterError, UsageError } from '../../support/errors.js';
import { checkSeconds } from '../connection.js';
import type { Device } from '../devices/device.js';
import { NO_ID, explain, hasFailed, isOver, jobFailure, type JobState, type JobStatus } from './job-status.js';

export interface WaitOptions {
  /** Stops the waiting, not the job. */
  signal?: AbortSignal;
  /** In seconds. Default: the connection's `waitTimeout`, or none. */
  timeout?: number;
  /** Called with the first status, and at each change of state, reasons, problems or sheets done. */
  onChange?: (status: JobStatus) => void;
}

/** @internal */
export interface JobInit {
  device: Device;
  printer: string;
  /** One for each job that the document took. */
  parts: JobStatus[];
  format?: string;
  warnings?: string[];
  waitTimeout?: number;
  /** Seconds for which the printer may be away while we wait. */
  silenceTimeout: number;
}

const checkWait = check.record({
  signal: check.signal,
  timeout: checkSeconds,
  onChange: check.callback<(status: JobStatus) => void>(),
});
const FIRST_POLL = 0.05;
const SLOWEST_POLL = 1;

/** A job that a printer has accepted. */
export class PrintJob {
  /** The name or URI that opens its printer. */
  readonly printer: string;
  /** The MIME type that was sent, for a job of ours. */
  readonly format: string | undefined;
  /** What could not be done as asked. */
  readonly warnings: readonly string[];
  readonly #device: Device;
  readonly #silenceTimeout: number;
  readonly #parts: JobStatus[];
  readonly #waitTimeout: number | undefined;

  /** @internal */
  constructor({ device, printer, parts, format, warnings = [], waitTimeout, silenceTimeout }: JobInit) {
    this.printer = printer;
    this.format = format;
    this.warnings = warnings;
    this.#device = device;
    this.#silenceTimeout = silenceTimeout;
    this.#parts = parts;
    this.#waitTimeout = waitTimeout;
  }

  /** The printer's number for the job; the last one, if there are several. It is 0 on a raw port. */
  get id(): number {
    return this.ids.at(-1) ?? NO_ID;
  }

  /** A printer that takes only JPEG or PNG gets a job for each sheet. The methods here act on them all. */
  get ids(): number[] {
    return this.#parts.map(({ id }) => id).filter((id) => id !== NO_ID);
  }

  /** As last heard; `refresh` and `wait` bring it up to date. */
  get status(): JobStatus {
    return this.#parts.find(hasFailed) ?? this.#parts.find((part) => !isOver(part)) ?? this.#parts.at(-1)!;
  }

  get state(): JobState {
    return this.status.state;
  }

  async refresh({ signal }: { signal?: AbortSignal } = {}): Promise<JobStatus> {
    for (const [index, part] of this.#parts.entries()) {
      if (isOver(part) || !this.#device.ask) continue;
      this.#parts[index] = await this.#device.ask(part.id, signal);
      if (!isOver(this.#parts[index])) break;
    }
    return this.status;
  }

  /**
   * Resolves when the job has completed. Rejects with a JobError if it was cancelled or aborted, and with an
   * OutcomeUnknownError if time runs out, or the printer stops answering or forgets the job.
   */
  async wait(options: WaitOptions = {}): Promise<JobStatus> {
    const { signal, timeout = this.#waitTimeout, onChange } = checkWait(options);
    const stop = new AbortController();
    const abort = (): void => stop.abort(signal?.reason);
    const timer = timeout === undefined ? undefined : setTimeout(abort, timeout * 1000);
    signal?.addEventListener('abort', abort);
    let last = this.status;
    try {
      throwIfAborted(signal);
      for await (last of this.#changes(stop.signal)) onChange?.(last);
    } catch (cause) {
      throwIfAborted(signal);
      if (!stop.signal.aborted) throw cause;
      throw new OutcomeUnknownError(
        `Job ${this.id} is still ${last.state} after ${timeout} s, and may yet print.${explain(last)}`,
        this.id,
      );
    } finally {
      clearTimeout(timer);
      signal?.removeEventListener('abort', abort);
    }
    if (hasFailed(last)) throw jobFailure(last);
    return last;
  }

  async cancel(options: { signal?: AbortSignal } = {}): Promise<void> {
    await this.#control('cancel', options.signal);
  }

  async hold(options: { signal?: AbortSignal } = {}): Promise<void> {
    await this.#control('hold', options.signal);
  }

  async release(options: { signal?: AbortSignal } = {}): Promise<void> {
    await this.#control('release', options.signal);
  }

  toJSON(): object {
    const { ids, printer, format, warnings } = this;
    return { ...this.status, id: ids.at(-1) ?? null, ids, printer, format, warnings };
  }

  async #control(operation: 'cancel' | 'hold' | 'release', signal: AbortSignal | undefined): Promise<void> {
    const act = this.#device[operation]?.bind(this.#device);
    if (!act) throw new UsageError('unsupported-setting', `${this.printer} has no way to ${operation} a job.`);
    // From the last, so that a later part does not start while an earlier one is being stopped.
    const results: unknown[] = [];
    for (const jobId of this.ids.reverse()) {
      results.push(
        await act(jobId, signal).then(
          () => undefined,
          (error: unknown) => error,
        ),
      );
    }
    if (results.every(Boolean)) throw results[0];
  }

  async *#changes(signal: AbortSignal): AsyncGenerator<JobStatus> {
    let [reported, lastHeard] = ['', now()];
    for (let pause = FIRST_POLL; ; pause = Math.min(SLOWEST_POLL, pause * 1.5)) {
      try {
        const status = await this.#withPrinterProblems(await this.refresh({ signal }), signal);
        const summary = JSON.stringify([
          status.id,
          status.state,
          status.reasons,
          status.problems,
          status.sheetsDone,
          status.pagesDone,
        ]);
        if (summary !== reported) yield status;
        if (isOver(status)) return;
        [reported, lastHeard] = [summary, now()];
      } catch (cause) {
        if (!(cause instanceof PrinterError)) throw cause;
        // A printer that is busy printing often drops a connection or two.
        const mayRecover =
          ['unreachable', 'busy', 'bad-reply', 'refused'].includes(cause.code) &&
          now() - lastHeard < this.#silenceTimeout;
        if (!mayRecover)
          throw new OutcomeUnknownError(
            `Job ${this.id} was accepted, but its outcome is unknown. ${cause.message}`,
            this.id,
            { cause },
          );
      }
      await sleep(pause, signal);
    }
  }

  /** A job's own reasons rarely say why it is stuck; the printer's do. */
  async #withPrinterProblems(status: JobStatus, signal: AbortSignal): Promise<JobStatus> {
    if (status.state === 'completed' || status.state === 'canceled') return status;
    const problems = (await this.#device.problems?.(signal).catch(() => undefined)) ?? [];
    return { ...status, problems: [...new Set([...problems, ...status.problems])] };
  }
}
