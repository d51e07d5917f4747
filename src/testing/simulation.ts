// The printer behind a VirtualPrinter: a spooler with a strict front, a live description, held jobs and a paper jam.

import { AttributeSet, attribute, type Attribute, type Message } from '../ipp/attributes.js';
import { fromPlain } from './plain-attributes.js';
import { OP, OPTIONAL_OP, STATE, STATUS, type Reply } from './protocol.js';
import { narrowed, refusalOf, unlistedIn, withUnsupported } from './request-checks.js';
import { Spooler, hasEnded, moveTo, type SpooledJob } from './spooler.js';

const OPERATIONS = [...Object.values(OP), ...Object.values(OPTIONAL_OP)];

export class Simulation {
  /** Where it listens. It is known only once the server has started. */
  uri = '';
  /** How many more new jobs are turned away. */
  busyFor = 0;
  /** The jobs that have their whole document, in the order in which they got it. */
  readonly received: SpooledJob[] = [];
  readonly #spooler = new Spooler({
    describePrinter: () => this.attributes.list,
    describeJob: (job) => this.#describeJob(job),
    onReady: (job) => this.#onReady(job),
  });
  readonly #startedAt = Date.now();
  readonly #times = new Map<SpooledJob, Record<string, number>>();
  #isJammed = false;

  /** `overrides` replace what it would say of itself; `description` only fills in the rest. */
  constructor(
    private readonly description: readonly Attribute[],
    private readonly overrides: readonly Attribute[],
  ) {}

  get attributes(): AttributeSet {
    const all = [...this.overrides, ...this.#liveAttributes(), ...this.description];
    const names = new Set<string>();
    return new AttributeSet(all.filter(({ name }) => !names.has(name) && names.add(name)));
  }

  answer(request: Message): Reply {
    const { attributes } = this;
    const refusal = refusalOf(request, attributes) ?? this.#refusalForNow(request);
    if (refusal) return refusal;
    const reply = this.#spooler.act(request);
    this.#noteTimes();
    return withUnsupported(narrowed(reply, request), unlistedIn(request, attributes));
  }

  /** Keeps up with a request that a recorded reply has accepted, so that it can answer where the recording has no reply. */
  follow(request: Message, reply: Message): void {
    this.#spooler.act(request, AttributeSet.of(reply, 'job'));
    this.#noteTimes();
  }

  /** Whether it would turn this request away as busy. */
  isBusyFor({ code }: Message): boolean {
    return this.busyFor > 0 && (code === OP.createJob || code === OP.printJob);
  }

  setJammed(isJammed: boolean): void {
    this.#isJammed = isJammed;
    for (const job of this.received) if (job.state === STATE.stopped) this.#print(job);
  }

  /** Prints the jobs that wait for this PIN, and says how many there were. */
  enterPin(pin: string): number {
    const waiting = this.received.filter(
      ({ reasons, operation }) => reasons.includes('job-password-wait') && operation.string('job-password') === pin,
    );
    for (const job of waiting) this.#print(job);
    return waiting.length;
  }

  #refusalForNow(request: Message): Reply | undefined {
    if (this.isBusyFor(request)) {
      this.busyFor--;
      return { code: STATUS.busy, message: 'The printer is busy.' };
    }
    const job = this.#spooler.find(AttributeSet.of(request, 'operation'));
    if (request.code === OP.sendDocument && job?.document && request.data?.length)
      return { code: STATUS.oneDocumentOnly, message: 'The job already has its document.' };
    return undefined;
  }

  #onReady(job: SpooledJob): void {
    const isNew = !this.received.includes(job);
    if (isNew) this.received.push(job);
    const holdUntil = job.attributes.string('job-hold-until') ?? job.operation.string('job-hold-until') ?? 'no-hold';
    const isHeld = holdUntil !== 'no-hold' || job.reasons.includes('job-hold-until-specified');
    if (isNew && isHeld) moveTo(job, STATE.held, 'job-hold-until-specified');
    else if (job.operation.has('job-password')) moveTo(job, STATE.held, 'job-password-wait');
    else this.#print(job);
  }

  #print(job: SpooledJob): void {
    if (this.#isJammed) moveTo(job, STATE.stopped, 'printer-stopped');
    else moveTo(job, STATE.completed, 'job-completed-successfully');
    this.#noteTimes();
  }

  /** In seconds, from 1 (RFC 8011, section 5.4.29). */
  get #upTime(): number {
    return 1 + Math.floor((Date.now() - this.#startedAt) / 1000);
  }

  #noteTimes(): void {
    for (const job of this.#spooler.jobs) {
      const times = this.#times.get(job) ?? { creation: this.#upTime };
      if (job.state === STATE.stopped || job.state === STATE.completed) times.processing ??= this.#upTime;
      if (hasEnded(job)) times.completed ??= this.#upTime;
      this.#times.set(job, times);
    }
  }

  #liveAttributes(): Attribute[] {
    const described = new AttributeSet(this.description);
    const listed = described.numbers('operations-supported');
    const activity = this.busyFor > 0 ? 'processing' : 'idle';
    const live = {
      'printer-uri-supported': this.uri,
      'printer-more-info': this.uri.replace(/^ipp/, 'http'),
      'uri-security-supported': 'none',
      'uri-authentication-supported': 'none',
      'charset-configured': 'utf-8',
      'charset-supported': 'utf-8',
      'natural-language-configured': 'en',
      'generated-natural-language-supported': 'en',
      'ipp-versions-supported': ['1.1', '2.0'],
      'operations-supported': OPERATIONS.filter((code) => listed.length === 0 || listed.includes(code)),
      'compression-supported': ['none', ...described.keywords('compression-supported').filter((how) => how === 'gzip')],
      'multiple-document-jobs-supported': false,
      'printer-is-accepting-jobs': true,
      'printer-state': this.#isJammed ? 'stopped' : activity,
      'printer-state-reasons': this.#isJammed ? 'media-jam-error' : 'none',
      'printer-state-message': '',
      'printer-up-time': this.#upTime,
      'queued-job-count': this.#spooler.jobs.filter((job) => !hasEnded(job)).length,
    };
    return fromPlain(live, 'attributes');
  }

  #describeJob(job: SpooledJob): Attribute[] {
    const times = ['creation', 'processing', 'completed'].map((event) => {
      const time = this.#times.get(job)?.[event];
      return attribute(`time-at-${event}`, time ? 'integer' : 'no-value', time ?? null);
    });
    return [
      attribute('job-uri', 'uri', `${this.uri}/${job.id}`),
      attribute('job-uuid', 'uri', job.uuid),
      attribute('job-printer-uri', 'uri', this.uri),
      attribute('job-printer-up-time', 'integer', this.#upTime),
      attribute('number-of-documents', 'integer', job.document ? 1 : 0),
      attribute('job-k-octets', 'integer', Math.ceil((job.document?.length ?? 0) / 1024)),
      ...times,
      ...job.attributes.list,
    ];
  }
}
