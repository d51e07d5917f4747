import { AttributeSet, attribute, nameAttribute, type Attribute, type Message } from '../../../ipp/attributes.js';
import { unsupportedIn, type IppClient, type Request } from '../../../ipp/client.js';
import type { Delivery, Payload } from '../../../ipp/http.js';
import { operationCode, type Operation } from '../../../ipp/registry.js';
import { throwIfAborted } from '../../../support/async.js';
import { JobError, OutcomeUnknownError, PrinterError, UsageError, messageOf } from '../../../support/errors.js';
import { gzipped } from './compression.js';
import { explain, hasFailed, jobFailure, type JobStatus } from '../../jobs/job-status.js';
import type { Order } from '../device.js';
import { toJobStatus } from './job-queries.js';
import { NOT_ACCEPTING, withRetries } from '../../jobs/retry.js';
import { getAttributes } from './query.js';
import { cancelOrphan, cancelQuietly, outcomeOfLostReply, outcomeOfRefusal } from './settle.js';
import { STATUS_ATTRIBUTES, problemsOf, statusOf } from '../../capabilities/status.js';

const SUBSTITUTED = [0x0001, 0x0002];
const GRACE_MS = 1000;

export function offers(printer: AttributeSet, ...operations: Operation[]): boolean {
  return operations.every((operation) => printer.numbers('operations-supported').includes(operationCode(operation)));
}

function hasStatus(error: unknown, status: string): boolean {
  return error instanceof PrinterError && error.status === status;
}

/** Hands one document to a printer at most once. A request is repeated only when the printer can't have acted on it. */
export class Submission {
  constructor(
    private readonly client: IppClient,
    private readonly options: Order,
  ) {}

  /** Asks whether the job would be accepted. Resolves to false if the printer has no Validate-Job. */
  async validate(): Promise<boolean> {
    if (!offers(this.options.printer, 'Validate-Job')) return false;
    this.#reportIgnored(await this.#request('Validate-Job', this.#describeJob(this.#documentOperands(false))), true);
    return true;
  }

