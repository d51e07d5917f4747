// Watches one IPP request and its reply for a trace.

import type { ClientRequest, OutgoingHttpHeaders } from 'node:http';
import { now } from '../support/async.js';
import { PrinterError, messageOf } from '../support/errors.js';
import { DEFAULT_LIMITS } from '../support/limits.js';
import type { Tracer, WireExchange, WireFault } from '../support/trace.js';
import { placeOf, toUri } from './address.js';
import { AttributeSet, type Message } from './attributes.js';
import { DecodeError, decodeReply } from './decode.js';
import { operationName, statusName } from './registry.js';
import type { Body } from './upload.js';
import { HEADER } from './wire.js';

/** As the client reads it, which passes over a malformed attribute. */
function messageIn(reply: Buffer): Message | undefined {
  try {
    return decodeReply(reply, DEFAULT_LIMITS, () => undefined);
  } catch (error) {
    if (error instanceof DecodeError) return undefined;
    throw error;
  }
}

/** What a reply says of its job, which is what decides the next step. */
function jobIn(message: Message | undefined): string {
  const jobs = message ? AttributeSet.each(message, 'job') : [];
  if (jobs.length !== 1) return jobs.length > 0 ? `, ${jobs.length} jobs` : '';
  const [job] = jobs;
  const reasons = job.keywords('job-state-reasons').filter((reason) => reason !== 'none');
  const words = [
    job.number('job-id'),
    job.enum('job-state') && `is ${job.enum('job-state')}`,
    reasons.length > 0 && `(${reasons.join(', ')})`,
  ];
  return `, job ${words.filter(Boolean).join(' ')}`;
}

export class Tap {
  readonly #startedAt = now();
  readonly #chunks: Buffer[] = [];
  #requestHeaders: WireExchange['requestHeaders'];
  #http: WireExchange['http'];

  constructor(
    private readonly tracer: Tracer,
    private readonly body: Body,
    private readonly isKept: boolean,
  ) {
    if (isKept)
      tracer.tell({ type: 'connection', message: `Connection to ${placeOf(body.address)}: kept from before.` });
  }

  /** Called once there is a connection. */
  watch(request: ClientRequest, headers: OutgoingHttpHeaders): void {
    this.#requestHeaders = Object.entries(headers).map(([name, value]) => `${name}: ${String(value)}`);
    request.once('response', ({ statusCode = 0, rawHeaders }) => {
      const lines = rawHeaders.flatMap((name, index) => (index % 2 === 0 ? `${name}: ${rawHeaders[index + 1]}` : []));
      this.#http = { status: statusCode, headers: lines };
    });
  }

  heard(chunk: Buffer): void {
    this.#chunks.push(chunk);
  }

  /** Settles as `exchange` does, having told the trace. */
  async around<T>(exchange: Promise<T>): Promise<T> {
    const result = await exchange.catch((error: unknown) => {
      this.#report(error);
      throw error;
    });
    this.#report(undefined);
    return result;
  }

  #report(error: unknown): void {
    const { address, message, document, delivery, probe } = this.body;
    const notHttp = (error as { cause?: { rawPacket?: Buffer } } | undefined)?.cause?.rawPacket;
    const reply = this.#http || !notHttp ? Buffer.concat(this.#chunks) : notHttp;
    const fault = error === undefined ? undefined : this.#faultOf(error);
    const operation = operationName(message.readUInt16BE(HEADER.code));
    const hasWorked = probe?.isAnswered || fault === 'stopped' || (!fault && this.#http?.status === 200);
    const seconds = now() - this.#startedAt;
    const answer = messageIn(reply);
    const status = fault ?? this.#statusOf(answer);
    const sent = document ? ` (${delivery.sent} of ${document.length} bytes sent)` : '';
    const details = fault ? `. ${messageOf(error)}` : `${jobIn(answer)}.`;
    this.tracer.keep({
      uri: toUri(address),
      operation,
      seconds,
      request: message,
      requestHeaders: this.#requestHeaders,
      document: document && { bytes: document.length, sent: delivery.sent },
      http: this.#http,
      reply,
      fault,
      ...(this.isKept && !hasWorked && { isStale: true }),
    });
    const line = `${operation}${sent}: ${status} in ${Math.round(seconds * 1000)} ms${details}`;
    this.tracer.tell({ type: 'operation', message: line, operation, status, seconds });
  }

  #statusOf(message: Message | undefined): string {
    if (this.#http?.status !== 200) return `http-${this.#http?.status}`;
    return message ? statusName(message.code) : 'bad-reply';
  }

  #faultOf(error: unknown): WireFault {
    if (!(error instanceof PrinterError)) return 'stopped';
    if (!this.#requestHeaders) return 'no-connection';
    if (error.code === 'bad-reply') return 'bad-reply';
    return error.cause ? 'cut' : 'silence';
  }
}
