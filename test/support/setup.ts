import { mkdirSync, mkdtempSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { afterAll, vi } from 'vitest';

// Test files share a process, and this runs before each. It gives the file a home of its own, and no way to any real
// printer. The last file's values stay until then, so that work which outlives a file can't reach a default either.
const home = mkdtempSync(join(process.env.TEST_RUN_FOLDER!, 'home-'));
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
  HOME: home,
  TMPDIR: join(home, 'tmp'),
  XDG_CONFIG_HOME: join(home, 'config'),
  XDG_STATE_HOME: join(home, 'state'),
  CUPS_SERVER: join(home, 'no-cups.sock'),
  CUPS_SERVERROOT: join(home, 'etc-cups'),
  LC_ALL: 'C.UTF-8',
});
if (!process.env.PATH!.endsWith(':/usr/sbin:/sbin')) process.env.PATH += ':/usr/sbin:/sbin';
fc.configureGlobal({ seed: 8010 });

afterAll(() => {
  vi.useRealTimers();
  vi.restoreAllMocks();
  vi.unstubAllGlobals();
  vi.unstubAllEnvs();
  rmSync(home, { recursive: true, force: true });
});
