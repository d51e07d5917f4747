import { once } from 'node:events';
import net, { type AddressInfo } from 'node:net';
import { expect, onTestFinished, test } from 'vitest';
import { post } from '../../src/ipp/http.js';

test('a connection is used even if bytes wait on it, as session tickets do after a TLS 1.3 handshake', async () => {
  const server = net.createServer().listen(0, '127.0.0.1');
  onTestFinished(() => void server.close());
  await once(server, 'listening');
  const { port } = server.address() as AddressInfo;
  const socket = net.connect(port, '127.0.0.1');
  const [[accepted]] = await Promise.all([once(server, 'connection'), once(socket, 'connect')]);
  accepted.on('error', () => undefined).resume();
  accepted.write('HTTP/1.1 426 Upgrade Required\r\nContent-Length: 0\r\n\r\n');

  const response = await post(socket, {
    address: { host: '127.0.0.1', port, path: '/', isSecure: false },
    message: Buffer.alloc(9),
    delivery: { sent: 'nothing' },
    asksFirst: false,
    silence: 60,
    maxBytes: 1000,
  });
  expect(response.status).toBe(426);
});
