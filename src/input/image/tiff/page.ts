// What a TIFF directory says of its page, with the gaps that writers leave filled as libtiff fills them.
import type { Size } from '../../../geometry/rect.js';
import { TAG, type TiffDirectory } from '../containers/tiff-directory.js';
import { corrupt, unsupported } from '../../../support/read-errors.js';
import { COLOR_CHANNELS, type ColorModel } from '../../types.js';

export const COMPRESSION = {
  none: 1,
  huffmanRuns: 2,
  group3: 3,
  group4: 4,
  lzw: 5,
  oldJpeg: 6,
  jpeg: 7,
  deflate: 8,
  wordAlignedRuns: 32771,
  packBits: 32773,
  oldDeflate: 32946,
  webp: 50001,
} as const;

export const PHOTOMETRIC = {
  whiteIsZero: 0,
  blackIsZero: 1,
  rgb: 2,
  palette: 3,
  separated: 5,
  yCbCr: 6,
  lab: 8,
  iccLab: 9,
  logLuminance: 32844,
  logLuv: 32845,
} as const;

export const SAMPLE_FORMAT = { unsigned: 1, signed: 2, float: 3, undefined: 4 } as const;
export const PREDICTOR = { none: 1, horizontal: 2, floatingPoint: 3 } as const;
export const EXTRA_SAMPLE = { unspecified: 0, premultipliedAlpha: 1, alpha: 2 } as const;

const PLANAR = 2;
const LEAST_SIGNIFICANT_BIT_FIRST = 2;
const FAX: number[] = [COMPRESSION.huffmanRuns, COMPRESSION.group3, COMPRESSION.group4, COMPRESSION.wordAlignedRuns];
const TAKES_PREDICTOR: number[] = [COMPRESSION.lzw, COMPRESSION.deflate, COMPRESSION.oldDeflate];
const ONE_CHANNEL: number[] = [
  PHOTOMETRIC.whiteIsZero,
  PHOTOMETRIC.blackIsZero,
  PHOTOMETRIC.palette,
  PHOTOMETRIC.logLuminance,
];

export interface TiffPage extends Size {
  directory: TiffDirectory;
  compression: number;
  photometric: number;
  predictor: number;
  sampleFormat: number;
  /** Bits in each sample. */
  depth: number;
  /** Samples in each pixel, and how many of them hold its colour. */
  channels: number;
  colorChannels: number;
  alpha?: { channel: number; isPremultiplied: boolean };
  /** 1, or `channels` when each is stored apart. */
  planes: number;
  hasReversedBits: boolean;
  isTiled: boolean;
  /** The size of a whole strip or tile. */
  block: Size;
}

export function isFax({ compression }: Pick<TiffPage, 'compression'>): boolean {
  return FAX.includes(compression);
}

export function isJpeg({ compression }: TiffPage): boolean {
  return compression === COMPRESSION.jpeg || compression === COMPRESSION.oldJpeg;
}

export function isLab({ photometric }: TiffPage): boolean {
  return photometric === PHOTOMETRIC.lab || photometric === PHOTOMETRIC.iccLab;
}

/** The colour model of the decoded page. */
export function colorOf({ photometric }: Pick<TiffPage, 'photometric'>): ColorModel {
  if (photometric === PHOTOMETRIC.separated) return 'cmyk';
  return photometric <= PHOTOMETRIC.blackIsZero ? 'gray' : 'rgb';
}

function usualPhotometric(compression: number, channels: number): number {
  if (channels >= 3) return compression === COMPRESSION.jpeg ? PHOTOMETRIC.yCbCr : PHOTOMETRIC.rgb;
  return isFax({ compression }) ? PHOTOMETRIC.whiteIsZero : PHOTOMETRIC.blackIsZero;
}

/** Other extra channels, such as a scanner's infrared or an editor's saved selection, are not part of the picture. */
function alphaAmong(extraSamples: number[], colorChannels: number, channels: number): TiffPage['alpha'] {
  // Without the field, what follows the colour is alpha.
  const kinds = extraSamples.length > 0 ? extraSamples : [EXTRA_SAMPLE.alpha];
  const index = kinds.findIndex((kind) => kind !== EXTRA_SAMPLE.unspecified);
  if (index < 0 || colorChannels + index >= channels) return undefined;
  return { channel: colorChannels + index, isPremultiplied: kinds[index] === EXTRA_SAMPLE.premultipliedAlpha };
}

async function blockSize(directory: TiffDirectory, { width, height }: Size, planes: number): Promise<Size> {
  if (directory.has(TAG.tileWidth))
    return { width: await directory.number(TAG.tileWidth), height: await directory.number(TAG.tileHeight) };
  const rows = (await directory.number(TAG.rowsPerStrip)) || height;
  const isOneStrip = directory.count(TAG.stripOffsets) <= planes;
  return { width, height: isOneStrip ? height : Math.min(rows, height) };
}

export async function readPage(directory: TiffDirectory): Promise<TiffPage> {
  const size = { width: await directory.number(TAG.width), height: await directory.number(TAG.height) };
  const compression = (await directory.number(TAG.compression)) || COMPRESSION.none;
  const channels = (await directory.number(TAG.samplesPerPixel)) || 1;
  const [depth = 1, ...otherDepths] = (await directory.numbers(TAG.bitsPerSample)).slice(0, channels);
  if (otherDepths.some((other) => other !== depth)) throw unsupported('A TIFF whose channels differ in depth');
  const photometric = await directory.number(TAG.photometric, usualPhotometric(compression, channels));
  const colorChannels = ONE_CHANNEL.includes(photometric) ? 1 : COLOR_CHANNELS[colorOf({ photometric })];
  const planes = (await directory.number(TAG.planarConfiguration)) === PLANAR ? channels : 1;
  const block = await blockSize(directory, size, planes);
  const counts = [size.width, size.height, block.width, block.height, channels, depth];
  if (!counts.every((count) => Number.isInteger(count) && count > 0)) throw corrupt('a TIFF page has no valid size');
  const sampleFormat = (await directory.number(TAG.sampleFormat)) || SAMPLE_FORMAT.unsigned;
  const predictor = TAKES_PREDICTOR.includes(compression) ? await directory.number(TAG.predictor) : 0;
  return {
    ...size,
    directory,
    compression,
    photometric,
    predictor: predictor || PREDICTOR.none,
    sampleFormat: sampleFormat === SAMPLE_FORMAT.undefined ? SAMPLE_FORMAT.unsigned : sampleFormat,
    depth,
    channels,
    colorChannels,
    alpha: alphaAmong(await directory.numbers(TAG.extraSamples), colorChannels, channels),
    planes,
    hasReversedBits: (await directory.number(TAG.fillOrder)) === LEAST_SIGNIFICANT_BIT_FIRST,
    isTiled: directory.has(TAG.tileWidth),
    block,
  };
}

/** How many luma samples share one pair of chroma samples, across and down. */
export async function subsamplingOf({ directory, photometric }: TiffPage): Promise<{ across: number; down: number }> {
  if (photometric !== PHOTOMETRIC.yCbCr) return { across: 1, down: 1 };
  const [across = 2, down = 2] = await directory.numbers(TAG.chromaSubsampling);
  if (![across, down].every((factor) => [1, 2, 4].includes(factor))) throw corrupt('its subsampling is not valid');
  return { across, down };
}
