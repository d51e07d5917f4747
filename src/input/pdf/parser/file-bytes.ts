// Synchronous access to an input's bytes, so that following a reference needs no await. Reads are short, and the
// file is open only during one.

import { closeSync, fstatSync, openSync, readSync } from 'node:fs';
import type { ByteSource } from '../../../support/bytes.js';
import { FileError, fileFailure } from '../../../support/errors.js';

const WINDOW = 32 << 10;
/** Reading a file this small at once is quicker than going back and forth in it. */
const SMALL_FILE = 1 << 20;

/** The bytes of a PDF, on disk or in memory. */
export class FileBytes {
  /** In bytes. */
  readonly size: number;
  #window: { offset: number; data: Buffer };

  private constructor(
    private readonly source: ByteSource,
    held: Buffer,
  ) {
    this.size = source.size;
    this.#window = { offset: 0, data: held };
  }

  /** Reads nothing yet from a large file on disk. */
  static async of(source: ByteSource): Promise<FileBytes> {
    return new FileBytes(source, source.file && source.size > SMALL_FILE ? Buffer.alloc(0) : await source.all());
  }

  /** Up to `length` bytes. With `scratch`, they may be put there, and nothing is allocated. */
  read(offset: number, length: number, scratch?: Buffer): Buffer {
    const from = Math.max(0, Math.min(Math.floor(offset), this.size));
    const count = Math.min(length, this.size - from);
    const isHeld = from >= this.#window.offset && from + count <= this.#window.offset + this.#window.data.length;
    if (!isHeld && count > WINDOW) return this.#fill(scratch?.subarray(0, count) ?? Buffer.allocUnsafe(count), from);
    if (!isHeld) {
      const data = this.#fill(Buffer.allocUnsafe(Math.min(WINDOW, this.size - from)), from);
      this.#window = { offset: from, data };
    }
    const start = from - this.#window.offset;
    return this.#window.data.subarray(start, start + count);
  }

  /** Up to `length` bytes, one to a character. */
  text(offset: number, length: number): string {
    return this.read(offset, length).toString('latin1');
  }

  /** Where `word` next starts, at `from` or after it. */
  find(word: string, from: number): number | undefined {
    for (let at = from, length = 1024; at < this.size; at += length - word.length, length = WINDOW) {
      const found = this.read(at, length).indexOf(word);
      if (found >= 0) return at + found;
    }
    return undefined;
  }

  #fill(buffer: Buffer, position: number): Buffer {
    const { name, file } = this.source;
    let handle: number | undefined;
    let isSame: boolean;
    try {
      handle = openSync(file!.path, 'r');
      const { size, mtimeMs } = fstatSync(handle);
      isSame = size === this.size && mtimeMs === file!.modified;
      for (let done = 0; isSame && done < buffer.length;) {
        const count = readSync(handle, buffer, done, buffer.length - done, position + done);
        isSame = count > 0;
        done += count;
      }
    } catch (error) {
      throw fileFailure('unreadable', name, error);
    } finally {
      if (handle !== undefined) closeSync(handle);
    }
    if (!isSame) throw new FileError('unreadable', name, 'changed while it was being read.');
    return buffer;
  }
}
