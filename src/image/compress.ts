import { promisify } from 'node:util';
import { deflate } from 'node:zlib';
import { packFewColors } from './palette.js';
import { dataOf, pngChunks } from './png-chunks.js';
import { depthOf, splitAlpha } from './samples.js';
import { rawPipeline, spaceOf } from './sharp.js';
import { COLOR_CHANNELS, type EncodedImage, type Samples } from './types.js';

/** Higher levels take several times as long on photographs and save a few percent. */
const DEFLATE_LEVEL = 2;

export function deflateAsync(data: Uint8Array, level = 6): Promise<Buffer> {
  return promisify(deflate)(data, { level, chunkSize: 1 << 17 });
}

/** A PNG file of the samples, with no colour conversion. CMYK comes out as if it were RGBA. */
export function toPng(samples: Samples, compressionLevel = 6): Promise<Buffer> {
  const space = spaceOf(samples.color === 'gray' ? 'gray' : 'rgb', depthOf(samples));
  return rawPipeline(samples)
    .pipelineColourspace(space)
    .toColourspace(space)
    .png({ compressionLevel, adaptiveFiltering: true })
    .toBuffer();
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
  const { opaque, alpha } = await splitAlpha(samples);
  const [image, mask] = await Promise.all([compressOpaque(opaque, options), alpha && compressOpaque(alpha, {})]);
  return { ...image, mask };
}

async function compressOpaque(samples: Samples, { hasFewColors, jpegQuality }: CompressOptions): Promise<EncodedImage> {
  const { width, height, color, icc } = samples;
  const image = { width, height, color, icc, depth: depthOf(samples), filter: 'FlateDecode' } as const;
  const packed = hasFewColors ? await packFewColors(samples) : undefined;
  if (packed) {
    const { depth, palette } = packed;
    return { ...image, depth, palette, color: palette ? 'rgb' : 'gray', chunks: [await deflateAsync(packed.rows)] };
  }
  if (jpegQuality) return { ...image, filter: 'DCTDecode', chunks: [await toJpeg(samples, jpegQuality)] };
  // A PNG's data is Flate with a predictor, just as PDF takes it, and sharp makes it off the main thread.
  const chunks = dataOf(pngChunks(await toPng(samples, DEFLATE_LEVEL), false), 'IDAT');
  return {
    ...image,
    chunks,
    parameters: { Predictor: 15, Colors: COLOR_CHANNELS[color], BitsPerComponent: image.depth, Columns: width },
  };
}
