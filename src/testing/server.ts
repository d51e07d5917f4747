// IPP over HTTP on loopback. It reads requests and writes replies, and leaves what to answer to its caller.

import { once } from 'node:events';
import http from 'node:http';
import https from 'node:https';
import type { AddressInfo } from 'node:net';
import type { Message } from '../ipp/attributes.js';
import { DecodeError, decodeMessage, looksLikeIpp } from '../ipp/decode.js';
import { messageOf } from '../support/errors.js';
import { STATUS, replyBytes, type Reply } from './protocol.js';

export interface ServerOptions {
  port?: number;
  tls?: { key: Buffer; cert: Buffer };
  /** Sees each request before its body. A true result means that it has dealt with it. */
  onHttp?: (request: http.IncomingMessage, response: http.ServerResponse) => unknown;
  /** Sees a request's operation as soon as that has arrived. True cuts the connection there. */
  cutsOff?: (operation: number) => boolean;
  /** `'silent'` leaves the response alone. */
  answer: (message: Message, response: http.ServerResponse) => Reply | 'silent';
}

export interface IppServer {
  server: http.Server;
  port: number;
  uri: string;
  close: () => Promise<void>;
}

/** A request starts with two bytes of version, two of operation and four of request-id. */
const OPERATION_AT = 2;
const OPERATION_END = 4;
const HEADER_SIZE = 8;

export async function listen(options: ServerOptions): Promise<IppServer> {
  const handler: http.RequestListener = (request, response) => receive(request, response, options);
  const server = options.tls ? https.createServer(options.tls, handler) : http.createServer(handler);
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
  let length = 0;
  // A client that hangs up is no fault of the server's.
  request.on('error', () => undefined);
  request.on('data', (chunk: Buffer) => {
    const bringsOperation = length < OPERATION_END && length + chunk.length >= OPERATION_END;
    chunks.push(chunk);
    length += chunk.length;
    if (bringsOperation && options.cutsOff?.(Buffer.concat(chunks, OPERATION_END).readUInt16BE(OPERATION_AT)))
      request.socket.destroy();
  });
  request.on('end', () => {
    if (!request.socket.destroyed) respond(Buffer.concat(chunks), response, options);
  });
}

function respond(body: Buffer, response: http.ServerResponse, { answer }: ServerOptions): void {
  const send = (bytes: Buffer): void => void response.setHeader('Content-Type', 'application/ipp').end(bytes);
  if (body.length >= HEADER_SIZE && !looksLikeIpp(body))
    return send(
      replyBytes({ code: STATUS.oldVersion }, { version: '1.1', requestId: body.readInt32BE(OPERATION_END) }),
    );
  let message: Message;
  try {
    message = decodeMessage(body);
  } catch (error) {
    if (!(error instanceof DecodeError)) throw error;
    return send(replyBytes({ code: STATUS.badRequest, message: `The request can't be read: ${messageOf(error)}.` }));
  }
  const reply = answer(message, response);
  if (reply !== 'silent') send(replyBytes(reply, message));
}
