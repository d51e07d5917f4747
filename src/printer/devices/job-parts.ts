// The jobs on a printer that one document took, asked about and controlled as one.

import { JobError, OutcomeUnknownError, PrinterError, UsageError, messageOf } from '../../support/errors.js';
import { isMarked, type Control, type Device, type JobPart } from './device.js';
import { NO_ID, hasFailed, isOver, jobsLabel, type JobStatus, type Trouble } from './job-status.js';

export interface PartsInit {
  /** The printer's name or URI. */
  printer: string;
  /** A job that comes from a record reaches its printer only if it is asked about. */
  device: (signal?: AbortSignal) => Promise<Device>;
  parts: JobPart[];
  /** Told when a part has ended. It must not reject. */
  onEnded?: (index: number, status: JobStatus) => Promise<void>;
}

const DONE = { cancel: 'cancelled', hold: 'held', release: 'released' };

export class JobParts {
  readonly #parts: JobPart[];
  /** The indexes of those that were ever seen running. */
  readonly #started = new Set<number>();

  constructor(private readonly init: PartsInit) {
    this.#parts = [...init.parts];
  }

  get ids(): number[] {
    return this.#parts.map(({ job }) => job.id).filter((id) => id !== NO_ID);
  }

  /** That of the part that matters most: one that failed, or else the first that is not over. */
  get status(): JobStatus {
    const statuses = this.#parts.map(({ status }) => status);
    const status = statuses.find(hasFailed) ?? statuses.find((each) => !isOver(each)) ?? statuses.at(-1)!;
    const isTrueOfAll = !status.printedNothing || statuses.every(({ printedNothing }) => printedNothing);
    return isTrueOfAll ? status : { ...status, printedNothing: undefined };
  }

  /** Adds the number of each part to an error. */
  named<Failure extends JobError | OutcomeUnknownError>(error: Failure): Failure {
    return Object.assign(error, { jobIds: this.ids });
  }

  /** Parts print in order, so those after the first that is not over are not asked about. */
  async refresh(signal: AbortSignal | undefined, isWaiting = false): Promise<void> {
    for (const index of this.#parts.keys()) {
      if (!isOver(await this.#ask(index, signal, isWaiting))) break;
    }
  }

  async printerProblems(signal: AbortSignal): Promise<Trouble | undefined> {
    try {
      return await (await this.init.device(signal)).problems?.(signal);
    } catch {
      return undefined;
    }
  }

  async control(operation: Control, signal: AbortSignal | undefined): Promise<void> {
    const device = this.ids.length > 0 ? await this.init.device(signal) : undefined;
    if (!device?.control)
      throw new UsageError('unsupported-setting', `${this.init.printer} has no way to ${operation} a job.`);
    const failures = new Map<number, unknown>();
    // From the last, so that a later part does not start while an earlier one is being stopped.
    for (const index of [...this.#parts.keys()].reverse()) {
      await this.#controlPart(device, index, operation, signal).catch((error: unknown) => failures.set(index, error));
    }
    if (failures.size === 0) return;
    if (this.#parts.length === 1) throw failures.get(0);
    await this.#reportMissed(operation, failures, signal);
  }

  async #ask(index: number, signal: AbortSignal | undefined, isWaiting = false): Promise<JobStatus> {
    const { job, status, needsProof } = this.#parts[index];
    if (isOver(status)) return status;
    const device = await this.init.device(signal);
    const part = await device.ask?.(job, { signal, needsProof, isWaiting });
    if (!part) return status;
    await this.#update(index, part);
    return this.#parts[index].status;
  }

  async #update(index: number, { job, status }: JobPart): Promise<void> {
    // A server that crashed may have forgotten that the job had started.
    if (this.#parts[index].status.state.startsWith('processing')) this.#started.add(index);
    const latest =
      this.#started.has(index) && status.printedNothing ? { ...status, printedNothing: undefined } : status;
    this.#parts[index] = { job, status: latest };
    if (isOver(latest)) await this.init.onEnded?.(index, latest);
  }

  async #controlPart(
    device: Device,
    index: number,
    operation: Control,
    signal: AbortSignal | undefined,
  ): Promise<void> {
    const { job, status, needsProof } = this.#parts[index];
    // The number may be someone else's by now. A printer that has never told of its jobs leaves nothing to check.
    const seen = await device.ask?.(job, { signal, needsProof }).catch((error: unknown) => {
      const willNotTell = error instanceof PrinterError && !['not-found', 'unreachable'].includes(error.code);
      if (!willNotTell || needsProof || isMarked(job)) throw error;
    });
    if (seen?.status.state.startsWith('processing')) this.#started.add(index);
    await device.control!(operation, job.id, signal);
    if (operation !== 'cancel') return;
    // Only the job as it has ended can show that it never started.
    const after = seen && (await device.ask?.(seen.job, { signal }).catch(() => undefined));
    if (after && isOver(after.status)) await this.#update(index, after);
    else await this.init.onEnded?.(index, { ...status, state: 'canceled', reasons: [] });
  }

  /** Throws unless each part that refused had no need of the operation. */
  async #reportMissed(
    operation: Control,
    failures: Map<number, unknown>,
    signal: AbortSignal | undefined,
  ): Promise<void> {
    const [cause] = failures.values();
    const missed: JobStatus[] = [];
    for (const index of [...failures.keys()].reverse())
      missed.push(await this.#ask(index, signal).catch(() => this.#parts[index].status));
    const active = missed.filter((status) => !isOver(status)).map(({ id }) => id);
    const printed = missed.filter((status) => isOver(status) && !hasFailed(status)).map(({ id }) => id);
    const count = this.#parts.length;
    if (active.length === 0 && failures.size === count) throw cause;
    const summary = `${count - failures.size} of ${count} parts could be ${DONE[operation]}.`;
    if (active.length > 0 && operation !== 'cancel')
      throw new PrinterError('refused', `Only ${summary} ${jobsLabel(active)} could not: ${messageOf(cause)}`, {
        cause,
      });
    if (active.length > 0) {
      const message = `Only ${summary} ${jobsLabel(active)} may yet print: ${messageOf(cause)}`;
      throw this.named(new OutcomeUnknownError(message, active.at(-1), { cause }));
    }
    if (printed.length > 0 && operation === 'cancel') {
      const message = `Only ${summary} ${jobsLabel(printed)} had printed already.`;
      throw this.named(new JobError('job-canceled', message, this.ids.at(-1), { cause }));
    }
  }
}
