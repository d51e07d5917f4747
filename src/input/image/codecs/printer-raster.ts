// Reads PWG Raster (PWG 5102.4) and Apple's URF, which codes its rows in the same way under a shorter header.
// It shares no code with Platen's encoders, so that it can judge them.

import { breathe } from '../../../support/async.js';
import { startsWith, type Reader } from '../../../support/bytes.js';
import type { Limits } from '../../../support/limits.js';
import { checkPageCount, checkPixelCount, corrupt, truncated, unsupported } from '../../../support/read-errors.js';
import { COLOR_CHANNELS, type Codec, type ColorModel, type Density, type FrameInfo } from '../../types.js';
import { PER_INCH, densityOf } from '../density.js';
import { allocate, unpack } from '../pixels/samples.js';

interface PageHeader {
  width: number;
  height: number;
  dpi: Density;
  bitsPerPixel: number;
  /** In `black`, unlike `gray`, a higher value is darker. */
  space: ColorModel | 'black' | undefined;
  isDuplex: boolean;
  /** Bound at the short edge. */
  isTumbled: boolean;
}

export interface RasterSide extends PageHeader {
  info: FrameInfo;
  /** Where its first row is in the file. */
  rowsAt: number;
}

interface RasterFormat {
  signature: string;
  fileHeaderSize: number;
  pageHeaderSize: number;
  /** Where in the file the number of its pages is. */
  pageCountAt: number;
  readHeader(header: Buffer): PageHeader;
}

const PWG_FIELD = {
  duplex: 272,
  xDpi: 276,
  yDpi: 280,
  tumble: 368,
  width: 372,
  height: 376,
  bitsPerPixel: 388,
  space: 400,
};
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
    pageCountAt: 456,
    readHeader: (header) => ({
      width: header.readUInt32BE(PWG_FIELD.width),
      height: header.readUInt32BE(PWG_FIELD.height),
      dpi: { x: header.readUInt32BE(PWG_FIELD.xDpi), y: header.readUInt32BE(PWG_FIELD.yDpi) },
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
    pageCountAt: 8,
    readHeader: (header) => ({
      width: header.readUInt32BE(URF_FIELD.width),
      height: header.readUInt32BE(URF_FIELD.height),
      dpi: { x: header.readUInt32BE(URF_FIELD.dpi), y: header.readUInt32BE(URF_FIELD.dpi) },
      bitsPerPixel: header[URF_FIELD.bitsPerPixel],
      space: URF_SPACES[header[URF_FIELD.space]],
      isDuplex: header[URF_FIELD.duplex] >= URF_DUPLEX.shortEdge,
      isTumbled: header[URF_FIELD.duplex] === URF_DUPLEX.shortEdge,
    }),
  },
];

/** How much of the file is read at a time. */
const WINDOW = 1 << 20;
/** For a count of pages that was not known when the file was begun, CUPS writes 0 or this. */
const UNKNOWN_COUNT = 0xffffffff;

async function formatOf(reader: Reader): Promise<RasterFormat> {
  const head = await reader.peek(0, 8);
  return FORMATS.find(({ signature }) => startsWith(head, signature))!;
}

/** The side whose header is at `offset`. */
export async function readSide(reader: Reader, offset: number): Promise<RasterSide> {
  const format = await formatOf(reader);
  const rowsAt = offset + format.pageHeaderSize;
  if (rowsAt > reader.size) throw truncated("the raster ends inside a page's header");
  const header = format.readHeader(await reader.read(offset, format.pageHeaderSize));
  const { width, height, dpi, bitsPerPixel, space } = header;
  if (!space) throw unsupported("The raster's colour space");
  const color = space === 'black' ? 'gray' : space;
  const depth = bitsPerPixel / COLOR_CHANNELS[color];
  if (depth !== 8 && depth !== 16 && !(depth === 1 && color === 'gray'))
    throw unsupported(`A ${color} raster of ${bitsPerPixel} bits a pixel`);
  const info = { width, height, color, depth, hasAlpha: false, offset, ...densityOf(dpi.x, dpi.y, PER_INCH) };
  return { ...header, info, rowsAt };
}

function rowBytesOf({ width, bitsPerPixel }: PageHeader): number {
  return Math.ceil((width * bitsPerPixel) / 8);
}

