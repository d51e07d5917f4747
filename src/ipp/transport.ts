import type { Socket } from 'node:net';
import { PrinterError } from '../support/errors.js';
import type { Limits } from '../support/limits.js';
import { plainText } from '../support/text-file.js';
import { tracing } from '../support/trace.js';
import type { Warn } from '../support/warnings.js';
import { mention } from '../support/mention.js';
import { placeOf, type Address, type Credentials } from './address.js';
import { authorizersFor, localUser, parseChallenges, type Authorizer } from './auth.js';
import { connect, isOldTls, type Security } from './connect.js';
import { post, type Post, type Response } from './http.js';
import { KeptConnections } from './kept-connections.js';
import { operationName } from './registry.js';
import { Tap } from './tap.js';
import { checkTrust } from './trust.js';
import { promptnessOf, type Delivery, type Payload } from './upload.js';
import { HEADER } from './wire.js';

/** In seconds. */
export interface Timeouts {
  connect: number;
  silence: number;
  /** Silence while a document is being sent: a printer stops reading while it prints. */
  upload: number;
  /** For a printer that drops connections, as one does while it wakes. */
  wake: number;
}

export interface TransportOptions extends Credentials {
  timeouts: Timeouts;
  limits: Limits;
}

export interface Exchange {
  document?: Payload;
  delivery?: Delivery;
  /** False sends the document without `Expect: 100-continue`. */
  expect?: boolean;
  signal?: AbortSignal;
  /** Told of a risk to security. */
  note?: Warn;
}

const MAX_CHALLENGES = 4;
/** The operations that change nothing. */
const QUESTION = /^(CUPS-)?Get-|^Validate-/;

/**
 * Whether an HTTP status says that the request was not acted on. 400 and 408 can answer a body that broke off, and a proxy
 * can give 502 or 503 after it has passed the request on.
 */
function isTurnedAway(status: number): boolean {
  if (status >= 500) return status === 501 || status === 505;
  return status >= 300 && status !== 400 && status !== 408;
}

/** HTTP to one host: TLS, trust and authentication. It follows no redirect, so it never talks to another. */
export class Transport {
  readonly #options: TransportOptions;
  #security: Security;
  #authorizer: Authorizer | undefined;
  #knowsExpect = true;

  constructor(
    readonly address: Address,
    options: TransportOptions,
  ) {
    this.#options = options;
    this.#security = address.isSecure && !address.socket ? 'tls' : 'none';
  }

  get user(): string {
    return this.#options.user ?? localUser();
  }

  get limits(): Limits {
    return this.#options.limits;
  }

  get timeouts(): Timeouts {
    return this.#options.timeouts;
  }

