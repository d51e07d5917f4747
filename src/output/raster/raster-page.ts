import type { Size } from '../../geometry/rect.js';
import type { RecordedPage } from '../../graphics/display-list.js';
import { bilevelConverter } from '../../image/pixels/dither.js';
import { packRows, rgbToGray } from '../../image/pixels/samples.js';
import type { EncodeOptions } from '../encoder.js';
import { Rasterizer, type RasterRequest } from './rasterize.js';

/** One sheet as rows of device pixels. */
export interface RasterPage extends Size {
  color: 'gray' | 'rgb';
  /** Of each channel. At 1, a set bit is white. */
  depth: 1 | 8;
  rowBytes: number;
  /** Whole rows; each band is overwritten by the next. */
  bands(request?: Omit<RasterRequest, 'channels'>): AsyncGenerator<Uint8Array>;
}

/** Gives pages as sheets in the job's colour mode. `packsBits` says that the format has 1-bit pixels. */
export function rasterPageMaker(options: EncodeOptions, packsBits: boolean): (page: RecordedPage) => RasterPage {
  const rasterizer = new Rasterizer(options);
  const color = options.color === 'color' ? 'rgb' : 'gray';
  const depth = options.color === 'mono' && packsBits && !options.monoAsGray ? 1 : 8;
  return (page) => {
    const { width, height } = rasterizer.pixelSize(page);
    const rowBytes = Math.ceil((width * (color === 'rgb' ? 3 : 1) * depth) / 8);
    async function* bands(request = {}): AsyncGenerator<Uint8Array> {
      const toBilevel = options.color === 'mono' ? bilevelConverter(width, options.threshold) : undefined;
      for await (const band of rasterizer.bands(page, { ...request, channels: 3 })) {
        const pixels = width * band.height;
        if (color === 'gray') rgbToGray(band.data, band.data, pixels);
        const rows = color === 'gray' ? band.data.subarray(0, pixels) : band.data;
        toBilevel?.(rows);
        yield depth === 1 ? packRows(rows, band, 1) : rows;
      }
    }
    return { width, height, color, depth, rowBytes, bands };
  };
}

/** How the page at `index` must be mirrored: PWG 5102.4's cross-feed (x) and feed (y) transforms for back sides. */
export function sideMirror({ sides, sheetBack }: EncodeOptions, index: number): { x: number; y: number } {
  if (sides === 'one-sided' || index % 2 === 0) return { x: 1, y: 1 };
  const isTumbled = sides === 'two-sided-short-edge';
  if (sheetBack === 'flipped') return isTumbled ? { x: -1, y: 1 } : { x: 1, y: -1 };
  return sheetBack === (isTumbled ? 'manual-tumble' : 'rotated') ? { x: -1, y: -1 } : { x: 1, y: 1 };
}
