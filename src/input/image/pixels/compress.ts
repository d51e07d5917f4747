import { promisify } from 'node:util';
import { constants, createDeflate, deflate, deflateSync, type ZlibOptions } from 'node:zlib';
import { awaitedLater } from '../../../support/async.js';
import { packFewColors } from './palette.js';
import { Scanlines, type ImageRows } from './predictor.js';
import { depthOf, isOpaque, withoutAlpha } from './samples.js';
import { rawPipeline, spaceOf } from './sharp.js';
import { COLOR_CHANNELS, type ColorModel, type EncodedImage, type Samples } from '../../types.js';

/** On a photograph, looking only for runs is as small as a search for matches, and twice as fast. */
const FOR_PHOTOS: ZlibOptions = { strategy: constants.Z_RLE, memLevel: 9 };
const FOR_GRAPHICS: ZlibOptions = { level: 3 };
const TRIAL_SIZE = 16 << 10;

export function deflateAsync(data: Uint8Array, options: ZlibOptions = {}): Promise<Buffer> {
  // With room for all the output, zlib need not come back to a busy main thread for more.
  return promisify(deflate)(data, { ...options, chunkSize: Math.max(1024, data.length >> 1) });
}

/** Tries both ways on a few pieces of the image. */
function suitableDeflate(lines: Scanlines, height: number): ZlibOptions {
  if (lines.lineLength * height < 16 * TRIAL_SIZE) return FOR_GRAPHICS;
  const rows = Math.ceil(TRIAL_SIZE / lines.lineLength);
  const piece = (part: number): Buffer =>
    Buffer.from(lines.read(Math.floor(height * part), rows).subarray(0, TRIAL_SIZE));
  const trial = Buffer.concat([0.2, 0.5, 0.8].map(piece));
  const [runs, matches] = [FOR_PHOTOS, FOR_GRAPHICS].map((options) => deflateSync(trial, options).length);
  return runs > trial.length / 8 && runs < matches * 1.03 ? FOR_PHOTOS : FOR_GRAPHICS;
}

/** A band at a time, so that the scanlines of a large image never exist all at once. */
async function deflateScanlines(lines: Scanlines, height: number): Promise<Buffer[]> {
  const chunkSize = Math.max(1024, lines.bandHeight * lines.lineLength);
  const stream = createDeflate({ ...suitableDeflate(lines, height), chunkSize });
  const chunks = awaitedLater(stream.toArray() as Promise<Buffer[]>);
  const write = promisify(stream.write.bind(stream)) as (data: Buffer) => Promise<void>;
  for (let top = 0; top < height; top += lines.bandHeight)
    await write(lines.read(top, Math.min(lines.bandHeight, height - top)));
  stream.end();
  return chunks;
}

/** Opaque 8-bit grey or RGB as a baseline JPEG. */
export function toJpeg(samples: Samples, quality: number, optimiseCoding = true): Promise<Buffer> {
  const chromaSubsampling = quality >= 90 ? '4:4:4' : '4:2:0';
  return rawPipeline(samples)
    .toColourspace(spaceOf(samples.color, 8))
    .jpeg({ quality, chromaSubsampling, optimiseCoding })
    .toBuffer();
}

export interface CompressOptions {
  /** The source had a palette or fewer than 8 bits, so it is worth looking for one. */
  hasFewColors?: boolean;
  /** For 8-bit grey or RGB. Default: lossless. */
  jpegQuality?: number;
}

/** Compresses decoded samples for PDF or PostScript. Alpha becomes a mask. */
export async function compress(samples: Samples, options: CompressOptions = {}): Promise<EncodedImage> {
  const [image, mask] = await Promise.all([compressColor(samples, options), compressAlpha(samples)]);
  return { ...image, icc: samples.icc, mask };
}

export async function compressAlpha(samples: Samples): Promise<EncodedImage | undefined> {
  return isOpaque(samples) ? undefined : lossless(samples, COLOR_CHANNELS[samples.color], 'gray');
}

async function compressColor(samples: Samples, { hasFewColors, jpegQuality }: CompressOptions): Promise<EncodedImage> {
  const { width, height, color } = samples;
  const packed = hasFewColors ? await packFewColors(await withoutAlpha(samples)) : undefined;
  if (packed) {
    const { depth, palette, rows } = packed;
    return {
      width,
      height,
      filter: 'FlateDecode',
      depth,
      palette,
      color: palette ? 'rgb' : 'gray',
      chunks: [await deflateAsync(rows)],
    };
  }
  if (!jpegQuality) return lossless(samples, 0, color);
  return {
    width,
    height,
    filter: 'DCTDecode',
    depth: 8,
    color,
    chunks: [await toJpeg(await withoutAlpha(samples), jpegQuality)],
  };
}

/** The channels of `color`, from this one on. */
export async function lossless(samples: ImageRows, firstChannel: number, color: ColorModel): Promise<EncodedImage> {
  const lines = new Scanlines(samples, firstChannel, COLOR_CHANNELS[color]);
  return fromScanlines({ ...samples, color, depth: depthOf(samples) }, await deflateScanlines(lines, samples.height));
}

/** Deflated PNG scanlines, which PDF and PostScript take as they are. */
export function fromScanlines(
  { width, height, color, depth, palette }: Pick<EncodedImage, 'width' | 'height' | 'color' | 'depth' | 'palette'>,
  chunks: Uint8Array[],
): EncodedImage {
  const parameters = {
    Predictor: 15,
    Colors: palette ? 1 : COLOR_CHANNELS[color],
    BitsPerComponent: depth,
    Columns: width,
  };
  return { width, height, filter: 'FlateDecode', parameters, color, depth, palette, chunks };
}
