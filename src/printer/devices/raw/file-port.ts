// A raw printer on a device file or a Windows port: USB, serial or parallel.
import { realpath, stat } from 'node:fs/promises';
import { failedWith } from '../../../ipp/refusal.js';
import { NO_SUCH_DEVICE, openDevice } from '../../../output/device-file.js';
import type { OpenDevice } from '../../../output/open-device.js';
import { windowsPortPath } from '../../../output/windows-port.js';
import { now, sleep } from '../../../support/async.js';
import { AbortError, PrinterError, messageOf, systemCode } from '../../../support/errors.js';
import { MAX_REPLY, type Channel, type Port } from './port.js';

/** All in seconds. */
const REPLY_POLL = 0.005;
const SHORTEST_QUERY_WAIT = 1;

/** No queue or host has such a name. */
export function isDeviceName(name: string): boolean {
  return process.platform === 'win32' ? !!windowsPortPath(name) : name.startsWith('/');
}

export class FilePort implements Port {
  readonly host = 'localhost';

  private constructor(
    readonly uri: string,
    readonly place: string,
  ) {}

  /** A link, as in /dev/serial/by-id, is the same printer as the device that it leads to. */
  static async named(name: string): Promise<FilePort> {
    const port = windowsPortPath(name)?.replace(/.*\\/, '');
    return new FilePort(port ?? (await realpath(name).catch(() => name)), port ?? name);
  }

  async open(signal: AbortSignal | undefined): Promise<Channel> {
    try {
      return channelOf(await openDevice(this.place, signal, await this.#checkKind()), signal);
    } catch (error) {
      throw error instanceof PrinterError || error instanceof AbortError ? error : this.#failure(error);
    }
  }

  isTurnedAway(error: unknown): boolean {
    return failedWith(error, 'busy');
  }

  /** Refuses all but a character device or a pipe. Resolves to whether reading it gives the printer's words. */
  async #checkKind(): Promise<boolean> {
    // Windows can't `stat` a port, and has no other file under a port's name.
    if (windowsPortPath(this.place)) return false;
    const stats = await stat(this.place);
    if (stats.isCharacterDevice() || stats.isFIFO()) return stats.isCharacterDevice();
    const remedy = this.place.startsWith('/dev/')
      ? 'If a write made it while the printer was unplugged, delete it and plug the printer in again.'
      : 'To write a file, export the job.';
    throw new PrinterError(
      'not-found',
      `${this.place} is not a printer's device, so nothing was written to it. ${remedy}`,
    );
  }

  #failure(cause: unknown): PrinterError {
    const fail = (code: PrinterError['code'], reason: string): PrinterError =>
      new PrinterError(code, `${this.place}: ${reason}`, { cause });
    const code = systemCode(cause) ?? '';
    if (['ENOENT', 'ENOTDIR', 'ENODEV'].includes(code)) return fail('not-found', NO_SUCH_DEVICE);
    if (code === 'ENXIO') return fail('unreachable', 'nothing is at its other end. Is it plugged in and switched on?');
    const isDenied = code === 'EACCES' || code === 'EPERM';
    // Windows lets anyone open a port, but only one at a time.
    if (code === 'EBUSY' || (isDenied && process.platform === 'win32'))
      return fail('busy', 'another program has it open.');
    if (!isDenied) return fail('unreachable', `it can't be opened: ${messageOf(cause)}.`);
    const group = /tty/.test(this.uri) ? 'dialout' : 'lp';
    const remedy = `Join the group that owns it, usually with "sudo usermod -aG ${group} $USER", and log in again.`;
    return fail('unauthorized', `permission denied. ${remedy}`);
  }
}

function channelOf(device: OpenDevice, signal: AbortSignal | undefined): Channel {
  const { read } = device;
  let reply = '';
  const listen = async (): Promise<void> => {
    const heard = await read?.();
    if (reply.length < MAX_REPLY) reply += heard?.toString('latin1') ?? '';
  };
  const ask: Channel['ask'] = async (query, isWhole, seconds) => {
    await device.write(Buffer.from(query, 'latin1'), {
      seconds: Math.max(seconds, SHORTEST_QUERY_WAIT),
      onStall: () => undefined,
    });
    for (const deadline = now() + seconds; ; await sleep(REPLY_POLL, signal)) {
      await listen();
      if (isWhole(reply) || now() >= deadline) return;
    }
  };
  return {
    get reply() {
      return reply;
    },
    ask: read && ask,
    write: (chunk, stall) => device.write(chunk, stall),
    async finish(stall) {
      await listen().catch(() => undefined);
      await device.finish(stall);
    },
    abandon: () => device.abandon(),
  };
}
