// One HTTP request and its reply.

import type { IncomingMessage } from 'node:http';
import type { Socket } from 'node:net';
import { Duplex } from 'node:stream';
import { abortable, awaitedLater, now } from '../support/async.js';
import { PlatenError, PrinterError, systemCode } from '../support/errors.js';
import { overLimit } from '../support/limits.js';
import { authority, placeOf } from './address.js';
import { http, networkReason } from './connect.js';
import { looksLikeIpp } from './decode.js';
import type { Tap } from './tap.js';
import { Upload, type Body } from './upload.js';
import { Watchdog } from './watchdog.js';
import { HEADER, LAST_SUCCESS } from './wire.js';

export interface Post extends Body {
  authorization?: string;
  maxBytes: number;
  signal?: AbortSignal;
  tap?: Tap;
}

export interface Response {
  status: number;
  headers: IncomingMessage['headers'];
  /** Empty unless the status is 200. */
  body: Buffer;
}

/** A reply that trickles for this many times the silence limit counts as endless. */
const REPLY_PATIENCE = 4;

/** Closes the connection afterwards, unless it is kept. */
export async function post(socket: Socket, details: Post): Promise<Response> {
  const { address, message, document, delivery, authorization, asksFirst, silence } = details;
  const place = placeOf(address);
  const headers = {
    Host: address.socket ? 'localhost' : authority(address),
    'Content-Type': 'application/ipp',
    'Content-Length': message.length + (document?.length ?? 0),
    // With "close", Node would cut the upload short if the printer answered early.
    Connection: document || details.keep ? 'keep-alive' : 'close',
    'User-Agent': 'Platen',
    ...(authorization && { Authorization: authorization }),
    ...(asksFirst && { Expect: '100-continue' }),
  };
  // With Expect, Node writes the headers without naming an encoding, and UTF-8 would garble a realm that is not ASCII.
  const { stream, detach } = asPlainStream(socket);
  stream.setDefaultEncoding('latin1');
  const request = http().request({
    method: 'POST',
    path: address.path,
    headers,
    // libcups takes bare line feeds and loose header syntax, so printers' web servers get away with them.
    insecureHTTPParser: true,
    createConnection: () => stream,
  });
  // Node, which has no agent here, would close it. It sets this back if the printer will not keep the connection.
  if (details.keep) request.shouldKeepAlive = true;
  details.tap?.watch(request, headers);
  let fail: (error: unknown) => void;
  const failure = new Promise<never>((_, reject) => {
    fail = reject;
  });
  const giveUp = (seconds: number): void => {
    const what = document && delivery.sent === 'part' ? 'stopped reading the job' : 'was silent';
    fail(new PrinterError('unreachable', `${place} ${what} for ${seconds} s.`));
  };
  const watchdog = new Watchdog(socket, silence, giveUp, delivery.stall);
  const upload = new Upload(request, socket, details, watchdog);
  request.on('error', (error) => fail(error));

  let isClean = false;
  const exchange = async (): Promise<Response> => {
    const answered = new Promise<IncomingMessage>((resolve) => request.once('response', resolve));
    const uploading = awaitedLater(upload.run());
    uploading.catch((error: unknown) => error instanceof PlatenError && fail(error));
    const response = await answered;
    const { statusCode: status = 0 } = response;
    const body = status === 200 ? await readBody(response, details, watchdog) : Buffer.alloc(0);
    // RFC 8010, 4 lets a printer say yes before it has the whole document. It still needs the rest.
    const isSuccess = body.length >= HEADER.size && body.readUInt16BE(HEADER.code) <= LAST_SUCCESS;
    if (document && isSuccess) {
      upload.goOn();
      await uploading;
    }
    // A printer that refuses a document may not have read all of it, and would take the rest for the next request.
    isClean = status === 200 && (isSuccess || !document) && request.writableEnded && request.shouldKeepAlive;
    return { status, headers: response.headers, body };
  };
  try {
    return await abortable(Promise.race([exchange(), failure]), details.signal);
  } catch (cause) {
    if (cause instanceof PlatenError) throw cause;
    if (/^HPE_/.test(systemCode(cause) ?? ''))
      throw new PrinterError('bad-reply', `${place} did not answer in HTTP.`, { cause });
    throw new PrinterError('unreachable', `Lost the connection to ${place}: ${networkReason(cause)}.`, { cause });
  } finally {
    watchdog.stop();
    // A reset drops what is still in our buffers, and tells the printer that this is not the document's end.
    const canReset = !address.socket && !('encrypted' in socket) && socket.writable;
    const isCutShort = canReset && delivery.sent === 'part';
    if (isClean && details.keep && socket.writable && socket.readable) {
      upload.detach();
      detach();
      details.keep(socket);
    } else if (isCutShort) socket.resetAndDestroy();
    else socket.destroy();
  }
}

async function readBody(
  response: IncomingMessage,
  { address, maxBytes, silence, tap }: Post,
  watchdog: Watchdog,
): Promise<Buffer> {
  const badReply = (what: string): PrinterError => new PrinterError('bad-reply', `${placeOf(address)} ${what}`);
  const deadline = now() + silence * REPLY_PATIENCE;
  const chunks: Buffer[] = [];
  let size = 0;
  for await (const chunk of response as AsyncIterable<Buffer>) {
    watchdog.moved();
    tap?.heard(chunk);
    if (size === 0 && !looksLikeIpp(chunk)) {
      const isPage = /html/i.test(`${response.headers['content-type']} ${chunk.toString('latin1', 0, 256)}`);
      throw badReply(`answered ${address.path} with ${isPage ? 'a web page, not IPP' : 'something that is not IPP'}.`);
    }
    size += chunk.length;
    if (size > maxBytes) throw badReply(overLimit('sent a reply whose size', 'replyBytes', maxBytes));
    if (now() > deadline) throw badReply(`did not finish its reply within ${silence * REPLY_PATIENCE} s.`);
    chunks.push(chunk);
  }
  return Buffer.concat(chunks);
}

/**
 * A socket as a plain stream, for Node's HTTP client. Given the socket itself, Node 26 hangs up if any bytes are
 * waiting on it. A TLS 1.3 server sends its session tickets just after the handshake, so now and then some are.
 */
function asPlainStream(socket: Socket): { stream: Duplex; detach: () => void } {
  let attached: Socket | undefined = socket;
  const stream = new Duplex({
    read: () => void attached?.resume(),
    write: (chunk: Buffer, _, done) => void attached?.write(chunk, done),
    final: (done) => void attached?.end(done),
    destroy(error, done) {
      attached?.destroy();
      done(error);
    },
  });
  const listeners = Object.entries({
    data: (chunk: Buffer) => stream.push(chunk) || socket.pause(),
    end: () => stream.push(null),
    error: (error: Error) => stream.destroy(error),
    // After a clean end, what has arrived is still to be read.
    close: () => socket.readableEnded || stream.destroy(),
  });
  for (const [event, listener] of listeners) socket.on(event, listener);
  /** Frees the socket for another request. */
  const detach = (): void => {
    attached = undefined;
    for (const [event, listener] of listeners) socket.off(event, listener);
    stream.destroy();
  };
  return { stream, detach };
}
