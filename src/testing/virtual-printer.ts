import type { IncomingMessage, ServerResponse } from 'node:http';
import type { Message } from '../ipp/attributes.js';
import { tryDecode } from '../ipp/decode.js';
import { LAST_SUCCESS } from '../ipp/wire.js';
import * as check from '../support/check.js';
import { cannotCombine, invalidOption, systemCode } from '../support/errors.js';
import { KINDS, type PrinterKind } from './kinds.js';
import { fromPlain } from './plain-attributes.js';
import { OP, type Reply } from './protocol.js';
import { Recording, type Answer } from './recording.js';
import { act, isOrdinary, listenAsRawPort } from './replay.js';
import { readSavedReply, type SavedReply } from './saved-reply.js';
import { listen, type Listener } from './server.js';
import { Simulation } from './simulation.js';
import { toVirtualJob, type VirtualJob } from './virtual-job.js';

/** Options of {@link VirtualPrinter.start}. */
export interface VirtualPrinterOptions {
  /**
   * Which of the built-in printers it is.
   * @default 'laser'
   */
  kind?: PrinterKind;
  /**
   * Makes it a copy of a real printer, in place of a `kind`. This is the JSON from `platen printers show --raw`, or an
   * IPP reply to Get-Printer-Attributes, as a path or as bytes. The JSON may also be given as an object.
   */
  reply?: string | URL | Uint8Array | Record<string, unknown>;
  /**
   * Makes it answer as a real printer did, operation by operation. This is a folder that `--trace` wrote, or a folder
   * of IPP replies with names such as `Create-Job.ipp`. Where it has no reply, the printer answers as its description would.
   */
  trace?: string | URL;
  /**
   * Printer attributes that replace its own, written as `platen printers show --raw` prints them.
   * @example { 'sides-supported': ['one-sided'], 'copies-supported': '1-1' }
   */
  attributes?: Record<string, unknown>;
  /**
   * The port on 127.0.0.1.
   * @default any free port
   */
  port?: number;
}

/** Options of {@link VirtualPrinter.dropConnection}. */
export interface DropOptions {
  /**
   * With `'during-document'` the document is lost. With `'after-document'` it is printed and only the reply is lost.
   * @default 'after-document'
   */
  when?: 'during-document' | 'after-document';
  /**
   * Also drops every later connection until `recover()`, so that nobody can ask what became of the job.
   * @default false
   */
  stayOffline?: boolean;
}

const checkOptions = check.record({
  kind: check.oneOf(Object.keys(KINDS) as PrinterKind[]),
  reply: check.satisfying<SavedReply>(
    'a path, bytes or an object',
    (value) =>
      typeof value === 'string' || value instanceof URL || value instanceof Uint8Array || check.isPlainObject(value),
  ),
  trace: check.satisfying<string | URL>('a path', (value) => typeof value === 'string' || value instanceof URL),
  attributes: check.mapOf(check.json),
  port: check.integer(0, 65535),
});
const checkDrop = check.record({ when: check.oneOf(['during-document', 'after-document']), stayOffline: check.flag });

/**
 * A real IPP server on loopback, for testing code that prints. It keeps its jobs in memory and prints nothing.
 * @example
 * const printer = await VirtualPrinter.start({ kind: 'label' });
 * await print('label.png', { printer: printer.uri });
 * const [png] = await printer.jobs[0].sheets();
 * await printer.close();
 */
export class VirtualPrinter {
  readonly #simulation: Simulation;
  readonly #recording: Recording | undefined;
  readonly #jobs: VirtualJob[] = [];
  #server: Listener | undefined;
  /** The requests that a recording has answered before their end. */
  readonly #answered = new WeakSet<ServerResponse>();
  #drop: DropOptions | undefined;
  #isOffline = false;

  private constructor(simulation: Simulation, recording: Recording | undefined) {
    this.#recording = recording;
    this.#simulation = simulation;
  }

  /** Starts a printer. It keeps the process alive until it is closed. */
  static async start(options: VirtualPrinterOptions = {}): Promise<VirtualPrinter> {
    const { kind, reply, trace, attributes = {}, port } = checkOptions(options);
    if (kind && reply !== undefined) throw cannotCombine('kind', 'reply');
    const recording = trace === undefined ? undefined : await Recording.open(trace);
    const saved = reply ?? (kind ? undefined : recording?.descriptionFile);
    const description = saved === undefined ? fromPlain(KINDS[kind ?? 'laser'](), 'kind') : await readSavedReply(saved);
    const printer = new VirtualPrinter(new Simulation(description, fromPlain(attributes, 'attributes')), recording);
    await printer.#listen(port);
    return printer;
  }

  /** Its address, to give as the `printer` option or to any other IPP client. */
  get uri(): string {
    return this.#simulation.uri;
  }

