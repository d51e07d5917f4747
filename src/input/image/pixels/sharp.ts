import type { Channels, Sharp, SharpOptions } from 'sharp';
import { lazy } from '../../../support/lazy.js';
import { asBuffer } from '../../../support/bytes.js';
import { suitableProfile } from '../containers/icc.js';
import { channelsOf, copyView, depthOf, orientationMatrix, viewThrough } from './samples.js';
import type { ColorModel, Samples } from '../../types.js';
import { uncompressedTiff } from '../containers/tiff-writer.js';

type Library = (input: ArrayBufferView, options: SharpOptions) => Sharp;

const library = lazy<Library>('sharp', 'the image library sharp');

/** Inputs are always buffers: given a path, librsvg would follow an SVG's references to other files. */
export function sharp(input: Uint8Array | Uint16Array, options: SharpOptions = {}): Sharp {
  // Our own limit on pixels has been applied by now.
  return library()(input, { limitInputPixels: false, failOn: 'error', ...options });
}

export function spaceOf(color: ColorModel, depth: number): string {
  if (color === 'cmyk') return 'cmyk';
  if (depth > 8) return color === 'gray' ? 'grey16' : 'rgb16';
  return color === 'gray' ? 'b-w' : 'srgb';
}

/** Samples as bare channels: sharp will take four for RGBA, whatever they are. */
export function rawPipeline(samples: Samples): Sharp {
  const { width, height, data } = samples;
  return sharp(data, { raw: { width, height, channels: channelsOf(samples) as Channels } });
}

/** Samples with their meaning. Raw input can't carry a profile or be CMYK, so those travel as a TIFF. */
export function pipelineOf(samples: Samples): Sharp {
  const icc = suitableProfile(samples.icc, samples.color);
  const isPlain = !icc && samples.color !== 'cmyk' && depthOf(samples) === 8;
  return isPlain ? rawPipeline(samples) : sharp(uncompressedTiff({ ...samples, icc }));
}

/** Runs a pipeline to raw samples in the given colour model and depth. For `freeNow` to work on them, they cost a copy. */
export async function readSamples(
  pipeline: Sharp,
  color: ColorModel,
  depth: number,
  hasAlpha: boolean,
  canBeFreed = false,
): Promise<Samples> {
  // sharp drops the alpha of raw 8-bit grey, so that comes as RGBA.
  const viaRgba = color === 'gray' && hasAlpha && depth <= 8;
  const raw = pipeline
    .toColourspace(viaRgba ? 'srgb' : spaceOf(color, depth))
    .raw({ depth: depth > 8 ? 'ushort' : 'uchar' });
  const { data: bytes, info } = await (canBeFreed ? raw.toUint8Array() : raw.toBuffer({ resolveWithObject: true }));
  const data = asBuffer(bytes);
  const { width, height, channels } = info;
  const samples: Samples = {
    width,
    height,
    color: viaRgba ? 'rgb' : color,
    hasAlpha: channels > channelsOf({ color: viaRgba ? 'rgb' : color, hasAlpha: false }),
    data: depth > 8 ? new Uint16Array(data.buffer, data.byteOffset, data.length / 2) : data,
  };
  if (channels !== channelsOf(samples)) throw new Error(`it has ${channels} channels`);
  if (!viaRgba) return samples;
  const fromBlue = { ...viewThrough(samples, orientationMatrix()), start: 2 };
  return { ...samples, color, data: await copyView(samples, fromBlue, 1 + Number(samples.hasAlpha)) };
}

/** Decodes with no colour conversion, keeping the depth and the profile. The pipeline must ignore the profile. */
export async function decodeExactly(pipeline: Sharp): Promise<Samples> {
  const { space, depth, hasAlpha, icc } = await pipeline.metadata();
  const bits = depth === 'ushort' ? 16 : 8;
  const isPlain = ['srgb', 'rgb16', 'b-w', 'grey16', 'cmyk'].includes(space);
  // Lab and floating-point images have no PDF form that readers agree on.
  if (!isPlain) return readSamples(pipeline, 'rgb', 16, hasAlpha);
  const color = space === 'cmyk' ? 'cmyk' : grayOrRgb(space);
  return { ...(await readSamples(pipeline.pipelineColourspace(space), color, bits, hasAlpha, true)), icc };
}

export function grayOrRgb(space: string): ColorModel {
  return space === 'b-w' || space === 'grey16' ? 'gray' : 'rgb';
}
