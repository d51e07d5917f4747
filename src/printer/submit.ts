import { AttributeSet, attribute, nameAttribute, type Attribute, type Message } from '../ipp/attributes.js';
import { unsupportedIn, type IppClient } from '../ipp/client.js';
import type { Delivery, Document } from '../ipp/http.js';
import { operationCode, type Operation } from '../ipp/registry.js';
import { now, sleep, throwIfAborted } from '../support/async.js';
import { JobError, OutcomeUnknownError, PrinterError, UsageError, messageOf } from '../support/errors.js';
import type { Warn } from '../support/warnings.js';
import { gzipped } from './compression.js';
import { explain, hasFailed, toJobStatus, type JobStatus } from './job-status.js';
import { jobFailure } from './job.js';
import type { Plan } from './negotiation/negotiate.js';
import { getAttributes } from './query.js';
import { cancelQuietly, settle } from './settle.js';
import { STATUS_ATTRIBUTES, problemsOf, statusOf } from './status.js';

export interface SubmitOptions {
  client: IppClient;
  printer: AttributeSet;
  plan: Plan;
  jobName: string;
  strict?: boolean;
  busyTimeout?: number;
  signal?: AbortSignal;
  note: Warn;
  /** Says why we are waiting. */
  onWait: (reason: string) => void;
  onSent: (bytes: number, total: number) => void;
}

const BUSY_SECONDS = 120;
const NOT_ACCEPTING_SECONDS = 10;
const NOT_ACCEPTING = 'server-error-not-accepting-jobs';
const RECONNECTS = 3;
const SUBSTITUTED = [0x0001, 0x0002];

export function offers(printer: AttributeSet, ...operations: Operation[]): boolean {
  return operations.every((operation) => printer.numbers('operations-supported').includes(operationCode(operation)));
}

/** Hands one document to a printer at most once. A request is repeated only when the printer can't have acted on it. */
export class Submission {
  constructor(private readonly options: SubmitOptions) {}

  /** Asks whether the job would be accepted. Resolves to false if the printer has no Validate-Job. */
  async validate(): Promise<boolean> {
    const { client, printer, plan, signal, note } = this.options;
    if (!offers(printer, 'Validate-Job')) return false;
    const operation = [...this.#jobOperands(), ...this.#documentOperands(false)];
    this.#reportIgnored(
      await client.request('Validate-Job', { operation, job: plan.jobAttributes, signal, note }),
      true,
    );
    return true;
  }

  async send(document: Document): Promise<JobStatus> {
    const { printer, plan, signal } = this.options;
    if (printer.boolean('printer-is-accepting-jobs') === false) await this.#patiently(() => this.#checkAccepting());
    const deliver = (data: Document, isPacked: boolean): Promise<JobStatus> =>
      offers(printer, 'Create-Job', 'Send-Document')
        ? this.#createAndSend(data, isPacked)
        : this.#printJob(data, isPacked);
    const packed = plan.compression === 'gzip' && (await gzipped(document, signal));
    if (!packed) return deliver(document, false);
    try {
      return await deliver(packed, true);
    } catch (error) {
      // Some printers list gzip and then refuse it.
      if (!(error instanceof PrinterError) || !error.status?.includes('compression')) throw error;
      return await deliver(document, false);
    } finally {
      await packed.discard();
    }
  }