  /** The jobs whose documents have arrived whole, oldest first. They can still be read after `close()`. */
  get jobs(): readonly VirtualJob[] {
    return this.#jobs;
  }

  /**
   * Turns new jobs away with server-error-busy.
   * @param times - How many attempts to turn away. Without it, the printer is busy until `recover()`.
   */
  busy(times?: number): void {
    this.#simulation.busyFor = times === undefined ? Infinity : check.integer(0)(times, 'times');
  }

  /** Jams the paper. The printer still takes jobs, but they stop until `recover()`. */
  jam(): void {
    this.#simulation.setJammed(true);
  }

  /** Drops the connection that brings the next document. */
  dropConnection(options: DropOptions = {}): void {
    this.#drop = { when: 'after-document', ...checkDrop(options) };
  }

  /** Ends every fault. Jobs that a jam had stopped are completed. */
  recover(): void {
    this.#drop = undefined;
    this.#isOffline = false;
    this.#simulation.busyFor = 0;
    this.#simulation.setJammed(false);
  }

  /** Types a PIN at the printer, which releases the jobs that wait for it. Returns how many there were. */
  enterPin(pin: string): number {
    return this.#simulation.enterPin(check.text(pin, 'pin'));
  }

  /** Stops the server and drops its connections. It is safe to call twice. */
  async close(): Promise<void> {
    await this.#server?.close();
  }

  async #listen(port: number | undefined): Promise<void> {
    const recording = this.#recording;
    const dueForDocument = (): Answer | undefined => recording?.due(({ document }) => !!document);
    const listening = recording?.isOfRawPort
      ? listenAsRawPort(recording, port)
      : listen({
          port,
          onHttp: (request, response) => this.#intercept(request, response),
          onExpect: (response) => this.#actsEarly(dueForDocument(), ['nothing'], response),
          cutsOff: (request, response) =>
            !this.#actsEarly(recording?.dueFor(request), ['nothing', 'part'], response) &&
            this.#dropsNow('during-document', request.code),
          answer: (request, response) => this.#answer(request, response),
        });
    this.#server = await listening.catch((error: unknown) => {
      throw systemCode(error) === 'EADDRINUSE' ? invalidOption('port', `${port} is already in use.`) : error;
    });
    this.#simulation.uri = this.#server.uri;
    if (recording?.isGone) this.#server.server.close();
  }

  #intercept(request: IncomingMessage, response: ServerResponse): boolean {
    if (this.#isOffline) request.socket.destroy();
    else if (request.method === 'POST') return false;
    else response.setHeader('Content-Type', 'text/plain').end(`A virtual printer. Print to ${this.uri}\n`);
    return true;
  }

  #answer(request: Message, response: ServerResponse): Reply | Buffer | 'silent' {
    const simulation = this.#simulation;
    const reply = this.#recorded(request, response) ?? simulation.answer(request);
    const arrived = simulation.received.slice(this.#jobs.length);
    this.#jobs.push(...arrived.map((job) => toVirtualJob(job, job.document!, simulation.attributes)));
    if (arrived.length === 0 || !this.#dropsNow('after-document', request.code)) return reply;
    response.destroy();
    return 'silent';
  }

  #recorded(request: Message, response: ServerResponse): Buffer | 'silent' | undefined {
    if (this.#answered.has(response)) return 'silent';
    const answer = this.#simulation.isBusyFor(request) ? undefined : this.#recording?.dueFor(request);
    if (!answer) return undefined;
    this.#give(answer, response);
    if (!isOrdinary(answer)) return 'silent';
    const reply = tryDecode(answer.reply);
    if (reply && reply.code <= LAST_SUCCESS) this.#simulation.follow(request, reply);
    return answer.reply;
  }

  /** Gives an answer now if the recorded printer gave it when only so much of the document had been sent. */
  #actsEarly(answer: Answer | undefined, extents: string[], response: ServerResponse): boolean {
    if (!answer?.document || !extents.includes(answer.document.sent)) return false;
    this.#answered.add(response);
    this.#give(answer, response);
    return true;
  }

  #give(answer: Answer, response: ServerResponse): void {
    this.#recording!.give(answer);
    // Before the answer goes out, so that the very next connection is refused.
    if (this.#recording!.isGone) {
      response.setHeader('Connection', 'close');
      this.#server!.server.close();
    }
    if (!isOrdinary(answer)) act(answer, response);
  }

  /** Uses the pending drop up, if this is its moment. */
  #dropsNow(moment: DropOptions['when'], operation: number): boolean {
    const drop = this.#drop;
    if (!drop || drop.when !== moment || (operation !== OP.printJob && operation !== OP.sendDocument)) return false;
    this.#isOffline = drop.stayOffline ?? false;
    this.#drop = undefined;
    return true;
  }
}
