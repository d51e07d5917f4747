// A printer's device file, such as /dev/usb/lp0 or a serial port, or a pipe. Nothing here blocks, because a thread that
// waits for a printer that has stopped would keep the process from exiting.
import * as fs from 'node:fs';
import { realpath } from 'node:fs/promises';
import { basename, dirname, join, resolve } from 'node:path';
import { promisify } from 'node:util';
import { sleep, throwIfAborted } from '../support/async.js';
import { FileError, messageOf, systemCode } from '../support/errors.js';
import { lazy } from '../support/lazy.js';
import { whileMoving, type OpenDevice, type StallLimit } from './open-device.js';
import { WindowsPort, windowsPortPath } from './windows-port.js';

const childProcess = lazy<typeof import('node:child_process')>('node:child_process');
const tty = lazy<typeof import('node:tty')>('node:tty');

/** /dev/shm holds ordinary files. */
const DEVICE_PATH = /^\/dev\/(?!shm\/)/;
const READ_SIZE = 4096;
/** For stty to change settings when no data is waiting to go out. */
const STTY_SECONDS = 5;
/** A terminal changes line ends, echoes the printer's replies back to it, and takes some of their bytes for keys. */
const PASS_BYTES = ['-opost', '-echo'];
const READ_BYTES = ['-icanon', '-isig', '-iexten', '-icrnl', '-inlcr', '-igncr', '-istrip', 'min', '1', 'time', '0'];

export const NO_SUCH_DEVICE = 'there is no such device. Is it plugged in and switched on?';

/** An unplugged printer has no device file. A plain file made in its place would take every job, and print none. */
export async function refuseMissingDevice(path: string): Promise<void> {
  const folder = await realpath(dirname(path)).catch(() => resolve(dirname(path)));
  if (DEVICE_PATH.test(join(folder, basename(path)))) throw new FileError('unwritable', path, NO_SUCH_DEVICE);
}

/** Never makes a file. With `wantsReplies`, the device has `read` if it can be read. Rejects with the system's error. */
export function openDevice(path: string, signal: AbortSignal | undefined, wantsReplies = false): Promise<OpenDevice> {
  const port = windowsPortPath(path);
  return port ? WindowsPort.open(port, signal) : UnixDevice.open(path, signal, wantsReplies);
}

/** A terminal's settings must be back before the next job saves them. */
const closings = new Map<string, Promise<unknown>>();

class UnixDevice implements OpenDevice {
  read?: () => Promise<Buffer>;
  #savedSettings: string | undefined;
  #closing: Promise<void> | undefined;

  private constructor(
    private readonly path: string,
    private readonly fd: number,
    private readonly signal: AbortSignal | undefined,
  ) {}

  static async open(given: string, signal: AbortSignal | undefined, wantsReplies: boolean): Promise<UnixDevice> {
    // Such as /dev/stdout, which names another file in the process of stty. An unnamed pipe has no real path.
    const path = await realpath(given).catch(() => given);
    await closings.get(path);
    const { O_RDWR, O_WRONLY, O_NOCTTY, O_NONBLOCK } = fs.constants;
    const open = (access: number): Promise<number> => promisify(fs.open)(path, access | O_NOCTTY | O_NONBLOCK);
    const both = wantsReplies ? await open(O_RDWR).catch(() => undefined) : undefined;
    const device = new UnixDevice(path, both ?? (await open(O_WRONLY)), signal);
    try {
      if (tty().isatty(device.fd)) await device.#passBytesUnchanged(both !== undefined);
      // What an earlier job left unread is dropped. A one-way printer fails this read.
      if (both !== undefined && (await device.#read().catch(() => undefined))) device.read = () => device.#read();
      return device;
    } catch (error) {
      device.abandon();
      throw error;
    }
  }

  write(chunk: Uint8Array, stall: StallLimit): Promise<void> {
    let written = 0;
    return whileMoving(stall, this.signal, async () => {
      const count = await unlessFull(promisify(fs.write)(this.fd, chunk, written, chunk.length - written, null));
      written += count?.bytesWritten ?? 0;
      return count && written === chunk.length ? 'done' : written;
    });
  }

  async finish(stall: StallLimit): Promise<void> {
    // Linux's USB printer driver drops its last block on closing. It refuses even an empty write until that has gone.
    await this.write(new Uint8Array(0), stall);
    await this.#close(stall.seconds);
  }

  abandon(): void {
    this.#close(STTY_SECONDS).catch(() => undefined);
  }

  async #read(): Promise<Buffer> {
    const buffer = Buffer.alloc(READ_SIZE);
    const count = await unlessFull(promisify(fs.read)(this.fd, buffer, 0, READ_SIZE, null));
    return buffer.subarray(0, count?.bytesRead ?? 0);
  }

  /** stty puts the settings back only when all data has left the port. */
  #close(seconds: number): Promise<void> {
    const close = async (): Promise<void> => {
      try {
        if (this.#savedSettings) await this.#stty([this.#savedSettings], seconds, this.signal);
      } finally {
        await promisify(fs.close)(this.fd);
      }
    };
    this.#closing ??= close();
    closings.set(
      this.path,
      this.#closing.catch(() => undefined),
    );
    return this.#closing;
  }

  async #passBytesUnchanged(isRead: boolean): Promise<void> {
    try {
      const saved = await this.#stty(['-g'], STTY_SECONDS);
      await this.#stty([...PASS_BYTES, ...(isRead ? READ_BYTES : [])], STTY_SECONDS);
      this.#savedSettings = saved;
    } catch (cause) {
      const reason = `it is a terminal, and stty could not set it to pass bytes unchanged (${messageOf(cause)})`;
      throw new Error(reason, { cause });
    }
  }

  /** Node has no call for a terminal's settings. Handing stty our descriptor would make that one block. */
  async #stty(settings: string[], seconds: number, signal?: AbortSignal): Promise<string> {
    const args = [process.platform === 'linux' ? '-F' : '-f', this.path, ...settings];
    // After an abort the settings are still put back.
    const options = {
      timeout: Math.ceil(Math.min(seconds * 1000, 2 ** 31 - 1)),
      signal: signal?.aborted ? undefined : signal,
    };
    try {
      return (await promisify(childProcess().execFile)('stty', args, options)).stdout.trim();
    } catch (cause) {
      throwIfAborted(signal);
      const { killed, stderr } = cause as { killed?: boolean; stderr?: string };
      throw new Error(killed ? `it took no data for ${seconds} s` : stderr?.trim() || messageOf(cause), { cause });
    }
  }
}

/** Gives nothing if the device is not ready for this read or write. */
function unlessFull<T>(attempt: Promise<T>): Promise<T | undefined> {
  return attempt.catch((error: unknown) => {
    if (systemCode(error) === 'EAGAIN') return undefined;
    throw error;
  });
}

/** Seconds between looks for a pipe's reader. */
const READER_POLL = 0.05;

export async function openPipeWhenRead(path: string, signal: AbortSignal | undefined): Promise<OpenDevice> {
  for (;;) {
    try {
      return await openDevice(path, signal);
    } catch (error) {
      if (systemCode(error) !== 'ENXIO') throw error;
      await sleep(READER_POLL, signal);
    }
  }
}
