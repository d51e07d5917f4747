// Windows's print spooler, through koffi. Nothing else loads that package.
import { promisify } from 'node:util';
import { lazy, once } from '../../../support/lazy.js';

const koffi = lazy<typeof import('koffi')>('koffi', 'koffi to reach the queues of Windows');

/** Those of this machine, and those of print servers that the user has connected to. */
const LOCAL_AND_CONNECTED = 2 | 4;
/** The level of a listing that asks no print server. */
const NAMES_ONLY = 4;
const DRIVER_WITH_VERSION = 2;
const LONGEST_NAME = 1024;
const MOST_TRIES = 3;

/** What Windows knows an open queue by. */
export type QueueHandle = unknown;

/** Each call runs on another thread, since a print server may take seconds to answer. */
const api = once(() => {
  const { load, struct } = koffi();
  const library = load('winspool.drv');
  const declare = (name: string, ...parameters: unknown[]): ((...values: unknown[]) => Promise<number>) => {
    const call = library.func('__stdcall', name, 'int', parameters as string[]);
    return promisify(call.async) as (...values: unknown[]) => Promise<number>;
  };
  const documentInfo = koffi().pointer(struct({ name: 'str16', file: 'str16', type: 'str16' }));
  const [handle, buffer, count] = ['void *', 'void *', koffi().inout('uint32 *')];
  return {
    queueInfo: struct({ name: 'str16', server: 'str16', attributes: 'uint32' }),
    list: declare('EnumPrintersW', 'uint32', 'str16', 'uint32', buffer, 'uint32', count, count),
    getDefault: declare('GetDefaultPrinterW', buffer, count),
    open: declare('OpenPrinterW', 'str16', koffi().out('void **'), buffer),
    getDriver: declare('GetPrinterDriverW', handle, 'str16', 'uint32', buffer, 'uint32', count),
    startDocument: declare('StartDocPrinterW', handle, 'uint32', documentInfo),
    startPage: declare('StartPagePrinter', handle),
    write: declare('WritePrinter', handle, buffer, 'uint32', count),
    endPage: declare('EndPagePrinter', handle),
    endDocument: declare('EndDocPrinter', handle),
    abort: declare('AbortPrinter', handle),
    close: declare('ClosePrinter', handle),
  };
});

/** Windows says how much room an answer needs, which may have grown by the next call. */
async function withRoom(call: (room: Buffer, needed: number[]) => Promise<number>): Promise<Buffer | undefined> {
  for (let tries = 0, needed = [LONGEST_NAME]; tries < MOST_TRIES; tries++) {
    const room = Buffer.alloc(needed[0]);
    if (await call(room, needed)) return room;
    if (needed[0] <= room.length) break;
  }
  return undefined;
}

/** None if the spooler is not running. */
export async function queueNames(): Promise<string[]> {
  const { list, queueInfo } = api();
  const found = [0];
  const entries = await withRoom((room, needed) =>
    list(LOCAL_AND_CONNECTED, null, NAMES_ONLY, room, room.length, needed, found),
  );
  if (!entries) return [];
  const entryAt = (index: number): { name: string } =>
    koffi().decode(entries, index * koffi().sizeof(queueInfo), queueInfo) as { name: string };
  return Array.from({ length: found[0] }, (_, index) => entryAt(index).name);
}

export async function defaultQueueName(): Promise<string | undefined> {
  const name = Buffer.alloc(2 * LONGEST_NAME);
  return (await api().getDefault(name, [LONGEST_NAME])) ? name.toString('utf16le').split('\0')[0] : undefined;
}

/** Begins a job whose data goes past the driver. Gives nothing if Windows refuses. */
export async function beginJob(queue: string, name: string): Promise<QueueHandle> {
  const { open, getDriver, startDocument, startPage, close } = api();
  const opened: QueueHandle[] = [null];
  if (!(await open(queue, opened, null))) return undefined;
  const [handle] = opened;
  const driver = await withRoom((room, needed) =>
    getDriver(handle, null, DRIVER_WITH_VERSION, room, room.length, needed),
  );
  // A version 4 driver takes RAW data for XPS, and drops whatever is not.
  const type = (driver?.readUInt32LE(0) ?? 0) >= 4 ? 'XPS_PASS' : 'RAW';
  if (!(await startDocument(handle, 1, { name, file: null, type }))) return void (await close(handle));
  return (await startPage(handle)) ? handle : void (await dropJob(handle));
}

export async function writeToJob(handle: QueueHandle, chunk: Uint8Array): Promise<void> {
  for (let at = 0, written = [0]; at < chunk.length; at += written[0]) {
    const isTaken = await api().write(handle, chunk.subarray(at), chunk.length - at, written);
    if (!isTaken || written[0] === 0) throw new Error('Windows took no more of the data');
  }
}

export async function endJob(handle: QueueHandle): Promise<void> {
  const { endPage, endDocument, close } = api();
  await endPage(handle);
  const isEnded = await endDocument(handle);
  await close(handle);
  if (!isEnded) throw new Error('Windows did not confirm the end of the job');
}

export async function dropJob(handle: QueueHandle): Promise<void> {
  await api().abort(handle);
  await api().close(handle);
}
