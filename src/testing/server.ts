// IPP over HTTP on loopback. It reads requests and writes replies, and leaves what to answer to its caller.

import { once } from 'node:events';
import http from 'node:http';
import https from 'node:https';
import type { AddressInfo, Server } from 'node:net';
import type { Message } from '../ipp/attributes.js';
import { DecodeError, decodeMessage, looksLikeIpp, tryDecode } from '../ipp/decode.js';
import { HEADER } from '../ipp/wire.js';
import { messageOf } from '../support/errors.js';
import { STATUS, replyBytes, type Reply } from './protocol.js';

interface ServerOptions {
  port?: number;
  tls?: { key: Buffer; cert: Buffer };
  /** Sees each request before its body. A true result means that it has dealt with it. */
  onHttp?: (request: http.IncomingMessage, response: http.ServerResponse) => unknown;
  /** Sees a request that asks whether to send its body. A true result means that it has dealt with it. */
  onExpect?: (response: http.ServerResponse) => boolean;
  /** Sees a request as soon as its document begins to arrive, or else at its end. True cuts the connection. */
  cutsOff?: (message: Message, response: http.ServerResponse) => boolean;
  /** Gets what came of a request whose connection ended in its document. Without this, the request is dropped. */
  onBrokenOff?: (message: Message) => void;
  /** Bytes are sent as they are, but for the number of the request. `'silent'` leaves the response alone. */
  answer: (message: Message, response: http.ServerResponse) => Reply | Buffer | 'silent';
}

export interface Listener {
  server: Server;
  uri: string;
  close: () => Promise<void>;
}

interface IppServer extends Listener {
  server: http.Server;
  port: number;
}

export async function listen(options: ServerOptions): Promise<IppServer> {
  const handler: http.RequestListener = (request, response) => receive(request, response, options);
  const server = options.tls ? https.createServer(options.tls, handler) : http.createServer(handler);
  if (options.onExpect)
    server.on('checkContinue', (request, response) => {
      if (options.onExpect!(response)) return;
      response.writeContinue();
      handler(request, response);
    });
  await once(server.listen(options.port ?? 0, '127.0.0.1'), 'listening');
  const { port } = server.address() as AddressInfo;
  return {
    server,
    port,
    uri: `${options.tls ? 'ipps' : 'ipp'}://127.0.0.1:${port}/ipp/print`,
    close() {
      server.closeAllConnections();
      return new Promise((resolve) => server.close(() => resolve()));
    },
  };
}

function receive(request: http.IncomingMessage, response: http.ServerResponse, options: ServerOptions): void {
  if (options.onHttp?.(request, response)) return;
  const chunks: Buffer[] = [];
  let isSeen = false;
  const cutIfAsked = (isAtEnd: boolean): void => {
    const message = options.cutsOff && !isSeen ? tryDecode(Buffer.concat(chunks)) : undefined;
    if (!message || (!isAtEnd && !message.data?.length)) return;
    isSeen = true;
    if (options.cutsOff?.(message, response)) request.socket.destroy();
  };
  // A client that hangs up is no fault of the server's.
  request.on('error', () => {
    const message = options.onBrokenOff && tryDecode(Buffer.concat(chunks));
    if (message?.data?.length) options.onBrokenOff?.(message);
  });
  request.on('data', (chunk: Buffer) => {
    chunks.push(chunk);
    cutIfAsked(false);
  });
  request.on('end', () => {
    cutIfAsked(true);
    if (!request.socket.destroyed) respond(Buffer.concat(chunks), response, options);
  });
}

function respond(body: Buffer, response: http.ServerResponse, { answer }: ServerOptions): void {
  const send = (bytes: Buffer): void => void response.setHeader('Content-Type', 'application/ipp').end(bytes);
  if (body.length >= HEADER.size && !looksLikeIpp(body))
    return send(
      replyBytes({ code: STATUS.oldVersion }, { version: '1.1', requestId: body.readInt32BE(HEADER.requestId) }),
    );
  let message: Message;
  try {
    message = decodeMessage(body);
  } catch (error) {
    if (!(error instanceof DecodeError)) throw error;
    return send(replyBytes({ code: STATUS.badRequest, message: `The request can't be read: ${messageOf(error)}.` }));
  }
  const reply = answer(message, response);
  if (reply !== 'silent') send(Buffer.isBuffer(reply) ? renumbered(reply, message) : replyBytes(reply, message));
}

function renumbered(reply: Buffer, { requestId }: Message): Buffer {
  const copy = Buffer.from(reply);
  if (copy.length >= HEADER.size && looksLikeIpp(copy)) copy.writeInt32BE(requestId, HEADER.requestId);
  return copy;
}
