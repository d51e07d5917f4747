// IPP operations: builds each request, reads its reply, and falls back to older versions of the protocol.

import { PrinterError } from '../support/errors.js';
import { tracing } from '../support/trace.js';
import { placeOf, toUri } from './address.js';
import { AttributeSet, attribute, nameAttribute, type Attribute, type Message } from './attributes.js';
import { DecodeError, decodeReply } from './decode.js';
import { encodeMessage } from './encode.js';
import { isVagueObjection, refusal, replyOf, statusIn, unsupportedNames } from './refusal.js';
import { operationCode, type Operation } from './registry.js';
import { Secrets } from './secrets.js';
import type { Exchange, Transport } from './transport.js';
import { LAST_SUCCESS } from './wire.js';

export interface Request extends Exchange {
  jobId?: number;
  /** Operation attributes, besides the target and the user. */
  operation?: Attribute[];
  job?: Attribute[];
  /** Fills requested-attributes. */
  wanted?: readonly string[];
}

export type IppVersion = '2.0' | '1.1' | '1.0';

const OLDER_VERSION: Partial<Record<IppVersion, IppVersion>> = { '2.0': '1.1', '1.1': '1.0' };
const VERSION_TOO_NEW = ['server-error-version-not-supported', 'http-505'];
const MAX_REQUEST_ID = 0x7fffffff;

let lastRequestId = 0;

/**
 * A refusal of the request's form. A server error, or one that names a job or answers its document, may come after some
 * has printed.
 */
function mayObjectToUser(operation: Operation, error: unknown): error is PrinterError {
  const reply = replyOf(error);
  if (!reply || operation === 'Send-Document' || AttributeSet.of(reply, 'job').has('job-id')) return false;
  const namesUser = unsupportedNames(reply).includes('requesting-user-name');
  return isVagueObjection(error) || (namesUser && statusIn(error).startsWith('client-error-'));
}

/** IPP operations on one printer, or on a CUPS server when the path is "/". */
export class IppClient {
  readonly #secrets = new Secrets();
  #plainUser: string | undefined;

  constructor(
    readonly transport: Transport,
    readonly path: string,
    /** The version that requests are sent in. It goes down when the printer takes only an older one. */
    public version: IppVersion = '2.0',
  ) {}

  get uri(): string {
    return toUri({ ...this.transport.address, path: this.path });
  }

  /** The name that requests are made in. */
  get user(): string {
    return this.#plainUser ?? this.transport.user;
  }

  /** Resolves with a successful reply; any other is a PrinterError that holds the status. */
  async request(operation: Operation, request: Request = {}): Promise<Message> {
    const { user } = this;
    try {
      return await this.#inAnyVersion(operation, request, user);
    } catch (error) {
      if (!user.includes('\\') || !mayObjectToUser(operation, error)) throw error;
      return this.#asPlainUser(operation, request, error);
    }
  }

  /** Kyocera's printers refuse a name such as DOMAIN\user. The other name is kept only if it changes the answer. */
  async #asPlainUser(operation: Operation, request: Request, first: PrinterError): Promise<Message> {
    const user = this.transport.user.replaceAll('\\', '_');
    const keep = (): void => {
      this.#plainUser = user;
      request.note?.(`The printer refuses a user name with a backslash, so it is given "${user}".`);
    };
    tracing()?.retry(`${first.message} It goes again for the user "${user}".`);
    if (request.delivery) request.delivery.sent = 'nothing';
    try {
      const reply = await this.#inAnyVersion(operation, request, user);
      keep();
      return reply;
    } catch (error) {
      if (replyOf(error) && (error as PrinterError).message !== first.message) keep();
      throw error;
    }
  }

  async #inAnyVersion(operation: Operation, request: Request, user: string): Promise<Message> {
    this.#secrets.learn([...(request.operation ?? []), ...(request.job ?? [])]);
    for (let version = this.version; ;) {
      try {
        const reply = await this.#send(operation, this.#message(operation, request, user, version), request);
        if (version < this.version) this.version = version;
        return reply;
      } catch (error) {
        const older = OLDER_VERSION[version];
        if (!older || !VERSION_TOO_NEW.includes(statusIn(error))) throw error;
        tracing()?.retry(`The printer does not take IPP ${version}, so ${operation} goes again in ${older}.`);
        version = older;
        if (request.delivery) request.delivery.sent = 'nothing';
      }
    }
  }

  async #send(operation: Operation, message: Message, request: Request): Promise<Message> {
    const place = placeOf(this.transport.address);
    const body = await this.transport.send(this.path, encodeMessage(message), request);
    let reply: Message;
    try {
      reply = decodeReply(body, this.transport.limits, (names) => {
        const note = `The printer's reply to ${operation} is malformed at ${names.join(' and ')}. The rest of it was read.`;
        tracing()?.step(note);
        request.note?.(note);
      });
    } catch (cause) {
      if (!(cause instanceof DecodeError)) throw cause;
      throw new PrinterError('bad-reply', `The reply of ${place} to ${operation} can't be read: ${cause.message}.`, {
        cause,
      });
    }
    this.#secrets.removeFrom(reply);
    if (reply.code > LAST_SUCCESS) throw refusal(place, operation, reply);
    return reply;
  }

  #message(operation: Operation, request: Request, user: string, version: IppVersion): Message {
    const { jobId, wanted, job = [] } = request;
    // RFC 8011, 4.1.4 and 4.1.5 fix the order of the first three, and want the job's id next.
    const attributes = [
      attribute('attributes-charset', 'charset', 'utf-8'),
      attribute('attributes-natural-language', 'naturalLanguage', 'en'),
      ...(operation.startsWith('CUPS-') && this.path === '/' ? [] : [attribute('printer-uri', 'uri', this.uri)]),
      ...(jobId === undefined ? [] : [attribute('job-id', 'integer', jobId)]),
      nameAttribute('requesting-user-name', user),
      ...(request.operation ?? []),
      ...(wanted ? [attribute('requested-attributes', 'keyword', ...wanted)] : []),
    ];
    const groups = [{ tag: 'operation-attributes-tag', attributes }];
    if (job.length > 0) groups.push({ tag: 'job-attributes-tag', attributes: job });
    lastRequestId = (lastRequestId % MAX_REQUEST_ID) + 1;
    return { version, code: operationCode(operation), requestId: lastRequestId, groups };
  }
}
