import * as check from '../../../support/check.js';
import { invalidOption } from '../../../support/errors.js';
import { asBuffer } from '../../../support/bytes.js';
import { allocate, channelsOf, unpackWide } from './samples.js';
import { COLOR_CHANNELS, type ColorModel, type Samples } from '../../types.js';

const PIXEL_LAYOUTS = [
  'gray',
  'graya',
  'agray',
  'rgb',
  'bgr',
  'rgba',
  'bgra',
  'argb',
  'abgr',
  'rgbx',
  'bgrx',
  'xrgb',
  'xbgr',
  'cmyk',
  'cmyka',
  'acmyk',
  'indexed',
] as const;
/** The order of the channels in memory. `a` is alpha; `x` is padding. */
export type PixelLayout = (typeof PIXEL_LAYOUTS)[number];

/** Pixels in memory, and how they are laid out. */
export interface RawPixels {
  /** It is copied. A Uint16Array means 16 bits a channel, and a Float32Array values from 0 to 1. */
  data: Uint8Array | Uint8ClampedArray | Uint16Array | Float32Array;
  /** In pixels. */
  width: number;
  /** In pixels. */
  height: number;
  /** Default `'rgba'`, as a canvas gives it. */
  layout?: PixelLayout;
  /** Bits a channel: 1 to 16, packed most significant first in a byte array, or 32 for float. Default: by the type of `data`. */
  depth?: number;
  /** Of 16-bit and float values in a byte array. Default `'little'`. */
  byteOrder?: 'little' | 'big';
  /** Default: no padding. */
  bytesPerRow?: number;
  /** The colours have been multiplied by alpha. Default false. */
  premultiplied?: boolean;
  /** For `'indexed'`: red, green and blue bytes for each index. */
  palette?: Uint8Array | readonly number[];
  /** For each colour channel, the values (0 to 1) that its lowest and highest samples stand for. `[1, 0]` inverts grey. */
  decode?: readonly number[];
}

const isPixelArray = (value: unknown): boolean =>
  [Uint8Array, Uint8ClampedArray, Uint16Array, Float32Array].some((type) => value instanceof type);

export const RAW_FIELDS = {
  data: check.satisfying<RawPixels['data']>('a Uint8Array, Uint16Array or Float32Array', isPixelArray),
  width: check.integer(1),
  height: check.integer(1),
  layout: check.oneOf(PIXEL_LAYOUTS, { grey: 'gray' }),
  depth: check.integer(1, 32),
  byteOrder: check.oneOf(['little', 'big']),
  bytesPerRow: check.integer(1),
  premultiplied: check.flag,
  palette: (value: unknown, field: string) =>
    value instanceof Uint8Array ? value : check.listOf(check.integer(0, 255))(value, field),
  decode: check.listOf(check.number()),
};

/** One letter for each channel, so grey is "w", for white, and an index is "i". */
const CHANNEL_LETTERS: Record<ColorModel, string> = { gray: 'w', rgb: 'rgb', cmyk: 'cmyk' };

function colorOfLetters(letters: string): ColorModel {
  if (letters.includes('w')) return 'gray';
  return letters.includes('k') ? 'cmyk' : 'rgb';
}

/** Reads the value at `index` of the row that starts at byte `row`. */
function valueReader(bytes: Buffer, depth: number, isBigEndian: boolean): (row: number, index: number) => number {
  if (depth === 8) return (row, index) => bytes[row + index];
  if (depth === 16) return (row, index) => bytes[isBigEndian ? 'readUInt16BE' : 'readUInt16LE'](row + index * 2);
  if (depth === 32) return (row, index) => bytes[isBigEndian ? 'readFloatBE' : 'readFloatLE'](row + index * 4);
  if (depth > 16) throw check.expected('depth', '1 to 16, or 32 for float', depth);
  return (row, index) => unpackWide(bytes, row, index, depth);
}

