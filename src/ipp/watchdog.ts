import { readFile } from 'node:fs/promises';
import type { Socket } from 'node:net';

/** What the other side's system may have taken in without the printer having read it, and how slowly it may read that. */
const FAR_BUFFER = 512 << 10;
const SLOW_READ_RATE = 128 << 10;

/** Bytes that Linux still holds for this socket. Elsewhere, nothing is known. */
async function unsentBytes({ localPort, remotePort, remoteFamily }: Socket): Promise<number | undefined> {
  if (!localPort || !remotePort) return undefined;
  const table = await readFile(remoteFamily === 'IPv6' ? '/proc/net/tcp6' : '/proc/net/tcp', 'latin1').catch(() => '');
  const [local, remote] = [localPort, remotePort].map((port) => port.toString(16).toUpperCase().padStart(4, '0'));
  const queue = new RegExp(`:${local} \\w+:${remote} \\w+ (\\w+):`).exec(table)?.[1];
  return queue === undefined ? undefined : parseInt(queue, 16);
}

/**
 * Calls `onSilence` when nothing has moved for a while. Megabytes can sit in buffers after our last write, so a printer
 * that reads slowly would look silent if writes were all we counted.
 */
export class Watchdog {
  #timer: NodeJS.Timeout | undefined;
  #progress = 0;
  #unsent: number | undefined;
  #sent = 0;
  #isStopped = false;

  constructor(
    private readonly socket: Socket,
    private readonly seconds: number,
    private readonly onSilence: () => void,
  ) {
    this.moved();
  }

  /** `sent` is how many bytes of a document have just been written. */
  moved(sent = 0): void {
    this.#sent += sent;
    this.#unsent = undefined;
    this.#arm();
  }

  stop(): void {
    this.#isStopped = true;
    clearTimeout(this.#timer);
  }

  #arm(): void {
    clearTimeout(this.#timer);
    const progress = ++this.#progress;
    const allowance = Math.min(this.#sent, FAR_BUFFER) / SLOW_READ_RATE;
    if (!this.#isStopped) this.#timer = setTimeout(() => void this.#check(progress), (this.seconds + allowance) * 1000);
  }

  async #check(progress: number): Promise<void> {
    const unsent = this.#sent > FAR_BUFFER ? await unsentBytes(this.socket) : undefined;
    if (this.#isStopped || progress !== this.#progress) return;
    if (unsent === undefined || unsent === this.#unsent) return this.onSilence();
    this.#unsent = unsent;
    this.#arm();
  }
}
