import type { Target, Written } from '../output/targets.js';
import type { Payload } from '../printer/devices/device.js';
import { throwIfAborted } from '../support/async.js';
import type { ByteSource } from '../support/bytes.js';
import type { Sink } from '../support/sink.js';
import { Spool } from '../support/temporary.js';

const COPY_SIZE = 1 << 20;

/** Holds all of a job's data before any is sent. It has a part for each file, or each sheet of a single-sheet format. */
export class JobSpool implements Target {
  #spool: Spool | undefined;
  readonly #starts: number[] = [];
  #taken = 0;

  /** The parts that were added since the last call. The next job's may follow them in the same file. */
  takeParts(): Payload[] {
    const spool = this.#spool!;
    const starts = this.#starts.slice(this.#taken);
    this.#taken = this.#starts.length;
    return starts.map((start, index) => {
      const end = starts[index + 1] ?? spool.length;
      return { length: end - start, read: () => spool.read(start, end) };
    });
  }

  /** Starts the next part. */
  async open(): Promise<Sink> {
    this.#spool ??= await Spool.create();
    const spool = this.#spool;
    const start = spool.length;
    this.#starts.push(start);
    // An encoder counts positions from the start of its own file.
    return {
      get length(): number {
        return spool.length - start;
      },
      write: (chunks) => spool.write(chunks),
      patch: (position, bytes) => spool.patch(start + position, bytes),
    };
  }

  /** Files are spooled too, so that a change to one can't reach a job that is under way. */
  async copy(files: readonly ByteSource[], signal: AbortSignal): Promise<void> {
    for (const file of files) {
      const sink = await this.open();
      await file.withReader(async (reader) => {
        for (let at = 0; at < reader.size; at += COPY_SIZE) {
          throwIfAborted(signal);
          await sink.write([await reader.peek(at, COPY_SIZE)]);
        }
      });
    }
  }

  commit(): Promise<Written> {
    return Promise.resolve({ files: [], data: [], byteLength: this.#spool!.length });
  }

  async discard(): Promise<void> {
    await this.#spool?.discard();
  }
}
