import { inSlices } from '../../support/async.js';
import { startsWith } from '../bytes.js';
import { PER_METRE, densityOf } from '../density.js';
import { corrupt, truncated, unsupported } from '../read-errors.js';
import { unpack } from '../pixels/samples.js';
import type { Codec, FrameInfo, Samples } from '../types.js';

const FILE_HEADER = 14;
const LONGEST_HEADER = FILE_HEADER + 124;
const CORE_HEADER = 12;
const OS2_HEADER = 64;
const COMPRESSION = { none: 0, rle8: 1, rle4: 2, bitFields: 3, alphaBitFields: 6 };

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

function parseHeader(start: Buffer): Header {
  const size = start.length >= FILE_HEADER + 4 ? start.readUInt32LE(FILE_HEADER) : Infinity;
  if (start.length < FILE_HEADER + size) throw truncated('the BMP ends inside its header');
  const isCore = size === CORE_HEADER;
  const field = (at: number): number => (at + 4 <= size ? start.readInt32LE(FILE_HEADER + at) : 0);
  const [width, height] = isCore ? [start.readUInt16LE(18), start.readUInt16LE(20)] : [field(4), field(8)];
  const bits = start.readUInt16LE(isCore ? 24 : 28);
  const compression = field(16);
  const hasMasks = size !== OS2_HEADER && [COMPRESSION.bitFields, COMPRESSION.alphaBitFields].includes(compression);
  const allowedBits = hasMasks ? [16, 32] : [[1, 2, 4, 8, 16, 24, 32], [8], [4]][compression];
  if (!allowedBits?.includes(bits)) throw unsupported(`A BMP with ${bits} bits a pixel and compression ${compression}`);

  const stored = (index: number): number => start.readUInt32LE(FILE_HEADER + 40 + index * 4);
  const hasAlphaMask =
    (size >= 56 && size !== OS2_HEADER && bits === 32) ||
    (hasMasks && (size >= 56 || compression === COMPRESSION.alphaBitFields));
  const colorMasks = hasMasks ? [0, 1, 2].map(stored) : bits === 16 ? [0x7c00, 0x3e0, 0x1f] : [0xff0000, 0xff00, 0xff];
  const masks = [...colorMasks, hasAlphaMask ? stored(3) : 0];
  const info: FrameInfo = {
    width,
    height: Math.abs(height),
    color: 'rgb',
    depth: Math.min(bits, 8),
    hasAlpha: masks[3] !== 0,
    isIndexed: bits <= 8,
    hasProfile: size >= 124 && startsWith(start, 'DEBM', FILE_HEADER + 56),
    ...densityOf(field(24), field(28), PER_METRE),
  };
  return { info, size, bits, compression, isTopDown: height < 0, dataOffset: start.readUInt32LE(10), masks };
}

/** Expands run-length data to one index a byte, in the file's row order. */
function expandRuns(file: Buffer, { info, bits, dataOffset }: Header): Uint8Array {
  const { width, height } = info;
  const indexes = new Uint8Array(width * height);
  let [x, y, at] = [0, 0, dataOffset];
  const put = (index: number): void => void (x < width && (indexes[y * width + x++] = index));
  while (y < height) {
    if (at + 2 > file.length && y === height - 1 && x === width) break;
    if (at + 2 > file.length) throw truncated('the BMP ends inside its pixels');
    const [count, value] = [file[at++], file[at++]];
    if (count > 0) for (let step = 0; step < count; step++) put(unpack(file, at - 1, step % (8 / bits), bits));
    else if (value === 0) [x, y] = [0, y + 1];
    else if (value === 1) break;
    else if (value === 2) [x, y] = [x + file[at++], y + file[at++]];
    else {
      for (let step = 0; step < value; step++) put(unpack(file, at, step, bits));
      at += Math.ceil((value * bits) / 16) * 2;
    }
  }
  return indexes;
}

type PixelReader = (row: number, x: number, out: Uint8Array, at: number) => void;

function paletteReader(file: Buffer, header: Header, rowBytes: number): PixelReader {
  const entrySize = header.size === CORE_HEADER ? 3 : 4;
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
  probe: async (reader) => ({ frames: [parseHeader(await reader.peek(0, LONGEST_HEADER)).info] }),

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
    const profileField = (at: number): number => file.readUInt32LE(FILE_HEADER + at);
    const icc = hasProfile ? file.subarray(FILE_HEADER + profileField(112)).subarray(0, profileField(116)) : undefined;
    return { width, height, color: 'rgb', hasAlpha, data, icc };
  },

  check: (file) => void checkLength(file, parseHeader(file)),
};
