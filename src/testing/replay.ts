// Does on the wire what a recorded printer did: its HTTP statuses, its cuts and its silences, each at its moment.

import { once } from 'node:events';
import type { ServerResponse } from 'node:http';
import { createServer, type AddressInfo, type Socket } from 'node:net';
import type { Answer, Recording } from './recording.js';
import type { Listener } from './server.js';

/** The replay frames the body for itself. */
const FRAMING = /^(content-length|transfer-encoding|connection|keep-alive):/i;

/** Whether it is a whole reply with HTTP's 200, which the server can send like any other. */
export function isOrdinary({ http, fault, document }: Answer): boolean {
  return !fault && (http?.status ?? 200) === 200 && (document?.sent ?? 'all') === 'all';
}

/** Gives any other answer. It is written to the socket, because Node would refuse to send much of what printers do. */
export function act({ http, reply, fault }: Answer, { req: request }: ServerResponse): void {
  const { socket } = request;
  const isBrokenOff = !!fault && fault !== 'bad-reply';
  const head = http && [
    `HTTP/1.1 ${http.status} Replayed`,
    ...http.headers.filter((line) => !FRAMING.test(line)),
    `Content-Length: ${reply.length + Number(isBrokenOff)}`,
    'Connection: close\r\n\r\n',
  ];
  const bytes = Buffer.concat([Buffer.from(head?.join('\r\n') ?? '', 'latin1'), reply]);
  if (fault === 'silence' || fault === 'stopped') {
    request.pause();
    socket.write(bytes);
  } else if (isBrokenOff) socket.write(bytes, () => socket.destroy());
  else socket.end(bytes);
}

/** Answers each connection as the recorded raw port answered the one in its place. */
export async function listenAsRawPort(recording: Recording, wanted: number | undefined): Promise<Listener> {
  const sockets = new Set<Socket>();
  const server = createServer((socket) => {
    const answer = recording.due(() => true)!;
    recording.give(answer);
    if (recording.isGone) server.close();
    sockets.add(socket);
    socket.on('error', () => undefined).on('close', () => sockets.delete(socket));
    actAsRawPort(answer, socket);
  });
  await once(server.listen(wanted ?? 0, '127.0.0.1'), 'listening');
  const { port } = server.address() as AddressInfo;
  return {
    server,
    uri: `socket://127.0.0.1:${port}`,
    close() {
      for (const socket of sockets) socket.destroy();
      return new Promise((resolve) => server.close(() => resolve()));
    },
  };
}

function actAsRawPort({ reply, fault, document, queryBytes = 0 }: Answer, socket: Socket): void {
  const hangsUp = fault === 'cut' || fault === 'no-connection';
  if (hangsUp && !document && reply.length === 0) return void socket.destroy();
  let received = 0;
  socket.on('data', (chunk: Buffer) => {
    if (received === 0) socket.write(reply);
    received += chunk.length;
    if (!fault || (document && received <= queryBytes)) return;
    if (!hangsUp) socket.pause();
    else if (document) socket.resetAndDestroy();
    else socket.end();
  });
}
