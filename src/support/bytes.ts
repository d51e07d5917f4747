import { open, stat, type FileHandle } from 'node:fs/promises';
import { abortable, throwIfAborted } from './async.js';
import { FileError, fileFailure } from './errors.js';
import { truncated } from './read-errors.js';

const WINDOW = 16 << 10;
/** Reading this much more takes less time than a second read would. */
const SMALL_REST = 128 << 10;
const PIECE = 1 << 20;
const MAX_BYTES = 2 ** 31 - 1;

/** Random access to a file's bytes, with one cached window because headers are read in small steps. */
export class Reader {
  constructor(
    readonly size: number,
    private readonly fetch: (offset: number, length: number) => Promise<Buffer>,
    private window: { offset: number; data: Buffer } = { offset: 0, data: Buffer.alloc(0) },
  ) {}

  static of(data: Buffer): Reader {
    return new Reader(data.length, () => Promise.resolve(data), { offset: 0, data });
  }

  async read(offset: number, length: number): Promise<Buffer> {
    if (offset + length > this.size) throw truncated(`it ends at byte ${this.size}, before byte ${offset + length}`);
    if (offset < this.window.offset || offset + length > this.window.offset + this.window.data.length) {
      const rest = this.size - offset;
      this.window = { offset, data: await this.fetch(offset, rest <= SMALL_REST ? rest : Math.max(length, WINDOW)) };
    }
    return this.window.data.subarray(offset - this.window.offset, offset - this.window.offset + length);
  }

  /** Up to `length` bytes. */
  peek(offset: number, length: number): Promise<Buffer> {
    const from = Math.min(offset, this.size);
    return this.read(from, Math.min(length, this.size - from));
  }
}

/** An input's bytes. A file is read again when needed and never kept open, so neither memory nor handles grow. */
export class ByteSource {
  /** Private, so that logging an image does not show it. */
  readonly #password: string | undefined;
  private constructor(
    readonly name: string,
    readonly size: number,
    private readonly held: Buffer | undefined,
    readonly file?: { path: string; modified: number },
    password?: string,
  ) {
    this.#password = password;
  }

  /** Opens it, if it is an encrypted PDF. */
  get password(): string | undefined {
    return this.#password;
  }

  withPassword(password: string | undefined): ByteSource {
    return password === undefined ? this : new ByteSource(this.name, this.size, this.held, this.file, password);
  }

  static of(data: Uint8Array, name: string): ByteSource {
    return new ByteSource(name, data.length, asBuffer(data));
  }

  static async fromStream(
    stream: AsyncIterable<Uint8Array | string>,
    name: string,
    signal?: AbortSignal,
  ): Promise<ByteSource> {
    const collect = async (): Promise<Buffer> => {
      const chunks: Uint8Array[] = [];
      let size = 0;
      for await (const chunk of stream) {
        chunks.push(typeof chunk === 'string' ? Buffer.from(chunk) : chunk);
        size += chunk.length;
        if (size > MAX_BYTES) throw tooLarge(name);
        if (signal?.aborted) break;
      }
      return Buffer.concat(chunks);
    };
    return ByteSource.of(await reading(name, abortable(collect(), signal)), name);
  }

  static async fromFile(path: string, name: string, signal?: AbortSignal): Promise<ByteSource> {
    const stats = await reading(name, stat(path));
    if (stats.isFile()) {
      return new ByteSource(name, stats.size, undefined, { path, modified: stats.mtimeMs });
    }
    // A pipe can be read only once.
    return ByteSource.fromStream((await reading(name, open(path))).createReadStream(), name, signal);
  }

  async withReader<T>(work: (reader: Reader) => Promise<T>): Promise<T> {
    if (this.held) return work(Reader.of(this.held));
    return this.#withHandle((handle) =>
      work(new Reader(this.size, (offset, length) => this.#fill(handle, Buffer.allocUnsafe(length), offset))),
    );
  }

  eachPiece(use: (piece: Buffer) => unknown, signal: AbortSignal): Promise<void> {
    return this.withReader(async (reader) => {
      for (let at = 0; at < reader.size; at += PIECE) {
        throwIfAborted(signal);
        await use(await reader.peek(at, PIECE));
      }
    });
  }

  async all(allocate = (size: number): Buffer => Buffer.allocUnsafe(size)): Promise<Buffer> {
    if (this.size > MAX_BYTES) throw tooLarge(this.name);
    return this.held ?? this.#withHandle((handle) => this.#fill(handle, allocate(this.size), 0));
  }

  async #withHandle<T>(work: (handle: FileHandle) => Promise<T>): Promise<T> {
    const handle = await reading(this.name, open(this.file!.path));
    try {
      const { size, mtimeMs } = await handle.stat();
      if (size !== this.size || mtimeMs !== this.file!.modified) throw this.#changed();
      return await work(handle);
    } finally {
      await handle.close();
    }
  }

  async #fill(handle: FileHandle, buffer: Buffer, position: number): Promise<Buffer> {
    if (buffer.length > MAX_BYTES) throw tooLarge(this.name);
    for (let done = 0; done < buffer.length;) {
      const { bytesRead } = await reading(this.name, handle.read(buffer, done, buffer.length - done, position + done));
      if (bytesRead === 0) throw this.#changed();
      done += bytesRead;
    }
    return buffer;
  }

  #changed(): FileError {
    return new FileError('unreadable', this.name, 'changed while it was being read.');
  }
}

export function asBuffer(view: ArrayBufferView): Buffer {
  return Buffer.from(view.buffer, view.byteOffset, view.byteLength);
}

export function startsWith(data: Buffer, signature: string, at = 0): boolean {
  return data.toString('latin1', at, at + signature.length) === signature;
}

function reading<T>(name: string, work: Promise<T>): Promise<T> {
  return work.catch((error: unknown) => Promise.reject(fileFailure('unreadable', name, error)));
}

function tooLarge(name: string): FileError {
  return new FileError('limit-exceeded', name, 'is larger than 2 GiB, the most that can be read at once.');
}