  /** The body of a 200 reply. A request is repeated only after a 401, 417 or 426, which say that it was not acted on. */
  async send(path: string, message: Buffer, exchange: Exchange): Promise<Buffer> {
    const { document, delivery = { sent: 'nothing' }, signal, note = () => undefined } = exchange;
    const address = { ...this.address, path };
    const silence = document ? this.timeouts.upload : this.timeouts.silence;
    const maxBytes = this.limits.replyBytes;
    const tried: Authorizer['scheme'][] = [];
    const tracer = tracing();
    tracer?.hide(this.#options.password);
    for (;;) {
      const wasPlain = this.#security === 'none';
      const asksFirst = !!document && this.#knowsExpect && exchange.expect !== false;
      const details = { address, message, document, delivery, asksFirst, silence, maxBytes, signal };
      const response = (await this.#postOnKept(details, note)) ?? (await this.#post(details, note));
      const { status } = response;
      if (status === 200) return response.body;
      if (isTurnedAway(status)) delivery.sent = 'nothing';
      let change: string;
      if (status === 426 && wasPlain && !address.socket) {
        this.#security = 'tls';
        change = 'over TLS';
      } else if (status === 417 && asksFirst) {
        this.#knowsExpect = false;
        change = 'without Expect';
      } else if (status === 401) {
        this.#answerChallenge(response, tried);
        change = `with ${tried.at(-1)} authentication`;
      } else throw httpError(address, response);
      tracer?.retry(`The printer answered HTTP ${status}, so the request goes again ${change}.`);
    }
  }

  /**
   * A kept connection may have died, and that must leave no doubt. So only a question goes on one unannounced, and
   * anything else waits for the printer's "continue". Resolves to nothing if the request is to go on a new connection.
   */
  async #postOnKept(details: Post, note: Warn): Promise<Response | undefined> {
    const kept = KeptConnections.of(this.address);
    if (!kept) return undefined;
    const isQuestion = QUESTION.test(operationName(details.message.readUInt16BE(HEADER.code)));
    // Only a prompt server can show that a connection is alive before any of a request has gone.
    const isSafe = isQuestion || (promptnessOf(this.address).isPrompt && (details.asksFirst || !details.document));
    const socket = kept.take(isSafe ? this.#security : undefined);
    if (!socket) return undefined;
    const probe = isQuestion ? undefined : { isAnswered: false };
    const response = await this.#post({ ...details, probe, asksFirst: !!probe }, note, socket).catch(
      (error: unknown) => {
        if (probe?.isAnswered || !(error instanceof PrinterError)) throw error;
      },
    );
    const hasWorked = !!probe?.isAnswered || response?.status === 200;
    kept.note(hasWorked);
    if (hasWorked) return response || undefined;
    details.delivery.sent = 'nothing';
    tracing()?.retry('The connection that was kept is of no more use, so the request goes on a new one.');
    return undefined;
  }

  async #post(details: Post, note: Warn, keptSocket?: Socket): Promise<Response> {
    const { address, signal } = details;
    const tracer = tracing();
    const tap = tracer && new Tap(tracer, details, !!keptSocket);
    const kept = KeptConnections.of(address);
    const exchange = async (): Promise<Response> => {
      const socket = keptSocket ?? (await this.#open(signal, note));
      const security = 'encrypted' in socket ? this.#security : 'none';
      if (this.#authorizer?.scheme === 'basic' && !('encrypted' in socket) && !isLocal(socket))
        note(`The password goes to ${placeOf(address)} unencrypted. Use an ipps:// address.`);
      const authorization = this.#authorizer?.header(address.path);
      const keep = kept?.isWorthKeeping ? (): void => kept.keep(socket, security) : undefined;
      return post(socket, { ...details, tap, keep, authorization });
    };
    return tap?.around(exchange()) ?? exchange();
  }

  async #open(signal: AbortSignal | undefined, note: Warn): Promise<Socket> {
    const attempt = (security: Security): ReturnType<typeof connect> =>
      connect(this.address, security, this.timeouts.connect, signal);
    const { socket, certificate } = await attempt(this.#security).catch(async (error: unknown) => {
      // A server that asked for TLS may offer it only as an upgrade.
      if (this.#security !== 'tls' || this.address.isSecure || !(error instanceof PrinterError)) throw error;
      if (isOldTls(error.cause)) throw error;
      tracing()?.retry('TLS from the first byte failed, so a plain connection is asked to upgrade.');
      const connection = await attempt('upgrade');
      this.#security = 'upgrade';
      return connection;
    });
    try {
      if (certificate) await checkTrust(this.address, certificate, note);
      return socket;
    } catch (error) {
      socket.destroy();
      throw error;
    }
  }

  #answerChallenge({ headers }: Response, tried: Authorizer['scheme'][]): void {
    const challenges = parseChallenges(headers['www-authenticate'] ?? '');
    const isStale = challenges.some(({ parameters }) => parameters.get('stale')?.toLowerCase() === 'true');
    const options = authorizersFor(challenges, this.#options, !!this.address.socket);
    this.#authorizer = options.find(({ scheme }) => isStale || !tried.includes(scheme));
    if (this.#authorizer && tried.length < MAX_CHALLENGES) {
      tried.push(this.#authorizer.scheme);
      return;
    }
    const place = placeOf(this.address);
    if (this.#options.password === undefined)
      throw new PrinterError(
        'unauthorized',
        `${place} needs a user and a password. Give ${mention('user')} and ${mention('password')}.`,
      );
    if (options.length > 0)
      throw new PrinterError('unauthorized', `${place} did not accept the password of user "${this.user}".`);
    const schemes = challenges.map(({ scheme }) => scheme).join(' or ') || 'an unnamed kind of';
    throw new PrinterError('unauthorized', `${place} asks for ${schemes} authentication, which Platen does not speak.`);
  }
}

function isLocal({ remoteAddress, localAddress }: Socket): boolean {
  return !remoteAddress || remoteAddress === localAddress || /^(::ffff:)?127\./.test(remoteAddress);
}

function httpError(address: Address, { status, headers }: Response): PrinterError {
  const place = placeOf(address);
  const details = { status: `http-${status}` };
  if (status === 404)
    return new PrinterError('not-found', `${place} has no printer at ${address.path} (HTTP 404).`, details);
  if (status === 403) return new PrinterError('unauthorized', `${place} forbids this (HTTP 403).`, details);
  if (status === 503 || status === 429) return new PrinterError('busy', `${place} is busy (HTTP ${status}).`, details);
  const redirect = headers.location
    ? ` It points to ${plainText(headers.location).slice(0, 200)}; name that address yourself to use it.`
    : '';
  return new PrinterError('refused', `${place} answered HTTP ${status}.${redirect}`, details);
}
