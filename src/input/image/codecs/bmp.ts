// Windows and OS/2 bitmaps, which sharp does not read.
import { inSlices } from '../../../support/async.js';
import { startsWith } from '../../../support/bytes.js';
import { PER_METRE, densityOf } from '../density.js';
import { corrupt, truncated, unsupported } from '../../../support/read-errors.js';
import { unpack } from '../pixels/samples.js';
import type { Codec, FrameInfo, Samples } from '../../types.js';

const FILE_HEADER = 14;
/** The second header's size tells its version. Each of Windows' adds fields to the one before. */
const SIZE = { core: 12, shortOs2: 16, info: 40, v2: 52, v3: 56, os2: 64, v4: 108, v5: 124 };
/** Offsets in the file. */
const FIELD = {
  dataOffset: 10,
  size: 14,
  width: 18,
  height: 22,
  bits: 28,
  compression: 30,
  xDensity: 38,
  yDensity: 42,
  masks: 54,
  colorSpace: 70,
  profileOffset: 126,
  profileLength: 130,
};
const CORE_FIELD = { width: 18, height: 20, bits: 24 };
const EMBEDDED_PROFILE = 'DEBM';
const COMPRESSION = { none: 0, rle8: 1, rle4: 2, bitFields: 3, alphaBitFields: 6 };
const BITS_BY_COMPRESSION = [[1, 2, 4, 8, 16, 24, 32], [8], [4]];
/** What follows a count of zero in run-length data. Larger values count pixels that are stored as they are. */
const ESCAPE = { endOfRow: 0, endOfImage: 1, move: 2 };

interface Header {
  info: FrameInfo;
  size: number;
  bits: number;
  compression: number;
  isTopDown: boolean;
  dataOffset: number;
  /** Red, green, blue and alpha. */
  masks: number[];
}

export function isBmp(head: Buffer): boolean {
  if (!startsWith(head, 'BM') || head.length < FIELD.size + 4) return false;
  return Object.values(SIZE).includes(head.readUInt32LE(FIELD.size));
}

function parseHeader(start: Buffer): Header {
  const size = start.length >= FIELD.size + 4 ? start.readUInt32LE(FIELD.size) : Infinity;
  if (start.length < FILE_HEADER + size) throw truncated('the BMP ends inside its header');
  const field = (at: number): number => (at + 4 <= FILE_HEADER + size ? start.readInt32LE(at) : 0);
  const [width, height, bits] =
    size === SIZE.core
      ? [CORE_FIELD.width, CORE_FIELD.height, CORE_FIELD.bits].map((at) => start.readUInt16LE(at))
      : [field(FIELD.width), field(FIELD.height), start.readUInt16LE(FIELD.bits)];
  const compression = field(FIELD.compression);
  const hasMasks = size !== SIZE.os2 && [COMPRESSION.bitFields, COMPRESSION.alphaBitFields].includes(compression);
  const allowedBits = hasMasks ? [16, 32] : BITS_BY_COMPRESSION[compression];
  if (!allowedBits?.includes(bits)) throw unsupported(`A BMP with ${bits} bits a pixel and compression ${compression}`);

  const storedMask = (index: number): number => start.readUInt32LE(FIELD.masks + index * 4);
  const hasAlphaMask =
    (size >= SIZE.v3 && size !== SIZE.os2 && bits === 32) ||
    (hasMasks && (size >= SIZE.v3 || compression === COMPRESSION.alphaBitFields));
  const usualMasks = bits === 16 ? [0x7c00, 0x3e0, 0x1f] : [0xff0000, 0xff00, 0xff];
  const alphaMask = hasAlphaMask ? storedMask(3) : 0;
  const masks = [...(hasMasks ? [0, 1, 2].map(storedMask) : usualMasks), alphaMask];
  const info: FrameInfo = {
    width,
    height: Math.abs(height),
    color: 'rgb',
    depth: Math.min(bits, 8),
    hasAlpha: alphaMask !== 0,
    isIndexed: bits <= 8,
    hasProfile: size >= SIZE.v5 && startsWith(start, EMBEDDED_PROFILE, FIELD.colorSpace),
    ...densityOf(field(FIELD.xDensity), field(FIELD.yDensity), PER_METRE),
  };
  const dataOffset = start.readUInt32LE(FIELD.dataOffset);
  return { info, size, bits, compression, isTopDown: height < 0, dataOffset, masks };
}

