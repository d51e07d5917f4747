// Hands one document to an IPP printer at most once. An attempt is repeated only when it provably printed nothing.

import type { IppClient } from '../../../ipp/client.js';
import { replyOf } from '../../../ipp/refusal.js';
import { PrinterError } from '../../../support/errors.js';
import { STATUS_ATTRIBUTES, problemsOf, statusOf } from '../../capabilities/status.js';
import { explain, type JobStatus } from '../job-status.js';
import { NOT_ACCEPTING, withRetries } from '../retry.js';
import type { Order, Payload } from '../device.js';
import { cancelLeftover } from './clean-up.js';
import { gzipped } from './compression.js';
import { EmptyJob } from './empty-job.js';
import { Handover } from './handover.js';
import { refuseIfUnguarded, safeguardsOf } from './ignored.js';
import { JobRequests, type Parcel } from './job-requests.js';
import { getAttributes } from './query.js';
import { offers } from '../../capabilities/description.js';
import { busyIfFull, hasStatus } from './statuses.js';

export class Submission {
  readonly #requests: JobRequests;
  /** The attempt under way, once it has come as far as the document. */
  #handover: Handover | undefined;

  constructor(
    private readonly client: IppClient,
    private readonly order: Order,
  ) {
    this.#requests = new JobRequests(client, order);
  }

  async send(document: Payload): Promise<JobStatus> {
    const { printer, terms, signal, earlier } = this.order;
    if (earlier?.job) await cancelLeftover(this.client, earlier.job);
    if (printer.boolean('printer-is-accepting-jobs') === false)
      await withRetries(() => this.#checkAccepting(), this.order);
    const plain = { data: document, isPacked: false, bytes: document.length };
    const packed = terms.compression === 'gzip' && (await gzipped(document, signal));
    if (!packed) return this.#deliver(plain);
    try {
      return await this.#deliver({ ...plain, data: packed, isPacked: true });
    } catch (error) {
      // A printer may list gzip and then refuse it, with the status that RFC 8011, B.1.4.16 has for that.
      if (!hasStatus(error, 'client-error-compression-not-supported')) throw error;
      return await this.#deliver(plain);
    } finally {
      await packed.discard();
    }
  }

  /** Create-Job comes first where there is one, because it gives the job a number to ask about if the upload fails. */
  async #deliver(parcel: Parcel): Promise<JobStatus> {
    if (!offers(this.order.printer, 'Create-Job', 'Send-Document')) return this.#printJob(parcel);
    return this.#createAndSend(parcel).catch((error: unknown) => {
      if (!hasStatus(error, 'server-error-operation-not-supported')) throw error;
      return this.#printJob(parcel);
    });
  }

  async #checkAccepting(): Promise<void> {
    const { client } = this;
    const status = statusOf(await getAttributes(client, STATUS_ATTRIBUTES, { signal: this.order.signal }));
    if (status.queue.isAcceptingJobs) return;
    const why = explain({ problems: problemsOf(status), message: status.message });
    throw new PrinterError('busy', `${client.uri} is not accepting jobs.${why}`, { status: NOT_ACCEPTING });
  }

  async #createAndSend(parcel: Parcel): Promise<JobStatus> {
    const { client, order } = this;
    if (safeguardsOf(order.terms).length > 0) await this.#validate();
    const emptyJob = new EmptyJob(client, order, this.#requests);
    try {
      return await this.#attempts(async () => {
        const job = await emptyJob.get();
        this.#handover = new Handover(client, order, parcel, job);
        return this.#handover.run((delivery) => this.#requests.sendDocument(job.identity.id, parcel, delivery));
      });
    } catch (error) {
      // Any other job has been settled, and one that may be printing in good order must be left alone.
      if (!this.#handover?.mayHavePrinted) await emptyJob.cancel();
      throw error;
    }
  }

  async #printJob(parcel: Parcel): Promise<JobStatus> {
    const { client, order } = this;
    // A password, TLS or a refusal is better met before the upload, whose failure can't be settled.
    await this.#validate();
    return this.#attempts(() => {
      this.#handover = new Handover(client, order, parcel);
      return this.#handover
        .run((delivery) => this.#requests.printJob(parcel, delivery))
        .catch((error: unknown) => {
          refuseIfUnguarded(replyOf(error), order.terms);
          throw busyIfFull(error, order.printer);
        });
    });
  }

  /** Tries again while the printer is busy, and after a failed connection that carried none of the document. */
  #attempts(attempt: () => Promise<JobStatus>): Promise<JobStatus> {
    const afresh = (): Promise<JobStatus> => {
      this.#handover = undefined;
      return attempt();
    };
    return withRetries(
      afresh,
      this.order,
      ({ code }) => code === 'busy' || (this.#handover?.delivery.sent ?? 'nothing') === 'nothing',
    );
  }

  /** A failed Validate-Job does not stop a job by itself. A job with a safeguard does wait for a printer that can't answer yet. */
  async #validate(): Promise<void> {
    const isGuarded = safeguardsOf(this.order.terms).length > 0;
    await withRetries(
      () => this.#requests.validate(),
      this.order,
      () => isGuarded,
    ).catch((error: unknown) => {
      if (!(error instanceof PrinterError) || error.code === 'unauthorized') throw error;
      if (/^client-error-.*not-supported$/.test(error.status ?? '')) throw error;
      if (isGuarded && error.code !== 'refused') throw error;
    });
  }
}
