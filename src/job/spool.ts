import type { Target, Written } from '../output/targets.js';
import type { Payload } from '../printer/devices/device.js';
import type { ByteSource } from '../support/bytes.js';
import type { Sink } from '../support/sink.js';
import { Spool } from '../support/temporary.js';

/** Holds all of a job's data before any is sent. It has a part for each file, or each sheet of a single-sheet format. */
export class JobSpool implements Target {
  readonly #spool = new Spool();
  readonly #starts: number[] = [];
  #taken = 0;

  /** The parts that were added since the last call. The next job's may follow them in the same file. */
  takeParts(): Payload[] {
    const starts = this.#starts.slice(this.#taken);
    this.#taken = this.#starts.length;
    return starts.map((start, index) => {
      const end = starts[index + 1] ?? this.#spool.length;
      return { length: end - start, read: () => this.#spool.read(start, end) };
    });
  }

  /** Starts the next part. */
  open(): Promise<Sink> {
    const start = this.#spool.length;
    this.#starts.push(start);
    // An encoder counts positions from the start of its own file.
    const length = (): number => this.#spool.length - start;
    return Promise.resolve({
      get length(): number {
        return length();
      },
      write: (chunks) => this.#spool.write(chunks),
      patch: (position, bytes) => this.#spool.patch(start + position, bytes),
    });
  }

  /** Files are spooled too, so that a change to one can't reach a job that is under way. */
  async copy(files: readonly ByteSource[], signal: AbortSignal): Promise<void> {
    for (const file of files) {
      const sink = await this.open();
      await file.eachPiece((piece) => sink.write([piece]), signal);
    }
  }

  commit(): Promise<Written> {
    return Promise.resolve({ files: [], data: [], byteLength: this.#spool.length });
  }

  discard(): Promise<void> {
    return this.#spool.discard();
  }
}
