// The workers that draw sheets, and what each of them holds.

import { availableParallelism } from 'node:os';
import type { PdfToDraw } from './pdfium/document.js';
import type { ByteSource } from '../support/bytes.js';
import { loading, once, paths } from '../support/lazy.js';
import { WorkerPool, type WorkerSeat } from '../support/worker-pool.js';
import type { PlacedImage } from './image-piece.js';
import type { CloseRequest, LoadRequest, SheetSpec } from './messages.js';

const MOST_WORKERS = 4;
/** A PDF's next page is usually wanted soon, so this many stay open in a worker after their last sheet. */
const MOST_IDLE_FILES = 4;

export interface NumberedFile {
  id: number;
  file: PdfToDraw;
  /** No other sheet will use it. */
  isForOneSheet: boolean;
}

/** What the main thread knows of a layer. */
export interface LayerSource {
  /** For messages. */
  name: string;
  pageNumber?: number;
  /** For an image: called when the bands reach it. */
  load?: () => Promise<PlacedImage>;
}

/** All that a worker needs to draw one sheet. */
export interface SheetWork {
  spec: SheetSpec;
  files: NumberedFile[];
  /** One for each of the layers in `spec`. */
  sources: LayerSource[];
}

/** The main thread's record of one worker's sheets and files. */
export class Holdings {
  readonly #sheets = new Map<number, readonly NumberedFile[]>();
  /** The one used longest ago comes first. */
  readonly #fileIds = new Set<number>();

  has(sheetId: number): boolean {
    return this.#sheets.has(sheetId);
  }

  /** Gives the files that the worker does not have yet. */
  open(sheetId: number, files: readonly NumberedFile[]): Map<number, PdfToDraw> {
    const missing = files.filter(({ id }) => !this.#fileIds.has(id));
    this.#sheets.set(sheetId, files);
    for (const { id } of files) {
      this.#fileIds.delete(id);
      this.#fileIds.add(id);
    }
    return new Map(missing.map(({ id, file }) => [id, file]));
  }

  close(sheetId: number): CloseRequest {
    const spent = this.#sheets.get(sheetId)!.flatMap(({ id, isForOneSheet }) => (isForOneSheet ? id : []));
    this.#sheets.delete(sheetId);
    const busy = new Set([...this.#sheets.values()].flat().map(({ id }) => id));
    const idle = [...this.#fileIds].filter((id) => !busy.has(id) && !spent.includes(id));
    const fileIds = [...spent, ...idle.slice(0, -MOST_IDLE_FILES)];
    for (const id of fileIds) this.#fileIds.delete(id);
    return { kind: 'close', sheetId, fileIds };
  }
}

export type DrawingSeat = WorkerSeat<Holdings>;

export const drawingPool = once(() => {
  const script = (): string => loading('a part of Platen', paths.rasterWorker);
  return new WorkerPool(Math.min(MOST_WORKERS, availableParallelism()), script, () => new Holdings());
});

/** For a job that is going to draw: a worker starts on another core while the inputs are being read. */
export function expectDrawing(inputNames: readonly string[]): void {
  const seat = drawingPool().leastBusy();
  try {
    seat.start();
  } catch {
    // The first sheet tries again, and reports it.
  }
  if (inputNames.some((name) => /\.pdf$/i.test(name))) seat.notify({ kind: 'load' } satisfies LoadRequest);
}

const fileIds = new WeakMap<ByteSource, number>();
let lastFileId = 0;

/** A file on disk is read by the worker itself, as far as its pages need. */
export async function numberedFile(bytes: ByteSource, isForOneSheet = false): Promise<NumberedFile> {
  if (!fileIds.has(bytes)) fileIds.set(bytes, ++lastFileId);
  const content = bytes.file ? { ...bytes.file, size: bytes.size } : await bytes.all();
  return { id: fileIds.get(bytes)!, file: { content, password: bytes.password }, isForOneSheet };
}
