import { promisify } from 'node:util';
import { crc32, inflate, inflateSync } from 'node:zlib';
import { totalLength } from '../../../support/sink.js';
import type { Reader } from '../../../support/bytes.js';
import { fromScanlines } from '../pixels/compress.js';
import { PER_METRE, densityOf } from '../density.js';
import { exifPlacement, exifSource } from '../containers/exif.js';
import { checkPageCount, checkPixelCount, corrupt, truncated } from '../../../support/read-errors.js';
import { PNG_SIGNATURE, dataOf, pngChunks, type PngChunk } from '../containers/png-chunks.js';
import { sharp } from '../pixels/sharp.js';
import { COLOR_CHANNELS, type Codec, type FrameInfo } from '../../types.js';
import { composeFrame } from './apng.js';
import { decodeCgbi, isCgbi } from './cgbi.js';
import { withMask } from './png-alpha.js';

const COLOR_TYPES: Record<
  number,
  (Pick<FrameInfo, 'color' | 'hasAlpha' | 'isIndexed'> & { depths: number[] }) | undefined
> = {
  0: { color: 'gray', hasAlpha: false, isIndexed: false, depths: [1, 2, 4, 8, 16] },
  2: { color: 'rgb', hasAlpha: false, isIndexed: false, depths: [8, 16] },
  3: { color: 'rgb', hasAlpha: false, isIndexed: true, depths: [1, 2, 4, 8] },
  4: { color: 'gray', hasAlpha: true, isIndexed: false, depths: [8, 16] },
  6: { color: 'rgb', hasAlpha: true, isIndexed: false, depths: [8, 16] },
};
const HEADER_CHUNKS = ['IHDR', 'pHYs', 'eXIf', 'acTL'];
const MAX_PROFILE = 16 << 20;
const MAX_DEFLATE_RATIO = 1032;
const MAX_INFLATED = 4 << 20;
/** Inflating this much takes less of the event loop's time than handing it to another thread does. */
const MAX_INFLATED_AT_ONCE = 128 << 10;
const TRAILER = 80 << 10;

/** The chunks before the image data. Only the small ones that we need have their data. */
async function readHeader(reader: Reader): Promise<Map<string, Buffer>> {
  const chunks = new Map<string, Buffer>();
  for (let at = PNG_SIGNATURE.length; ;) {
    const head = await reader.read(at, 8);
    const type = head.toString('latin1', 4);
    if (!/^[A-Za-z]{4}$/.test(type) || type === 'IEND') throw corrupt('its PNG header is not followed by an image');
    if (type === 'IDAT') return chunks;
    chunks.set(type, await reader.read(at + 8, HEADER_CHUNKS.includes(type) ? head.readUInt32BE(0) : 0));
    at += 12 + head.readUInt32BE(0);
  }
}

function parseImageHeader(header: Buffer | undefined): { info: FrameInfo; isInterlaced: boolean } {
  if (header?.length !== 13) throw corrupt('it has no valid IHDR chunk');
  const [width, height] = [header.readUInt32BE(0), header.readUInt32BE(4)];
  const [depth, colorType, compression, filter, interlace] = header.subarray(8);
  const kind = COLOR_TYPES[colorType];
  if (!kind?.depths.includes(depth) || compression || filter || interlace > 1)
    throw corrupt('its IHDR chunk is not valid');
  const { color, hasAlpha, isIndexed } = kind;
  return { info: { width, height, depth, color, hasAlpha, isIndexed }, isInterlaced: interlace === 1 };
}

function densityIn(physical: Buffer | undefined): Partial<FrameInfo> {
  if (!physical) return {};
  const isInMetres = physical[8] > 0;
  return densityOf(physical.readUInt32BE(0), physical.readUInt32BE(4), isInMetres ? PER_METRE : undefined);
}

function profileOf(chunks: PngChunk[]): Buffer | undefined {
  const [data] = dataOf(chunks, 'iCCP');
  try {
    return data && inflateSync(data.subarray(data.indexOf(0) + 2), { maxOutputLength: MAX_PROFILE });
  } catch {
    // Not a profile, so it is dropped with the same warning as one that does not suit.
    return Buffer.alloc(0);
  }
}

async function inflatedLength(data: Buffer, expected: number): Promise<number> {
  const chunkSize = expected + 64;
  try {
    if (expected <= MAX_INFLATED_AT_ONCE) return inflateSync(data, { chunkSize, maxOutputLength: expected }).length;
  } catch {
    // It is damaged, or has surplus data, which may be much.
  }
  return (await promisify(inflate)(data, { chunkSize, maxOutputLength: MAX_INFLATED * 2 })).length;
}

