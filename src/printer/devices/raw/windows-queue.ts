// A Windows queue as a raw printer. Its driver is passed by, so the data must be in the printer's own language.
import type { StallLimit } from '../../../output/open-device.js';
import { abortable } from '../../../support/async.js';
import { suggestion } from '../../../support/check.js';
import { PrinterError, invalidOption } from '../../../support/errors.js';
import { LoadFailure } from '../../../support/lazy.js';
import type { Channel, Port } from './port.js';
import { beginJob, defaultQueueName, dropJob, endJob, queueNames, writeToJob, type QueueHandle } from './winspool.js';

const SCHEME = /^winspool:(\/\/)?/i;
/** A queue on a print server, which Windows opens though the user has not connected to it. */
const SHARED = /^\\\\[^\\]+\\/;

export function isWindowsQueueUri(text: string): boolean {
  return SCHEME.test(text);
}

/** Without Windows, or without koffi, there is nothing to find. */
async function ifReachable<T>(ask: () => Promise<T>): Promise<T | undefined> {
  if (process.platform !== 'win32') return undefined;
  return ask().catch((error: unknown) => (error instanceof LoadFailure ? undefined : Promise.reject(error as Error)));
}

export class WindowsQueue implements Port {
  readonly host = 'localhost';
  readonly uri: string;
  readonly place: string;

  private constructor(readonly name: string) {
    this.uri = `winspool:${name}`;
    this.place = this.uri;
  }

  static async all(): Promise<WindowsQueue[]> {
    return ((await ifReachable(queueNames)) ?? []).map((name) => new WindowsQueue(name));
  }

  static async default(): Promise<WindowsQueue | undefined> {
    const name = await ifReachable(defaultQueueName);
    return name ? new WindowsQueue(name) : undefined;
  }

  /** In any letter case. */
  static async find(name: string): Promise<WindowsQueue | undefined> {
    const found = (await WindowsQueue.all()).find((queue) => queue.name.toLowerCase() === name.toLowerCase());
    return found ?? (process.platform === 'win32' && SHARED.test(name) ? new WindowsQueue(name) : undefined);
  }

  static async at(uri: string): Promise<WindowsQueue> {
    if (process.platform !== 'win32')
      throw invalidOption('printer', 'a winspool: queue can be reached only on Windows.');
    const name = uri.replace(SCHEME, '');
    const names = await queueNames();
    const found = await WindowsQueue.find(name);
    if (found) return found;
    const others =
      names.length > 0
        ? ` It has ${names.map((each) => `"${each}"`).join(', ')}.`
        : ' Is its Print Spooler service running?';
    throw new PrinterError('not-found', `Windows has no queue "${name}".${suggestion(name, names) || others}`);
  }

  async open(signal: AbortSignal | undefined, jobName: string | undefined): Promise<Channel> {
    // There is no status to ask for, and a job that is begun shows in the queue.
    const beginning = jobName === undefined ? undefined : beginJob(this.name, jobName);
    const handle = await abortable(Promise.resolve(beginning), signal).catch((error: unknown) => {
      beginning?.then((late) => late && dropJob(late)).catch(() => undefined);
      throw error;
    });
    if (beginning && !handle) {
      const remedy =
        'Check that you may print to it, and that its driver lets raw data pass, as "Generic / Text Only" does.';
      throw new PrinterError('refused', `Windows would not begin a job on "${this.name}". ${remedy}`);
    }
    return channelOf(handle, signal);
  }

  isTurnedAway(): boolean {
    return false;
  }
}

function channelOf(handle: QueueHandle, signal: AbortSignal | undefined): Channel {
  let call: Promise<unknown> = Promise.resolve();
  let isOpen = !!handle;
  /** A queue that prints directly, without spooling, waits for its printer. */
  const inTime = async (work: Promise<void>, { seconds }: StallLimit): Promise<void> => {
    call = work.catch(() => undefined);
    let timer: NodeJS.Timeout | undefined;
    const late = new Promise<never>((_, reject) => {
      if (Number.isFinite(seconds))
        timer = setTimeout(() => reject(new Error(`it took no data for ${seconds} s`)), seconds * 1000);
    });
    await abortable(Promise.race([work, late]), signal).finally(() => clearTimeout(timer));
  };
  return {
    reply: '',
    write: (chunk, stall) => inTime(writeToJob(handle, chunk), stall),
    finish(stall) {
      isOpen = false;
      return inTime(endJob(handle), stall);
    },
    abandon() {
      // The handle must outlast a call that is still using it.
      if (isOpen) void call.then(() => dropJob(handle));
      isOpen = false;
    },
  };
}
