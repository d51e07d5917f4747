// A serial or parallel port on Windows. Node can write to one only by blocking a thread, which nothing can then stop,
// so a process of its own does the writing. A read would block those writes, so the port is never read.
import type { ChildProcessByStdio } from 'node:child_process';
import type { Readable, Writable } from 'node:stream';
import { lazy } from '../support/lazy.js';
import { whileMoving, type OpenDevice, type StallLimit } from './open-device.js';

const childProcess = lazy<typeof import('node:child_process')>('node:child_process');
const readline = lazy<typeof import('node:readline')>('node:readline');

const PORT_NAME = /^(?:[\\/]{2}[.?][\\/])?(COM\d+|LPT\d+|PRN|AUX|NUL):?$/i;
const OPENING: StallLimit = { seconds: 30, onStall: () => undefined };

/** Prints a line of JSON for each step: the count of bytes written so far, or the error. Small writes show progress. */
const WRITER = `
const fs = require('node:fs');
const tell = (news) => fs.writeSync(1, JSON.stringify(news) + '\\n');
process.on('uncaughtException', ({ code, message }) => (tell({ code, message }), process.exit(1)));
const port = fs.openSync(process.argv[1], fs.constants.O_WRONLY);
let written = 0;
tell(written);
process.stdin.on('data', (chunk) => {
  for (let at = 0, count; at < chunk.length; at += count) {
    count = fs.writeSync(port, chunk, at, Math.min(1024, chunk.length - at));
    if (count > 0) tell((written += count));
  }
});`;

/** The path that opens a port, if this is Windows and the name is a port's. */
export function windowsPortPath(name: string): string | undefined {
  const port = process.platform === 'win32' ? PORT_NAME.exec(name)?.[1] : undefined;
  return port && `\\\\.\\${port.toUpperCase()}`;
}

export class WindowsPort implements OpenDevice {
  #given = 0;
  /** Negative until the port is open. */
  #written = -1;
  #isClosed = false;
  #failure: Error | undefined;

  private constructor(
    private readonly writer: ChildProcessByStdio<Writable, Readable, null>,
    private readonly signal: AbortSignal | undefined,
  ) {
    readline()
      .createInterface(writer.stdout)
      .on('line', (line) => {
        const news = JSON.parse(line) as number | { code?: string; message: string };
        if (typeof news === 'number') this.#written = news;
        else this.#failure ??= Object.assign(new Error(news.message), news);
      });
    writer.stdin.on('error', () => undefined);
    writer.on('error', (cause) => {
      this.#failure ??= new Error(`the process that writes to it did not start (${cause.message})`, { cause });
    });
    writer.on('close', (code) => {
      this.#isClosed = true;
      if (code !== 0) this.#failure ??= new Error('the process that writes to it has ended');
    });
  }

  static async open(path: string, signal: AbortSignal | undefined): Promise<WindowsPort> {
    const writer = childProcess().spawn(process.execPath, ['-e', WRITER, path], {
      stdio: ['pipe', 'pipe', 'ignore'],
      env: { ...process.env, NODE_OPTIONS: '', ELECTRON_RUN_AS_NODE: '1' },
      windowsHide: true,
    });
    const port = new WindowsPort(writer, signal);
    await port
      .#until(() => port.#written === 0, OPENING)
      .catch((error: unknown) => {
        port.abandon();
        throw error;
      });
    return port;
  }

  write(chunk: Uint8Array, stall: StallLimit): Promise<void> {
    this.#given += chunk.length;
    this.writer.stdin.write(chunk);
    return this.#until(() => this.#written === this.#given, stall);
  }

  finish(stall: StallLimit): Promise<void> {
    this.writer.stdin.end();
    return this.#until(() => this.#isClosed, stall);
  }

  abandon(): void {
    this.writer.kill();
  }

  #until(isDone: () => boolean, stall: StallLimit): Promise<void> {
    return whileMoving(stall, this.signal, () => {
      if (this.#failure) throw this.#failure;
      return isDone() ? 'done' : this.#written;
    });
  }
}
