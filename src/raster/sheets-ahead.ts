// Starts a job's next sheets while the one before is being written, so that every worker has one.

import { axisLengths } from '../geometry/matrix.js';
import type { RecordedPage } from '../graphics/display-list.js';
import { drawingPool, type DrawingSeat } from './pool.js';
import type { SheetDrawing } from './sheet-drawing.js';
import type { RasterOptions } from './layers.js';
import type { Rasterizer, RasterRequest } from './rasterize.js';

/**
 * A second worker costs some 0.2 s of processor time to start and warm up, so a job stays with its first until it has
 * had this many sheets, or this many dots in sheets larger than a label.
 */
const SMALL_JOB = { sheets: 150, dots: 12e6 };
const LABEL_DOTS = 3e6;
/** The pixels of decoded images that the sheets under way may hold together. A single sheet may hold more. */
const MOST_DECODED_PIXELS = 16e6;

interface Entry {
  page: RecordedPage;
  request: RasterRequest;
  decodedPixels: number;
  drawing?: SheetDrawing;
}

export class SheetsAhead {
  #entries: Entry[] = [];
  #firstSeat: DrawingSeat | undefined;
  #dots = 0;
  #sheets = 0;

  constructor(
    private readonly rasterizer: Rasterizer,
    private readonly options: RasterOptions,
  ) {}

  prepare(page: RecordedPage, request: RasterRequest): void {
    this.#entries.push({ page, request, decodedPixels: this.#decodedPixels(page) });
    this.#startMore();
  }

  /** The page's bands, whether it was prepared or not. If they are not read to the end, the job is taken to be over. */
  async *bands(page: RecordedPage, request: RasterRequest): AsyncGenerator<Uint8Array[]> {
    const next = this.#entries.at(0);
    const isAsPrepared = next?.page === page && JSON.stringify(next.request) === JSON.stringify(request);
    if (next?.page === page && !isAsPrepared) this.#entries.shift()!.drawing?.close();
    if (!isAsPrepared) this.#entries.unshift({ page, request, decodedPixels: this.#decodedPixels(page) });
    let isWhole = false;
    try {
      this.#startMore();
      yield* this.#entries[0].drawing!.bands();
      isWhole = true;
    } finally {
      if (isWhole) this.#entries.shift();
      else for (const { drawing } of this.#entries.splice(0)) drawing?.close();
    }
    this.#startMore();
  }

  #startMore(): void {
    let decodedPixels = 0;
    for (const [index, entry] of this.#entries.slice(0, drawingPool().size + 1).entries()) {
      decodedPixels += entry.decodedPixels;
      if (index > 0 && decodedPixels > MOST_DECODED_PIXELS) return;
      entry.drawing ??= this.#start(entry);
    }
  }

  #start({ page, request }: Entry): SheetDrawing {
    const { width, height } = this.rasterizer.pixelSize(page);
    if (width * height > LABEL_DOTS) this.#dots += width * height;
    this.#sheets++;
    const isSmall = this.#dots <= SMALL_JOB.dots && this.#sheets <= SMALL_JOB.sheets;
    const drawing = this.rasterizer.start(page, request, isSmall ? this.#firstSeat : undefined);
    this.#firstSeat ??= drawing.seat;
    return drawing;
  }

  #decodedPixels({ operations }: RecordedPage): number {
    const { x, y } = this.options.resolution;
    const sizes = operations.map((operation) => {
      if (operation.kind !== 'image') return 0;
      const { width, height } = axisLengths(operation.matrix);
      const { info } = operation.picture;
      return info.isVector ? (width * height * x * y) / 72 ** 2 : info.width * info.height;
    });
    return sizes.reduce((sum, size) => sum + size, 0);
  }
}
