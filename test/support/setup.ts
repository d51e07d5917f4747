// Runs before each test file. Files share a process, so this also undoes what the last one changed.

import { mkdirSync, mkdtempSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { afterAll, expect, vi } from 'vitest';

/** What would change a test's result or lead it to a printer. Extra certificates also slow each start of Node. */
const USERS_SETTINGS = /^(LPDEST|PRINTER|IPP_PORT|SOURCE_DATE_EPOCH|NODE_EXTRA_CA_CERTS|CUPS_.*|PLATEN_.*)$/;

vi.useRealTimers();
vi.restoreAllMocks();
vi.unstubAllGlobals();
vi.unstubAllEnvs();

// Each file gets a home of its own, and no way to any real printer. The last file's home is replaced and never unset,
// so work that outlives its file can't reach a default either.
const home = mkdtempSync(join(process.env.TEST_RUN_FOLDER!, 'home-'));
mkdirSync(join(home, 'tmp'));
const atStart = (globalThis.environmentAtStart ??= { ...process.env });
const environment = {
  ...Object.fromEntries(Object.entries(atStart).filter(([name]) => !USERS_SETTINGS.test(name))),
  HOME: home,
  TMPDIR: join(home, 'tmp'),
  XDG_CONFIG_HOME: join(home, 'config'),
  XDG_STATE_HOME: join(home, 'state'),
  CUPS_SERVER: join(home, 'no-cups.sock'),
  CUPS_SERVERROOT: join(home, 'etc-cups'),
  LC_ALL: 'C.UTF-8',
  PATH: `${atStart.PATH}:/usr/sbin:/sbin`,
};
for (const name of Object.keys(process.env)) if (!(name in environment)) delete process.env[name];
Object.assign(process.env, environment);

fc.configureGlobal({ seed: 8010 });

// Vitest would compare bytes one by one, as properties, which takes seconds for a page.
expect.addEqualityTesters([
  (a, b) => (a instanceof Uint8Array && a.constructor === b?.constructor ? Buffer.compare(a, b) === 0 : undefined),
]);

afterAll(() => rmSync(home, { recursive: true, force: true }));
