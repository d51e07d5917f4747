import { createHash } from 'node:crypto';
import { once } from 'node:events';
import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import type http from 'node:http';
import net from 'node:net';
import { join } from 'node:path';
import tls from 'node:tls';
import { describe, expect, onTestFinished, test } from 'vitest';
import { Printer, print } from '../../src/index.js';
import { OP, STATUS, formats, mockPrinter, plainPrinter, printerReply, replyBytes } from '../support/mock-printer.js';
import { solid } from '../support/pixels.js';
import {
  BIN,
  ROOT,
  describeWith,
  failureOf,
  newFolder,
  platen,
  scratch,
  start,
  tool,
  toolText,
} from '../support/tools.js';

const image = await solid('red');
const refuse = (response: http.ServerResponse, status: number, headers = {}) =>
  response.writeHead(status, headers).end();

async function listen(onSocket: (socket: net.Socket) => void) {
  const server = net.createServer((socket) => onSocket(socket.on('error', () => undefined))).listen(0, '127.0.0.1');
  await once(server, 'listening');
  onTestFinished(() => void server.close());
  return `ipp://127.0.0.1:${(server.address() as net.AddressInfo).port}/ipp/print`;
}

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
    ['endless', (socket) => endless(socket, Buffer.alloc(1 << 18), 1), /--limit replyBytes/],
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
    await expect(Printer.open(printer, { signal: AbortSignal.timeout(50) })).rejects.toMatchObject({
      name: 'AbortError',
    });
  });

  test('a slow, steady upload outlasts the limit on silence', async () => {
    const mock = await mockPrinter({
      printer: plainPrinter(formats('application/postscript')),
      onHttp: (request) =>
        void request.on('data', (chunk) => setTimeout(() => request.resume(), request.pause() && chunk.length / 700)),
    });
    const data = Buffer.alloc(5 << 20, '%');
    await print(data, { printer: mock.uri, mime: 'application/postscript', silenceTimeout: 1 });
    expect(mock.jobs[0].document!.equals(data)).toBe(true);
  });
});

describe('authentication', () => {
  function digestGuard(algorithm: string) {
    const hash = (text: string) =>
      createHash(algorithm.replace(/-sess|-/g, ''))
        .update(text)
        .digest('hex');
    return (request: http.IncomingMessage, response: http.ServerResponse) => {
      const fields = Object.fromEntries(
        [...(request.headers.authorization ?? '').matchAll(/(\w+)="?([^",]*)/g)].map(([, key, value]) => [key, value]),
      );
      const secret = algorithm.endsWith('-sess')
        ? hash(`${hash('ann:lab:s3cret')}:n0nce:${fields.cnonce}`)
        : hash('ann:lab:s3cret');
      if (
        fields.response === hash(`${secret}:n0nce:${fields.nc}:${fields.cnonce}:auth:${hash(`POST:${request.url}`)}`) &&
        fields.opaque === 'o'
      )
        return false;
      return refuse(response, 401, {
        'WWW-Authenticate': [
          'Basic realm="lab"',
          `Digest realm="lab", nonce="n0nce", qop="auth", opaque="o", algorithm=${algorithm}`,
        ],
      });
    };
  }
  const basicGuard = (request: http.IncomingMessage, response: http.ServerResponse) =>
    request.headers.authorization !== `Basic ${btoa('ann:s3cret')}` &&
    refuse(response, 401, { 'WWW-Authenticate': 'Basic realm="lab"' });

  test.each(['Basic', 'MD5', 'SHA-256', 'MD5-sess'])('%s', async (kind) => {
    const mock = await mockPrinter({ onHttp: kind === 'Basic' ? basicGuard : digestGuard(kind) });
    const job = await print(image, { printer: mock.uri.replace('//', '//ann:s3cret@'), wait: true });
    expect(JSON.stringify([job, mock.requests])).not.toContain('s3cret');
    expect([job.state, job.warnings, mock.jobs.length]).toEqual(['completed', [], 1]);
    const wrong = await failureOf(print(image, { printer: mock.uri, user: 'ann', password: 'hunter2' }));
    expect([wrong.code, wrong.message]).toEqual([
      'unauthorized',
      expect.stringMatching(/did not accept the password of user "ann"\.$/),
    ]);
    await expect(print(image, { printer: mock.uri })).rejects.toThrow(/PLATEN_PASSWORD/);
  });

  test('a password first asked for with the document prints it once', async () => {
    const mock = await mockPrinter({
      onHttp: (request, response) => Number(request.headers['content-length']) > 1000 && basicGuard(request, response),
    });
    const { code } = await platen(['print', scratch('a.png', image), '-p', mock.uri, '--user', 'ann'], {
      env: { PLATEN_PASSWORD: 's3cret' },
    });
    expect([code, mock.jobs.map(({ document }) => !!document)]).toEqual([0, [true]]);
  });
});

