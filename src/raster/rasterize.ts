// Turns a recorded page into dots, in bands, on a worker thread.

import type { Matrix } from '../geometry/matrix.js';
import type { Point, Size } from '../geometry/rect.js';
import type { RecordedPage } from '../graphics/display-list.js';
import { plainSheet, type SheetSpec } from './messages.js';
import type { DrawingSeat, SheetWork } from './pool.js';
import { SheetDrawing } from './sheet-drawing.js';
import { invalid } from '../support/errors.js';
import { mention } from '../support/mention.js';
import { ImageCache } from './image-layer.js';
import { layersOf, type RasterOptions } from './layers.js';

/** A sheet is never held whole, so it may be larger than an image. */
const SHEET_PIXELS_FACTOR = 10;

/** What is left out is as in `plainSheet`. */
export interface RasterRequest extends Partial<Omit<SheetSpec, keyof Size | 'dpi' | 'layers'>> {
  channels: SheetSpec['channels'];
  /** -1 mirrors the sheet along that axis. */
  mirror?: Point;
}

export class Rasterizer {
  readonly #cache = new ImageCache();

  constructor(private readonly options: RasterOptions) {}

  pixelSize(page: Size): Size {
    const { resolution, limits } = this.options;
    const width = Math.max(1, Math.round((page.width * resolution.x) / 72));
    const height = Math.max(1, Math.round((page.height * resolution.y) / 72));
    if (width * height <= limits.pixels * SHEET_PIXELS_FACTOR) return { width, height };
    const needed = Math.ceil((width * height) / SHEET_PIXELS_FACTOR);
    throw invalid(
      `The sheet would be ${width} x ${height} pixels, which is too large to draw. Lower ${mention('resolution')}, use a smaller ${mention('paper')}, or allow it with ${mention('limits.pixels', needed)}.`,
    );
  }

  /** Starts drawing at once, in the seat given or else the least busy one. The drawing must be read or closed. */
  start(page: RecordedPage, { mirror = { x: 1, y: 1 }, ...request }: RasterRequest, seat?: DrawingSeat): SheetDrawing {
    const { options } = this;
    const size = this.pixelSize(page);
    const flip: Matrix = [mirror.x, 0, 0, mirror.y, mirror.x < 0 ? size.width : 0, mirror.y < 0 ? size.height : 0];
    const makeSheet = async (): Promise<SheetWork> => {
      const context = { size, flip, cache: this.#cache, bilevel: request.bilevel };
      const { layers, sources, files } = await layersOf(page, context, options);
      const dpi = Math.max(options.resolution.x, options.resolution.y);
      return { spec: { ...plainSheet(size, dpi), layers, ...request }, sources, files };
    };
    const { limits, signal, warn } = options;
    return new SheetDrawing(
      makeSheet,
      { limits, signal, onCaveat: (name, caveat) => warn(`${name}: ${caveat}`) },
      seat,
    );
  }
}
