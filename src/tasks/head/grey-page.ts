// Draws an input page in grey, to look at it before it is laid out.
import { IDENTITY, UNIT_SQUARE, chain, rectToRect, unitTo } from '../../geometry/matrix.js';
import { atOrigin, type Rect, type Size } from '../../geometry/rect.js';
import { DrawingContext } from '../../graphics/context.js';
import type { RunContext } from '../../job/context.js';
import { FILE_DEFAULTS } from '../../output/defaults.js';
import type { GreyPixels } from '../../raster/barcodes.js';
import { Rasterizer } from '../../raster/rasterize.js';
import type { InputPage } from '../inputs/input-pages.js';

/** `part` is of the unit square, and `size` is in pixels. What is wrong with the page is left for the job to say. */
export async function greyPage(page: InputPage, part: Rect, size: Size, context: RunContext): Promise<GreyPixels> {
  const [width, height] = [size.width, size.height].map((side) => Math.max(1, Math.round(side)));
  const { limits, signal } = context;
  const options = { ...FILE_DEFAULTS, resolution: { x: 72, y: 72 }, limits, signal };
  const canvas = new DrawingContext({
    size: { width, height },
    matrix: IDENTITY,
    pixelsPerPoint: 1,
    warn: options.warn,
  });
  canvas.transform(chain(rectToRect(part, UNIT_SQUARE), unitTo(atOrigin({ width, height }))));
  canvas.drawImage(page.image, UNIT_SQUARE, { index: page.index });
  const recorded = { width, height, operations: canvas.recorded(true) };
  const data = await new Rasterizer(options).start(recorded, { channels: 1, fitsGrid: true }).whole();
  return { width, height, data };
}
