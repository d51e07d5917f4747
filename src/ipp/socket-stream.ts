import type { Socket } from 'node:net';
import { Duplex } from 'node:stream';

/**
 * A socket as a plain stream, for Node's HTTP client. Given the socket itself, Node 26 hangs up if any bytes are
 * waiting on it. A TLS 1.3 server sends its session tickets just after the handshake, so now and then some are.
 */
export function asPlainStream(socket: Socket): Duplex {
  const stream = new Duplex({
    read: () => void socket.resume(),
    write: (chunk: Buffer, _, done) => void socket.write(chunk, done),
    final: (done) => void socket.end(done),
    destroy(error, done) {
      socket.destroy();
      done(error);
    },
  });
  socket.on('data', (chunk: Buffer) => stream.push(chunk) || socket.pause());
  socket.on('end', () => stream.push(null));
  socket.on('error', (error) => stream.destroy(error));
  // After a clean end, what has arrived is still to be read.
  socket.on('close', () => socket.readableEnded || stream.destroy());
  return stream;
}
