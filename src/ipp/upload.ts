// The body of a request: the IPP message, a pause in which the printer can refuse, and then the document.

import type { ClientRequest } from 'node:http';
import type { Socket } from 'node:net';
import { PrinterError } from '../support/errors.js';
import { tracing } from '../support/trace.js';
import { placeOf, type Address } from './address.js';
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

export interface Body {
  address: Address;
  message: Buffer;
  document?: Payload;
  delivery: Delivery;
  /** Send `Expect: 100-continue`, and hold the document back until the printer has answered that. */
  asksFirst: boolean;
  /** Set on a connection that may have died since its last use. Only the printer's "continue" lets any of the body go. */
  probe?: { isAnswered: boolean };
  /** Is given the connection afterwards, if that is fit for another request. */
  keep?: (socket: Socket) => void;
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
const PROMPTNESS_LASTS_MS = 60_000;
const NOTHING = Buffer.alloc(0);

/** Whether a server answers `Expect` from the headers alone. ippeveprinter answers only once it has the message too. */
interface Promptness {
  isPrompt: boolean;
  /** How often it has been waited for in vain. */
  misses: number;
}

const servers = new Map<string, Promptness>();

/** What earlier requests have shown. It is forgotten in a minute, since a busy host can miss a prompt answer. */
export function promptnessOf(address: Address): Promptness {
  const place = placeOf(address);
  if (!servers.has(place)) {
    servers.set(place, { isPrompt: false, misses: 0 });
    setTimeout(() => servers.delete(place), PROMPTNESS_LASTS_MS).unref();
  }
  return servers.get(place)!;
}

function comesPromptly(answer: Promise<void>): Promise<boolean> {
  return new Promise((resolve) => {
    const timer = setTimeout(() => resolve(false), PROMPT_SECONDS * 1000);
    void answer.then(() => {
      clearTimeout(timer);
      resolve(true);
    });
  });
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
    const isOnePiece = (!permission || (await this.#isPrompt(isSmall))) && isSmall;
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
  async #isPrompt(isSmall: boolean): Promise<boolean> {
    const promptness = promptnessOf(this.body.address);
    if (!isSmall && (promptness.isPrompt || !this.body.keep)) return false;
    if (!promptness.isPrompt && promptness.misses >= MOST_MISSES) {
      tracing()?.step('The printer answers Expect only once it has the request, so that is not held back.');
      return false;
    }
    const isAnswered = await comesPromptly(this.#invited);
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
