import { PrinterError } from '../support/errors.js';
import { placeOf, toUri } from './address.js';
import { AttributeSet, attribute, describe, nameAttribute, type Attribute, type Message } from './attributes.js';
import { DecodeError, decodeMessage } from './decode.js';
import { encodeMessage } from './encode.js';
import { operationCode, statusName, type Operation } from './registry.js';
import type { Exchange, Transport } from './transport.js';

export interface Request extends Exchange {
  jobId?: number;
  /** Operation attributes, besides the target and the user. */
  operation?: Attribute[];
  job?: Attribute[];
  /** Fills requested-attributes. */
  wanted?: readonly string[];
}

const LAST_SUCCESS = 0xff;
const BUSY = /^server-error-(busy|not-accepting-jobs|service-unavailable|temporary-error|too-many-jobs)$/;
const OLD_VERSION_NEEDED = ['server-error-version-not-supported', 'http-505'];

let lastRequestId = 0;

/** IPP operations on one printer, or on a CUPS server when the path is "/". */
export class IppClient {
  version: '2.0' | '1.1' = '2.0';

  constructor(
    readonly transport: Transport,
    readonly path: string,
  ) {}

  get uri(): string {
    return toUri({ ...this.transport.address, path: this.path });
  }

  /** Resolves with a successful reply; any other is a PrinterError that holds the status. */
  async request(operation: Operation, request: Request = {}): Promise<Message> {
    const { version } = this;
    try {
      return await this.#send(operation, request);
    } catch (error) {
      if (version === '1.1' || !(error instanceof PrinterError && OLD_VERSION_NEEDED.includes(error.status ?? '')))
        throw error;
      this.version = '1.1';
      return this.#send(operation, request);
    }
  }

  async #send(operation: Operation, request: Request): Promise<Message> {
    const place = placeOf(this.transport.address);
    const body = await this.transport.send(this.path, encodeMessage(this.#message(operation, request)), request);
    let reply: Message;
    try {
      reply = decodeMessage(body, this.transport.limits);
    } catch (cause) {
      if (!(cause instanceof DecodeError)) throw cause;
      throw new PrinterError('bad-reply', `The reply of ${place} to ${operation} can't be read: ${cause.message}.`, {
        cause,
      });
    }
    if (reply.code <= LAST_SUCCESS) return reply;
    const error = refusal(place, operation, reply);
    // A refusal means that no job was made, unless it names one.
    const madeJob = operation === 'Print-Job' && AttributeSet.of(reply, 'job').has('job-id');
    if (request.delivery && !madeJob && error.status !== 'server-error-job-canceled') request.delivery.sent = 'nothing';
    throw error;
  }

  #message(operation: Operation, { jobId, wanted, job = [], ...request }: Request): Message {
    // RFC 8011 fixes the order of the first three, and wants the job's id next.
    const attributes = [
      attribute('attributes-charset', 'charset', 'utf-8'),
      attribute('attributes-natural-language', 'naturalLanguage', 'en'),
      ...(operation.startsWith('CUPS-') && this.path === '/' ? [] : [attribute('printer-uri', 'uri', this.uri)]),
      ...(jobId === undefined ? [] : [attribute('job-id', 'integer', jobId)]),
      nameAttribute('requesting-user-name', this.transport.user),
      ...(request.operation ?? []),
      ...(wanted ? [attribute('requested-attributes', 'keyword', ...wanted)] : []),
    ];
    const groups = [
      { tag: 'operation-attributes-tag', attributes },
      ...(job.length > 0 ? [{ tag: 'job-attributes-tag', attributes: job }] : []),
    ];
    lastRequestId = (lastRequestId % 0x7fffffff) + 1;
    return { version: this.version, code: operationCode(operation), requestId: lastRequestId, groups };
  }
}

/** Each attribute that the reply says was not supported, as `name` or `name=value`. */
export function unsupportedIn(reply: Message): string[] {
  return Object.entries(AttributeSet.of(reply, 'unsupported').toJSON()).map(([name, value]) =>
    describe(value === '<unsupported>' ? name : `${name}=${describe(value)}`),
  );
}

function refusal(place: string, operation: Operation, reply: Message): PrinterError {
  const status = statusName(reply.code);
  const said = AttributeSet.of(reply, 'operation').string('status-message');
  const unsupported = unsupportedIn(reply);
  const details = [
    status,
    said && `"${said.slice(0, 300)}"`,
    unsupported.length > 0 && `not supported: ${unsupported.join(', ')}`,
  ];
  const isDenied = /not-authenticated|not-authorized|forbidden/.test(status);
  const code = BUSY.test(status)
    ? 'busy'
    : isDenied
      ? 'unauthorized'
      : /not-found|gone/.test(status)
        ? 'not-found'
        : 'refused';
  return new PrinterError(code, `${place} refused ${operation} (${details.filter(Boolean).join('; ')}).`, { status });
}
