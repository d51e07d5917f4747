// Notices when a connection stands still. Megabytes can sit in buffers after our last write, so a printer that reads
// slowly would look silent if writes were all we counted.

import { readFile } from 'node:fs/promises';
import type { Socket } from 'node:net';

/** What the other side's system may have taken in without the printer having read it, and how slowly it may read that. */
const FAR_BUFFER = 512 << 10;
const SLOW_READ_RATE = 128 << 10;

/** In seconds. */
const LONGEST_TICK = 0.5;
const FIRST_NOTICE = 2;
const BETWEEN_NOTICES = 5;

/** What to do about a printer that stops reading a document. */
export interface StallWatch {
  /** Seconds after which to give up, if that is sooner than the limit on silence. */
  limit?: number;
  /** Called a little after it has stopped, and then every few seconds. */
  onStall: () => void;
}

/** Bytes that Linux still holds for this socket. Elsewhere, nothing is known. */
export async function unsentBytes(
  ends: Pick<Socket, 'localPort' | 'remotePort' | 'remoteFamily'>,
): Promise<number | undefined> {
  const { localPort, remotePort, remoteFamily } = ends;
  if (!localPort || !remotePort) return undefined;
  const table = await readFile(remoteFamily === 'IPv6' ? '/proc/net/tcp6' : '/proc/net/tcp', 'latin1').catch(() => '');
  const [local, remote] = [localPort, remotePort].map((port) => port.toString(16).toUpperCase().padStart(4, '0'));
  const queue = new RegExp(`:${local} \\w+:${remote} \\w+ (\\w+):`).exec(table)?.[1];
  return queue === undefined ? undefined : parseInt(queue, 16);
}

/** Calls `onSilence`, with the limit that was reached, when nothing has moved for `seconds`. */
export class Watchdog {
  readonly #tick: number;
  readonly #firstNotice: number;
  #timer: NodeJS.Timeout | undefined;
  /** Counted in ticks, not read from the clock, so that a host whose event loop was blocked does not blame the printer. */
  #idle = 0;
  #nextNotice: number;
  #unsent: number | undefined;
  #sent = 0;
  #isStopped = false;

  constructor(
    private readonly socket: Socket,
    private readonly seconds: number,
    private readonly onSilence: (seconds: number) => void,
    private readonly stall?: StallWatch,
  ) {
    const shortest = Math.min(seconds, stall?.limit ?? Infinity);
    this.#tick = Math.min(LONGEST_TICK, shortest / 8);
    this.#firstNotice = Math.min(FIRST_NOTICE, shortest / 2);
    this.#nextNotice = this.#firstNotice;
    this.#arm();
  }

  /** `sent` is how many bytes of a document have just been written. */
  moved(sent = 0): void {
    this.#sent += sent;
    if (sent > 0) this.#unsent = undefined;
    this.#idle = 0;
    this.#nextNotice = this.#firstNotice;
  }

  stop(): void {
    this.#isStopped = true;
    clearTimeout(this.#timer);
  }

  #arm(): void {
    this.#timer = setTimeout(() => void this.#check(), this.#tick * 1000);
  }

  async #check(): Promise<void> {
    const idle = this.#idle;
    this.#idle += this.#tick;
    // The table of sockets is slow to read on a busy host, and an empty buffer stays so until the next write.
    if (idle > 0 && this.#sent > 0 && this.#unsent !== 0) await this.#watchBuffer();
    if (this.#isStopped) return;
    // The first tick after a movement is only part of one.
    const still = this.#idle - this.#tick;
    const allowance = Math.min(this.#sent, FAR_BUFFER) / SLOW_READ_RATE;
    if (still >= this.seconds + allowance) return this.onSilence(this.seconds);
    if (this.stall?.limit !== undefined && still >= this.stall.limit) return this.onSilence(this.stall.limit);
    if (still >= this.#nextNotice) {
      this.#nextNotice += BETWEEN_NOTICES;
      this.stall?.onStall();
    }
    this.#arm();
  }

  async #watchBuffer(): Promise<void> {
    const before = this.#unsent;
    this.#unsent = await unsentBytes(this.socket);
    if (before !== undefined && this.#unsent !== undefined && this.#unsent !== before) this.moved();
  }
}
