// The requests that make a job, built from an order.

import { attribute, nameAttribute, type Attribute, type Message } from '../../../ipp/attributes.js';
import { placeOf } from '../../../ipp/address.js';
import type { IppClient, Request } from '../../../ipp/client.js';
import { refusal, replyOf } from '../../../ipp/refusal.js';
import type { Operation } from '../../../ipp/registry.js';
import type { Delivery, Payload } from '../../../ipp/upload.js';
import { throwIfAborted } from '../../../support/async.js';
import type { Order } from '../device.js';
import { cancelQuietly } from './clean-up.js';
import { canNamePaper, jobAttributesFor, turnsDownPaper, type Approach } from './fallbacks.js';
import { checkIgnored, refuseIfUnguarded } from './ignored.js';
import { offers } from '../../capabilities/description.js';
import { asBusy } from './statuses.js';

/** A document as it travels. */
export interface Parcel {
  data: Payload;
  isPacked: boolean;
  /** Its size before compression. */
  bytes: number;
}

const GRACE_MS = 1000;

export class JobRequests {
  constructor(
    private readonly client: IppClient,
    private readonly order: Order,
    private readonly approach: Approach,
  ) {}

  /** Asks whether the job would be accepted. Resolves to false if the printer has no Validate-Job. */
  async validate(): Promise<boolean> {
    if (!offers(this.order.printer, 'Validate-Job')) return false;
    this.check('Validate-Job', await this.#describeJob('Validate-Job', { operation: this.#documentOperands(false) }));
    return true;
  }

  /** For a successful reply that comes before the document. An ignored paper is a refusal, if there is a cure for it. */
  check(operation: Operation, reply: Message): void {
    const { client, order, approach } = this;
    refuseIfUnguarded(reply, order.terms);
    if (approach.mediaCol && turnsDownPaper(reply) && canNamePaper(order))
      throw refusal(placeOf(client.transport.address), operation, reply);
    checkIgnored(reply, order);
  }

  /** If the signal fires, the reply gets a moment longer, so that we learn the number of the job to cancel. */
  create(delivery: Delivery): Promise<Message> {
    return withGrace(this.order.signal, (signal) => this.#describeJob('Create-Job', { delivery, signal }));
  }

  /** If the signal fires, the job is cancelled before the connection is cut, or the cut may pass for the document's end. */
  sendDocument(jobId: number, { data, isPacked }: Parcel, delivery: Delivery): Promise<Message> {
    const { client, order } = this;
    const operation = [...this.#documentOperands(isPacked), attribute('last-document', 'boolean', true)];
    const request = { jobId, operation, document: data, delivery, note: order.note, expect: this.approach.expect };
    return withGrace(
      order.signal,
      (signal) => client.request('Send-Document', { ...request, signal }),
      () => cancelQuietly(client, jobId),
    );
  }

  printJob({ data, isPacked }: Parcel, delivery: Delivery): Promise<Message> {
    const operation = this.#documentOperands(isPacked);
    return this.#describeJob('Print-Job', { operation, document: data, delivery, expect: this.approach.expect });
  }

  async #describeJob(name: Operation, request: Request): Promise<Message> {
    const { jobName, terms, printer, signal, note } = this.order;
    const operation = [nameAttribute('job-name', jobName), ...terms.operationAttributes, ...(request.operation ?? [])];
    const job = jobAttributesFor(this.order, this.approach);
    try {
      return await this.client.request(name, { signal, note, ...request, operation, job });
    } catch (error) {
      if (request.document) throw error;
      refuseIfUnguarded(replyOf(error), terms);
      throw asBusy(error, printer);
    }
  }

  #documentOperands(isPacked: boolean): Attribute[] {
    const format = attribute('document-format', 'mimeMediaType', this.order.terms.mimeType);
    return isPacked ? [format, attribute('compression', 'keyword', 'gzip')] : [format];
  }
}

/** Runs `work` with a signal that fires after ours: once `first` is done, or a moment later. */
async function withGrace<T>(
  signal: AbortSignal | undefined,
  work: (signal: AbortSignal) => Promise<T>,
  first?: () => Promise<unknown>,
): Promise<T> {
  throwIfAborted(signal);
  const later = new AbortController();
  const abort = (): void => later.abort(signal?.reason);
  const abortLater = (): void => {
    setTimeout(abort, GRACE_MS).unref();
    void first?.().then(abort);
  };
  signal?.addEventListener('abort', abortLater);
  return work(later.signal).finally(() => signal?.removeEventListener('abort', abortLater));
}
