import { expect, test } from 'vitest';
import { parseHost, parseUri, withoutCredentials } from '../../src/ipp/address.js';

test('addresses', () => {
  expect(parseUri('IPPS://Ann:p%40ss@Host/printers/a b')).toEqual({
    isSecure: true,
    host: 'host',
    port: 631,
    path: '/printers/a%20b',
    credentials: { user: 'Ann', password: 'p@ss' },
  });
  expect(parseUri('http://[fe80::1%25eth0]')).toMatchObject({ host: 'fe80::1%eth0', port: 80, path: '/' });
  expect(parseUri('ipp://host:8631/printers/laser@home')).toMatchObject({
    host: 'host',
    port: 8631,
    credentials: { user: undefined },
  });
  expect(['::1', '[::1]:9', 'host'].map((name) => parseHost(name))).toMatchObject([
    { host: '::1', port: 631 },
    { host: '::1', port: 9 },
    { port: 631 },
  ]);
  for (const password of ['secret', 'se@cret', 'se:cret', 'se/cret', 'se#cret'])
    expect(withoutCredentials(`ipp://ann:${password}@host/x`)).toBe('ipp://host/x');
  expect(parseUri('ipp://ann:secret@host/printers/laser@elsewhere')).toMatchObject({
    host: 'host',
    path: '/printers/laser@elsewhere',
  });
  expect(() => parseUri('lpd://ann:secret@host/')).toThrow(/^"lpd:\/\/host\/" is not/);
});
