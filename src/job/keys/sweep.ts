// Clears expired records away. Nothing depends on it: a record that has expired is passed over wherever it is read.

import { mkdir, readdir, rm, stat, utimes } from 'node:fs/promises';
import { join } from 'node:path';
import { now } from '../../support/async.js';
import { KeyFolder, keysPath } from './folder.js';
import { Journal } from './journal.js';
import { LIFETIME_MS, isExpired } from './record.js';

const HOUR_MS = 60 * 60 * 1000;
/** One print gives up no more time than this. The next goes on with what is left. */
const MAX_SECONDS = 0.5;
/** An empty folder, whose time says when the last sweep was. */
const MARK = '.swept';

async function ageOf(path: string): Promise<number> {
  const stats = await stat(path).catch(() => undefined);
  return stats ? Math.abs(Date.now() - stats.mtimeMs) : Infinity;
}

/** True if it was removed. */
async function sweepEntry(path: string): Promise<boolean> {
  const age = await ageOf(path);
  if (path.endsWith('.tmp') && age > HOUR_MS) await rm(path, { recursive: true, force: true });
  if (age < LIFETIME_MS) return false;
  const folder = new KeyFolder(path);
  const found = await folder.read();
  if (!found || found.isHeld || !isExpired(found.record)) return false;
  await (await Journal.take(folder, found, found.record.fingerprint))?.discard();
  return true;
}

/** At most once an hour. It never fails, and leaves alone what it can't read. */
export async function sweep(): Promise<void> {
  const mark = join(keysPath(), MARK);
  if ((await ageOf(mark)) < HOUR_MS) return;
  const deadline = now() + MAX_SECONDS;
  for (const name of await readdir(keysPath()).catch(() => [])) {
    const wasRemoved = await sweepEntry(join(keysPath(), name)).catch(() => false);
    if (wasRemoved && now() > deadline) return;
  }
  const time = new Date();
  await mkdir(mark).catch(() => utimes(mark, time, time).catch(() => undefined));
}
