// A printer that treats its jobs as one of the corpus's recorded models did. A recording is a single run, so this takes the
// model's habits from it: the state of a new job, what it tells of a job, and whether its clock runs.

import { existsSync, readFileSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { AttributeSet, attribute, type Message } from '../../src/ipp/attributes.js';
import { decodeMessage } from '../../src/ipp/decode.js';
import { now } from '../../src/support/async.js';
import { listen } from '../../src/testing/server.js';
import { Spooler, hasEnded, moveTo, type SpooledJob } from '../../src/testing/spooler.js';
import { OP, STATE, STATUS, plainPrinter, withoutCreateJob, type Reply } from './mock-printer.js';
import { CORPUS } from './tools.js';

export const JOB_REPLIES = join(CORPUS, 'job-replies');
export const MODELS = existsSync(JOB_REPLIES) ? readdirSync(JOB_REPLIES).sort() : [];
export const FORMAT_ERROR = 0x411;

export function recordedReply(model: string, operation: string) {
  const file = join(JOB_REPLIES, model, `${operation}.ipp`);
  const reply = existsSync(file) ? decodeMessage(readFileSync(file)) : undefined;
  return reply && { code: reply.code, job: AttributeSet.of(reply, 'job') };
}

export function habitsOf(model: string) {
  const created = recordedReply(model, 'Create-Job');
  const sent = recordedReply(model, 'Send-Document') ?? recordedReply(model, 'Print-Job');
  const asked = recordedReply(model, 'Get-Job-Attributes');
  const told = asked?.job ?? new AttributeSet();
  return {
    created: created?.job,
    accepted: sent?.code === 0 ? sent.job : undefined,
    refused: sent?.code === FORMAT_ERROR ? sent.job : undefined,
    askingStatus: asked?.code ?? 0,
    told,
    hasClock: told.number('job-printer-up-time') !== 0,
    startsAtCreation: told.number('time-at-processing') === told.number('time-at-creation'),
  };
}

/** Seconds for which a job stays in each state on its way. */
const STEP = 0.04;

export class Firmware {
  uri = '';
  close = () => Promise.resolve();
  /** A request that broke off is acted on only when its connection has closed here too. */
  connections = 0;
  /** Each document, whole or cut, that has begun to print. It counts a page only at the end. */
  printed: Buffer[] = [];
  /** Answers a document in place of the printer, once the function has run that would take it. */
  onDocument?: (take: () => Reply, job: SpooledJob | undefined) => Reply | 'lost';
  habits!: ReturnType<typeof habitsOf>;
  #spooler!: Spooler;
  #bootedAt = 0;
  readonly #times = new Map<SpooledJob, { created: number; started?: number; moved: number; isDone?: boolean }>();

  static async start(model: string) {
    const firmware = new Firmware();
    firmware.become(model);
    const server = await listen({
      onBrokenOff: (message) => void firmware.#act(message),
      answer(message, response) {
        const reply = firmware.#answer(message);
        return reply === 'lost' ? (response.destroy(), 'silent') : reply;
      },
    });
    server.server.on('connection', (socket) => {
      firmware.connections++;
      socket.on('close', () => setImmediate(() => firmware.connections--));
    });
    return Object.assign(firmware, { uri: server.uri, close: server.close });
  }

  get jobs() {
    return this.#spooler.jobs;
  }

  become(model: string) {
    this.habits = habitsOf(model);
    this.printed = [];
    this.restart(this.habits.told.number('time-at-creation'));
  }

  restart(upTime = 1) {
    this.#bootedAt = now() - upTime;
    this.#times.clear();
    this.#spooler = new Spooler({
      describePrinter: () => plainPrinter(...(this.habits.created ? [] : [withoutCreateJob])).list,
      describeJob: (job) => this.#describe(job),
      onReady: (job) => {
        this.#takeState(job, this.habits.accepted);
        this.#timesOf(job).moved = now();
        if (job.state === STATE.processing) this.#begin(job);
      },
    });
  }

  /** Answers as for a document that it can't read: as recorded, or else as most of the recorded ones did. */
  refuse(job: SpooledJob): Reply {
    moveTo(job, this.habits.refused?.number('job-state') ?? STATE.processing, 'document-format-error');
    this.#timesOf(job).moved = now();
    if (this.habits.refused) this.#timesOf(job).started ??= now();
    return { code: FORMAT_ERROR, groups: [{ tag: 'job-attributes-tag', attributes: this.#brief(job) }] };
  }

  /** Moves each job on that has been in its state for `seconds`. */
  advance(seconds = STEP) {
    for (const job of this.jobs.filter((each) => !hasEnded(each))) {
      const times = this.#timesOf(job);
      if (now() - times.moved < seconds) continue;
      if (job.reasons.includes('job-canceled-by-user')) moveTo(job, STATE.canceled, 'job-canceled-by-user');
      else if (job.reasons.includes('document-format-error')) moveTo(job, STATE.aborted, 'document-format-error');
      else if (job.document && job.state === STATE.pending)
        this.#begin(Object.assign(job, { state: STATE.processing }));
      else if (job.document) {
        moveTo(job, STATE.completed, 'none');
        times.isDone = true;
      }
      times.moved = now();
    }
  }

  #timesOf(job: SpooledJob) {
    if (!this.#times.has(job)) this.#times.set(job, { created: now(), moved: now() });
    return this.#times.get(job)!;
  }

  #begin(job: SpooledJob) {
    this.#timesOf(job).started ??= now();
    this.printed.push(job.document!);
  }

  #takeState(job: SpooledJob, recorded: AttributeSet | undefined) {
    moveTo(job, recorded?.number('job-state') ?? STATE.processing, recorded?.string('job-state-reasons') ?? 'none');
  }

  #answer(message: Message): Reply | 'lost' {
    // No printer marks paper in the moment between a question and the cancel that follows it.
    if (message.code !== OP.cancelJob) this.advance();
    if (message.code === OP.getJob && this.habits.askingStatus) return { code: this.habits.askingStatus };
    if (!message.data?.length || !this.onDocument) return this.#act(message);
    return this.onDocument(() => this.#act(message), this.#spooler.find(AttributeSet.of(message, 'operation')));
  }

  #act(message: Message): Reply {
    const { created, told, startsAtCreation } = this.habits;
    const known = this.#spooler.find(AttributeSet.of(message, 'operation'));
    const wasRunning = known?.state === STATE.processing;
    if (message.code === OP.sendDocument && known?.document) return { code: STATUS.oneDocumentOnly };
    const reply = this.#spooler.act(message);
    const job = known ?? this.jobs.at(-1)!;
    if (reply.code) return reply;
    if (message.code === OP.createJob) {
      this.#takeState(job, created);
      const isStarted = job.state === STATE.processing || (told.has('time-at-creation') && startsAtCreation);
      if (isStarted) this.#timesOf(job).started = now();
    }
    if (message.code === OP.cancelJob && wasRunning) {
      Object.assign(job, { state: STATE.processing, reasons: ['processing-to-stop-point', 'job-canceled-by-user'] });
      this.#timesOf(job).moved = now();
    }
    const isBrief = [OP.createJob, OP.sendDocument, OP.printJob].includes(message.code);
    return isBrief ? { groups: [{ tag: 'job-attributes-tag', attributes: this.#brief(job) }] } : reply;
  }

  #brief(job: SpooledJob) {
    return [
      attribute('job-id', 'integer', job.id),
      attribute('job-state', 'enum', job.state),
      attribute('job-state-reasons', 'keyword', ...job.reasons),
      ...(this.habits.created?.has('job-uuid') ? [attribute('job-uuid', 'uri', job.uuid)] : []),
    ];
  }

  #describe(job: SpooledJob) {
    const { told, hasClock } = this.habits;
    const { created, started, isDone } = this.#timesOf(job);
    const upTime = (time: number | undefined) => (hasClock && time ? Math.floor(time - this.#bootedAt) : 0);
    const counts = {
      'time-at-creation': upTime(created),
      'time-at-processing': upTime(started),
      'job-printer-up-time': upTime(now()),
      'job-impressions-completed': Number(!!isDone),
      'job-media-sheets-completed': Number(!!isDone),
      'job-k-octets-processed': Math.ceil((job.document?.length ?? 0) / 1024),
    };
    const all = [
      ...Object.entries(counts).map(([name, value]) => attribute(name, 'integer', value)),
      attribute('job-uuid', 'uri', job.uuid),
    ];
    return all.filter(({ name }) => told.has(name));
  }
}