  async #checkAccepting(): Promise<void> {
    const { client, signal } = this.options;
    const status = statusOf(await getAttributes(client, STATUS_ATTRIBUTES, { signal }));
    if (status.queue.isAcceptingJobs) return;
    const message = `${client.uri} is not accepting jobs.${explain({ problems: problemsOf(status), message: status.message })}`;
    throw new PrinterError('busy', message, { status: NOT_ACCEPTING });
  }

  async #createAndSend(document: Document, isPacked: boolean): Promise<JobStatus> {
    const { client, plan, signal, note } = this.options;
    // A job with no document prints nothing, so this is safe to repeat even when its reply is lost.
    const creation = await this.#patiently(() =>
      withGrace(signal, (later) =>
        client.request('Create-Job', { operation: this.#jobOperands(), job: plan.jobAttributes, signal: later, note }),
      ),
    );
    const created = toJobStatus(AttributeSet.of(creation, 'job'));
    if (!created.id)
      throw new PrinterError('bad-reply', `${client.uri} accepted a job without giving its number; nothing was sent.`);
    const operation = [...this.#documentOperands(isPacked), attribute('last-document', 'boolean', true)];
    const delivery = this.#delivery(document);
    let reply: Message;
    try {
      this.#reportIgnored(creation, true);
      reply = await this.#patiently(
        () => client.request('Send-Document', { jobId: created.id, operation, document, delivery, signal, note }),
        delivery,
      );
    } catch (cause) {
      if (delivery.sent !== 'nothing')
        return settle({ client, created, sent: delivery.sent, length: document.length, cause });
      await cancelQuietly(client, created.id);
      throw cause;
    }
    return this.#accepted(reply, created.id);
  }

  async #printJob(document: Document, isPacked: boolean): Promise<JobStatus> {
    const { client, plan, signal, note } = this.options;
    // A password, TLS or a refusal is better met before the upload, whose failure can't be settled.
    await this.validate().catch((error: unknown) => {
      const isFinal =
        !(error instanceof PrinterError) ||
        error.code === 'unauthorized' ||
        /^client-error-.*not-supported$/.test(error.status ?? '');
      if (isFinal) throw error;
    });
    const operation = [...this.#jobOperands(), ...this.#documentOperands(isPacked)];
    const delivery = this.#delivery(document);
    const unknown = (why: string, cause?: unknown): OutcomeUnknownError =>
      new OutcomeUnknownError(
        `${why} The job was ${delivery.sent === 'all' ? '' : 'partly '}sent, and it is not known whether it printed. It was not sent again.`,
        undefined,
        { cause },
      );
    const reply = await this.#patiently(
      () => client.request('Print-Job', { operation, job: plan.jobAttributes, document, delivery, signal, note }),
      delivery,
    ).catch((cause: unknown) => {
      if (delivery.sent === 'nothing') throw cause;
      const wasCancelled = cause instanceof PrinterError && cause.status === 'server-error-job-canceled';
      throw wasCancelled
        ? new JobError('job-canceled', cause.message, undefined, { cause })
        : unknown(messageOf(cause), cause);
    });
    const id = AttributeSet.of(reply, 'job').number('job-id');
    if (id === undefined) throw unknown(`${client.uri} did not give the job's number.`);
    return this.#accepted(reply, id);
  }

  #accepted(reply: Message, id: number): JobStatus {
    this.#reportIgnored(reply, false);
    const status = toJobStatus(AttributeSet.of(reply, 'job'), id);
    if (hasFailed(status)) throw jobFailure(status);
    return status.state === 'unknown' ? { ...status, state: 'pending' } : status;
  }

  /** Repeats an attempt while the printer is busy, and a few times if the connection fails before any document is sent. */
  async #patiently<T>(attempt: () => Promise<T>, delivery?: Delivery): Promise<T> {
    const { busyTimeout, signal, onWait } = this.options;
    const start = now();
    for (let pause = 0.25, reconnects = 0; ; pause = Math.min(5, pause * 1.5)) {
      try {
        return await attempt();
      } catch (error) {
        if (!(error instanceof PrinterError) || (delivery && delivery.sent !== 'nothing')) throw error;
        const isRefusing = error.status === NOT_ACCEPTING;
        const left = (busyTimeout ?? (isRefusing ? NOT_ACCEPTING_SECONDS : BUSY_SECONDS)) - (now() - start);
        const mayPass = error.code === 'busy' || (error.code === 'unreachable' && reconnects++ < RECONNECTS);
        if (!mayPass) throw error;
        if (left <= 0)
          throw new PrinterError(
            error.code,
            `${error.message} Gave up after ${Math.round(now() - start)} s; nothing was printed.`,
            { cause: error, status: error.status },
          );
        const reason =
          error.code === 'unreachable'
            ? 'the connection failed'
            : isRefusing
              ? 'the printer is not accepting jobs'
              : 'the printer is busy';
        onWait(`Waiting, because ${reason}.`);
        // Jitter keeps jobs that started together from knocking together.
        await sleep(Math.min(left, pause * (0.75 + Math.random() / 2)), signal);
      }
    }
  }

  #reportIgnored(reply: Message, mayRefuse: boolean): void {
    const ignored = unsupportedIn(reply);
    const sentences = ignored.map((name) => `The printer ignored or replaced ${name}.`);
    if (ignored.length === 0 && SUBSTITUTED.includes(reply.code))
      sentences.push('The printer ignored or replaced some settings, and did not say which.');
    if (sentences.length > 0 && mayRefuse && this.options.strict)
      throw new UsageError('unsupported-setting', sentences.join(' '));
    sentences.forEach((sentence) => this.options.note(sentence));
  }

  #delivery(document: Document): Delivery {
    return { sent: 'nothing', onProgress: (bytes) => this.options.onSent(bytes, document.length) };
  }

  #jobOperands(): Attribute[] {
    return [nameAttribute('job-name', this.options.jobName), ...this.options.plan.operationAttributes];
  }

  #documentOperands(isPacked: boolean): Attribute[] {
    return [
      attribute('document-format', 'mimeMediaType', this.options.plan.mimeType),
      ...(isPacked ? [attribute('compression', 'keyword', 'gzip')] : []),
    ];
  }
}

/** Runs `work` with a signal that fires a moment after ours, so that a job being created can still be cancelled. */
async function withGrace<T>(signal: AbortSignal | undefined, work: (signal: AbortSignal) => Promise<T>): Promise<T> {
  throwIfAborted(signal);
  const later = new AbortController();
  const abortLater = (): void => void setTimeout(() => later.abort(signal?.reason), 1000).unref();
  signal?.addEventListener('abort', abortLater);
  return work(later.signal).finally(() => signal?.removeEventListener('abort', abortLater));
}
