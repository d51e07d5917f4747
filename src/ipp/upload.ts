// The body of a request: the IPP message, a pause in which the printer can refuse, and then the document.

import type { ClientRequest } from 'node:http';
import type { Socket } from 'node:net';
import { PrinterError } from '../support/errors.js';
import { tracing } from '../support/trace.js';
import type { StallWatch, Watchdog } from './watchdog.js';

/** A document that can be read again, because a request may have to be repeated with a password or over TLS. */
export interface Payload {
  readonly length: number;
  read(): AsyncIterable<Uint8Array>;
}

/** Follows a document, or a request that has none, on its way. */
export interface Delivery {
  /** How much of it the printer may have. An answer that says that it was not acted on sets this back to nothing. */
  sent: 'nothing' | 'part' | 'all';
  onProgress?: (bytes: number) => void;
  stall?: StallWatch;
}

/** Whether a server answers `Expect` from the headers alone. ippeveprinter answers only once it has the message too. */
export interface Promptness {
  isPrompt: boolean;
  /** How often it has been waited for in vain. */
  misses: number;
}

export interface Body {
  message: Buffer;
  document?: Payload;
  delivery: Delivery;
  /** Send `Expect: 100-continue`, and hold the document back until the printer has answered that. */
  asksFirst: boolean;
  /** Set on a connection that may have died since its last use. Only the printer's "continue" lets any of the body go. */
  probe?: { isAnswered: boolean };
  /** What earlier requests have shown, which this one adds to. */
  promptness?: Promptness;
  /** The limit on silence, in seconds. */
  silence: number;
}

const WRITE_SIZE = 64 << 10;
/** RFC 9110, 10.1.1 lets a client go on without an answer. libcups waits this many seconds. */
const CONTINUE_SECONDS = 1;
/** Many servers say "continue" before they look at the request. Their refusal gets this long to overtake a large upload. */
const SECOND_THOUGHT_SECONDS = 0.02;

/** How long the message of a small document is kept back, in the hope that the printer answers the headers alone. */
const PROMPT_SECONDS = 0.1;
const MOST_MISSES = 3;
const NOTHING = Buffer.alloc(0);

function isPrompt(permission: Promise<void>): Promise<boolean> {
  return new Promise((resolve) => {
    const timer = setTimeout(() => resolve(false), PROMPT_SECONDS * 1000);
    void permission.then(() => {
      clearTimeout(timer);
      resolve(true);
    });
  });
}

/** By server. They are forgotten in a minute, since a busy host can miss a prompt answer. */
const missesInRow = new Map<string, number>();
const MISSES_LAST_MS = 60_000;

/** For a call that overlaps no other. A loop of such calls must not wait in vain for each of its jobs. */
async function isPromptAlone({ remoteAddress, remotePort }: Socket, permission: Promise<void>): Promise<boolean> {
  const server = `${remoteAddress} ${remotePort}`;
  const misses = missesInRow.get(server) ?? 0;
  if (misses >= MOST_MISSES) {
    tracing()?.step('The printer answers Expect only once it has the request, so that is not held back.');
    return false;
  }
  const isAnswered = await isPrompt(permission);
  if (isAnswered) missesInRow.delete(server);
  else missesInRow.set(server, misses + 1);
  if (!isAnswered && misses === 0) setTimeout(() => missesInRow.delete(server), MISSES_LAST_MS).unref();
  return isAnswered;
}

/** Writes one request's body. */
export class Upload {
  #goOn: () => void = () => undefined;
  #onCut: (error: Error) => void = () => undefined;
  #timer: NodeJS.Timeout | undefined;
  readonly #invited: Promise<void>;
  readonly #onClose = (): void => {
    this.goOn();
    this.#onCut(new Error('the connection was cut'));
  };

  constructor(
    private readonly request: ClientRequest,
    private readonly socket: Socket,
    private readonly body: Body,
    private readonly watchdog: Watchdog,
  ) {
    socket.once('close', this.#onClose);
    this.#invited = new Promise((resolve) => request.once('continue', resolve));
  }

  /** Frees the socket for another request. */
  detach(): void {
    this.socket.off('close', this.#onClose);
  }

  async run(): Promise<void> {
    const { message, document, delivery, asksFirst, probe } = this.body;
    const permission = asksFirst ? this.#permission() : undefined;
    if (probe) await permission;
    if (probe?.isAnswered === false) throw new PrinterError('unreachable', 'The printer did not ask for the request.');
    if (!document) delivery.sent = 'all';
    // A request that ends between its message and its document leaves LPrint 1.1.0 with a job that never closes. A small
    // document loses nothing by going in one piece with its message.
    const isSmall = !!document && document.length > 0 && document.length <= WRITE_SIZE;
    const isOnePiece = (!permission || (await this.#isPrompt(permission, isSmall))) && isSmall;
    if (!isOnePiece) await this.#write(message);
    await permission;
    if (document) await this.#writeDocument(document, isOnePiece ? message : NOTHING);
    this.request.end();
  }

  /** Ends the pause before the document. */
  goOn(): void {
    clearTimeout(this.#timer);
    this.#goOn();
  }

  /** Waits for an answer to the headers if that can be of use, to this request or to later ones. */
  async #isPrompt(permission: Promise<void>, isSmall: boolean): Promise<boolean> {
    const { promptness } = this.body;
    if (!promptness) return isSmall && isPromptAlone(this.socket, permission);
    if (!promptness.isPrompt && promptness.misses >= MOST_MISSES) return false;
    if (promptness.isPrompt && !isSmall) return false;
    const isAnswered = await isPrompt(this.#invited);
    if (isAnswered) promptness.isPrompt = true;
    else promptness.misses++;
    return isAnswered;
  }

  #permission(): Promise<void> {
    const goOnAfter = (seconds: number): void => {
      clearTimeout(this.#timer);
      this.#timer = setTimeout(() => this.goOn(), seconds * 1000);
    };
    const { document, delivery, silence, probe } = this.body;
    goOnAfter(Math.min(CONTINUE_SECONDS, silence / 4, (delivery.stall?.limit ?? Infinity) / 4));
    this.request.once('continue', () => {
      if (probe) probe.isAnswered = true;
      if (document && document.length > WRITE_SIZE) goOnAfter(SECOND_THOUGHT_SECONDS);
      else goOnAfter(0);
    });
    return new Promise((resolve) => {
      this.#goOn = resolve;
    });
  }

  async #writeDocument(document: Payload, opening: Buffer): Promise<void> {
    const { delivery } = this.body;
    let sent = 0;
    for await (const chunk of document.read()) {
      for (let at = 0; at < chunk.length; at += WRITE_SIZE) {
        // The printer has answered already, and what that meant for the delivery stands.
        if (this.socket.destroyed) throw new Error('the connection was cut');
        const piece = chunk.subarray(at, at + WRITE_SIZE);
        sent += piece.length;
        // From the moment a piece is handed over, the printer may have it.
        delivery.sent = sent === document.length ? 'all' : 'part';
        await this.#write(sent === piece.length ? Buffer.concat([opening, piece]) : piece);
        this.watchdog.moved(piece.length);
      }
      delivery.onProgress?.(sent);
    }
  }

  #write(chunk: Uint8Array): Promise<void> {
    return new Promise((resolve, reject) => {
      this.#onCut = reject;
      if (this.socket.destroyed) reject(new Error('the connection was cut'));
      this.request.write(chunk, (error) => (error ? reject(error) : resolve()));
    });
  }
}