/** A faulty writer can give too little data under a right checksum. A small image is inflated to see; a large one would take too long. */
async function checkData(data: Buffer[], { width, height, color, depth, isIndexed }: FrameInfo): Promise<void> {
  const size = height * (1 + Math.ceil((width * (isIndexed ? 1 : COLOR_CHANNELS[color]) * depth) / 8));
  const held =
    size > MAX_INFLATED ? totalLength(data) * MAX_DEFLATE_RATIO : await inflatedLength(Buffer.concat(data), size);
  if (held < size) throw truncated('it holds too little data for its size');
}

async function exifBlock(reader: Reader, header: Map<string, Buffer>): Promise<Buffer | undefined> {
  if (header.has('eXIf')) return header.get('eXIf');
  // ImageMagick puts it after the image data.
  const tail = await reader.peek(Math.max(0, reader.size - TRAILER), TRAILER);
  const at = tail.lastIndexOf('eXIf');
  const end = at < 4 ? Infinity : at + 4 + tail.readUInt32BE(at - 4);
  const isChunk = end + 4 <= tail.length && crc32(tail.subarray(at, end)) === tail.readUInt32BE(end);
  return isChunk ? tail.subarray(at + 4, end) : undefined;
}

export const png: Codec = {
  async probe(reader, limits) {
    const chunks = await readHeader(reader);
    const stated = parseImageHeader(chunks.get('IHDR')).info;
    if (stated.isIndexed && !chunks.has('PLTE')) throw corrupt('its palette is missing');
    const info: FrameInfo = {
      ...stated,
      hasAlpha: stated.hasAlpha || chunks.has('tRNS'),
      hasProfile: chunks.has('iCCP'),
      ...(await exifPlacement(await exifBlock(reader, chunks))),
      ...densityIn(chunks.get('pHYs')),
    };
    const animation = chunks.get('acTL');
    if (!animation || chunks.has('CgBI')) return { frames: [info] };
    const [frameCount, loopCount] = [animation.readUInt32BE(0), animation.readUInt32BE(4)];
    // An image that comes before any frame control is a still for viewers that can't animate; it counts as the first.
    const laterFrames = Math.max(0, frameCount - Number(chunks.has('fcTL')));
    checkPageCount(laterFrames + 1, limits);
    const composed: FrameInfo = {
      ...info,
      color: 'rgb',
      depth: Math.max(8, info.depth),
      hasAlpha: true,
      isIndexed: false,
    };
    const frames = [info, ...Array<FrameInfo>(laterFrames).fill(composed)];
    return { frames, isAnimation: true, loopCount };
  },

  async passThrough({ info, index, limits }, load) {
    if (index > 0 || (info.hasAlpha && info.depth !== 8)) return undefined;
    const chunks = pngChunks(await load(), true);
    const header = !isCgbi(chunks) && parseImageHeader(dataOf(chunks, 'IHDR')[0]);
    // A colour that stands for clear can be found only by decoding.
    if (!header || header.isInterlaced || header.info.hasAlpha !== info.hasAlpha) return undefined;
    const data = dataOf(chunks, 'IDAT');
    if (info.hasAlpha) {
      checkPixelCount(info.width, info.height, limits);
      const image = await withMask(data, info);
      return image && { ...image, icc: profileOf(chunks) };
    }
    await checkData(data, info);
    const palette = info.isIndexed ? dataOf(chunks, 'PLTE')[0] : undefined;
    if (palette && (palette.length % 3 !== 0 || palette.length === 0 || palette.length > 768))
      throw corrupt('its palette is not valid');
    return { ...fromScanlines({ ...info, palette }, data), icc: profileOf(chunks) };
  },

  async pipeline({ bytes, index }, _size, options) {
    if (index > 0) return undefined;
    const file = await bytes.all();
    return isCgbi(pngChunks(file, true)) ? undefined : sharp(file, options);
  },

  async decode({ bytes, index, info }) {
    const chunks = pngChunks(await bytes.all(), true);
    const samples = isCgbi(chunks) ? await decodeCgbi(chunks, info) : await composeFrame(chunks, index, info);
    return { ...samples, icc: profileOf(chunks) };
  },

  exif: async ({ bytes }) =>
    exifSource(await bytes.withReader(async (reader) => exifBlock(reader, await readHeader(reader)))),
  check: (file) => pngChunks(file, true),
};
