import { stat } from 'node:fs/promises';
import { extname } from 'node:path';
import { Writable } from 'node:stream';
import { FileError, fileFailure, invalid, systemCode } from '../support/errors.js';
import { MemorySink, StreamSink, totalLength, type Sink } from '../support/sink.js';
import { Spool, StagedFile } from '../support/temporary.js';
import { NO_SUCH_DEVICE, openDevice, openPipeWhenRead, refuseMissingDevice } from './device-file.js';
import { windowsPortPath } from './windows-port.js';

/** What was written. */
export interface Written {
  /** The files, in order. There are several when PNG or JPEG holds several sheets. */
  files: string[];
  /** For output to memory: each file's bytes. */
  data: Buffer[];
  byteLength: number;
}

/** Where bytes end up. Nothing shows there until `commit`, except on an unbuffered stream. */
export interface Target<Result = Written> {
  open(): Promise<Sink>;
  commit(): Promise<Result>;
  discard(): Promise<void>;
}

/** "out.png" for one file; "out-01.png" and so on for several. */
function numberedName(path: string, index: number, count: number): string {
  if (count === 1) return path;
  const stem = path.slice(0, path.length - extname(path).length);
  return `${stem}-${String(index + 1).padStart(String(count).length, '0')}${extname(path)}`;
}

/** `approve` may refuse a final name by throwing. A device may take no data for `stallSeconds`. */
export async function fileTarget(
  path: string,
  signal?: AbortSignal,
  approve?: (path: string) => Promise<void>,
  stallSeconds = Infinity,
): Promise<Target> {
  if (windowsPortPath(path)) return deviceTarget(path, openDevice, stallSeconds, signal);
  const existing = await stat(path).catch(() => undefined);
  // A device or a pipe, such as /dev/usb/lp0 or /dev/stdout, must be written to, not replaced.
  if (existing?.isFIFO()) return deviceTarget(path, openPipeWhenRead, Infinity, signal);
  if (existing && !existing.isFile() && !existing.isDirectory())
    return deviceTarget(path, openDevice, stallSeconds, signal);
  if (!existing) await refuseMissingDevice(path);
  const staged: StagedFile[] = [];
  return {
    async open() {
      await staged.at(-1)?.close();
      staged.push(await StagedFile.beside(path));
      return staged.at(-1)!;
    },
    async commit() {
      const files = staged.map((_, index) => numberedName(path, index, staged.length));
      for (const file of files) await approve?.(file);
      await staged.at(-1)?.close();
      for (const [index, file] of files.entries()) await staged[index].commit(file);
      return { files, data: [], byteLength: totalLength(staged) };
    },
    async discard() {
      for (const file of staged) await file.discard();
    },
  };
}

/** The device gets nothing until the document is whole. */
async function deviceTarget(
  path: string,
  open: typeof openDevice,
  seconds: number,
  signal?: AbortSignal,
): Promise<Target> {
  const device = await open(path, signal).catch((error: unknown) => {
    throw systemCode(error) === 'ENOENT'
      ? new FileError('unwritable', path, NO_SUCH_DEVICE)
      : fileFailure('unwritable', path, error);
  });
  const stall = { seconds, onStall: () => undefined };
  const stream = new Writable({
    write: (chunk: Buffer, _encoding, done) => void device.write(chunk, stall).then(() => done(), done),
    final: (done) => void device.finish(stall).then(() => done(), done),
  });
  const target = streamTarget(stream, true, signal, path);
  return {
    open: () => target.open(),
    commit: () => target.commit().finally(() => device.abandon()),
    discard: () => target.discard().finally(() => device.abandon()),
  };
}

const ONE_SHEET_ONLY = 'A stream takes one PNG or JPEG, and this is more than one sheet. Write to a file, or use TIFF.';

export function streamTarget(stream: Writable, isBuffered: boolean, signal?: AbortSignal, name?: string): Target {
  const direct = new StreamSink(stream, signal, name);
  const spool = isBuffered ? new Spool() : undefined;
  let isOpen = false;
  return {
    open() {
      if (isOpen) return Promise.reject(invalid(ONE_SHEET_ONLY));
      isOpen = true;
      return Promise.resolve(spool ?? direct);
    },
    async commit() {
      for await (const chunk of spool?.read() ?? []) await direct.write([chunk]);
      await spool?.discard();
      await direct.end();
      return { files: [], data: [], byteLength: direct.length };
    },
    discard: async () => spool?.discard(),
  };
}

export function memoryTarget(): Target {
  const sinks: MemorySink[] = [];
  return {
    open: () => Promise.resolve(sinks[sinks.push(new MemorySink()) - 1]),
    commit: () =>
      Promise.resolve({ files: [], data: sinks.map((sink) => sink.bytes()), byteLength: totalLength(sinks) }),
    discard: () => Promise.resolve(),
  };
}
