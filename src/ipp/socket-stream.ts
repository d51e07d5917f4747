import type { Socket } from 'node:net';
import { Duplex } from 'node:stream';

/**
 * A socket as a plain stream, for Node's HTTP client. Given the socket itself, Node 26 hangs up if any bytes are
 * waiting on it. A TLS 1.3 server sends its session tickets just after the handshake, so now and then some are.
 */
export function asPlainStream(socket: Socket): { stream: Duplex; detach: () => void } {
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