/**
 * Unpacks the row that starts at `from`, or only passes over it if there is no `row`. Gives the position after it.
 * A code below 128 repeats the next unit; one above it is followed by units as they are.
 */
function unpackRow(data: Buffer, from: number, side: RasterSide, row: Buffer | undefined): number {
  const unit = Math.ceil(side.bitsPerPixel / 8);
  const rowBytes = rowBytesOf(side);
  let next = from;
  for (let at = 0; at < rowBytes;) {
    if (next >= data.length) throw truncated('the raster ends inside a page');
    const code = data[next++];
    if (code === REST_IS_WHITE) {
      row?.fill(side.space === 'black' || side.space === 'cmyk' ? 0 : 0xff, at);
      break;
    }
    const isRepeat = code < REST_IS_WHITE;
    const length = (isRepeat ? code + 1 : 257 - code) * unit;
    const coded = isRepeat ? unit : length;
    if (at + length > rowBytes) throw corrupt('a row of the raster is wider than its header says');
    if (next + coded > data.length) throw truncated('the raster ends inside a page');
    // A repeat reads on from what it has just written.
    for (let index = 0; row && index < length; index++)
      row[at + index] = index < coded ? data[next + index] : row[at + index - unit];
    next += coded;
    at += length;
  }
  return next;
}

/** Goes through a side's rows, and gives the position after them. `take` gets each row, and how often it is repeated. */
async function readRows(
  reader: Reader,
  side: RasterSide,
  take?: (row: Buffer, y: number, count: number) => void,
): Promise<number> {
  const row = take && Buffer.alloc(rowBytesOf(side));
  // At worst, each byte has a code before it.
  const longestRow = 1 + 2 * rowBytesOf(side);
  let position = side.rowsAt;
  for (let y = 0; y < side.height;) {
    const data = await reader.peek(position, longestRow + Math.min(WINDOW, longestRow * (side.height - y)));
    const isLast = position + data.length === reader.size;
    let at = 0;
    do {
      if (at === data.length) throw truncated('the raster ends inside a page');
      const count = data[at] + 1;
      if (y + count > side.height) throw corrupt('a page of the raster has more rows than its header says');
      at = unpackRow(data, at + 1, side, row);
      take?.(row!, y, count);
      y += count;
    } while (y < side.height && (isLast || at + longestRow <= data.length));
    position += at;
    await breathe();
  }
  return position;
}

/** No header says where the next page starts, so every row is passed over. */
async function findPages(reader: Reader, limits: Limits): Promise<FrameInfo[]> {
  const frames: FrameInfo[] = [];
  let offset = (await formatOf(reader)).fileHeaderSize;
  do {
    const side = await readSide(reader, offset);
    checkPageCount(frames.push(side.info), limits);
    checkPixelCount(side.width, side.height, limits);
    offset = await readRows(reader, side);
  } while (offset < reader.size);
  return frames;
}

export const printerRaster: Codec = {
  async probe(reader, limits) {
    const frames = await findPages(reader, limits);
    const stated = (await reader.read((await formatOf(reader)).pageCountAt, 4)).readUInt32BE();
    const isShort = stated > frames.length && stated !== UNKNOWN_COUNT;
    return { frames, caveats: isShort ? [`it should have ${stated} pages, but ends after ${frames.length}.`] : [] };
  },

  decode: ({ bytes, info }) =>
    bytes.withReader(async (reader) => {
      const side = await readSide(reader, info.offset!);
      const { width, height, color, depth } = info;
      const length = width * COLOR_CHANNELS[color];
      const data = allocate(depth, length * height);
      await readRows(reader, side, (row, y, count) => {
        const start = y * length;
        if (side.space === 'black') for (let at = 0; at < row.length; at++) row[at] ^= 0xff;
        if (depth === 8) data.set(row, start);
        else if (depth === 16) for (let x = 0; x < length; x++) data[start + x] = row.readUInt16BE(x * 2);
        else for (let x = 0; x < length; x++) data[start + x] = unpack(row, 0, x, 1) * 0xff;
        for (let copy = 1; copy < count; copy++) data.copyWithin(start + copy * length, start, start + length);
      });
      return { width, height, color, hasAlpha: false, data };
    }),
};
