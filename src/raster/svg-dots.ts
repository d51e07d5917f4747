// Draws an SVG for black and white output, so that its bars keep their widths. It is drawn at its true scale, not
// stretched to whole dots, and is moved by a part of a dot if its edges would otherwise fall in the middle of one.

import type { Point, Size } from '../geometry/rect.js';
import { svgPlacedAt } from '../input/image/codecs/svg.js';
import { readSamples } from '../input/image/pixels/sharp.js';
import { deliveredSize, type DeviceImage } from '../input/image/pixels/srgb.js';
import { naming } from '../support/read-errors.js';
import type { Picture, Samples } from '../input/types.js';
import { inSlices } from '../support/async.js';
import { greyAt } from './line-art.js';

/** One of these brings any edge within a sixth of a dot of the grid. */
const SHIFTS = [0, 1 / 3, -1 / 3];
/** Edges with no more doubt than this are left where they are. */
const SETTLED = 0.1;

/** False for a drawing so large that it is drawn smaller and enlarged. */
export function canDrawOnDots(picture: Picture, size: Size): boolean {
  return !!picture.svg && deliveredSize(picture, size).width === Math.round(size.width);
}

/** How near the straight edges across each axis lie to half grey, where a threshold could go either way. */
async function doubtIn(image: Samples): Promise<Point> {
  const { width, height } = image;
  const doubt = { x: 0, y: 0 };
  await inSlices(height - 2, width, (from, to) => {
    for (let pixel = (from + 1) * width; pixel < (to + 1) * width; pixel++) {
      const grey = greyAt(image, pixel);
      if (grey === 0 || grey === 255) continue;
      const isUpright = greyAt(image, pixel - width) === grey && greyAt(image, pixel + width) === grey;
      const isLevel = greyAt(image, pixel - 1) === grey && greyAt(image, pixel + 1) === grey;
      const weight = (Math.min(grey, 255 - grey) / 127) ** 6;
      if (isUpright && !isLevel) doubt.x += weight;
      if (isLevel && !isUpright) doubt.y += weight;
    }
  });
  return doubt;
}

/** `size` is in dots, not rounded. */
export function drawOnDots(picture: Picture, size: Size): Promise<DeviceImage> {
  const canvas = deliveredSize(picture, size);
  const draw = async (shift: Point): Promise<DeviceImage> => {
    const pipeline = await svgPlacedAt(picture.svg!, canvas, { ...shift, width: size.width, height: size.height });
    return { ...(await readSamples(pipeline, 'rgb', 8, true)), isBilevel: false };
  };
  return naming(picture.name, async () => {
    const best = { x: { shift: 0, doubt: Infinity }, y: { shift: 0, doubt: Infinity } };
    for (const shift of SHIFTS) {
      const image = await draw({ x: shift, y: shift });
      const doubt = await doubtIn(image);
      if (doubt.x < best.x.doubt) best.x = { shift, doubt: doubt.x };
      if (doubt.y < best.y.doubt) best.y = { shift, doubt: doubt.y };
      if (Math.max(doubt.x, doubt.y) <= SETTLED) return image;
    }
    return draw({ x: best.x.shift, y: best.y.shift });
  });
}