  async send(document: Payload): Promise<JobStatus> {
    const { printer, plan, signal } = this.options;
    if (printer.boolean('printer-is-accepting-jobs') === false)
      await withRetries(() => this.#checkAccepting(), this.options);
    const packed = plan.compression === 'gzip' && (await gzipped(document, signal));
    if (!packed) return this.#deliver(document, false);
    try {
      return await this.#deliver(packed, true);
    } catch (error) {
      // Some printers list gzip and then refuse it.
      if (!hasStatus(error, 'client-error-compression-not-supported')) throw error;
      return await this.#deliver(document, false);
    } finally {
      await packed.discard();
    }
  }

  async #deliver(document: Payload, isPacked: boolean): Promise<JobStatus> {
    if (!offers(this.options.printer, 'Create-Job', 'Send-Document')) return this.#printJob(document, isPacked);
    return this.#createAndSend(document, isPacked).catch((error: unknown) => {
      if (!hasStatus(error, 'server-error-operation-not-supported')) throw error;
      return this.#printJob(document, isPacked);
    });
  }

  async #checkAccepting(): Promise<void> {
    const { client } = this;
    const { signal } = this.options;
    const status = statusOf(await getAttributes(client, STATUS_ATTRIBUTES, { signal }));
    if (status.queue.isAcceptingJobs) return;
    const message = `${client.uri} is not accepting jobs.${explain({ problems: problemsOf(status), message: status.message })}`;
    throw new PrinterError('busy', message, { status: NOT_ACCEPTING });
  }

  /** A job with no document prints nothing, so this is safe to repeat even when its reply is lost. */
  #createJob(): Promise<Message> {
    const { client } = this;
    const { jobName, signal } = this.options;
    let mayHaveOrphan = false;
    return withRetries(async () => {
      const delivery: Delivery = { sent: 'nothing' };
      try {
        // With a moment's grace, we learn the number of a job that must then be cancelled.
        return await withGrace(signal, (later) =>
          this.#request('Create-Job', { ...this.#describeJob(), delivery, signal: later }),
        );
      } catch (error) {
        if (delivery.sent !== 'nothing') mayHaveOrphan = true;
        else if (mayHaveOrphan && hasStatus(error, 'server-error-busy'))
          mayHaveOrphan = !(await cancelOrphan(client, jobName));
        throw error;
      }
    }, this.options);
  }

  async #createAndSend(document: Payload, isPacked: boolean): Promise<JobStatus> {
    const { client } = this;
    const { signal } = this.options;
    const creation = await this.#createJob();
    const created = toJobStatus(AttributeSet.of(creation, 'job'));
    const { id: jobId } = created;
    if (!jobId)
      throw new PrinterError('bad-reply', `${client.uri} accepted a job without giving its number; nothing was sent.`);
    const operation = [...this.#documentOperands(isPacked), attribute('last-document', 'boolean', true)];
    const delivery = this.#delivery(document);
    const attempt = (later: AbortSignal): Promise<Message> =>
      this.#request('Send-Document', { jobId, operation, document, delivery, signal: later });
    let reply: Message;
    try {
      this.#reportIgnored(creation, true);
      // The job is cancelled before the connection is cut, or the printer may take the cut for the document's end.
      const cancel = (): Promise<boolean> => cancelQuietly(client, jobId);
      reply = await withRetries(
        () => withGrace(signal, attempt, cancel),
        this.options,
        () => delivery.sent === 'nothing',
      );
    } catch (cause) {
      if (cause instanceof PrinterError && (delivery.sent === 'nothing' || cause.status?.includes('-error-'))) {
        return outcomeOfRefusal(client, created, cause);
      }
      if (delivery.sent !== 'nothing')
        return outcomeOfLostReply({ client, created, sent: delivery.sent, length: document.length, cause });
      await cancelQuietly(client, jobId);
      throw cause;
    }
    return this.#accepted(reply, jobId);
  }

  async #printJob(document: Payload, isPacked: boolean): Promise<JobStatus> {
    // A password, TLS or a refusal is better met before the upload, whose failure can't be settled.
    await this.validate().catch((error: unknown) => {
      const isFinal =
        !(error instanceof PrinterError) ||
        error.code === 'unauthorized' ||
        /^client-error-.*not-supported$/.test(error.status ?? '');
      if (isFinal) throw error;
    });
    const delivery = this.#delivery(document);
    const request = { ...this.#describeJob(this.#documentOperands(isPacked)), document, delivery };
    const unknown = (why: string, cause?: unknown): OutcomeUnknownError => {
      const sent = `The job was ${delivery.sent === 'all' ? '' : 'partly '}sent, and it is not known whether it printed.`;
      return new OutcomeUnknownError(`${why} ${sent} It was not sent again.`, undefined, { cause });
    };
    const reply = await withRetries(
      () => this.#request('Print-Job', request),
      this.options,
      () => delivery.sent === 'nothing',
    ).catch((cause: unknown) => {
      if (delivery.sent === 'nothing') throw cause;
      if (!hasStatus(cause, 'server-error-job-canceled')) throw unknown(messageOf(cause), cause);
      throw new JobError('job-canceled', messageOf(cause), undefined, { cause });
    });
    const id = AttributeSet.of(reply, 'job').number('job-id');
    if (id === undefined) throw unknown(`${this.client.uri} did not give the job's number.`);
    return this.#accepted(reply, id);
  }

  #accepted(reply: Message, id: number): JobStatus {
    this.#reportIgnored(reply, false);
    const status = toJobStatus(AttributeSet.of(reply, 'job'), id);
    if (hasFailed(status)) throw jobFailure(status);
    return status.state === 'unknown' ? { ...status, state: 'pending' } : status;
  }

  #reportIgnored(reply: Message, mayRefuse: boolean): void {
    const sentences = unsupportedIn(reply).map((name) => `The printer ignored or replaced ${name}.`);
    if (sentences.length === 0 && SUBSTITUTED.includes(reply.code))
      sentences.push('The printer ignored or replaced some settings, and did not say which.');
    if (sentences.length > 0 && mayRefuse && this.options.strict)
      throw new UsageError('unsupported-setting', sentences.join(' '));
    sentences.forEach((sentence) => this.options.note(sentence));
  }

  #request(operation: Operation, request: Request): Promise<Message> {
    const { client } = this;
    const { signal, note } = this.options;
    return client.request(operation, { signal, note, ...request });
  }

  #delivery(document: Payload): Delivery {
    return { sent: 'nothing', onProgress: (bytes) => this.options.onSent(bytes, document.length) };
  }

  #describeJob(more: Attribute[] = []): Request {
    const { jobName, plan } = this.options;
    return {
      operation: [nameAttribute('job-name', jobName), ...plan.operationAttributes, ...more],
      job: plan.jobAttributes,
    };
  }

  #documentOperands(isPacked: boolean): Attribute[] {
    const format = attribute('document-format', 'mimeMediaType', this.options.plan.mimeType);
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
