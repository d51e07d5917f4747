import { once } from 'node:events';
import type http from 'node:http';
import net from 'node:net';
import { onTestFinished } from 'vitest';
import { solid } from '../support/pixels.js';

export const image = await solid('red');
export const refuse = (response: http.ServerResponse, status: number, headers = {}) =>
  response.writeHead(status, headers).end();

export async function listen(onSocket: (socket: net.Socket) => void) {
  const server = net.createServer((socket) => onSocket(socket.on('error', () => undefined))).listen(0, '127.0.0.1');
  await once(server, 'listening');
  onTestFinished(() => void server.close());
  return `ipp://127.0.0.1:${(server.address() as net.AddressInfo).port}/ipp/print`;
}
