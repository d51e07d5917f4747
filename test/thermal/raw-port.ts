import { once } from 'node:events';
import net from 'node:net';
import { onTestFinished } from 'vitest';

const FLAGS = { paperOut: 0, paused: 0, headOpen: 0, ribbonOut: 0, thermalTransfer: 0 };

/** A Zebra's three strings in answer to ~HS. */
export function hostStatus(flags: Partial<typeof FLAGS> = {}) {
  const { paperOut, paused, headOpen, ribbonOut, thermalTransfer } = { ...FLAGS, ...flags };
  return [
    `030,${paperOut},${paused},1245,000,0,0,0,000,0,0,0`,
    `001,0,${headOpen},${ribbonOut},${thermalTransfer},2,6,0,00000000,1,000`,
    '1234,0',
  ]
    .map((text) => `\x02${text}\x03\r\n`)
    .join('');
}

interface Behaviour {
  /** Its answer to ~HS. */
  status?: string;
  /** It does not close its side when the sender has. */
  staysOpen?: boolean;
  onConnection?: (socket: net.Socket) => void;
}

/** A raw port on loopback that keeps the bytes of each connection. */
export async function rawPort({ status, staysOpen, onConnection }: Behaviour = {}) {
  const connections: Buffer[][] = [];
  const sockets: net.Socket[] = [];
  const server = net.createServer({ allowHalfOpen: staysOpen, noDelay: true }, (socket) => {
    const chunks: Buffer[] = [];
    connections.push(chunks);
    sockets.push(socket.on('error', () => undefined));
    socket.on('data', (chunk) => {
      chunks.push(chunk);
      if (status && chunk.includes('~HS')) socket.write(status);
    });
    onConnection?.(socket);
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const close = () => {
    for (const socket of sockets) socket.destroy();
    server.close();
  };
  onTestFinished(close);
  return {
    uri: `socket://127.0.0.1:${(server.address() as net.AddressInfo).port}`,
    close,
    received: () => connections.map((chunks) => Buffer.concat(chunks)),
    texts: () => connections.map((chunks) => Buffer.concat(chunks).toString('latin1')),
  };
}
