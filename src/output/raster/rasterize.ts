import { UNIT_SQUARE, chain, isAxisAligned, mapRect, scaling, type Matrix } from '../../geometry/matrix.js';
import { atOrigin, intersect, type Rect, type Size } from '../../geometry/rect.js';
import {
  asImage,
  type DrawOperation,
  type ImageOperation,
  type PdfPageOperation,
  type RecordedPage,
} from '../../graphics/display-list.js';
import { bandHeightFor, type Surface } from '../../document/pdfium.js';
import { breathe, throwIfAborted } from '../../support/async.js';
import { invalid } from '../../support/errors.js';
import { overLimit } from '../../support/limits.js';
import type { EncodeOptions } from '../encoder.js';
import { ImageCache, imageLayer } from './image-layer.js';
import type { Layer, Placed } from './layer.js';
import { pdfPageLayer, vectorLayers } from './pdfium-layers.js';

/** A sheet is never held whole, so it may be larger than an image. */
const SHEET_PIXELS_FACTOR = 10;

export interface RasterRequest {
  /** RGB on white, or RGBA on nothing. */
  channels: 3 | 4;
  bandHeight?: number;
  /** -1 mirrors the sheet along that axis. */
  mirror?: { x: number; y: number };
}

/** Draws pages in bands. Upright images are painted directly, dot for dot; all else goes through PDFium. */
export class Rasterizer {
  readonly #cache = new ImageCache();

  constructor(private readonly options: EncodeOptions) {}

  pixelSize(page: Size): Size {
    const { resolution, limits } = this.options;
    const width = Math.max(1, Math.round((page.width * resolution.x) / 72));
    const height = Math.max(1, Math.round((page.height * resolution.y) / 72));
    if (width * height <= limits.pixels * SHEET_PIXELS_FACTOR) return { width, height };
    throw invalid(overLimit(`A tenth of a sheet of ${width} x ${height} pixels`, 'pixels', limits.pixels));
  }

  /** The bands from the top. Each is overwritten by the next. */
  async *bands(page: RecordedPage, request: RasterRequest): AsyncGenerator<Surface> {
    const { width, height } = this.pixelSize(page);
    const { channels, bandHeight = bandHeightFor(width), mirror = { x: 1, y: 1 } } = request;
    const flip: Matrix = [mirror.x, 0, 0, mirror.y, mirror.x < 0 ? width : 0, mirror.y < 0 ? height : 0];
    const buffer = new Uint8Array(width * Math.min(height, bandHeight) * channels);
    const layers = await this.#layers(page, { width, height }, flip);
    try {
      for (let top = 0; top < height; top += bandHeight) {
        throwIfAborted(this.options.signal);
        const rows = Math.min(bandHeight, height - top);
        const band = { width, height: rows, channels, data: buffer.subarray(0, width * rows * channels) };
        band.data.fill(channels === 3 ? 255 : 0);
        for (const layer of layers) await layer.paint(band, top);
        yield band;
        await breathe();
      }
    } finally {
      for (const layer of layers) layer.close?.();
    }
  }

  async #layers(page: RecordedPage, size: Size, flip: Matrix): Promise<Layer[]> {
    const { options } = this;
    const toDevice = scaling(options.resolution.x / 72, options.resolution.y / 72);
    const steps: (ImageOperation | PdfPageOperation | DrawOperation[])[] = [];
    // PDFium blends only with what it has drawn itself, so it gets everything beneath a blend too.
    const lastBlended = page.operations.findLastIndex(({ blend }) => blend !== 'normal');
    for (const [index, operation] of page.operations.entries()) {
      const last = steps.at(-1);
      if (index > lastBlended && isDirect(operation)) steps.push(operation);
      else if (Array.isArray(last)) last.push(operation);
      else steps.push([operation]);
    }
    const runs = steps.filter((step) => Array.isArray(step));
    const vectors = await vectorLayers(page, runs, chain(toDevice, flip), options);
    return steps.map((step) => {
      if (Array.isArray(step)) return vectors.shift()!;
      const placed = place(asImage(step), size, toDevice, flip);
      return step.kind === 'pdf-page' ? pdfPageLayer(placed, options) : imageLayer(placed, this.#cache);
    });
  }
}

function isDirect(operation: DrawOperation): operation is ImageOperation | PdfPageOperation {
  if (operation.kind !== 'image' && operation.kind !== 'pdf-page') return false;
  if (!isAxisAligned(operation.matrix)) return false;
  if (operation.kind === 'pdf-page' && operation.alpha < 1) return false;
  return operation.clips.every((clip) => clip.rect && isAxisAligned(clip.matrix));
}

/** Puts an image on whole pixels. Position and size are rounded apart, so that an exact size stays exact anywhere. */
function place(operation: ImageOperation, sheet: Size, toDevice: Matrix, flip: Matrix): Placed {
  const exact = mapRect(chain(operation.matrix, toDevice), UNIT_SQUARE);
  const size = { width: Math.max(1, Math.round(exact.width)), height: Math.max(1, Math.round(exact.height)) };
  const rect = { x: nearest(exact.x), y: nearest(exact.y), ...size };
  const clip = operation.clips
    .map((each) => snapEdges(mapRect(chain(each.matrix, toDevice), each.rect!)))
    .reduce(intersect, intersect(rect, atOrigin(sheet)));
  return {
    operation,
    matrix: chain(operation.matrix, toDevice, flip),
    rect: mapRect(flip, rect),
    clip: mapRect(flip, clip),
  };
}

/** Rounds a half the same way whichever side of it floating point has left the value. */
function nearest(value: number): number {
  return Math.round(value - 1e-6);
}

function snapEdges({ x, y, width, height }: Rect): Rect {
  return {
    x: nearest(x),
    y: nearest(y),
    width: nearest(x + width) - nearest(x),
    height: nearest(y + height) - nearest(y),
  };
}
