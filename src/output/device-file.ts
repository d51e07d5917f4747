// A printer's device file, such as /dev/usb/lp0 or a serial port, or a pipe. It is written in place.
import { once } from 'node:events';
import { constants, open as openWithCallback } from 'node:fs';
import { open, realpath } from 'node:fs/promises';
import { basename, dirname, join, resolve } from 'node:path';
import { Writable } from 'node:stream';
import { text } from 'node:stream/consumers';
import { promisify } from 'node:util';
import { abortable, sleep } from '../support/async.js';
import { FileError, fileFailure, messageOf, systemCode } from '../support/errors.js';

export interface DeviceFile {
  stream: Writable;
  close: () => Promise<void>;
}

/** /dev/shm holds ordinary files. */
const DEVICE_PATH = /^\/dev\/(?!shm\/)/;

/** Seconds between looks for a pipe's reader. */
const READER_POLL = 0.05;

/** An unplugged printer has no device file. A plain file made in its place would take every job, and print none. */
export async function refuseMissingDevice(path: string): Promise<void> {
  const folder = await realpath(dirname(path)).catch(() => resolve(dirname(path)));
  if (DEVICE_PATH.test(join(folder, basename(path))))
    throw new FileError('unwritable', path, 'there is no such device. Is it plugged in and switched on?');
}

/** Without blocking, since a thread that waits for a pipe would keep the process from exiting. */
export async function openPipe(path: string, signal: AbortSignal | undefined): Promise<DeviceFile> {
  const { Socket } = await import('node:net');
  const pipe = new Socket({ fd: await openWhenRead(path, signal), readable: false });
  // Errors reach the write's callback. The pipe is not ended as a socket would be, only closed.
  pipe.on('error', () => undefined);
  const stream = new Writable({ write: (chunk: Buffer, _encoding, done) => void pipe.write(chunk, done) });
  return { stream, close: () => Promise.resolve(void pipe.destroy()) };
}

async function openWhenRead(path: string, signal: AbortSignal | undefined): Promise<number> {
  for (;;) {
    try {
      return await promisify(openWithCallback)(path, constants.O_WRONLY | constants.O_NONBLOCK);
    } catch (error) {
      if (systemCode(error) !== 'ENXIO') throw fileFailure('unwritable', path, error);
      await sleep(READER_POLL, signal);
    }
  }
}

/** With blocking writes, because Linux's USB printer driver may drop the end of a write that was not waited for. */
export async function openDeviceFile(path: string, signal: AbortSignal | undefined): Promise<DeviceFile> {
  const opening = open(path, constants.O_WRONLY | constants.O_NOCTTY);
  try {
    const handle = await abortable(opening, signal);
    const restore = await passBytesUnchanged(handle.fd);
    // Not the handle's own stream, which would close it before a terminal's settings are put back.
    const stream = new Writable({
      write: (chunk: Buffer, _encoding, done) => void handle.writeFile(chunk).then(() => done(), done),
    });
    let closing: Promise<unknown> | undefined;
    const close = async (): Promise<void> => {
      closing ??= restore().finally(() => handle.close());
      // A write to a printer that has stopped may never return, and closing waits for it.
      await abortable(closing, signal).catch(() => undefined);
    };
    return { stream, close };
  } catch (error) {
    void opening.then((handle) => handle.close()).catch(() => undefined);
    throw fileFailure('unwritable', path, error);
  }
}

/**
 * A serial port is a terminal, which by default turns each byte 10 into 13 and 10, and echoes the printer's replies
 * back to it. Turns both off, and resolves to what puts them back. Node has no call for this.
 */
async function passBytesUnchanged(fd: number): Promise<() => Promise<unknown>> {
  const { isatty } = await import('node:tty');
  if (!isatty(fd) || process.platform === 'win32') return () => Promise.resolve();
  try {
    const saved = await stty(fd, '-g');
    await stty(fd, '-opost', '-echo');
    return () => stty(fd, saved);
  } catch (cause) {
    throw new Error(`it is a terminal, and stty could not set it to pass bytes unchanged (${messageOf(cause)})`, {
      cause,
    });
  }
}

async function stty(fd: number, ...settings: string[]): Promise<string> {
  const { spawn } = await import('node:child_process');
  const child = spawn('stty', settings, { stdio: [fd, 'pipe', 'ignore'] });
  const [output] = await Promise.all([text(child.stdout!), once(child, 'close')]);
  if (child.exitCode !== 0) throw new Error(`exit status ${child.exitCode}`);
  return output.trim();
}
