import { rmSync } from 'node:fs';
import { open, realpath, rename, rm, stat, unlink, type FileHandle } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { now, sleep } from './async.js';
import { FileError, fileFailure, systemCode } from './errors.js';
import { FileSink, MemorySink, totalLength, type Sink } from './sink.js';

const uncommitted = new Set<string>();

function removeUncommitted(): void {
  for (const path of uncommitted) rmSync(path, { force: true });
}

/** Has the file removed if the process exits before it is forgotten. */
export function removeAtExit(path: string): () => void {
  if (uncommitted.size === 0) process.on('exit', removeUncommitted);
  uncommitted.add(path);
  return () => {
    uncommitted.delete(path);
    if (uncommitted.size === 0) process.off('exit', removeUncommitted);
  };
}

export function temporaryName(): string {
  return `.platen-${process.pid}-${Math.random().toString(36).slice(2)}.tmp`;
}

/** In seconds. A virus scanner or an indexer holds a new file for a moment. */
const RENAME_PATIENCE = 1;
const RENAME_PAUSE = 0.05;

/** Windows has no error of its own for a file that another program holds open. */
export function mayBeHeldOpen(error: unknown): boolean {
  return process.platform === 'win32' && ['EPERM', 'EACCES', 'EBUSY'].includes(systemCode(error) ?? '');
}

/** Tries again for a moment while either name may be held open, unless that `isHopeless`. */
export async function renamePatiently(from: string, to: string, isHopeless?: () => Promise<boolean>): Promise<void> {
  for (const deadline = now() + RENAME_PATIENCE; ; await sleep(RENAME_PAUSE)) {
    try {
      return await rename(from, to);
    } catch (error) {
      if (!mayBeHeldOpen(error) || now() > deadline || (await isHopeless?.())) throw error;
    }
  }
}

/** A file written beside its target and renamed over it, so the target is always whole. */
export class StagedFile extends FileSink {
  readonly #forget: () => void;

  private constructor(
    handle: FileHandle,
    name: string,
    private readonly path: string,
  ) {
    super(handle, name);
    this.#forget = removeAtExit(path);
  }

  static async beside(target: string): Promise<StagedFile> {
    const existing = await stat(target).catch(() => undefined);
    if (existing?.isDirectory()) throw new FileError('unwritable', target, "can't be written: it is a folder.");
    const path = join(dirname(await followLink(target)), temporaryName());
    try {
      const handle = await open(path, 'wx', existing ? existing.mode & 0o777 : 0o666);
      // The umask must not narrow the mode of a file that is being replaced. Some file systems have no modes.
      if (existing) await handle.chmod(existing.mode & 0o777).catch(() => undefined);
      return new StagedFile(handle, target, path);
    } catch (error) {
      throw fileFailure('unwritable', target, error);
    }
  }

  /** Frees the file handle; the file stays staged. */
  async close(): Promise<void> {
    await this.flush();
    await this.handle.close().catch((error: unknown) => Promise.reject(fileFailure('unwritable', this.name, error)));
  }

  async commit(target = this.name): Promise<void> {
    await this.close();
    await renamePatiently(this.path, await followLink(target)).catch(async (cause: unknown) => {
      const isWritable = ((await stat(target).catch(() => undefined))?.mode ?? 0) & 0o200;
      if (!mayBeHeldOpen(cause) || !isWritable) throw fileFailure('unwritable', target, cause);
      const reason =
        "can't be replaced, most likely because another program holds it open. Close it there, or use another name.";
      throw new FileError('unwritable', target, reason, { cause });
    });
    this.#forget();
  }

  async discard(): Promise<void> {
    await this.handle.close().catch(() => undefined);
    await rm(this.path, { force: true });
    this.#forget();
  }
}

function followLink(path: string): Promise<string> {
  return realpath(path).catch(() => path);
}

export async function writeAtomically(target: string, data: Uint8Array): Promise<void> {
  const file = await StagedFile.beside(target);
  try {
    await file.write([data]);
    await file.commit();
  } catch (error) {
    await file.discard();
    throw error;
  }
}

const SPOOL_CHUNK = 256 << 10;

/** A temporary file that has no name from the start, so that not even a kill leaves it behind. */
class NamelessFile extends FileSink {
  #flushed: Promise<void> = Promise.resolve();

  static async create(): Promise<NamelessFile> {
    const path = join(tmpdir(), temporaryName());
    const name = `the spool file in ${tmpdir()}`;
    try {
      const handle = await open(path, 'wx+', 0o600);
      await unlink(path);
      return new NamelessFile(handle, name);
    } catch (error) {
      throw fileFailure('unwritable', name, error);
    }
  }

  async *read(from: number, to: number): AsyncGenerator<Buffer> {
    // A request that is sent again starts reading while the first reader may still be writing the last bytes out.
    this.#flushed = this.#flushed.then(() => this.flush());
    await this.#flushed;
    for (let position = from; position < to; position += SPOOL_CHUNK) {
      const chunk = Buffer.allocUnsafeSlow(Math.min(SPOOL_CHUNK, to - position));
      const { bytesRead } = await this.handle.read(chunk, 0, chunk.length, position);
      if (bytesRead < chunk.length) throw new FileError('unreadable', this.name, 'is shorter than what was written.');
      yield chunk;
    }
  }

  discard(): Promise<void> {
    return this.handle.close();
  }
}

/** A label or a ticket stays in memory, so that a thousand documents that wait for their turn hold no files open. */
const MOST_IN_MEMORY = 64 << 10;

/** Keeps bytes to be read again. It moves them from memory to the disk when they become many. */
export class Spool implements Sink {
  #store: MemorySink | NamelessFile = new MemorySink();

  get length(): number {
    return this.#store.length;
  }

  async write(chunks: readonly Uint8Array[]): Promise<void> {
    const held = this.#store;
    if (held instanceof NamelessFile || held.length + totalLength(chunks) <= MOST_IN_MEMORY) return held.write(chunks);
    this.#store = await NamelessFile.create();
    await this.#store.write([held.bytes(), ...chunks]);
  }

  patch(position: number, bytes: Uint8Array): Promise<void> {
    return this.#store.patch(position, bytes);
  }

  async *read(from = 0, to = this.length): AsyncGenerator<Buffer> {
    if (this.#store instanceof NamelessFile) yield* this.#store.read(from, to);
    else if (to > from) yield this.#store.bytes().subarray(from, to);
  }

  async discard(): Promise<void> {
    if (this.#store instanceof NamelessFile) await this.#store.discard();
  }
}
