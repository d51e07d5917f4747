import { TEXT, attribute, type Attribute, type AttributeSet } from '../../../ipp/attributes.js';
import type { IppClient } from '../../../ipp/client.js';
import { KeptConnections } from '../../../ipp/kept-connections.js';
import type { Exchange } from '../../../ipp/transport.js';
import type { Trouble } from '../job-status.js';
import {
  isMarked,
  type Accepted,
  type AskOptions,
  type Control,
  type Device,
  type JobIdentity,
  type JobPart,
  type Order,
  type Payload,
  type Unsettled,
} from '../device.js';
import { judgedStatus } from './evidence.js';
import { firstIdentity, getSameJob, identityOf } from './identity.js';
import { getJobs, type WhichJobs } from './job-queries.js';
import { describePrinter } from './query.js';
import { settle, type Verdict } from './settle.js';
import { SharedPolls } from './shared-polls.js';
import { Submission } from './submission.js';

const CONTROLS = { cancel: 'Cancel-Job', hold: 'Hold-Job', release: 'Release-Job' } as const;

function partOf(job: AttributeSet, known: JobIdentity): JobPart {
  return { status: judgedStatus(job, known.id), job: identityOf(job, known) };
}

/** An IPP printer or a CUPS queue. */
export class IppDevice implements Device {
  constructor(readonly client: IppClient) {}

  get uri(): string {
    return this.client.uri;
  }

  get host(): string {
    return this.client.transport.address.host;
  }

  describe(exchange: Exchange): Promise<AttributeSet> {
    return describePrinter(this.client, exchange);
  }

  validate(order: Order): Promise<boolean> {
    return new Submission(this.client, order).validate();
  }

  send(document: Payload, order: Order): Promise<Accepted> {
    return new Submission(this.client, order).send(document);
  }

  async mark(part: JobPart, title: string): Promise<JobPart> {
    return isMarked(part.job) ? part : { ...part, job: await firstIdentity(this.client, part.job, title) };
  }

  async ask(known: JobIdentity, options: AskOptions): Promise<JobPart> {
    const { client } = this;
    const job = options.isWaiting
      ? SharedPolls.of(client).job(client, known, options)
      : getSameJob(client, known, options);
    return partOf(await job, known);
  }

  expectMore(): void {
    KeptConnections.expectMore(this.client.transport.address);
  }

  settle(unsettled: Unsettled): Promise<Verdict> {
    return settle({ ...unsettled, client: this.client, sent: unsettled.isCut ? 'part' : 'all', needsProof: true });
  }

  problems(signal?: AbortSignal): Promise<Trouble> {
    return SharedPolls.of(this.client).problems(this.client, signal);
  }

  async control(operation: Control, jobId: number, signal?: AbortSignal): Promise<void> {
    await this.client.request(CONTROLS[operation], { jobId, signal });
  }

  /** The jobs in each of the lists, once each and by number. */
  async list(lists: readonly WhichJobs[], options: { mine?: boolean; signal?: AbortSignal }): Promise<JobPart[]> {
    const jobs = new Map<number, JobPart>();
    for (const which of lists) {
      for (const job of await getJobs(this.client, which, options)) {
        const id = job.number('job-id');
        if (id) jobs.set(id, partOf(job, { id }));
      }
    }
    return [...jobs.values()].sort((a, b) => a.job.id - b.job.id);
  }

  async identify(action: string | undefined, message: string | undefined, signal?: AbortSignal): Promise<void> {
    const operation: Attribute[] = [];
    if (action) operation.push(attribute('identify-actions', 'keyword', action));
    if (message) operation.push(attribute('message', TEXT, message));
    await this.client.request('Identify-Printer', { operation, signal });
  }
}
