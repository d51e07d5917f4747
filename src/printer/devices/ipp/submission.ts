// Hands one document to an IPP printer at most once. An attempt is repeated only when it provably printed nothing.

import type { IppClient } from '../../../ipp/client.js';
import { replyOf } from '../../../ipp/refusal.js';
import { PrinterError } from '../../../support/errors.js';
import { tracing } from '../../../support/trace.js';
import { isCupsQueue } from '../../capabilities/description.js';
import { STATUS_ATTRIBUTES, problemsOf, statusOf, whyQueueWaits } from '../../capabilities/status.js';
import { explain } from '../job-status.js';
import { NOT_ACCEPTING, withRetries } from '../retry.js';
import type { Accepted, Order, Payload } from '../device.js';
import { cancelLeftover } from './clean-up.js';
import { gzipped } from './compression.js';
import { EmptyJob } from './empty-job.js';
import { fallBack, firstApproach, turnsDownPaper, type Approach } from './fallbacks.js';
import { Handover } from './handover.js';
import { refuseIfUnguarded } from './ignored.js';
import { JobRequests, type Parcel } from './job-requests.js';
import { getAttributes } from './query.js';
import { asBusy } from './statuses.js';

export class Submission {
  #approach: Approach;
  /** The attempt under way, once it has come as far as the document. */
  #handover: Handover | undefined;

  constructor(
    private readonly client: IppClient,
    private readonly order: Order,
  ) {
    this.#approach = firstApproach(client, order);
    const status = statusOf(order.printer);
    const why = whyQueueWaits(status);
    if (why) order.note(why + explain({ problems: [], message: status.message }));
  }

  get #requests(): JobRequests {
    return new JobRequests(this.client, this.order, this.#approach);
  }

  /** Asks whether the job would be accepted. Resolves to false if the printer has no Validate-Job. */
  validate(): Promise<boolean> {
    // Create-Job is not tried here, so no answer can speak against it.
    this.#approach.createJob = false;
    return this.#withFallbacks(() => this.#requests.validate());
  }

  async send(document: Payload): Promise<Accepted> {
    const { printer, signal, earlier } = this.order;
    if (earlier?.job) await cancelLeftover(this.client, earlier.job);
    if (printer.boolean('printer-is-accepting-jobs') === false) await this.#retrying(() => this.#checkAccepting());
    const plain = { data: document, isPacked: false, bytes: document.length };
    const packed = this.#approach.gzip ? await gzipped(document, signal) : undefined;
    this.#approach.gzip = !!packed;
    try {
      return await this.#withFallbacks(() => {
        const parcel = packed && this.#approach.gzip ? { ...plain, data: packed, isPacked: true } : plain;
        // Create-Job comes first, because it gives the job a number to ask about if the upload fails.
        return this.#approach.createJob ? this.#createAndSend(parcel) : this.#printJob(parcel);
      });
    } finally {
      await packed?.discard();
    }
  }

  async #withFallbacks<T>(attempt: () => Promise<T>): Promise<T> {
    for (;;) {
      this.#handover = undefined;
      try {
        return await attempt();
      } catch (error) {
        this.#approach = fallBack(error, !!this.#handover, this.#approach, this.order);
      }
    }
  }

  #retrying<T>(attempt: () => Promise<T>, mayRepeat?: (error: PrinterError) => boolean): Promise<T> {
    return withRetries(attempt, { ...this.order, wakeTimeout: this.client.transport.timeouts.wake }, mayRepeat);
  }

  async #checkAccepting(): Promise<void> {
    const { client } = this;
    const status = statusOf(await getAttributes(client, STATUS_ATTRIBUTES, { signal: this.order.signal }));
    if (status.queue.isAcceptingJobs) return;
    const why = explain({ problems: problemsOf(status), message: status.message });
    throw new PrinterError('busy', `${client.uri} is not accepting jobs.${why}`, { status: NOT_ACCEPTING });
  }

  async #createAndSend(parcel: Parcel): Promise<Accepted> {
    const { client, order } = this;
    if (order.terms.safeguards.length > 0) await this.#validate();
    const emptyJob = new EmptyJob(client, order, this.#requests);
    try {
      return await this.#attempts(async () => {
        const job = await emptyJob.get();
        this.#handover = new Handover(client, order, parcel, job);
        return this.#handover
          .run((delivery) => this.#requests.sendDocument(job.identity.id, parcel, delivery))
          .catch((error: unknown) => {
            // cupsd says "not possible" to a document only if its job has ended.
            throw isCupsQueue(order.printer) ? error : asBusy(error, order.printer);
          });
      });
    } catch (error) {
      // Any other job has been settled, and one that may be printing in good order must be left alone.
      if (!this.#handover?.mayHavePrinted) await emptyJob.cancel();
      throw error;
    }
  }

  async #printJob(parcel: Parcel): Promise<Accepted> {
    const { client, order } = this;
    // A password, TLS or a refusal is better met before the upload, whose failure can't be settled.
    await this.#validate();
    return this.#attempts(() => {
      this.#handover = new Handover(client, order, parcel);
      return this.#handover
        .run((delivery) => this.#requests.printJob(parcel, delivery))
        .catch((error: unknown) => {
          refuseIfUnguarded(replyOf(error), order.terms);
          throw asBusy(error, order.printer);
        });
    });
  }

  /** Tries again while the printer is busy, and after a failed connection that carried none of the document. */
  #attempts(attempt: () => Promise<Accepted>): Promise<Accepted> {
    const afresh = (): Promise<Accepted> => {
      this.#handover = undefined;
      return attempt();
    };
    return this.#retrying(
      afresh,
      ({ code }) => code === 'busy' || (this.#handover?.delivery.sent ?? 'nothing') === 'nothing',
    );
  }

  /** A failed Validate-Job does not stop a job by itself. A job with a safeguard does wait for a printer that can't answer yet. */
  async #validate(): Promise<void> {
    const isGuarded = this.order.terms.safeguards.length > 0;
    await this.#retrying(
      () => this.#requests.validate(),
      () => isGuarded,
    ).catch((error: unknown) => {
      if (!(error instanceof PrinterError) || error.code === 'unauthorized') throw error;
      const reply = replyOf(error);
      if (/^client-error-.*not-supported$/.test(error.status ?? '') || (reply && turnsDownPaper(reply))) throw error;
      if (isGuarded && error.code !== 'refused') throw error;
      tracing()?.step(`${error.message} The job is sent all the same.`);
    });
  }
}
