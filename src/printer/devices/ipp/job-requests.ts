// The requests that make a job, built from an order.

import { attribute, nameAttribute, type Attribute, type Message } from '../../../ipp/attributes.js';
import type { IppClient, Request } from '../../../ipp/client.js';
import { replyOf } from '../../../ipp/refusal.js';
import type { Operation } from '../../../ipp/registry.js';
import type { Delivery, Payload } from '../../../ipp/upload.js';
import { throwIfAborted } from '../../../support/async.js';
import type { Order } from '../device.js';
import { cancelQuietly } from './clean-up.js';
import { checkIgnored, refuseIfUnguarded } from './ignored.js';
import { offers } from '../../capabilities/description.js';
import { busyIfFull } from './statuses.js';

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
  ) {}

  /** Asks whether the job would be accepted. Resolves to false if the printer has no Validate-Job. */
  async validate(): Promise<boolean> {
    if (!offers(this.order.printer, 'Validate-Job')) return false;
    checkIgnored(await this.#describeJob('Validate-Job', { operation: this.#documentOperands(false) }), this.order);
    return true;
  }

  /** If the signal fires, the reply gets a moment longer, so that we learn the number of the job to cancel. */
  create(delivery: Delivery): Promise<Message> {
    return withGrace(this.order.signal, (signal) => this.#describeJob('Create-Job', { delivery, signal }));
  }

  /** If the signal fires, the job is cancelled before the connection is cut, or the cut may pass for the document's end. */
  sendDocument(jobId: number, { data, isPacked }: Parcel, delivery: Delivery): Promise<Message> {
    const { client, order } = this;
    const operation = [...this.#documentOperands(isPacked), attribute('last-document', 'boolean', true)];
    const request = { jobId, operation, document: data, delivery, note: order.note };
    return withGrace(
      order.signal,
      (signal) => client.request('Send-Document', { ...request, signal }),
      () => cancelQuietly(client, jobId),
    );
  }

  printJob({ data, isPacked }: Parcel, delivery: Delivery): Promise<Message> {
    return this.#describeJob('Print-Job', { operation: this.#documentOperands(isPacked), document: data, delivery });
  }

  async #describeJob(name: Operation, request: Request): Promise<Message> {
    const { jobName, terms, printer, signal, note } = this.order;
    const operation = [nameAttribute('job-name', jobName), ...terms.operationAttributes, ...(request.operation ?? [])];
    try {
      return await this.client.request(name, { signal, note, ...request, operation, job: terms.jobAttributes });
    } catch (error) {
      if (request.document) throw error;
      refuseIfUnguarded(replyOf(error), terms);
      throw busyIfFull(error, printer);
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
