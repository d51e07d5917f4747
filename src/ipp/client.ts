// IPP operations: builds each request, reads its reply, and falls back to older versions of the protocol.

import { PrinterError } from '../support/errors.js';
import { tracing } from '../support/trace.js';
import { placeOf, toUri } from './address.js';
import { attribute, nameAttribute, type Attribute, type Message } from './attributes.js';
import { DecodeError, decodeMessage } from './decode.js';
import { encodeMessage } from './encode.js';
import { refusal } from './refusal.js';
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
const MAX_REQUEST_ID = 0x7fffffff;

let lastRequestId = 0;

function wantsOlderVersion(error: unknown): boolean {
  return (
    error instanceof PrinterError && ['server-error-version-not-supported', 'http-505'].includes(error.status ?? '')
  );
}

/** IPP operations on one printer, or on a CUPS server when the path is "/". */
export class IppClient {
  /** The version that requests are sent in. It goes down when the printer takes only an older one. */
  version: IppVersion = '2.0';
  readonly #secrets = new Secrets();

  constructor(
    readonly transport: Transport,
    readonly path: string,
  ) {}

  get uri(): string {
    return toUri({ ...this.transport.address, path: this.path });
  }

  /** Resolves with a successful reply; any other is a PrinterError that holds the status. */
  async request(operation: Operation, request: Request = {}): Promise<Message> {
    this.#secrets.learn([...(request.operation ?? []), ...(request.job ?? [])]);
    for (let version = this.version; ;) {
      try {
        const reply = await this.#send(operation, request, version);
        if (version < this.version) this.version = version;
        return reply;
      } catch (error) {
        const older = OLDER_VERSION[version];
        if (!older || !wantsOlderVersion(error)) throw error;
        tracing()?.retry(`The printer does not take IPP ${version}, so ${operation} goes again in ${older}.`);
        version = older;
        if (request.delivery) request.delivery.sent = 'nothing';
      }
    }
  }

  async #send(operation: Operation, request: Request, version: IppVersion): Promise<Message> {
    const place = placeOf(this.transport.address);
    const body = await this.transport.send(
      this.path,
      encodeMessage(this.#message(operation, request, version)),
      request,
    );
    let reply: Message;
    try {
      reply = decodeMessage(body, this.transport.limits);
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

  #message(operation: Operation, { jobId, wanted, job = [], ...request }: Request, version: IppVersion): Message {
    // RFC 8011, 4.1.4 and 4.1.5 fix the order of the first three, and want the job's id next.
    const attributes = [
      attribute('attributes-charset', 'charset', 'utf-8'),
      attribute('attributes-natural-language', 'naturalLanguage', 'en'),
      ...(operation.startsWith('CUPS-') && this.path === '/' ? [] : [attribute('printer-uri', 'uri', this.uri)]),
      ...(jobId === undefined ? [] : [attribute('job-id', 'integer', jobId)]),
      nameAttribute('requesting-user-name', this.transport.user),
      ...(request.operation ?? []),
      ...(wanted ? [attribute('requested-attributes', 'keyword', ...wanted)] : []),
    ];
    const groups = [{ tag: 'operation-attributes-tag', attributes }];
    if (job.length > 0) groups.push({ tag: 'job-attributes-tag', attributes: job });
    lastRequestId = (lastRequestId % MAX_REQUEST_ID) + 1;
    return { version, code: operationCode(operation), requestId: lastRequestId, groups };
  }
}
