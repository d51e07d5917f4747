import type { ClientRequest, IncomingMessage } from 'node:http';
import type { Socket } from 'node:net';
import { abortable, awaitedLater, now } from '../support/async.js';
import { PlatenError, PrinterError } from '../support/errors.js';
import { overLimit } from '../support/limits.js';
import { authority, placeOf, type Address } from './address.js';
import { http, networkReason } from './connect.js';
import { looksLikeIpp } from './decode.js';
import { Watchdog } from './watchdog.js';

/** A document that can be read again, because a request may have to be repeated with a password or over TLS. */
export interface Payload {
  readonly length: number;
  read(): AsyncIterable<Uint8Array>;
}

/** How much of a document the printer may have taken. A clear refusal sets it back to nothing. */
export interface Delivery {
  sent: 'nothing' | 'part' | 'all';
  onProgress?: (bytes: number) => void;
}

export interface Post {
  address: Address;
  message: Buffer;
  document?: Payload;
  delivery: Delivery;
  authorization?: string;
  silence: number;
  maxBytes: number;
  signal?: AbortSignal;
}

export interface Response {
  status: number;
  headers: IncomingMessage['headers'];
  /** Empty unless the status is 200. */
  body: Buffer;
}

const WRITE_SIZE = 64 << 10;
/** A reply that trickles for this many times the silence limit counts as endless. */
const REPLY_PATIENCE = 4;

/** One request on a connection of its own, which is closed afterwards. */
export async function post(socket: Socket, details: Post): Promise<Response> {
  const { address, message, document, authorization, silence } = details;
  const place = placeOf(address);
  const headers = {
    Host: address.socket ? 'localhost' : authority(address),
    'Content-Type': 'application/ipp',
    'Content-Length': message.length + (document?.length ?? 0),
    // With "close", Node would cut the upload short if the printer answered early.
    Connection: document ? 'keep-alive' : 'close',
    'User-Agent': 'Platen',
    ...(authorization && { Authorization: authorization }),
  };
  // Printers' web servers are lax about line ends and header syntax.
  const request = http().request({
    method: 'POST',
    path: address.path,
    headers,
    insecureHTTPParser: true,
    createConnection: () => socket,
  });
  let fail: (error: unknown) => void;
  const failure = new Promise<never>((_, reject) => (fail = reject));
  const watchdog = new Watchdog(socket, silence, () =>
    fail(new PrinterError('unreachable', `${place} was silent for ${silence} s.`)),
  );
  request.on('error', (error) => fail(error));

  const exchange = async (): Promise<Response> => {
    const answered = new Promise<IncomingMessage>((resolve) => request.once('response', resolve));
    const uploading = awaitedLater(upload(request, socket, details, watchdog));
    uploading.catch((error: unknown) => error instanceof PlatenError && fail(error));
    const response = await answered;
    const { statusCode: status = 0 } = response;
    const body = status === 200 ? await readBody(response, details, watchdog) : Buffer.alloc(0);
    // Some printers say yes before they have the whole document, and still need the rest.
    if (document && status === 200 && body[2] === 0) await uploading;
    return { status, headers: response.headers, body };
  };
  try {
    return await abortable(Promise.race([exchange(), failure]), details.signal);
  } catch (cause) {
    if (cause instanceof PlatenError) throw cause;
    if (/^HPE_/.test((cause as NodeJS.ErrnoException).code ?? ''))
      throw new PrinterError('bad-reply', `${place} did not answer in HTTP.`, { cause });
    throw new PrinterError('unreachable', `Lost the connection to ${place}: ${networkReason(cause)}.`, { cause });
  } finally {
    watchdog.stop();
    // A reset drops what is still in our buffers, and tells the printer that this is not the document's end.
    const isCutShort =
      details.delivery.sent === 'part' && !address.socket && !('encrypted' in socket) && socket.writable;
    if (isCutShort) socket.resetAndDestroy();
    else socket.destroy();
  }
}

async function upload(
  request: ClientRequest,
  socket: Socket,
  { message, document, delivery }: Post,
  watchdog: Watchdog,
): Promise<void> {
  let cut: (error: Error) => void;
  socket.once('close', () => cut(new Error('the connection was cut')));
  const write = (chunk: Uint8Array): Promise<void> =>
    new Promise((resolve, reject) => {
      cut = reject;
      if (socket.destroyed) reject(new Error('the connection was cut'));
      request.write(chunk, (error) => (error ? reject(error) : resolve()));
    });
  delivery.sent = document ? 'part' : 'all';
  await write(message);
  let sent = 0;
  for await (const chunk of document?.read() ?? []) {
    for (let at = 0; at < chunk.length; at += WRITE_SIZE) {
      const piece = chunk.subarray(at, at + WRITE_SIZE);
      // The printer has answered already, and what it said about the delivery stands.
      if (socket.destroyed) throw new Error('the connection was cut');
      // From the moment the last piece is handed over, the printer may have it all.
      if ((sent += piece.length) === document!.length) delivery.sent = 'all';
      await write(piece);
      watchdog.moved(piece.length);
    }
    delivery.onProgress?.(sent);
  }
  request.end();
}

async function readBody(
  response: IncomingMessage,
  { address, maxBytes, silence }: Post,
  watchdog: Watchdog,
): Promise<Buffer> {
  const badReply = (what: string): PrinterError => new PrinterError('bad-reply', `${placeOf(address)} ${what}`);
  const deadline = now() + silence * REPLY_PATIENCE;
  const chunks: Buffer[] = [];
  let size = 0;
  for await (const chunk of response as AsyncIterable<Buffer>) {
    watchdog.moved();
    if (size === 0 && !looksLikeIpp(chunk)) {
      const isPage = /html/i.test(`${response.headers['content-type']} ${chunk.toString('latin1', 0, 256)}`);
      throw badReply(`answered ${address.path} with ${isPage ? 'a web page, not IPP' : 'something that is not IPP'}.`);
    }
    if ((size += chunk.length) > maxBytes) throw badReply(overLimit('sent a reply whose size', 'replyBytes', maxBytes));
    if (now() > deadline) throw badReply(`did not finish its reply within ${silence * REPLY_PATIENCE} s.`);
    chunks.push(chunk);
  }
  return Buffer.concat(chunks);
}
