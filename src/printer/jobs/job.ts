import { AttributeSet, attribute } from '../../ipp/attributes.js';
import type { IppClient } from '../../ipp/client.js';
import { now, sleep, throwIfAborted } from '../../support/async.js';
import * as check from '../../support/check.js';
import { OutcomeUnknownError, PrinterError } from '../../support/errors.js';
import {
  JOB_ATTRIBUTES,
  explain,
  getJob,
  hasFailed,
  isOver,
  jobFailure,
  toJobStatus,
  type JobState,
  type JobStatus,
} from './job-status.js';
import { checkSeconds } from '../connection.js';
import { getAttributes } from '../devices/ipp/query.js';
import { STATUS_ATTRIBUTES, problemsOf, statusOf } from '../capabilities/status.js';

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
  client: IppClient;
  printer: string;
  /** One for each IPP job that the document took. */
  parts: JobStatus[];
  format?: string;
  warnings?: string[];
  waitTimeout?: number;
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
  readonly #client: IppClient;
  readonly #parts: JobStatus[];
  readonly #waitTimeout: number | undefined;

  /** @internal */
  constructor({ client, printer, parts, format, warnings = [], waitTimeout }: JobInit) {
    this.printer = printer;
    this.format = format;
    this.warnings = warnings;
    this.#client = client;
    this.#parts = parts;
    this.#waitTimeout = waitTimeout;
  }

  /** The printer's number for the job; the last one, if there are several. */
  get id(): number {
    return this.ids.at(-1)!;
  }

  /** A printer that takes only JPEG or PNG gets a job for each sheet. The methods here act on them all. */
  get ids(): number[] {
    return this.#parts.map(({ id }) => id);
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
      if (isOver(part)) continue;
      this.#parts[index] = toJobStatus(await this.#fetch(part.id, signal), part.id);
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
    await this.#control('Cancel-Job', options.signal);
  }

  async hold(options: { signal?: AbortSignal } = {}): Promise<void> {
    await this.#control('Hold-Job', options.signal);
  }

  async release(options: { signal?: AbortSignal } = {}): Promise<void> {
    await this.#control('Release-Job', options.signal);
  }

  toJSON(): object {
    return { ...this.status, id: this.id, printer: this.printer, format: this.format, warnings: this.warnings };
  }

  async #control(operation: 'Cancel-Job' | 'Hold-Job' | 'Release-Job', signal: AbortSignal | undefined): Promise<void> {
    // From the last, so that a later part does not start while an earlier one is being stopped.
    const results: unknown[] = [];
    for (const jobId of this.ids.reverse()) {
      results.push(
        await this.#client.request(operation, { jobId, signal }).then(
          () => undefined,
          (error: unknown) => error,
        ),
      );
    }
    if (results.every(Boolean)) throw results[0];
  }

  /** Some printers know a finished job only in their list of completed ones. */
  async #fetch(id: number, signal: AbortSignal | undefined): Promise<AttributeSet> {
    try {
      return await getJob(this.#client, id, signal);
    } catch (error) {
      if (!(error instanceof PrinterError) || error.code !== 'not-found') throw error;
      const operation = [attribute('which-jobs', 'keyword', 'completed')];
      const reply = await this.#client
        .request('Get-Jobs', { operation, wanted: JOB_ATTRIBUTES, signal })
        .catch(() => undefined);
      const job = reply && AttributeSet.each(reply, 'job').find((each) => each.number('job-id') === id);
      if (!job) throw error;
      return job;
    }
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
          now() - lastHeard < this.#client.transport.timeouts.silence;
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
    const attributes = await getAttributes(this.#client, STATUS_ATTRIBUTES, { signal }).catch(() => undefined);
    return attributes
      ? { ...status, problems: [...new Set([...problemsOf(statusOf(attributes)), ...status.problems])] }
      : status;
  }
}
