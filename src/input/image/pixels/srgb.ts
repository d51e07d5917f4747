import type { Sharp } from 'sharp';
import { scaled, type Size } from '../../../geometry/rect.js';
import { naming } from '../../../support/read-errors.js';
import { averageAreas, reduceBilevel } from './reduce.js';
import { isBilevel } from './samples.js';
import { rawPipeline, readSamples } from './sharp.js';
import type { Picture, Samples } from '../../types.js';

/** 8-bit sRGB or grey, ready for a device. */
export interface DeviceImage extends Samples {
  isBilevel: boolean;
}

/** Small enough to be decoded whole just to see whether it is bilevel. */
const INSPECTED_PIXELS = 40e6;
/** An A4 sheet at 600 dpi, and an A3 one for a PDF page. A drawing at poster size would take gigabytes. */
const MAX_DRAWN_PIXELS = { svg: 40e6, pdf: 80e6 };

const LARGE_PIXELS = 6e6;

/** Decoding such a picture takes enough memory and time that it should wait for its turn. */
export function isLargeRaster({ info }: Picture): boolean {
  return !info.isVector && info.width * info.height > LARGE_PIXELS;
}

/** The whole pixels that a picture gets when `wanted` are asked for: a raster is not enlarged here, and a drawing is. */
export function deliveredSize({ info, original }: Picture, wanted: Size, mayEnlarge = info.isVector): Size {
  const most = MAX_DRAWN_PIXELS[original ? 'pdf' : 'svg'];
  const size = mayEnlarge
    ? scaled(wanted, Math.min(1, Math.sqrt(most / (wanted.width * wanted.height))))
    : { width: Math.min(wanted.width, info.width), height: Math.min(wanted.height, info.height) };
  return { width: Math.max(1, Math.round(size.width)), height: Math.max(1, Math.round(size.height)) };
}

/** Converts to sRGB, in stored orientation, no larger than `atMost`. For print, bilevel art stays bilevel. */
export function toSrgb(picture: Picture, atMost: Size, isForPrint = true): Promise<DeviceImage> {
  return naming(picture.name, async () => {
    const { info } = picture;
    const size = deliveredSize(picture, atMost);
    const color = info.color === 'gray' ? 'gray' : 'rgb';
    const read = async (pipeline: Sharp): Promise<DeviceImage> => {
      const samples = await readSamples(pipeline, color, 8, info.hasAlpha);
      return { ...samples, isBilevel: await isBilevel(samples) };
    };
    const kernel = picture.interpolate === false ? 'nearest' : 'lanczos3';
    const resized = (pipeline: Sharp): Promise<DeviceImage> =>
      read(pipeline.resize({ ...size, fit: 'fill', kernel, fastShrinkOnLoad: false }));

    const pipeline = await picture.pipeline(size);
    // sharp works on tagged 16-bit images in Display P3 and, left alone, would hand those numbers over.
    if (info.hasProfile && info.depth > 8 && color === 'rgb') pipeline.withIccProfile('srgb', { attach: false });
    if (info.isVector) return resized(pipeline);
    if (size.width === info.width && size.height === info.height) return read(pipeline);
    const mayBeArt = info.depth === 1 || (!info.isLossy && info.width * info.height <= INSPECTED_PIXELS);
    if (!isForPrint || !mayBeArt) return resized(pipeline);

    const whole = await read(pipeline);
    if (whole.isBilevel) return { ...(await reduceBilevel(whole, size, atMost)), isBilevel: true };
    // At a whole multiple of the device's resolution, a wide kernel would bleed each dot into its neighbours.
    const isWholeMultiple = info.width % size.width === 0 && info.height % size.height === 0;
    return isWholeMultiple ? { ...(await averageAreas(whole, size)), isBilevel: false } : resized(rawPipeline(whole));
  });
}
