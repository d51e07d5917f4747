import type { Size } from '../geometry/rect.js';
import { inSlices } from '../support/async.js';
import { naming } from './fault.js';
import { channelsOf, isBilevel } from './samples.js';
import { rawPipeline, readSamples } from './sharp.js';
import type { Picture, Samples } from './types.js';

/** 8-bit sRGB or grey, ready for a device. */
export interface DeviceImage extends Samples {
  isBilevel: boolean;
}

/** Small enough to be decoded whole just to see whether it is bilevel. */
const INSPECTED_PIXELS = 40e6;

/**
 * Converts to sRGB, in stored orientation, no larger than `atMost` on either axis. Bilevel art, and an image whose
 * `interpolate` is off, lose pixels rather than blur.
 */
export function toSrgb(picture: Picture, atMost: Size = picture.info): Promise<DeviceImage> {
  return naming(picture.name, async () => {
    const { info } = picture;
    const limit = (side: keyof Size): number =>
      Math.max(1, Math.round(info.isVector ? atMost[side] : Math.min(atMost[side], info[side])));
    const size = { width: limit('width'), height: limit('height') };
    const color = info.color === 'gray' ? 'gray' : 'rgb';
    let pipeline = await picture.pipeline(size);
    // sharp works on tagged 16-bit images in Display P3 and, left alone, would hand those numbers over.
    if (info.hasProfile && info.depth > 8 && color === 'rgb')
      pipeline = pipeline.withIccProfile('srgb', { attach: false });
    const read = async (): Promise<DeviceImage> => {
      const samples = await readSamples(pipeline, color, 8, info.hasAlpha);
      return { ...samples, isBilevel: isBilevel(samples) };
    };
    if (size.width === info.width && size.height === info.height && !info.isVector) return read();

    let isSharp = info.depth === 1 || picture.interpolate === false;
    if (!isSharp && !info.isVector && !picture.isLossy && info.width * info.height <= INSPECTED_PIXELS) {
      const whole = await read();
      isSharp = whole.isBilevel;
      pipeline = rawPipeline(whole);
    }
    // At a whole multiple of the device's resolution, a wide kernel would bleed each dot into its neighbours.
    const isDoubledArt = !picture.isLossy && info.width % size.width === 0 && info.height % size.height === 0;
    if (isDoubledArt && !isSharp && !info.isVector) return averageBlocks(await read(), size);
    pipeline = pipeline.resize({
      ...size,
      fit: 'fill',
      kernel: isSharp ? 'nearest' : 'lanczos3',
      fastShrinkOnLoad: false,
    });
    return read();
  });
}

/** Reduces by whole factors, each pixel the mean of its block. */
async function averageBlocks(image: DeviceImage, size: Size): Promise<DeviceImage> {
  const channels = channelsOf(image);
  const [across, down] = [image.width / size.width, image.height / size.height];
  const data = new Uint8Array(size.width * size.height * channels);
  const sums = new Uint32Array(size.width * channels);
  await inSlices(size.height, image.width * down, (top, bottom) => {
    for (let y = top, at = top * down * image.width * channels; y < bottom; y++) {
      sums.fill(0);
      for (let pixel = 0; pixel < image.width * down; pixel++) {
        const to = Math.floor((pixel % image.width) / across) * channels;
        for (let channel = 0; channel < channels; channel++) sums[to + channel] += image.data[at++];
      }
      sums.forEach((sum, index) => (data[y * sums.length + index] = Math.round(sum / (across * down))));
    }
  });
  return { ...image, ...size, data };
}
