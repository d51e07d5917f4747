// One attempt to get a document to the printer, and what its answer, or the lack of one, means.

import { AttributeSet, type Message } from '../../../ipp/attributes.js';
import type { IppClient } from '../../../ipp/client.js';
import { failedWith, replyOf, statusIn } from '../../../ipp/refusal.js';
import type { Delivery } from '../../../ipp/upload.js';
import { isRaster } from '../../../model/formats.js';
import { AbortError, JobError, OutcomeUnknownError, PrinterError, messageOf } from '../../../support/errors.js';
import { isCupsQueue } from '../../capabilities/description.js';
import { explain, hasFailed, isCanceled, jobFailure } from '../job-status.js';
import type { Accepted, JobIdentity, Order } from '../device.js';
import { briefly } from '../retry.js';
import { cancelQuietly } from './clean-up.js';
import type { CreatedJob } from './empty-job.js';
import { hasBegun, hasOutput, missingPages } from './evidence.js';
import { NumberTaken, getSameJob, identityOf } from './identity.js';
import { lostSafeguard, mustWait, noteIgnored } from './ignored.js';
import { toJobStatus } from './job-queries.js';
import type { Parcel } from './job-requests.js';
import { getProblems } from './query.js';
import { settle, type Doubt } from './settle.js';
import { isPlainRefusal, isUnreadable } from './statuses.js';

const STALLED = 'Waiting, because the printer has stopped reading the job.';
const UNANSWERED = 'Waiting, because the printer has not finished reading the job, or has not answered.';
/** With one of these, a printer rightly prints fewer sides than it was sent. */
const CHANGES_PAGE_COUNT = /^(number-up|page-ranges|page-set|imposition-template)$/;

export class Handover {
  readonly delivery: Delivery;
  /** False until the document sets out, and again once it is known not to have printed. */
  mayHavePrinted = false;
  /** What the printer said was wrong with it while it was not reading. */
  #problems = '';
  #isOver = false;

  /** `created` is the job that Create-Job made. Print-Job has none until it is answered. */
  constructor(
    private readonly client: IppClient,
    private readonly order: Order,
    private readonly parcel: Parcel,
    private readonly created?: CreatedJob,
  ) {
    this.delivery = {
      sent: 'nothing',
      onProgress: (bytes) => order.onSent(bytes, parcel.data.length),
      stall: { limit: order.waitTimeout, onStall: () => void this.#sayWhyWeWait().catch(() => undefined) },
    };
  }

  /** Rejects as `Device.send` does: with a PrinterError only if nothing was printed. */
  async run(request: (delivery: Delivery) => Promise<Message>): Promise<Accepted> {
    const { order, parcel } = this;
    const job = this.created?.identity;
    await order.checkpoint({ stage: 'sending', job, bytes: parcel.bytes, packedBytes: parcel.data.length });
    this.mayHavePrinted = true;
    let reply: Message;
    try {
      reply = await request(this.delivery).finally(() => {
        this.#isOver = true;
      });
    } catch (cause) {
      return this.#afterFailure(cause);
    }
    return this.#afterSuccess(reply);
  }

  async #sayWhyWeWait(): Promise<void> {
    const trouble = await getProblems(this.client, AbortSignal.timeout(1000)).catch(() => undefined);
    if (this.#isOver) return;
    this.#problems = trouble ? explain(trouble) : '';
    this.order.onWait((this.delivery.sent === 'all' ? UNANSWERED : STALLED) + this.#problems);
  }

  async #afterSuccess(reply: Message): Promise<Accepted> {
    const { client, order } = this;
    const replied = AttributeSet.of(reply, 'job');
    const id = this.created?.identity.id ?? replied.number('job-id');
    if (!id) throw this.#unknown(`${client.uri} did not give the job's number.`);
    const lost = lostSafeguard(reply, order.terms);
    if (lost) throw await this.#stop(id, lost);
    noteIgnored(reply, order);
    const status = toJobStatus(replied, id);
    if (hasFailed(status)) throw jobFailure(status);
    if (mustWait(order.terms) && status.state !== 'pending-held') await this.#checkHeld(id, replied);
    if (status.state === 'completed') await this.#checkCompleted(id);
    const job = this.created?.identity ?? { id, uuid: identityOf(replied, { id }).uuid };
    return { ...status, state: status.state === 'unknown' ? 'pending' : status.state, job };
  }

  /** The error for a job that was to wait, and does not. */
  async #stop(id: number, why: string): Promise<Error> {
    if (await cancelQuietly(this.client, id))
      return new JobError('job-canceled', `${why}, so job ${id} was cancelled. Part of it may have been printed.`, id);
    return new OutcomeUnknownError(`${why}, and job ${id} could not be cancelled. It may have printed.`, id);
  }

  async #checkHeld(id: number, replied: AttributeSet): Promise<void> {
    const job = (await this.#look(this.created?.identity ?? { id })) ?? replied;
    const { state, reasons } = toJobStatus(job);
    if (state === 'completed')
      throw new JobError('job-aborted', `The printer did not hold job ${id}, and has printed it already.`, id);
    if (state === 'pending-held' || reasons.includes('job-hold-until-specified')) return;
    if (hasBegun(job, this.created?.asCreated))
      throw await this.#stop(id, 'The printer began to print instead of holding');
    this.order.note(`The printer does not show job ${id} as held, so it may print at once.`);
  }

