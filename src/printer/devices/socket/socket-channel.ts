// One connection to a raw port. The port has no protocol, so all that can be known of a job comes from TCP: that the
// printer acknowledged every byte, or that it closed the connection in good order after the last.
import type { Socket } from 'node:net';
import { unsentBytes } from '../../../ipp/watchdog.js';
import { abortable, breathe, now, throwIfAborted } from '../../../support/async.js';
import type { Warn } from '../../../support/warnings.js';
import { MAX_REPLY, type Channel } from '../raw/port.js';
import { stallWatch, type StallLimit } from '../../../output/open-device.js';

/** All in seconds. The system has no event for an acknowledgement, so it is asked. */
const ACKNOWLEDGEMENT_POLL = 0.01;
const PROGRESS_POLL = 0.25;
/** Some printers keep the connection open until they have printed, and some never close it. */
const CLOSE_WAIT = 1;
/** The same for a large job, where the system does not say whether the printer is still reading it. */
const BLIND_CLOSE_WAIT = 5;
/** That of CUPS's socket backend. */
const EOF_WAIT = 90;

/** A larger job is ended only when all of it is acknowledged. */
const SMALL_JOB = 64 << 10;
/** The end of the data counts as one byte. */
const FIN = 1;
const NOTHING = Buffer.alloc(0);

/** How long to wait for what may never come. Times are in seconds. */
export interface Patience {
  /** For the answer of the printer's network interface to a packet. */
  roundTrip: number;
  /** For a busy printer to hang up on a new connection. */
  hangUp: number;
  /** Whether to wait for the printer to close the connection after a job. By default, briefly. */
  waitsForEof?: boolean;
}

/** Told what the printer did with the connection. */
export interface ChannelWatch {
  onHungUp(): void;
  onFinished(): void;
}

export class SocketChannel implements Channel {
  reply = '';
  /** Noted now, because a closed socket forgets them. */
  readonly #ends: Parameters<typeof unsentBytes>[0];
  #isOver = false;
  #written = 0;
  #failure: Error | undefined;
  #isClosedByPrinter = false;
  #wake: () => void = () => undefined;

  constructor(
    private readonly socket: Socket,
    remotePort: number,
    private readonly patience: Patience,
    private readonly watch: ChannelWatch,
    private readonly signal: AbortSignal | undefined,
  ) {
    this.#ends = { localPort: socket.localPort, remotePort, remoteFamily: socket.localFamily };
    socket.allowHalfOpen = true;
    socket.on('data', (chunk: Buffer) => {
      if (this.reply.length < MAX_REPLY) this.reply += chunk.toString('latin1');
      this.#wake();
    });
    socket.on('error', (error) => {
      this.#failure ??= error;
      this.#wake();
    });
    socket.on('end', () => {
      this.#isClosedByPrinter = true;
      // The system names a peer until all is acknowledged. Node remembers its first answer, so we have not asked before.
      this.#isOver = socket.writableEnded && socket.remotePort === undefined;
      this.#wake();
    });
  }

  async ask(query: string, isWhole: (reply: string) => boolean, seconds: number): Promise<void> {
    this.socket.write(query, 'latin1');
    await this.#until(() => isWhole(this.reply) || this.#isClosedByPrinter, seconds);
  }