/** Brings pixels in any supported layout into ours. More than 8 bits become 16. */
export function normalizePixels(raw: RawPixels): Samples {
  const { width, height, layout = 'rgba', depth = raw.data.BYTES_PER_ELEMENT * 8, palette, decode } = raw;
  const letters = layout.replace('gray', 'w').replace('indexed', 'i');
  const color = colorOfLetters(letters);
  const shape = { width, height, color, hasAlpha: letters.includes('a') } as const;
  const bytes = asBuffer(raw.data);
  // Values of 10 or 12 bits are packed in a byte array, and one to an element in a wider one.
  const storedDepth = raw.data.BYTES_PER_ELEMENT > 1 ? raw.data.BYTES_PER_ELEMENT * 8 : depth;
  const tightRow = Math.ceil((width * letters.length * storedDepth) / 8);
  const { bytesPerRow = tightRow } = raw;
  const needed = bytesPerRow * (height - 1) + tightRow;
  const described = `${width} x ${height} ${layout} pixels of ${depth} bits a channel`;
  if (bytesPerRow < tightRow) throw check.expected('bytesPerRow', `at least ${tightRow} for ${described}`, bytesPerRow);
  if (bytes.length < needed) throw check.expected('data', `${needed} bytes for ${described}`, bytes.length);
  if (decode && (layout === 'indexed' || decode.length !== COLOR_CHANNELS[color] * 2)) {
    throw check.expected('decode', 'two numbers for each colour channel, and no palette', decode);
  }

  const read = valueReader(bytes, storedDepth, raw.byteOrder === 'big');
  const data = allocate(layout === 'indexed' ? 8 : depth, width * height * channelsOf(shape));
  const isOurs =
    storedDepth === 8 &&
    depth === 8 &&
    letters === CHANNEL_LETTERS[color] + (shape.hasAlpha ? 'a' : '') &&
    !decode &&
    !raw.premultiplied;
  const convertRow =
    layout === 'indexed'
      ? paletteRows(palette, width, read, data)
      : channelRows(raw, letters, depth, read, { ...shape, data });
  for (let y = 0; y < height; y++) {
    if (isOurs) data.set(bytes.subarray(y * bytesPerRow, y * bytesPerRow + tightRow), y * tightRow);
    else convertRow(y * bytesPerRow, y * width * channelsOf(shape));
  }
  return { ...shape, data };
}

type Read = ReturnType<typeof valueReader>;
type RowConverter = (row: number, out: number) => void;

function paletteRows(palette: RawPixels['palette'], width: number, read: Read, data: Samples['data']): RowConverter {
  if (!palette || palette.length % 3 !== 0) throw check.expected('palette', 'three bytes for each index', palette);
  return (row, out) => {
    for (let x = 0; x < width; x++) {
      const index = read(row, x);
      if (index * 3 >= palette.length)
        throw invalidOption('data', `index ${index} is not in a palette of ${palette.length / 3} colours.`);
      for (let channel = 0; channel < 3; channel++) data[out++] = palette[index * 3 + channel];
    }
  };
}

function channelRows(
  raw: RawPixels,
  letters: string,
  depth: number,
  read: Read,
  { color, width, data }: Samples,
): RowConverter {
  const positions = [...CHANNEL_LETTERS[color]].map((letter) => letters.indexOf(letter));
  const alphaPosition = letters.indexOf('a');
  const fullScale = depth === 32 ? 1 : 2 ** depth - 1;
  const max = depth > 8 ? 65535 : 255;
  const decode = raw.decode ?? positions.flatMap(() => [0, 1]);
  const quantize = (value: number): number => Math.round(Math.min(1, Math.max(0, value)) * max);
  return (row, out) => {
    for (let first = 0; first < width * letters.length; first += letters.length) {
      const alpha = alphaPosition < 0 ? 1 : read(row, first + alphaPosition) / fullScale;
      const scale = fullScale * (raw.premultiplied && alpha > 0 ? alpha : 1);
      for (let channel = 0; channel < positions.length; channel++) {
        const low = decode[channel * 2];
        data[out++] = quantize(low + (read(row, first + positions[channel]) / scale) * (decode[channel * 2 + 1] - low));
      }
      if (alphaPosition >= 0) data[out++] = quantize(alpha);
    }
  };
}
