import { axisLengths } from '../geometry/matrix.js';
import { scaled, type Size } from '../geometry/rect.js';
import type { ImageOperation } from '../graphics/display-list.js';
import { freeNow } from '../support/buffer-pool.js';
import { Frame } from '../input/image/frame.js';
import { compress, compressAlpha } from '../input/image/pixels/compress.js';
import { profileSuits } from '../input/image/containers/icc.js';
import { rgbToGray, withoutAlpha } from '../input/image/pixels/samples.js';
import { deliveredSize, isLargeRaster, toSrgb } from '../input/image/pixels/srgb.js';
import type { EncodedImage, Picture, Samples } from '../input/types.js';
import { inSlices, type Slots } from '../support/async.js';
import { totalLength } from '../support/sink.js';
import type { EncodeOptions } from './encoder.js';
import { toBilevel } from './raster/bilevel-image.js';

export interface Embedded {
  image: EncodedImage;
  /** Call it once the data is written. */
  release?: () => void;
}

const RESAMPLED_JPEG_QUALITY = 90;

/** The pixel size at which a picture goes into a PDF or PostScript file: its own, unless something asks otherwise. */
export function embeddedSize({ picture, matrix }: ImageOperation, options: EncodeOptions): Size {
  const { info } = picture;
  const placed = axisLengths(matrix);
  const isRedrawn = info.isVector || (options.color === 'mono' && info.depth > 1);
  const dpi = Math.min(
    options.maxDpi ?? Infinity,
    isRedrawn ? Math.max(options.resolution.x, options.resolution.y) : Infinity,
  );
  return deliveredSize(picture, scaled(placed, dpi / 72), isRedrawn);
}

/** An image's bands as images, each with the row it starts at. Most images are one band. */
export function placedBands({ bands, ...image }: EncodedImage): (EncodedImage & { top: number })[] {
  const placed: (EncodedImage & { top: number })[] = [];
  let top = 0;
  for (const band of bands ?? [image]) {
    placed.push({ ...image, ...band, top });
    top += band.height;
  }
  return placed;
}

/**
 * A picture's data for PDF: untouched where possible, and without loss unless the options ask for less. A decoder can need
 * three times the memory of its pixels, so a large picture waits for one of `decoders`.
 */
export async function embed(picture: Picture, size: Size, options: EncodeOptions, decoders?: Slots): Promise<Embedded> {
  const embedded = await chooseData(picture, size, options, decoders);
  for (const caveat of picture.caveats ?? []) options.warn(caveat);
  return embedded;
}

async function chooseData(picture: Picture, size: Size, options: EncodeOptions, decoders?: Slots): Promise<Embedded> {
  const { info } = picture;
  const isResampled = !info.isVector && (size.width !== info.width || size.height !== info.height);
  const losesColor = options.color !== 'color' && info.color !== 'gray';
  const isRecolored = losesColor || (options.color === 'mono' && info.depth > 1);
  if (isRecolored || (isResampled && !info.isLossy)) return { image: await encodeAgain(picture, size, options) };

  const exact = await embedExactly(picture, size, decoders);
  const { image } = exact;
  if (image.icc && !profileSuits(image.icc, image.color)) {
    options.warn(`${picture.name}: its ICC profile does not match its ${image.color} pixels, and was dropped.`);
    image.icc = undefined;
  }
  if (!isResampled && (!options.jpegQuality || image.depth === 1)) return exact;
  // A well-compressed original can be smaller than a copy with fewer pixels.
  const lossy = await encodeAgain(picture, size, options);
  return totalLength(lossy.chunks) < totalLength(image.chunks) ? { ...exact, image: lossy } : exact;
}

async function embedExactly(picture: Picture, size: Size, decoders?: Slots): Promise<Embedded> {
  const untouched = await picture.passThrough();
  if (untouched) return untouched;
  const { isVector, isIndexed, depth } = picture.info;
  const decode = (): Promise<Samples> => picture.samples(isVector ? size : undefined);
  const samples = await (decoders && isLargeRaster(picture) ? decoders.run(decode) : decode());
  const image = await compress(samples, { hasFewColors: isIndexed || depth < 8 });
  // A file's pixels were decoded for this alone, but a bitmap's are the caller's.
  if (picture instanceof Frame) freeNow(samples.data);
  return { image };
}

/** As 8-bit sRGB, grey or black and white, at no more than `size`. */
export async function encodeAgain(picture: Picture, size: Size, options: EncodeOptions): Promise<EncodedImage> {
  const isMono = options.color === 'mono';
  const device = await (isMono ? toBilevel(picture, size, options) : toSrgb(picture, size));
  const opaque = await withoutAlpha(device);
  const samples = options.color === 'color' ? opaque : await toGray(opaque);
  const jpegQuality =
    options.jpegQuality ?? (picture.info.isLossy && options.maxDpi ? RESAMPLED_JPEG_QUALITY : undefined);
  const image = await compress(samples, { hasFewColors: device.isBilevel, jpegQuality });
  return { ...image, mask: await compressAlpha(device) };
}

async function toGray(samples: Samples): Promise<Samples> {
  if (samples.color === 'gray') return samples;
  const data = new Uint8Array(samples.width * samples.height);
  await inSlices(data.length, 1, (from, to) =>
    rgbToGray(samples.data.subarray(from * 3), data.subarray(from), to - from),
  );
  return { ...samples, color: 'gray', data };
}
