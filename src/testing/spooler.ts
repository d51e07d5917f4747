// What a printer does with each operation: it makes jobs, takes their documents and tells of them. It takes every
// request at its word; request-checks.ts holds what a strict printer refuses.

import { randomUUID } from 'node:crypto';
import { gunzipSync } from 'node:zlib';
import { AttributeSet, NAME, attribute, type Attribute, type Group, type Message } from '../ipp/attributes.js';
import { OP, OPTIONAL_OP, STATE, STATUS, keywords, printerReply, type Reply } from './protocol.js';

export interface SpooledJob {
  id: number;
  /** Unlike the number, this never comes again. */
  uuid: string;
  state: number;
  reasons: string[];
  /** The operation attributes of the request that made the job. */
  operation: AttributeSet;
  attributes: AttributeSet;
  format?: string;
  /** Set when a document has arrived. */
  document?: Buffer;
  sheets?: number;
}

interface SpoolerOptions {
  /** What the printer says of itself at this moment. */
  describePrinter: () => readonly Attribute[];
  /** What it says of a job, beyond `jobGroup`. */
  describeJob?: (job: SpooledJob) => Attribute[];
  /** Sets the state of a job that has its whole document, or has just been released with it. */
  onReady: (job: SpooledJob) => void;
}

export function hasEnded({ state }: SpooledJob): boolean {
  return state > STATE.stopped;
}

export function moveTo(job: SpooledJob, state: number, reason: string): void {
  job.state = state;
  job.reasons = [reason];
}

function ownerOf(operation: AttributeSet): string {
  return operation.string('requesting-user-name') ?? 'anonymous';
}

export function jobGroup({ id, state, reasons, sheets, operation }: SpooledJob): Group {
  const attributes = [
    attribute('job-id', 'integer', id),
    attribute('job-state', 'enum', state),
    attribute('job-name', NAME, operation.string('job-name') ?? ''),
    attribute('job-originating-user-name', NAME, ownerOf(operation)),
    keywords('job-state-reasons', ...reasons),
  ];
  if (sheets) attributes.push(attribute('job-media-sheets-completed', 'integer', sheets));
  return { tag: 'job-attributes-tag', attributes };
}

export class Spooler {
  readonly jobs: SpooledJob[] = [];

  constructor(private readonly options: SpoolerOptions) {}

  /** A job that this makes takes its number and UUID from `known`, if that has them. */
  act(message: Message, known = new AttributeSet()): Reply {
    const operation = AttributeSet.of(message, 'operation');
    switch (message.code) {
      case OP.getPrinter:
        return printerReply(this.options.describePrinter());
      case OP.validateJob:
      case OPTIONAL_OP.identifyPrinter:
        return {};
      case OP.getJobs:
        return { groups: this.#select(operation).map((job) => this.#describe(job)) };
      case OP.createJob:
      case OP.printJob:
        return this.#actOn(this.#create(message, operation, known), message, operation);
      default: {
        const job = this.find(operation);
        return job ? this.#actOn(job, message, operation) : { code: STATUS.notFound };
      }
    }
  }

  #create(message: Message, operation: AttributeSet, known: AttributeSet): SpooledJob {
    const attributes = AttributeSet.of(message, 'job');
    const id = known.number('job-id') ?? this.jobs.length + 1;
    const uuid = known.string('job-uuid') ?? `urn:uuid:${randomUUID()}`;
    const job = { id, uuid, state: STATE.held, reasons: ['job-incoming'], operation, attributes };
    this.jobs.push(job);
    return job;
  }

  find(operation: AttributeSet): SpooledJob | undefined {
    const id = operation.number('job-id') ?? Number(operation.string('job-uri')?.split('/').at(-1));
    return this.jobs.findLast((job) => job.id === id);
  }

  #select(operation: AttributeSet): SpooledJob[] {
    const which = operation.string('which-jobs');
    return this.jobs
      .filter((job) => which === 'all' || hasEnded(job) === (which === 'completed'))
      .filter((job) => !operation.boolean('my-jobs') || ownerOf(job.operation) === ownerOf(operation))
      .slice(0, operation.number('limit'));
  }

  #actOn(job: SpooledJob, message: Message, operation: AttributeSet): Reply {
    if (message.code !== OP.getJob && hasEnded(job)) return { code: STATUS.notPossible };
    return this.#change(job, message, operation) ?? { groups: [this.#describe(job)] };
  }

  /** Returns a reply only to refuse. */
  #change(job: SpooledJob, { code, data }: Message, operation: AttributeSet): Reply | undefined {
    switch (code) {
      case OP.printJob:
      case OP.sendDocument:
        return this.#receive(job, Buffer.from(data ?? []), operation);
      case OP.cancelJob:
        moveTo(job, STATE.canceled, 'job-canceled-by-user');
        break;
      case OPTIONAL_OP.holdJob:
        if (job.state > STATE.held) return { code: STATUS.notPossible };
        moveTo(job, STATE.held, 'job-hold-until-specified');
        break;
      case OPTIONAL_OP.releaseJob:
        if (!job.reasons.includes('job-hold-until-specified')) return { code: STATUS.notPossible };
        if (job.document) this.options.onReady(job);
        else moveTo(job, STATE.held, 'job-incoming');
    }
    return undefined;
  }

  #receive(job: SpooledJob, data: Buffer, operation: AttributeSet): Reply | undefined {
    // An empty Send-Document only closes the job (RFC 8011, section 4.3.1.1).
    if (data.length > 0 || !job.document) {
      try {
        job.document = operation.string('compression') === 'gzip' ? gunzipSync(data) : data;
      } catch {
        moveTo(job, STATE.aborted, 'compression-error');
        return { code: STATUS.badCompression, message: 'The document is not whole gzip data.' };
      }
      job.format = operation.string('document-format');
    }
    if (operation.boolean('last-document') !== false) this.options.onReady(job);
    return undefined;
  }

  #describe(job: SpooledJob): Group {
    const { tag, attributes } = jobGroup(job);
    return { tag, attributes: [...attributes, ...(this.options.describeJob?.(job) ?? [])] };
  }
}
