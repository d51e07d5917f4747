// What became of a job whose document got no clear answer. Nothing here ever sends a document, and nothing takes the
// caller's signal, because this also runs after that has fired.

import type { AttributeSet } from '../../../ipp/attributes.js';
import type { IppClient } from '../../../ipp/client.js';
import { failedWith } from '../../../ipp/refusal.js';
import { now, sleep } from '../../../support/async.js';
import { AbortError, JobError, OutcomeUnknownError, messageOf } from '../../../support/errors.js';
import { tracing } from '../../../support/trace.js';
import { hasFailed, isEnding, isOver, jobFailure, type JobStatus } from '../job-status.js';
import type { Unsettled } from '../device.js';
import { PATIENCE, briefly } from '../retry.js';
import { cancelQuietly } from './clean-up.js';
import { endedUnprinted, hasWholeDocument, isShort, mayBePrinting, missingPages, type History } from './evidence.js';
import { getSameJob } from './identity.js';
import { toJobStatus } from './job-queries.js';

export interface Doubt extends Unsettled, Omit<History, 'before'> {
  client: IppClient;
  /** The job comes from a record, so the printer must show that it is the same one. */
  needsProof?: boolean;
  /** "part": it can't have arrived whole. "all": it may have. "faulted": the printer answered it with an error. */
  sent: 'part' | 'all' | 'faulted';
  /** That error's reply counted pages. */
  hasCounts?: boolean;
}

/** The job's status if the printer has the whole document, or "unprinted" if the job ended before it could start. */
export type Verdict = JobStatus | 'unprinted';

const FIRST_POLL = 0.05;
const SLOWEST_POLL = 0.4;

/** Resolves only with evidence. Otherwise it throws a JobError if the job has ended unfinished, or an OutcomeUnknownError. */
export function settle(doubt: Doubt): Promise<Verdict> {
  return new Inquiry(doubt).run();
}

class Inquiry {
  /** Why the printer last could not tell of the job. */
  #obstacle: unknown;

  constructor(private readonly doubt: Doubt) {}

  async run(): Promise<Verdict> {
    const { client, job, sent, needsProof, cause } = this.doubt;
    tracing()?.step(`It is not known what became of job ${job.id}, so the printer is asked.`);
    const mayBeSound = sent === 'all' && !(cause instanceof AbortError);
    const before = await this.#watch((seen) => !mayBeSound || this.#isDecided(seen));
    if (before && this.#isDecided(before)) return this.#verdictOn(before);
    // An earlier run's number may be anyone's by now, so that job is not cancelled unseen.
    if (!before && (mayBeSound || needsProof || this.#isGone))
      throw this.#unknown("can't be asked about", ` ${messageOf(this.#obstacle)}`);
    // A job that may well be printing in good order is left alone.
    if (before && mayBeSound && mayBePrinting(before) && !this.#isShort(before))
      throw this.#unknown('may be printing, but the printer does not say that it has all of it');

    tracing()?.step(`Nothing shows that job ${job.id} has its whole document, so it is cancelled.`);
    if (!(await cancelQuietly(client, job.id))) {
      const late = await this.#watch((seen) => !isEnding(toJobStatus(seen)));
      if (late && this.#isDecided(late)) return this.#verdictOn(late);
      throw this.#unknown(`was ${sent === 'part' ? 'partly ' : ''}sent and could not be cancelled`);
    }
    const after = await this.#watch((seen) => isOver(toJobStatus(seen)));
    if (after && isOver(toJobStatus(after))) return this.#verdictOn(after, before);
    throw this.#ended('job-canceled', `Job ${job.id} was cancelled; part of it may have been printed.`);
  }

  /** The job's attributes once `isEnough` holds, or the last ones heard when time is up. */
  async #watch(isEnough: (job: AttributeSet) => boolean): Promise<AttributeSet | undefined> {
    const { client, job, needsProof } = this.doubt;
    const deadline = now() + Math.min(PATIENCE, client.transport.timeouts.silence);
    let last: AttributeSet | undefined;
    for (let pause = FIRST_POLL; ; pause = Math.min(SLOWEST_POLL, pause * 2)) {
      try {
        last = await getSameJob(client, job, { signal: briefly(), needsProof });
        if (isEnough(last)) return last;
      } catch (error) {
        this.#obstacle = error instanceof AbortError ? `${client.uri} does not answer.` : error;
        if (this.#isGone) return undefined;
      }
      if (now() > deadline) return last;
      await sleep(pause);
    }
  }

  /** The printer has forgotten the job, and its number may be someone else's. */
  get #isGone(): boolean {
    return failedWith(this.#obstacle, 'not-found');
  }

  #isWhole(job: AttributeSet): boolean {
    const { sent, printer, bytes } = this.doubt;
    return sent === 'all' && hasWholeDocument(job, printer, bytes);
  }

  #isShort(job: AttributeSet): boolean {
    return isShort(job, this.doubt.packedBytes ?? this.doubt.bytes);
  }

  #isDecided(job: AttributeSet): boolean {
    return this.#isWhole(job) || isOver(toJobStatus(job));
  }

  /** `before` is the job as it was before we cancelled it. */
  #verdictOn(job: AttributeSet, before?: AttributeSet): Verdict {
    const { sent, asCreated, hasCounts, isUnreadable } = this.doubt;
    const status = toJobStatus(job, this.doubt.job.id);
    if (this.#isWhole(job)) return status;
    if (hasFailed(status)) {
      if (!hasCounts && endedUnprinted(job, { asCreated, before, isUnreadable })) return 'unprinted';
      const { code, message } = jobFailure(status);
      throw this.#ended(code, `${message} Part of it may have been printed.`);
    }
    const pages = missingPages(job);
    if (!pages && sent !== 'part' && !this.#isShort(job))
      throw this.#unknown('is called completed, but the printer does not show that all of it arrived');
    throw this.#ended(
      'job-aborted',
      `Job ${status.id} ended with only ${pages ?? 'part of the document'}, which may have been printed.`,
    );
  }

  #ended(code: JobError['code'], message: string): JobError {
    const { job, cause } = this.doubt;
    return new JobError(code, `${messageOf(cause)} ${message}`, job.id, { cause });
  }

  #unknown(what: string, reason = ''): OutcomeUnknownError {
    const { job, cause } = this.doubt;
    const message = `Job ${job.id} ${what}, so it is not known whether it printed.${reason} It was not sent again.`;
    return new OutcomeUnknownError(`${messageOf(cause)} ${message}`, job.id, { cause });
  }
}