  async #checkCompleted(id: number): Promise<void> {
    if (!this.created || !isCupsQueue(this.order.printer)) return this.#checkPages(id);
    // cupsd takes a document even for a job that has finished, which after a restart may be someone else's.
    await getSameJob(this.client, this.created.identity, { signal: briefly() }).catch((error: unknown) => {
      if (error instanceof NumberTaken) throw this.#unknown(error.message, error);
    });
  }

  /**
   * PAPPL prints a raster as it arrives, and answers "completed" even if something on the way ended the upload early.
   * Two-sided jobs are left out, because printers disagree on how to count their blank backs.
   */
  async #checkPages(id: number): Promise<void> {
    const { terms } = this.order;
    if (!terms.isPrepared || !isRaster(terms.format) || terms.sides !== 'one-sided') return;
    const job = await this.#look(this.created?.identity ?? { id });
    const isRearranged = terms.jobAttributes.some(({ name }) => CHANGES_PAGE_COUNT.test(name));
    const pages = job && missingPages(job, isRearranged ? undefined : this.order.pages);
    if (pages) throw new JobError('job-aborted', `Job ${id} ended with only ${pages} printed.`, id);
  }

  #look(known: JobIdentity): Promise<AttributeSet | undefined> {
    return getSameJob(this.client, known, { signal: briefly() }).catch(() => undefined);
  }

  async #afterFailure(failure: unknown): Promise<Accepted> {
    const { client, order, parcel } = this;
    const reply = replyOf(failure);
    const cause = this.#withProblems(failure);
    const replied = reply && AttributeSet.of(reply, 'job');
    const id = replied?.number('job-id');
    const job = this.created?.identity ?? (id ? { id } : undefined);
    if (statusIn(cause) === 'server-error-job-canceled')
      throw new JobError('job-canceled', `${messageOf(cause)} Part of the job may have been printed.`, job?.id, {
        cause,
      });
    const { sent } = this.delivery;
    const asCreated = this.created?.asCreated;
    const hasCounts = !!replied && hasOutput(replied, asCreated);
    const isRefused = !hasCounts && isPlainRefusal(cause, !!job);
    if ((sent === 'nothing' && !hasCounts) || (isRefused && !(await this.#contradictsRefusal(job, cause)))) {
      await this.#markUnprinted(job);
      throw cause;
    }
    if (!job) throw this.#unknown(messageOf(cause), cause);

    const extent: Doubt['sent'] = sent === 'all' ? 'all' : 'part';
    const sizes = { bytes: parcel.bytes, packedBytes: parcel.data.length };
    // A later run must not take a rounded count for the whole document. Without this record it is only less sure.
    if (!reply && extent === 'part')
      await order.checkpoint({ stage: 'sending', job, ...sizes, isCut: true }).catch(() => undefined);
    const verdict = await settle({
      client,
      printer: order.printer,
      job,
      ...sizes,
      sent: reply ? 'faulted' : extent,
      asCreated,
      hasCounts,
      isUnreadable: isUnreadable(failure),
      cause,
    });
    if (verdict !== 'unprinted') return { ...verdict, job };
    await this.#markUnprinted();
    throw unprinted(job.id, cause);
  }

  #markUnprinted(job?: JobIdentity): Promise<void> {
    this.mayHavePrinted = false;
    return this.order.checkpoint({ stage: 'unsent', job });
  }

  /** A refusal means that nothing was printed only if the job does not say otherwise. */
  async #contradictsRefusal(known: JobIdentity | undefined, cause: unknown): Promise<boolean> {
    const job = known && (await this.#look(known));
    if (!job) return false;
    const status = toJobStatus(job, known.id);
    // Someone cancelled the job, and would not want it to come again.
    if (isCanceled(status))
      throw new JobError('job-canceled', `${messageOf(cause)} ${jobFailure(status).message}`, known.id, { cause });
    return hasBegun(job, this.created?.asCreated);
  }

  #withProblems(error: unknown): unknown {
    if (!this.#problems || !failedWith(error, 'unreachable')) return error;
    return new PrinterError(error.code, error.message + this.#problems, { cause: error });
  }

  #unknown(why: string, cause?: unknown): OutcomeUnknownError {
    const sent = `The job was ${this.delivery.sent === 'all' ? '' : 'partly '}sent, and it is not known whether it printed.`;
    return new OutcomeUnknownError(`${why} ${sent} It was not sent again.`, undefined, { cause });
  }
}

/** The error for a job that went wrong, and provably ended before it could print. */
function unprinted(id: number, cause: unknown): unknown {
  const message = `${messageOf(cause)} Job ${id} ended before it started; nothing was printed.`;
  if (cause instanceof AbortError)
    return Object.assign(new JobError('job-canceled', message, id, { cause }), { printedNothing: true });
  return cause instanceof PrinterError ? new PrinterError(cause.code, message, { cause, status: cause.status }) : cause;
}
