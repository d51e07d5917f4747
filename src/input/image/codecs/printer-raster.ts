// Reads PWG Raster (PWG 5102.4) and Apple's URF, which codes its rows in the same way under a shorter header.
// It shares no code with Platen's encoders, so that it can judge them.

import { checkPixelCount, corrupt, truncated, unsupported } from '../../../support/read-errors.js';
import { COLOR_CHANNELS, type ColorModel, type Samples } from '../../types.js';
import { DEFAULT_LIMITS } from '../../../support/limits.js';

interface PageHeader {
  width: number;
  height: number;
  dpi: number;
  bitsPerPixel: number;
  /** In `black`, unlike `gray`, a higher value is darker. */
  space: ColorModel | 'black' | undefined;
  isDuplex: boolean;
  /** Bound at the short edge. */
  isTumbled: boolean;
}

export interface RasterSide extends Pick<PageHeader, 'dpi' | 'isDuplex' | 'isTumbled'> {
  /** With 8 bits a channel. */
  samples: Samples;
}

interface RasterFormat {
  signature: string;
  fileHeaderSize: number;
  pageHeaderSize: number;
  readHeader(header: Buffer): PageHeader;
}

const PWG_FIELD = { duplex: 272, dpi: 276, tumble: 368, width: 372, height: 376, bitsPerPixel: 388, space: 400 };
const PWG_SPACES: Record<number, PageHeader['space']> = {
  0: 'gray',
  1: 'rgb',
  3: 'black',
  6: 'cmyk',
  18: 'gray',
  19: 'rgb',
  20: 'rgb',
};
const URF_FIELD = { bitsPerPixel: 0, space: 1, duplex: 2, width: 12, height: 16, dpi: 20 };
const URF_SPACES: Record<number, ColorModel> = { 0: 'gray', 1: 'rgb', 3: 'rgb', 4: 'gray', 5: 'rgb', 6: 'cmyk' };
const URF_DUPLEX = { shortEdge: 2, longEdge: 3 };
/** In place of a run's length: the rest of the row is white. */
const REST_IS_WHITE = 128;

const FORMATS: RasterFormat[] = [
  {
    signature: 'RaS2',
    fileHeaderSize: 4,
    pageHeaderSize: 1796,
    readHeader: (header) => ({
      width: header.readUInt32BE(PWG_FIELD.width),
      height: header.readUInt32BE(PWG_FIELD.height),
      dpi: header.readUInt32BE(PWG_FIELD.dpi),
      bitsPerPixel: header.readUInt32BE(PWG_FIELD.bitsPerPixel),
      space: PWG_SPACES[header.readUInt32BE(PWG_FIELD.space)],
      isDuplex: header.readUInt32BE(PWG_FIELD.duplex) !== 0,
      isTumbled: header.readUInt32BE(PWG_FIELD.tumble) !== 0,
    }),
  },
  {
    signature: 'UNIRAST\0',
    fileHeaderSize: 12,
    pageHeaderSize: 32,
    readHeader: (header) => ({
      width: header.readUInt32BE(URF_FIELD.width),
      height: header.readUInt32BE(URF_FIELD.height),
      dpi: header.readUInt32BE(URF_FIELD.dpi),
      bitsPerPixel: header[URF_FIELD.bitsPerPixel],
      space: URF_SPACES[header[URF_FIELD.space]],
      isDuplex: header[URF_FIELD.duplex] >= URF_DUPLEX.shortEdge,
      isTumbled: header[URF_FIELD.duplex] === URF_DUPLEX.shortEdge,
    }),
  },
];

type Take = (length: number) => Buffer;

function formatOf(data: Buffer): RasterFormat | undefined {
  return FORMATS.find(({ signature }) => data.toString('latin1', 0, signature.length) === signature);
}

export function isRasterFile(data: Buffer): boolean {
  return formatOf(data) !== undefined;
}

export function* readRaster(data: Buffer): Generator<RasterSide> {
  const format = formatOf(data);
  if (!format) throw corrupt('it is neither PWG Raster nor URF');
  let at = 0;
  const take: Take = (length) => {
    at += length;
    if (at > data.length) throw truncated('the raster ends inside a page');
    return data.subarray(at - length, at);
  };
  take(format.fileHeaderSize);
  while (at < data.length) {
    const header = format.readHeader(take(format.pageHeaderSize));
    yield { ...header, samples: readPixels(header, take) };
  }
}

function readPixels({ width, height, bitsPerPixel, space }: PageHeader, take: Take): Samples {
  if (!space) throw unsupported("the raster's colour space");
  const color = space === 'black' ? 'gray' : space;
  const channels = COLOR_CHANNELS[color];
  const depth = bitsPerPixel / channels;
  if (bitsPerPixel !== 1 && depth !== 8 && depth !== 16) throw unsupported(`a raster of ${bitsPerPixel} bits a pixel`);
  if (width === 0 || height === 0 || depth < 1) throw corrupt('a page of the raster has an impossible size or depth');
  checkPixelCount(width, height, DEFAULT_LIMITS);

  const packed = Buffer.alloc(Math.ceil((width * bitsPerPixel) / 8));
  const white = space === 'black' || space === 'cmyk' ? 0 : 0xff;
  const rowLength = width * channels;
  const data = Buffer.alloc(rowLength * height);
  for (let y = 0; y < height;) {
    const count = take(1)[0] + 1;
    if (y + count > height) throw corrupt('a page of the raster has more rows than its header says');
    unpackRow(packed, Math.ceil(bitsPerPixel / 8), white, take);
    const row = toEightBits(packed, rowLength, depth);
    data.fill(space === 'black' ? row.map((value) => 0xff - value) : row, y * rowLength, (y + count) * rowLength);
    y += count;
  }
  return { width, height, color, hasAlpha: false, data };
}

/** A code below 128 repeats the next unit; one above it is followed by units as they are. */
function unpackRow(row: Buffer, unit: number, white: number, take: Take): void {
  for (let at = 0; at < row.length;) {
    const code = take(1)[0];
    if (code === REST_IS_WHITE) return void row.fill(white, at);
    const isRepeat = code < REST_IS_WHITE;
    const length = (isRepeat ? code + 1 : 257 - code) * unit;
    if (at + length > row.length) throw corrupt('a row of the raster is wider than its header says');
    row.fill(take(isRepeat ? unit : length), at, at + length);
    at += length;
  }
}

function toEightBits(row: Buffer, length: number, depth: number): Uint8Array {
  if (depth === 8) return row;
  const samples = new Uint8Array(length);
  if (depth === 16) return samples.map((_, index) => row[index * 2]);
  return samples.map((_, index) => (row[index >> 3] & (0x80 >> (index & 7)) ? 0xff : 0));
}
