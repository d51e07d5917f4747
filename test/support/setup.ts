import { mkdirSync, mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import fc from 'fast-check';
import { afterAll } from 'vitest';

// Each test file gets a home of its own, and no way to any real printer.
const home = mkdtempSync(join(tmpdir(), 'platen-test-'));
mkdirSync(join(home, 'tmp'));
for (const name of [
  'LPDEST',
  'PRINTER',
  'PLATEN_PASSWORD',
  'PLATEN_PDF_PASSWORD',
  'PLATEN_INPUT_PASSWORD',
  'PLATEN_PIN',
  'SOURCE_DATE_EPOCH',
  'CUPS_USER',
  'CUPS_ENCRYPTION',
  'IPP_PORT',
]) {
  delete process.env[name];
}
Object.assign(process.env, {
  SYSTEM_TMPDIR: tmpdir(),
  HOME: home,
  TMPDIR: join(home, 'tmp'),
  XDG_CONFIG_HOME: join(home, 'config'),
  XDG_STATE_HOME: join(home, 'state'),
  CUPS_SERVER: join(home, 'no-cups.sock'),
  CUPS_SERVERROOT: join(home, 'etc-cups'),
  LC_ALL: 'C.UTF-8',
  PATH: `${process.env.PATH}:/usr/sbin:/sbin`,
});
fc.configureGlobal({ seed: 8010 });

afterAll(() => rmSync(home, { recursive: true, force: true }));