  /** A printer that talks to us has taken the connection. Of a silent one, only time can tell. */
  async checkOpen(): Promise<void> {
    await this.#until(() => this.reply !== '' || this.#isClosedByPrinter, this.patience.hangUp);
    if (this.#failure || this.#isClosedByPrinter) this.watch.onHungUp();
    this.#checkWell();
    if (this.#isClosedByPrinter) throw new Error('it closed the connection');
  }

  async write(chunk: Uint8Array, stall: StallLimit): Promise<void> {
    this.#checkWell();
    this.#written += chunk.length;
    let isWritten = false;
    this.socket.write(chunk, (error) => {
      this.#failure ??= error ?? undefined;
      isWritten = true;
      this.#wake();
    });
    const checkProgress = this.#progressCheck(stall);
    for (;;) {
      await this.#until(() => isWritten, PROGRESS_POLL);
      this.#checkWell();
      if (isWritten) return;
      await checkProgress();
    }
  }

  async finish(stall: StallLimit, note: Warn): Promise<void> {
    await this.#checkNotReset(this.patience.roundTrip, stall);
    // A printer may hold its last acknowledgement back for tenths of a second, but not once it has seen the end.
    if (this.#written > SMALL_JOB || this.#isClosedByPrinter) {
      const checkProgress = this.#progressCheck(stall);
      do await this.#checkNotReset(this.patience.roundTrip + ACKNOWLEDGEMENT_POLL, stall);
      while (await checkProgress());
    }
    this.socket.end();
    const isShown = await this.#awaitClose(stall);
    this.socket.destroy();
    this.watch.onFinished();
    if (!isShown && this.patience.waitsForEof !== false)
      note('The printer kept the connection open, and this system does not say whether it has taken all of the job.');
  }

  abandon(): void {
    const { socket } = this;
    // Node can't reset a connection in the middle of ending it.
    if (socket.destroyed || socket.writableEnded !== socket.writableFinished) socket.destroy();
    else socket.resetAndDestroy();
  }

  /** A printer that hung up before the data came answers it with a reset, which only a further write reveals. */
  async #checkNotReset(seconds: number, stall: StallLimit): Promise<void> {
    await this.#until(() => false, seconds);
    await this.write(NOTHING, stall);
  }

  /** Resolves to whether the printer has shown that it has everything, by closing or by acknowledging it. */
  async #awaitClose(stall: StallLimit): Promise<boolean> {
    const poll = this.patience.waitsForEof === false ? ACKNOWLEDGEMENT_POLL : PROGRESS_POLL;
    const checkProgress = this.#progressCheck(stall);
    let unsent: number | undefined;
    let since = now();
    for (let wasBehind = false; ; wasBehind = (unsent ?? 0) > FIN) {
      await this.#until(() => this.#isClosedByPrinter && !wasBehind, poll);
      const isClosed = this.#isClosedByPrinter;
      unsent = this.#isOver && !wasBehind ? 0 : await checkProgress();
      this.#checkWell();
      // Only a reset makes the system forget a connection that had data left to send.
      if (wasBehind && unsent === undefined) throw new Error('the connection was cut');
      if ((unsent ?? 0) > FIN) since = now();
      else if (isClosed) return true;
      else if (now() - since >= Math.min(stall.seconds, this.#closeWait(unsent === undefined)))
        return unsent !== undefined;
    }
  }

  #closeWait(isBlind: boolean): number {
    const { waitsForEof } = this.patience;
    if (waitsForEof !== undefined) return waitsForEof ? EOF_WAIT : 0;
    return isBlind && this.#written > SMALL_JOB ? BLIND_CLOSE_WAIT : CLOSE_WAIT;
  }

  /** Gives a function that resolves to the bytes still unsent, and throws when they have stood still for too long. */
  #progressCheck(stall: StallLimit): () => Promise<number | undefined> {
    const watch = stallWatch(stall);
    let last: number | undefined;
    return async () => {
      const unsent = await unsentBytes(this.#ends);
      const isAllGone = this.socket.writableEnded && (unsent ?? 0) <= FIN;
      watch(unsent !== last || isAllGone);
      last = unsent;
      return unsent;
    };
  }

  /** Resolves as soon as an event makes `isDone` true or the connection fails, and otherwise when the time is up. */
  async #until(isDone: () => boolean, seconds: number): Promise<void> {
    let timer: NodeJS.Timeout | undefined;
    const over = new Promise<void>((resolve) => {
      // If the host's event loop was blocked, the event may have come in time and still be unread.
      timer = setTimeout(() => void breathe().then(resolve), seconds * 1000);
      this.#wake = () => (this.#failure || isDone()) && resolve();
      this.#wake();
    });
    await abortable(over, this.signal).finally(() => clearTimeout(timer));
  }

  #checkWell(): void {
    throwIfAborted(this.signal);
    if (this.#failure) throw this.#failure;
  }
}
