import net from 'node:net';
import { describe, expect, test } from 'vitest';
import { Printer, print } from '../../src/index.js';
import { OP, STATUS, formats, mockPrinter, plainPrinter, printerReply, replyBytes } from '../support/mock-printer.js';
import { BIN, ROOT, describeWith, scratch, start } from '../support/tools.js';
import { image, listen, refuse } from './support.js';

describe('connecting', () => {
  test('http, and a bare host on whichever usual path answers', async () => {
    const mock = await mockPrinter({
      onHttp: (request, response) => request.url !== '/ipp/port1' && refuse(response, 404),
    });
    expect((await Printer.open(`127.0.0.1:${mock.port}`)).uri).toBe(`ipp://127.0.0.1:${mock.port}/ipp/port1`);
    expect((await print(image, { printer: `http://127.0.0.1:${mock.port}/ipp/port1`, wait: true })).state).toBe(
      'completed',
    );
    await expect(Printer.open(mock.uri)).rejects.toMatchObject({ code: 'not-found' });
  });

  test('a redirect is named, not followed', async () => {
    const other = await mockPrinter();
    const mock = await mockPrinter({
      onHttp: (_, response) => refuse(response, 307, { Location: other.uri.replace('ipp:', 'http:') }),
    });
    await expect(print(image, { printer: mock.uri })).rejects.toThrow(/HTTP 307. It points to/);
    expect(other.requests).toEqual([]);
  });

  test.each([
    ['refuses 2.0', () => ({ code: STATUS.oldVersion })],
    ['says nearly nothing to 2.0', () => printerReply([formats('application/octet-stream')])],
  ])('a printer that %s gets the job in 1.1', async (_, answer) => {
    const mock = await mockPrinter({ onIpp: (message) => (message.version === '2.0' ? answer() : undefined) });
    await print(image, { printer: mock.uri });
    expect(mock.requests.at(-1)).toMatchObject({ code: OP.sendDocument, version: '1.1' });
  });

  test.each([
    ['by its status', { code: STATUS.oldVersion }],
    ['as a bad request', { code: STATUS.badRequest }],
  ])('a printer that refuses all but 1.0 %s gets the job in 1.0', async (_, answer) => {
    const mock = await mockPrinter({ onIpp: ({ version }) => (version === '1.0' ? undefined : answer) });
    expect((await print(image, { printer: mock.uri, wait: true })).state).toBe('completed');
    expect(mock.requests.find(({ data }) => data?.length)).toMatchObject({ code: OP.printJob, version: '1.0' });
  });

  test.each([STATUS.badAttributes, STATUS.internal, STATUS.busy])(
    'full attributes are used though their status is %i',
    async (status) => {
      const mock = await mockPrinter({
        onIpp: ({ code }, act) => (code === OP.getPrinter ? { ...act(), code: status } : undefined),
      });
      expect((await print(image, { printer: mock.uri })).state).toBe('completed');
    },
  );

  test.each([
    ['at first', (_: string, count: number) => count <= 3, '2.0'],
    ['on each 2.0 request', (version: string) => version === '2.0', '1.1'],
  ])('a printer that hangs up %s is asked for all that it can give', async (_, hangsUp, version) => {
    const mock = await mockPrinter({
      onIpp: (message, _, response) =>
        hangsUp(message.version, mock.requests.length) ? (response.destroy(), 'silent') : undefined,
    });
    await print(image, { printer: mock.uri });
    expect(mock.requests.at(-1)).toMatchObject({ code: OP.sendDocument, version });
  });

  test('an error status with next to no attributes is a refusal', async () => {
    const mock = await mockPrinter({
      onIpp: () => ({ ...printerReply([formats('application/pdf')]), code: STATUS.internal }),
    });
    await expect(Printer.open(mock.uri)).rejects.toMatchObject({
      code: 'refused',
      status: 'server-error-internal-error',
    });
  });

  test('a chunked reply with no Content-Type', async () => {
    const mock = await mockPrinter({
      onIpp(_, act, response) {
        for (const byte of replyBytes(act())) response.write(Buffer.of(byte));
        response.end();
        return 'silent';
      },
    });
    expect((await print(image, { printer: mock.uri, wait: true })).state).toBe('completed');
  });

  const OK = 'HTTP/1.1 200 OK\r\n';
  const reply = replyBytes(printerReply(plainPrinter().list));
  function endless(socket: net.Socket, chunk: Buffer, pause: number) {
    socket.write(`${OK}\r\n\x02`);
    const timer = setInterval(() => socket.write(chunk), pause);
    socket.on('close', () => clearInterval(timer));
  }
  test.each<[string, (socket: net.Socket) => unknown, RegExp]>([
    [
      'cut short in IPP',
      (socket) => socket.end(Buffer.concat([Buffer.from(`${OK}\r\n`), reply.subarray(0, 300)])),
      /cut short/,
    ],
    [
      'cut short in HTTP',
      (socket) => socket.end(Buffer.concat([Buffer.from(`${OK}Content-Length: 9999\r\n\r\n`), reply])),
      /connection was cut/,
    ],
    [
      'a web page',
      (socket) => socket.end(`${OK}Content-Type: text/html\r\n\r\n<html>Log in</html>`),
      /a web page, not IPP/,
    ],
    ['not HTTP', (socket) => socket.end('SSH-2.0-server\r\n'), /did not answer in HTTP/],
    ['endless', (socket) => endless(socket, Buffer.alloc(1 << 18), 1), /`limits\.replyBytes`/],
    ['an endless trickle', (socket) => endless(socket, Buffer.alloc(1), 20), /did not finish its reply/],
    ['missing', () => undefined, /silent for 1 s/],
  ])('a reply that is %s gets a clear error', async (_, answer, message) => {
    const printer = await listen((socket) => socket.once('data', () => answer(socket)));
    await expect(print(image, { printer, silenceTimeout: 1, limits: { replyBytes: 1 << 20 } })).rejects.toMatchObject({
      name: 'PrinterError',
      message: expect.stringMatching(message),
    });
  });

  test('a handshake that never ends meets the limit on connecting, and a signal stops it too', async () => {
    const printer = (await listen((socket) => socket.resume())).replace('ipp:', 'ipps:');
    await expect(Printer.open(printer, { connectTimeout: 0.2 })).rejects.toThrow(/no answer within 0.2 s/);
    const controller = new AbortController();
    const greeted = await listen((socket) => socket.on('data', () => controller.abort()));
    await expect(Printer.open(greeted.replace('ipp:', 'ipps:'), { signal: controller.signal })).rejects.toMatchObject({
      name: 'AbortError',
    });
  });
});

