// One connection to a raw port. The port has no protocol, so all that can be known of a job comes from TCP: that the
// printer acknowledged every byte, or that it closed the connection in good order after the last.
import type { Socket } from 'node:net';
import type { Address } from '../../../ipp/address.js';
import { connect } from '../../../ipp/connect.js';
import { unsentBytes } from '../../../ipp/watchdog.js';
import { abortable, breathe, now, sleep, throwIfAborted } from '../../../support/async.js';

/** All in seconds. */
const POLL = 0.01;
const PROGRESS_POLL = 0.25;
const SHORTEST_ROUND_TRIP = 0.03;
const LONGEST_ROUND_TRIP = 1;
/** Some printers keep the connection open until they have printed, and some never close it. */
const CLOSE_WAIT = 1;
const STALL_NOTICE = 2;

/** More than any status takes. The rest of what a printer says is read and dropped. */
const MAX_REPLY = 4096;

/** What to do about a printer that takes no more data. */
export interface StallLimit {
  /** How long to wait for it. */
  seconds: number;
  /** Called again and again while it lasts. */
  onStall: () => void;
}

/** Its methods throw plain errors, whose meaning for the job is the caller's to say. */
export class RawConnection {
  readonly #socket: Socket;
  readonly #signal: AbortSignal | undefined;
  /** Time enough for a packet's answer. */
  readonly #roundTrip: number;
  #reply = '';
  #failure: Error | undefined;
  #isClosedByPrinter = false;

  private constructor(socket: Socket, roundTrip: number, signal: AbortSignal | undefined) {
    this.#socket = socket;
    this.#roundTrip = roundTrip;
    this.#signal = signal;
    socket.allowHalfOpen = true;
    socket.on('data', (chunk: Buffer) => {
      if (this.#reply.length < MAX_REPLY) this.#reply += chunk.toString('latin1');
    });
    socket.on('error', (error) => {
      this.#failure ??= error;
    });
    socket.on('end', () => {
      this.#isClosedByPrinter = true;
    });
  }

  static async open(address: Address, seconds: number, signal: AbortSignal | undefined): Promise<RawConnection> {
    const start = now();
    const { socket } = await connect(address, 'none', seconds, signal);
    const roundTrip = Math.min(LONGEST_ROUND_TRIP, SHORTEST_ROUND_TRIP + 2 * (now() - start));
    return new RawConnection(socket, roundTrip, signal);
  }

  /** Throws if the printer has hung up, as one may that is busy with another computer. */
  async checkOpen(): Promise<void> {
    await sleep(this.#roundTrip, this.#signal);
    this.#checkWell();
    if (this.#isClosedByPrinter) throw new Error('it closed the connection');
  }

  /** Resolves to what the printer has said when `isWhole` is content with it, or when the time is up. */
  async ask(query: string, isWhole: (reply: string) => boolean, seconds: number): Promise<string> {
    this.#socket.write(query);
    const isOver = (): boolean => isWhole(this.#reply) || this.#isClosedByPrinter || !!this.#failure;
    const deadline = now() + seconds;
    while (!isOver() && now() < deadline) await sleep(POLL, this.#signal);
    // If the host's event loop was blocked, the answer has come in time and is still unread.
    await breathe();
    return this.#reply;
  }

  async write(chunk: Uint8Array, stall: StallLimit): Promise<void> {
    this.#checkWell();
    let isWritten = false;
    const written = new Promise<void>((resolve) => {
      this.#socket.write(chunk, (error) => {
        this.#failure ??= error ?? undefined;
        isWritten = true;
        resolve();
      });
    });
    const checkProgress = this.#progressCheck(stall);
    for (;;) {
      await this.#within(PROGRESS_POLL, written);
      this.#checkWell();
      if (isWritten) return;
      await checkProgress();
    }
  }

  /** Ends the data, and resolves when the printer has all of it. */
  async finish(stall: StallLimit): Promise<void> {
    // A printer that hung up before the data came answers it with a reset, which only a further write reveals.
    await sleep(this.#roundTrip, this.#signal);
    await this.write(Buffer.alloc(0), stall);
    const checkProgress = this.#progressCheck(stall);
    while (await checkProgress()) {
      await sleep(this.#roundTrip, this.#signal);
      await this.write(Buffer.alloc(0), stall);
    }

    // Where the system does not say what is unsent, only the printer's own close shows that it has everything.
    const isAcknowledged = (await unsentBytes(this.#socket)) === 0;
    const closed = new Promise((resolve) => this.#socket.once('close', resolve));
    this.#checkWell();
    this.#socket.end();
    await this.#within(isAcknowledged ? CLOSE_WAIT : stall.seconds, closed);
    this.#checkWell();
    if (!isAcknowledged && !this.#isClosedByPrinter)
      throw new Error(`it did not close the connection within ${stall.seconds} s`);
    this.#socket.destroy();
  }

  /** Drops what is still unsent, so that it can't print later, beside a second attempt. */
  abandon(): void {
    if (this.#socket.destroyed || this.#socket.writableEnded) this.#socket.destroy();
    else this.#socket.resetAndDestroy();
  }

  /** Gives a function that resolves to the bytes still unsent, and throws when they have stood still for too long. */
  #progressCheck(stall: StallLimit): () => Promise<number | undefined> {
    let last: number | undefined;
    let movedAt = now();
    return async () => {
      const unsent = await unsentBytes(this.#socket);
      if (unsent !== last) movedAt = now();
      last = unsent;
      if (now() - movedAt > STALL_NOTICE) stall.onStall();
      if (now() - movedAt > stall.seconds) throw new Error(`it took no data for ${stall.seconds} s`);
      return unsent;
    };
  }

  async #within(seconds: number, work: Promise<unknown>): Promise<void> {
    let timer: NodeJS.Timeout | undefined;
    const timeUp = new Promise((resolve) => {
      timer = setTimeout(resolve, seconds * 1000);
    });
    await abortable(Promise.race([work, timeUp]), this.#signal).finally(() => clearTimeout(timer));
  }

  #checkWell(): void {
    throwIfAborted(this.#signal);
    if (this.#failure) throw this.#failure;
  }
}
