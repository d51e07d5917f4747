import { createHash } from 'node:crypto';
import type http from 'node:http';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { print } from '../../src/index.js';
import { parseChallenges } from '../../src/ipp/auth.js';
import { mockPrinter } from '../support/mock-printer.js';
import { failureOf, platen, scratch } from '../support/tools.js';
import { image, refuse } from './support.js';

test('several challenges in one header', () => {
  const challenges = parseChallenges(
    'Basic realm="a, \\"b\\"", PeerCred, Digest qop="auth,auth-int", algorithm=SHA-256',
  );
  expect(challenges.map(({ scheme, parameters }) => [scheme, Object.fromEntries(parameters)])).toEqual([
    ['basic', { realm: 'a, "b"' }],
    ['peercred', {}],
    ['digest', { qop: 'auth,auth-int', algorithm: 'SHA-256' }],
  ]);
});

test('any quoted realm is read back, among other challenges', () => {
  fc.assert(
    fc.property(
      fc.string({ unit: fc.integer({ min: 32, max: 255 }).map((code) => String.fromCharCode(code)) }),
      (realm) => {
        const [, digest] = parseChallenges(
          `Basic realm="a", Digest realm="${realm.replace(/["\\]/g, '\\$&')}", nonce=1`,
        );
        expect(Object.fromEntries(digest.parameters)).toEqual({ realm, nonce: '1' });
      },
    ),
  );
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
    expect(job).toMatchObject({ state: 'completed', warnings: [] });
    expect(mock.jobs).toHaveLength(1);
    const wrong = await failureOf(print(image, { printer: mock.uri, user: 'ann', password: 'hunter2' }));
    expect(wrong).toMatchObject({
      code: 'unauthorized',
      message: expect.stringMatching(/did not accept the password of user "ann"\.$/),
    });
    await expect(print(image, { printer: mock.uri })).rejects.toThrow(/`user` and `password`/);
  });

  test.each(['utf8', 'latin1'] as const)(
    'a realm in %s, with a user and a password that are not ASCII',
    async (encoding) => {
      const realm = Buffer.from('Büro Süd', encoding);
      const md5 = (...parts: (string | Buffer)[]) =>
        parts.reduce((hash, part) => hash.update(part), createHash('md5')).digest('hex');
      const secret = md5('zoë:', realm, ':pässword');
      const mock = await mockPrinter({
        onHttp({ headers, url }, response) {
          const said = Buffer.from(headers.authorization ?? '', 'latin1');
          const isRight = [realm, 'username="zoë"', md5(`${secret}:n0nce:${md5(`POST:${url}`)}`)].every((part) =>
            said.includes(part),
          );
          const challenge = `Digest realm="${realm.toString('latin1')}", nonce="n0nce"`;
          // Not through the response, so that these exact bytes go out.
          return (
            !isRight &&
            response.socket!.end(
              `HTTP/1.1 401 No\r\nWWW-Authenticate: ${challenge}\r\nContent-Length: 0\r\n\r\n`,
              'latin1',
            )
          );
        },
      });
      expect((await print(image, { printer: mock.uri, user: 'zoë', password: 'pässword' })).state).toBe('completed');
    },
  );

  test('a password first asked for with the document prints it once', async () => {
    const mock = await mockPrinter({
      onHttp: (request, response) => Number(request.headers['content-length']) > 1000 && basicGuard(request, response),
    });
    const { code } = await platen(['print', scratch('a.png', image), '-p', mock.uri, '--user', 'ann'], {
      env: { PLATEN_PASSWORD: 's3cret' },
    });
    expect({ code, printed: mock.jobs.map(({ document }) => !!document) }).toEqual({ code: 0, printed: [true] });
  });

  test.each([
    [
      'a password that Digest has refused is not sent again by Basic',
      'Basic realm="a", Digest realm="a", nonce="1"',
      'Digest',
    ],
    ['peer credentials are not sent over the network', 'PeerCred, Basic realm="a"', 'Basic'],
  ])('%s', async (_, challenges, scheme) => {
    const schemes = new Set<string>();
    const mock = await mockPrinter({
      onHttp({ headers }, response) {
        if (headers.authorization) schemes.add(headers.authorization.split(' ')[0]);
        return refuse(response, 401, { 'WWW-Authenticate': challenges });
      },
    });
    await expect(print(image, { printer: mock.uri, password: 'wrong' })).rejects.toMatchObject({
      code: 'unauthorized',
    });
    expect([...schemes]).toEqual([scheme]);
  });
});