describeWith(['namespaces', 'ip'], 'other addresses, in a network of our own', () => {
  /** Runs `printers show` against a server that wants Basic authentication and then replays a printer. */
  function showAt(host: string, setUp: string) {
    const reply = scratch('reply.ipp', replyBytes(printerReply(plainPrinter().list)));
    const program = `
      const server = require('http').createServer((request, response) =>
        request.headers.authorization ? response.end(require('fs').readFileSync(process.argv[1])) : response.writeHead(401, { 'WWW-Authenticate': 'Basic' }).end());
      server.listen(631, () => require('child_process').spawn(process.execPath, process.argv.slice(2), { stdio: 'inherit' }).on('exit', process.exit));`;
    const command = [process.execPath, '--input-type=commonjs', '-e', program, reply, BIN, 'printers', 'show', host];
    return start('unshare', ['--net', 'sh', '-c', `ip link set lo up && ${setUp} && exec "$@"`, 'sh', ...command], {
      cwd: ROOT,
      env: { PLATEN_PASSWORD: 's3cret' },
    }).done;
  }

  test.each(['ipp://[::1]/ipp/print', '::1', 'localhost'])('%s, with no warning', async (host) => {
    expect(await showAt(host, 'true')).toMatchObject({
      code: 0,
      stdout: expect.stringMatching(/Name: +mock/),
      stderr: '',
    });
  });

  test('Basic to another machine warns', async () => {
    // A route with another source address makes the server count as remote.
    const { code, stderr } = await showAt(
      '192.0.2.2',
      'ip addr add 192.0.2.1/32 dev lo && ip route add local 192.0.2.2 dev lo src 192.0.2.1',
    );
    expect({ code, stderr }).toEqual({
      code: 0,
      stderr: 'platen: warning: The password goes to 192.0.2.2:631 unencrypted. Use an ipps:// address.\n',
    });
  });
});
