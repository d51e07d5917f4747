// A picture in black and white for PDF and PostScript, made by the same rules as a black and white sheet.

import { scaled, type Size } from '../../geometry/rect.js';
import { pictureSheet } from '../../graphics/display-list.js';
import { Bitmap } from '../../input/image/bitmap.js';
import { toSrgb, type DeviceImage } from '../../input/image/pixels/srgb.js';
import type { Picture, Samples } from '../../input/types.js';
import { inSlices } from '../../support/async.js';
import type { EncodeOptions } from '../encoder.js';
import { Rasterizer, type RasterRequest } from '../../raster/rasterize.js';

/** Grey of 0 and 255 only, at `size`. Where the picture is see-through, its black dots show and its white ones don't. */
async function drawInDots(picture: Picture, size: Size, options: EncodeOptions): Promise<Samples> {
  const dpi = Math.max(options.resolution.x, options.resolution.y);
  const rasterizer = new Rasterizer({ ...options, resolution: { x: dpi, y: dpi } });
  const sheet = pictureSheet(picture, scaled(size, 72 / dpi));
  const draw = (request: RasterRequest): Promise<Uint8Array> => rasterizer.start(sheet, request).whole();

  const bilevel = { threshold: options.threshold, packsBits: false };
  const dots = await draw({ channels: 1, bilevel, smoothsText: false, fitsGrid: true });
  if (!picture.info.hasAlpha) return { ...size, color: 'gray', hasAlpha: false, data: dots };
  const rgba = await draw({ channels: 4 });
  const data = new Uint8Array(dots.length * 2);
  await inSlices(dots.length, 1, (from, to) => {
    for (let at = from; at < to; at++) {
      data[at * 2] = dots[at];
      data[at * 2 + 1] = dots[at] === 0 || rgba[at * 4 + 3] === 255 ? 255 : 0;
    }
  });
  return { ...size, color: 'gray', hasAlpha: true, data };
}

/** An image that is black and white already keeps its own pixels, if it has no more than `size`. */
export async function toBilevel(picture: Picture, size: Size, options: EncodeOptions): Promise<DeviceImage> {
  if (picture.info.isVector) return { ...(await drawInDots(picture, size, options)), isBilevel: true };
  const device = await toSrgb(picture, size);
  if (device.isBilevel) return device;
  const { picture: own } = Bitmap.adopt(device, { interpolate: picture.interpolate });
  const decoded = { ...own, info: { ...own.info, isLossy: picture.info.isLossy } };
  return { ...(await drawInDots(decoded, size, options)), isBilevel: true };
}
