import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import net from 'node:net';
import { join } from 'node:path';
import tls from 'node:tls';
import { afterEach, beforeEach, expect, test, vi } from 'vitest';
import { Printer, print } from '../../src/index.js';
import { mockPrinter } from '../support/mock-printer.js';
import { describeWith, newFolder, platen, scratch, tool, toolText } from '../support/tools.js';
import { image, listen } from './support.js';

// Ports come round again, and must not find an earlier test's certificate.
beforeEach(() => void vi.stubEnv('XDG_CONFIG_HOME', newFolder()));
afterEach(() => void vi.unstubAllEnvs());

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
    expect({ code, requests: after.requests }).toEqual({ code: 4, requests: [] });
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

  test('a self-signed certificate does not replace one that an authority signed', async () => {
    const signed = certificate();
    const before = await mockPrinter({ tls: signed });
    const shown = await platen(['printers', 'show', before.uri], { env: { NODE_EXTRA_CA_CERTS: signed.path } });
    expect(shown.code).toBe(0);
    await before.close();
    const after = await mockPrinter({ tls: certificate(), port: before.port });
    await expect(print(image, { printer: after.uri })).rejects.toMatchObject({ code: 'certificate-changed' });
    expect(after.requests).toEqual([]);
  });

  test('a part of the right fingerprint is not enough to trust a certificate', async () => {
    const own = certificate();
    const { uri } = await mockPrinter({ tls: own });
    for (const fingerprint of [own.fingerprint.slice(0, 11), 'yes'])
      await expect(Printer.trust(uri, { fingerprint })).rejects.toThrow(/was not trusted/);
    const typed = own.fingerprint.replaceAll(':', '').toLowerCase();
    expect(await Printer.trust(uri, { fingerprint: typed })).toBe(own.fingerprint);
  });

  test("a certificate that can't be remembered is accepted with a warning", async () => {
    const { uri } = await mockPrinter({ tls: certificate() });
    vi.stubEnv('XDG_CONFIG_HOME', scratch('a-file', ''));
    const onWarning = vi.fn();
    await Printer.open(uri, { onWarning });
    expect(onWarning).toHaveBeenCalledWith(expect.stringContaining('a change will go unnoticed'));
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

  test.each(['TLSv1', 'TLSv1.1'] as const)('a printer that has only %s is said to have old TLS', async (version) => {
    const old = { ...certificate(), minVersion: version, maxVersion: version, ciphers: 'DEFAULT:@SECLEVEL=0' };
    const mock = await mockPrinter({ tls: old });
    await expect(Printer.open(mock.uri)).rejects.toThrow(/^Can't reach [\d.:]+: it offers only an old version of TLS/);
  });

  test('ipps never falls back to plain text', async () => {
    const mock = await mockPrinter();
    await expect(print(image, { printer: mock.uri.replace('ipp:', 'ipps:') })).rejects.toMatchObject({
      code: 'unreachable',
    });
    expect(mock.requests).toEqual([]);
  });
});