/** Expands run-length data to one index a byte, in the file's row order. */
function expandRuns(file: Buffer, { info, bits, dataOffset }: Header): Uint8Array {
  const { width, height } = info;
  const indexes = new Uint8Array(width * height);
  let [x, y, at] = [0, 0, dataOffset];
  const put = (index: number): void => {
    if (x >= width) return;
    indexes[y * width + x] = index;
    x++;
  };
  while (y < height) {
    if (at + 2 > file.length && y === height - 1 && x === width) break;
    if (at + 2 > file.length) throw truncated('the BMP ends inside its pixels');
    const [count, value] = [file[at], file[at + 1]];
    at += 2;
    if (count > 0) for (let step = 0; step < count; step++) put(unpack(file, at - 1, step % (8 / bits), bits));
    else if (value === ESCAPE.endOfRow) [x, y] = [0, y + 1];
    else if (value === ESCAPE.endOfImage) break;
    else if (value === ESCAPE.move) [x, y, at] = [x + (file[at] ?? 0), y + (file[at + 1] ?? 0), at + 2];
    else {
      for (let step = 0; step < value; step++) put(unpack(file, at, step, bits));
      at += Math.ceil((value * bits) / 16) * 2;
    }
  }
  return indexes;
}

function profileIn(file: Buffer): Buffer {
  const start = FILE_HEADER + file.readUInt32LE(FIELD.profileOffset);
  return file.subarray(start, start + file.readUInt32LE(FIELD.profileLength));
}

type PixelReader = (row: number, x: number, out: Uint8Array, at: number) => void;

function paletteReader(file: Buffer, header: Header, rowBytes: number): PixelReader {
  const entrySize = header.size === SIZE.core ? 3 : 4;
  const palette = Buffer.concat([file.subarray(FILE_HEADER + header.size, header.dataOffset)], 256 * entrySize);
  const runs = header.compression === COMPRESSION.none ? undefined : expandRuns(file, header);
  return (row, x, out, at) => {
    const index = runs
      ? runs[row * header.info.width + x]
      : unpack(file, header.dataOffset + row * rowBytes, x, header.bits);
    for (let channel = 0; channel < 3; channel++) out[at + channel] = palette[index * entrySize + 2 - channel];
  };
}

function maskReader(file: Buffer, { masks, bits, dataOffset, info }: Header, rowBytes: number): PixelReader {
  const used = masks.slice(0, info.hasAlpha ? 4 : 3);
  const bytes = bits / 8;
  return (row, x, out, at) => {
    const pixel = file.readUIntLE(dataOffset + row * rowBytes + x * bytes, bytes);
    for (let channel = 0; channel < used.length; channel++) {
      out[at + channel] = Math.round((((pixel & used[channel]) >>> 0) * 255) / used[channel]);
    }
  };
}

function checkLength(file: Buffer, { info, bits, compression, dataOffset, size }: Header): number {
  const rowBytes = Math.ceil((info.width * bits) / 32) * 4;
  if (dataOffset < FILE_HEADER + size) throw corrupt('its pixels start inside its header');
  const isPacked = compression === COMPRESSION.rle8 || compression === COMPRESSION.rle4;
  const end = dataOffset + rowBytes * (info.height - 1) + Math.ceil((info.width * bits) / 8);
  if (!isPacked && end > file.length) throw truncated('the BMP ends inside its pixels');
  return rowBytes;
}

export const bmp: Codec = {
  probe: async (reader) => ({ frames: [parseHeader(await reader.peek(0, FILE_HEADER + SIZE.v5)).info] }),

  async decode({ bytes }): Promise<Samples> {
    const file = await bytes.all();
    const header = parseHeader(file);
    const rowBytes = checkLength(file, header);
    const { width, height, hasAlpha, isIndexed, hasProfile } = header.info;
    const channels = hasAlpha ? 4 : 3;
    const read = (isIndexed ? paletteReader : maskReader)(file, header, rowBytes);
    const data = new Uint8Array(width * height * channels);
    await inSlices(height, width * 4, (top, bottom) => {
      for (let y = top; y < bottom; y++) {
        const row = header.isTopDown ? y : height - 1 - y;
        for (let x = 0; x < width; x++) read(row, x, data, (y * width + x) * channels);
      }
    });
    // Many writers declare an alpha channel and leave it at zero; viewers show those as opaque.
    if (hasAlpha && data.every((value, at) => at % 4 < 3 || value === 0)) {
      for (let at = 3; at < data.length; at += 4) data[at] = 255;
    }
    const icc = hasProfile ? profileIn(file) : undefined;
    return { width, height, color: 'rgb', hasAlpha, data, icc };
  },

  check: (file) => checkLength(file, parseHeader(file)),
};
