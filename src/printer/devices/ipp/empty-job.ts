// The job that waits on the printer for a document. It prints nothing by itself, so making one is safe to repeat.

import { AttributeSet, asSentName } from '../../../ipp/attributes.js';
import type { IppClient } from '../../../ipp/client.js';
import type { Delivery } from '../../../ipp/upload.js';
import { failedWith, replyOf, statusIn } from '../../../ipp/refusal.js';
import { abortable, throwIfAborted } from '../../../support/async.js';
import { OutcomeUnknownError, PrinterError } from '../../../support/errors.js';
import { tracing } from '../../../support/trace.js';
import { isEnding, isOver } from '../job-status.js';
import type { JobIdentity, Order } from '../device.js';
import { briefly } from '../retry.js';
import { cancelOrphan, cancelOwn } from './clean-up.js';
import { hasBegun, hasOutput } from './evidence.js';
import { NumberTaken, getSameJob, identityOf } from './identity.js';
import { noteOnAsking, toJobStatus } from './job-queries.js';
import type { JobRequests } from './job-requests.js';

export interface CreatedJob {
  identity: JobIdentity;
  /** What the printer said of it before it had any data. */
  asCreated: AttributeSet;
}

export class EmptyJob {
  #mayHaveOrphan: boolean;
  #job: CreatedJob | undefined;

  constructor(
    private readonly client: IppClient,
    private readonly order: Order,
    private readonly requests: JobRequests,
  ) {
    this.#mayHaveOrphan = !!order.earlier;
  }

  /** The job of the last attempt if it still waits, or else a new one. PAPPL aborts a job that it was too busy for. */
  async get(): Promise<CreatedJob> {
    if (this.#job && (await this.#stillWaits(this.#job))) return this.#job;
    const job = await this.#create();
    // Create-Job's reply holds too little to know the job again after a restart.
    const described = await this.#firstLook(job);
    if (!described) return job;
    const note = noteOnAsking(this.client);
    if (note) this.order.note(note);
    job.identity = identityOf(described, job.identity);
    if (!isOver(toJobStatus(described))) job.asCreated = new AttributeSet([...described.list, ...job.asCreated.list]);
    return job;
  }

  async cancel(): Promise<void> {
    if (!this.#job) return;
    tracing()?.step(`Job ${this.#job.identity.id} is of no more use, so it is cancelled.`);
    await cancelOwn(this.client, this.#job.identity);
    this.#job = undefined;
  }

  async #cancelOrphan(isBlocked: boolean): Promise<void> {
    const { jobName, signal } = this.order;
    if (this.#mayHaveOrphan) this.#mayHaveOrphan = !(await cancelOrphan(this.client, { jobName, isBlocked, signal }));
  }

  async #create(): Promise<CreatedJob> {
    await this.#cancelOrphan(false);
    const delivery: Delivery = { sent: 'nothing' };
    const reply = await this.requests.create(delivery).catch(async (error: unknown) => {
      if (statusIn(error) === 'server-error-busy') await this.#cancelOrphan(true);
      else if (delivery.sent !== 'nothing' && !replyOf(error)) this.#mayHaveOrphan = true;
      throw error;
    });
    const asCreated = AttributeSet.of(reply, 'job');
    const id = asCreated.number('job-id');
    if (!id)
      throw new PrinterError(
        'bad-reply',
        `${this.client.uri} accepted a job without giving its number; nothing was sent.`,
      );
    this.#job = { identity: identityOf(asCreated, { id }), asCreated };
    this.requests.check('Create-Job', reply);
    return this.#job;
  }

  /** Only a key's record can't do without an answer. */
  async #firstLook(job: CreatedJob): Promise<AttributeSet | undefined> {
    const { signal, jobName, isRecorded } = this.order;
    const look = (): Promise<AttributeSet | undefined> =>
      abortable(getSameJob(this.client, job.identity, { signal: isRecorded ? signal : briefly() }), signal);
    try {
      return await look();
    } catch (error) {
      throwIfAborted(signal);
      if (isRecorded && failedWith(error, 'busy')) throw error;
      if (!failedWith(error, 'unreachable')) return undefined;
      // The printer may be restarting. Until it has told of the job, the title is all that marks it as ours.
      job.identity.name = asSentName(jobName);
      if (isRecorded) throw error;
      return look().catch((again: unknown) => {
        throwIfAborted(signal);
        // The next attempt makes another job. A printer that never answers this question must still print.
        if (again instanceof NumberTaken) throw error;
        return undefined;
      });
    }
  }

  /** Nothing if the printer will not tell of its jobs, though it may still take the document. */
  async #describe(known: JobIdentity): Promise<AttributeSet | 'gone' | undefined> {
    try {
      return await getSameJob(this.client, known, { signal: this.order.signal });
    } catch (error) {
      if (!(error instanceof PrinterError) || error.code === 'unreachable' || error.code === 'busy') throw error;
      return error.code === 'not-found' ? 'gone' : undefined;
    }
  }

  /** Also learns what tells the job from others. */
  async #stillWaits(created: CreatedJob): Promise<boolean> {
    const { identity: known, asCreated } = created;
    const job = await this.#describe(known);
    if (!job) return true;
    if (job === 'gone' || isOver(toJobStatus(job))) this.#job = undefined;
    if (job === 'gone') return false;
    created.identity = identityOf(job, known);
    // The last attempt seemed to be refused, and the job now says otherwise.
    if (hasOutput(job, asCreated) || toJobStatus(job).state === 'completed') {
      // It may be printing in good order, so it is no longer ours to cancel.
      this.#job = undefined;
      await this.order.checkpoint({ stage: 'sending', job: known }).catch(() => undefined);
      const message = `The printer refused job ${known.id}, and yet shows it as printed. It was not sent again.`;
      throw new OutcomeUnknownError(message, known.id);
    }
    if (hasBegun(job, asCreated) || isEnding(toJobStatus(job))) await this.cancel();
    return !!this.#job;
  }
}
