import { EventEmitter } from 'node:events';
import type { FileHandle } from 'node:fs/promises';
import type { Writable } from 'node:stream';
import { abortable } from './async.js';
import { fileFailure } from './errors.js';

/** Where an encoder's bytes go. */
export interface Sink {
  /** Bytes written so far. */
  readonly length: number;
  /** Resolves when the chunks may be reused and more may be written. */
  write(chunks: readonly Uint8Array[]): Promise<void>;
  /** Overwrites bytes already written, for counts known only at the end. A stream can't. */
  patch(position: number, bytes: Uint8Array): Promise<void>;
}

export function totalLength(chunks: readonly { length: number }[]): number {
  return chunks.reduce((sum, chunk) => sum + chunk.length, 0);
}

const SMALL_WRITE = 64 << 10;

export class FileSink implements Sink {
  length = 0;
  readonly #gathered = Buffer.allocUnsafeSlow(SMALL_WRITE);
  #gatheredLength = 0;

  constructor(
    protected readonly handle: FileHandle,
    readonly name: string,
  ) {}

  async write(chunks: readonly Uint8Array[]): Promise<void> {
    const size = totalLength(chunks);
    if (this.#gatheredLength + size > SMALL_WRITE) return this.flush(chunks);
    for (const chunk of chunks) {
      this.#gathered.set(chunk, this.#gatheredLength);
      this.#gatheredLength += chunk.length;
    }
    this.length += size;
  }

  async patch(position: number, bytes: Uint8Array): Promise<void> {
    await this.flush();
    await this.#writeAt(position, [bytes]);
  }

  /** Writes out the gathered small writes, and then `more`. */
  async flush(more: readonly Uint8Array[] = []): Promise<void> {
    const position = this.length - this.#gatheredLength;
    const chunks = [this.#gathered.subarray(0, this.#gatheredLength), ...more];
    this.length += totalLength(more);
    this.#gatheredLength = 0;
    await this.#writeAt(position, chunks);
  }

  async #writeAt(position: number, chunks: readonly Uint8Array[]): Promise<void> {
    const size = totalLength(chunks);
    if (size === 0) return;
    try {
      const { bytesWritten } = await this.handle.writev(chunks, position);
      // A disk that is filling up writes short without an error; the next write names the cause.
      if (bytesWritten < size)
        await this.#writeAt(position + bytesWritten, [Buffer.concat(chunks).subarray(bytesWritten)]);
    } catch (error) {
      throw fileFailure('unwritable', this.name, error);
    }
  }
}

export class MemorySink implements Sink {
  length = 0;
  #chunks: Buffer[] = [];

  write(chunks: readonly Uint8Array[]): Promise<void> {
    this.#chunks.push(Buffer.concat(chunks));
    this.length += totalLength(chunks);
    return Promise.resolve();
  }

  patch(position: number, bytes: Uint8Array): Promise<void> {
    this.bytes().set(bytes, position);
    return Promise.resolve();
  }

  bytes(): Buffer {
    if (this.#chunks.length !== 1) this.#chunks = [Buffer.concat(this.#chunks)];
    return this.#chunks[0];
  }
}

/** Keeps a stream's early error from being an uncaught exception. It is reported when the stream is used. */
export function deferErrors(stream: unknown): void {
  if (stream instanceof EventEmitter) stream.once('error', () => undefined);
}

export class StreamSink implements Sink {
  length = 0;
  readonly #name: string;
  #failure: unknown;
  #interrupt: (error: unknown) => void = () => undefined;

  constructor(
    private readonly stream: Writable,
    private readonly signal?: AbortSignal,
    name = stream === process.stdout ? 'standard output' : 'the output stream',
  ) {
    this.#name = name;
    this.#failure = stream.errored ?? undefined;
    const fail = (error: unknown): void => {
      this.#failure ??= error;
      this.#interrupt(this.#failure);
    };
    // Without a listener, a closed pipe would be an uncaught exception in the host.
    stream.on('error', fail).once('close', () => fail(new Error('it was closed')));
  }

  async write(chunks: readonly Uint8Array[]): Promise<void> {
    // A copy, because the stream's reader may keep the chunk after we reuse ours.
    const chunk = Buffer.concat(chunks);
    this.length += chunk.length;
    if (chunk.length > 0) await this.#await((done) => this.stream.write(chunk, done));
  }

  patch(): Promise<void> {
    return Promise.reject(new Error('A stream cannot be patched; this format must be spooled first.'));
  }

  /** Ends the stream, unless it is the process's own. */
  async end(): Promise<void> {
    if (this.stream !== process.stdout && this.stream !== process.stderr)
      await this.#await((done) => this.stream.end(done));
  }

  async #await(start: (done: (error?: Error | null) => void) => void): Promise<void> {
    const run = (settle: (error: unknown) => void): void => {
      this.#interrupt = settle;
      start(settle);
    };
    const failure = this.#failure ?? (await abortable(new Promise(run), this.signal));
    if (failure) throw fileFailure('unwritable', this.#name, failure);
  }
}