describeWith(['openssl'], 'TLS', () => {
  function certificate() {
    const [key, cert] = ['key.pem', 'cert.pem'].map((name) => join(newFolder(), name));
    const subject = ['-subj', '/CN=printer', '-addext', 'subjectAltName=IP:127.0.0.1'];
    tool('openssl', [
      'req',
      '-x509',
      '-newkey',
      'ec',
      '-pkeyopt',
      'ec_paramgen_curve:P-256',
      '-nodes',
      '-keyout',
      key,
      '-out',
      cert,
      ...subject,
    ]);
    const fingerprint = toolText('openssl', 'x509', '-in', cert, '-noout', '-fingerprint', '-sha256')
      .trim()
      .split('=')[1];
    return { key: readFileSync(key), cert: readFileSync(cert), path: cert, fingerprint };
  }

  test('a changed certificate is refused with both fingerprints and the command that accepts it', async () => {
    const [first, second] = [certificate(), certificate()];
    const file = scratch('a.png', image);
    const before = await mockPrinter({ tls: first });
    await print(file, { printer: before.uri });
    await before.close();
    const after = await mockPrinter({ tls: second, port: before.port });
    const { code, stderr } = await platen(['print', file, '-p', after.uri]);
    expect([code, after.requests]).toEqual([4, []]);
    expect(stderr).toContain(`from ${first.fingerprint} to ${second.fingerprint}`);
    await expect(Printer.trust(after.uri, { fingerprint: first.fingerprint })).rejects.toThrow(/was not trusted/);
    expect((await platen(/run: platen (.*)/.exec(stderr)![1].split(' '))).code).toBe(0);
    expect((await print(file, { printer: after.uri.replace('ipps:', 'https:'), wait: true })).state).toBe('completed');
  });

  test('version 1 of a remembered certificate opens, and a known authority overrides it', async () => {
    const [old, signed] = [certificate(), certificate()];
    const mock = await mockPrinter({ tls: signed });
    const folder = join(process.env.XDG_CONFIG_HOME!, 'platen/certificates');
    mkdirSync(folder, { recursive: true });
    writeFileSync(
      join(folder, `127.0.0.1%3A${mock.port}.json`),
      `{"format":"platen-trusted-certificate","version":1,"fingerprint":"${old.fingerprint}","isVerified":false}`,
    );
    await expect(Printer.open(mock.uri)).rejects.toMatchObject({ code: 'certificate-changed' });
    expect((await platen(['printers', 'show', mock.uri], { env: { NODE_EXTRA_CA_CERTS: signed.path } })).code).toBe(0);
  });

  test.each(['from the first byte', 'by upgrade'])('HTTP 426 leads to TLS on the same host, %s', async (how) => {
    const mock = await mockPrinter();
    const secureContext = tls.createSecureContext(certificate());
    const secure = (socket: net.Socket) =>
      mock.server.emit(
        'connection',
        new tls.TLSSocket(socket, { isServer: true, secureContext }).on('error', () => undefined),
      );
    const printer = await listen((socket) =>
      socket.once('readable', () => {
        const head: Buffer | null = socket.read();
        if (head?.[0] === 0x16 && how !== 'by upgrade') secure((socket.unshift(head), socket));
        else if (!head?.includes('OPTIONS *')) socket.end('HTTP/1.1 426 Upgrade Required\r\nContent-Length: 0\r\n\r\n');
        else {
          socket.write('HTTP/1.1 101 Switching Protocols\r\nUpgrade: TLS/1.2\r\nConnection: Upgrade\r\n\r\n');
          const upgraded = new tls.TLSSocket(socket, { isServer: true, secureContext }).on('error', () => undefined);
          upgraded.once('secure', () => upgraded.write('HTTP/1.1 200 OK\r\nContent-Length: 0\r\n\r\n'));
          mock.server.emit('connection', upgraded);
        }
      }),
    );
    expect((await print(image, { printer, wait: true })).state).toBe('completed');
  });

  test('ipps never falls back to plain text', async () => {
    const mock = await mockPrinter();
    await expect(print(image, { printer: mock.uri.replace('ipp:', 'ipps:') })).rejects.toMatchObject({
      code: 'unreachable',
    });
    expect(mock.requests).toEqual([]);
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
    expect([code, stderr]).toEqual([
      0,
      'platen: warning: The password goes to 192.0.2.2:631 unencrypted. Use an ipps:// address.\n',
    ]);
  });
});
