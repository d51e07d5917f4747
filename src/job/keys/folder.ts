// The files of one idempotency key: a folder that holds its record as REVISION.json.
//
// A change is a new file with the next number, flushed to the disk and then hard-linked into place. A link fails if the
// name is taken, so of all who read one revision only one can write the next. That makes racing processes take turns
// without a lock that a killed one could leave behind. Numbers start from the clock, so that they also rise across a key
// that is forgotten and used again.

import { close, fsync, open, writeFile } from 'node:fs';
import { link, mkdir, readdir, rm, stat, utimes } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { promisify } from 'node:util';
import { fileFailure, systemCode } from '../../support/errors.js';
import { userPath } from '../../support/home.js';
import { crypto } from '../../support/lazy.js';
import { loadStored, noHome, stamp, toStoredBytes } from '../../support/stored.js';
import { mayBeHeldOpen, renamePatiently } from '../../support/temporary.js';
import { isAtWork } from './holder.js';
import { STORED, type KeyRecord } from './record.js';

export interface Revision {
  number: number;
  record: KeyRecord;
  /** A live process holds the key. */
  isHeld: boolean;
}

/** How the system says that someone else was first, or has removed the folder. */
const LOST_RACE = ['EEXIST', 'ENOTEMPTY', 'ENOENT'];

export function keysPath(): string {
  const path = userPath('XDG_STATE_HOME', 'platen', 'keys');
  if (!path) throw noHome('An idempotency key', 'XDG_STATE_HOME');
  return path;
}

function randomName(): string {
  return crypto().randomBytes(8).toString('hex');
}

/** By descriptor, because the file handles of Yarn's Plug'n'Play can't be flushed. */
async function flush(path: string, flags: string, bytes?: Uint8Array): Promise<void> {
  const file = await promisify(open)(path, flags, 0o600);
  try {
    if (bytes) await promisify(writeFile)(file, bytes);
    await promisify(fsync)(file);
  } finally {
    await promisify(close)(file);
  }
}

function writeDurably(path: string, bytes: Uint8Array): Promise<void> {
  return flush(path, 'wx', bytes);
}

/** A new name lasts through a power cut only when its folder is flushed too. */
async function flushFolder(path: string): Promise<void> {
  try {
    await flush(path, 'r');
  } catch (error) {
    // Windows and some network file systems can't flush a folder.
    if (!['EINVAL', 'ENOTSUP', 'EPERM', 'EISDIR'].includes(systemCode(error) ?? '')) throw error;
  }
}

async function makeFolderDurably(path: string): Promise<void> {
  const first = await mkdir(path, { recursive: true, mode: 0o700 });
  if (!first) return;
  for (let made = path; made.length >= first.length; made = dirname(made)) await flushFolder(dirname(made));
}

/** False if `step` failed because another process was first. */
async function wins(step: Promise<void>): Promise<boolean> {
  try {
    await step;
    return true;
  } catch (error) {
    if (LOST_RACE.includes(systemCode(error) ?? '')) return false;
    throw error;
  }
}

export class KeyFolder {
  constructor(readonly path: string) {}

  /** The folder is named by a hash, so that any text can be a key and none is kept. */
  static of(key: string): KeyFolder {
    return new KeyFolder(join(keysPath(), crypto().createHash('sha256').update(key).digest('hex')));
  }

  async read(): Promise<Revision | undefined> {
    for (let missed: number | undefined; ;) {
      const number = await this.#newest();
      if (number === undefined) return undefined;
      const file = this.#file(number);
      const stats = await stat(file).catch(() => undefined);
      const record = await loadStored(STORED, file);
      if (record && stats) return { number, record, isHeld: isAtWork(record.holder, stats.mtimeMs) };
      // A newer revision has just replaced it, unless it is a link to nothing.
      if (number === missed) throw fileFailure('unreadable', file, { code: 'ENOENT' });
      missed = number;
    }
  }

  /** Writes the revision that follows `previous`, and gives its number. Gives nothing if another process was first. */
  async write(previous: number | undefined, record: KeyRecord): Promise<number | undefined> {
    const bytes = toStoredBytes(stamp(STORED, record));
    try {
      return previous === undefined ? await this.#create(bytes) : await this.#advance(previous + 1, bytes);
    } catch (error) {
      throw fileFailure('unwritable', this.path, error);
    }
  }

  /** Shows that the holder is alive. */
  async touch(number: number): Promise<void> {
    const time = new Date();
    await utimes(this.#file(number), time, time).catch(() => undefined);
  }

  /** In one step, so that nobody reads an older revision while the files go. */
  async remove(): Promise<void> {
    const bin = join(dirname(this.path), `.${randomName()}.tmp`);
    try {
      if (await wins(renamePatiently(this.path, bin))) await rm(bin, { recursive: true, force: true });
    } catch (error) {
      throw fileFailure('unwritable', this.path, error);
    }
  }

  #file(number: number): string {
    return join(this.path, `${number}.json`);
  }

  async #names(): Promise<string[]> {
    try {
      return await readdir(this.path);
    } catch (error) {
      if (['ENOENT', 'ENOTDIR'].includes(systemCode(error) ?? '')) return [];
      throw fileFailure('unreadable', this.path, error);
    }
  }

  async #newest(): Promise<number | undefined> {
    const numbers = (await this.#names()).filter((name) => /^\d+\.json$/.test(name)).map((name) => parseInt(name));
    return numbers.length > 0 ? Math.max(...numbers) : undefined;
  }

  /** Renaming a folder fails if one with files is in its place. Windows calls that, too, a lack of permission. */
  #moveIn(staged: string): Promise<boolean> {
    const isTaken = async (): Promise<boolean> => (await this.#names()).length > 0;
    return wins(renamePatiently(staged, this.path, isTaken)).catch(async (error: unknown) => {
      if (mayBeHeldOpen(error) && (await isTaken())) return false;
      throw error;
    });
  }

  async #create(bytes: Uint8Array): Promise<number | undefined> {
    const parent = dirname(this.path);
    await makeFolderDurably(parent);
    const staged = new KeyFolder(join(parent, `.${randomName()}.tmp`));
    const number = Date.now() * 1000;
    await mkdir(staged.path, { mode: 0o700 });
    try {
      await writeDurably(staged.#file(number), bytes);
      await flushFolder(staged.path);
      if (!(await this.#moveIn(staged.path))) return undefined;
      await flushFolder(parent);
      return number;
    } finally {
      await rm(staged.path, { recursive: true, force: true });
    }
  }

  async #advance(number: number, bytes: Uint8Array): Promise<number | undefined> {
    const staged = join(this.path, `${number}.${randomName()}.tmp`);
    try {
      if (!(await wins(writeDurably(staged, bytes).then(() => link(staged, this.#file(number)))))) return undefined;
    } finally {
      await rm(staged, { force: true });
    }
    // The name was also free if others had gone past it and cleared it away.
    if ((await this.#newest()) !== number) {
      await rm(this.#file(number), { force: true });
      return undefined;
    }
    await flushFolder(this.path);
    const older = (await this.#names()).filter((name) => parseInt(name) < number);
    for (const name of older) await rm(join(this.path, name), { force: true });
    return number;
  }
}
