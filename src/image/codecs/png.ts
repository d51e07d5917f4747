import { promisify } from 'node:util';
import { crc32, inflate, inflateSync } from 'node:zlib';
import { totalLength } from '../../support/sink.js';
import type { Reader } from '../bytes.js';
import { fromScanlines } from '../pixels/compress.js';
import { PER_METRE, densityOf } from '../density.js';
import { exifPlacement, exifSource } from '../containers/exif.js';
import { checkPageCount, corrupt, truncated } from '../read-errors.js';
import { PNG_SIGNATURE, dataOf, pngChunks, type PngChunk } from '../containers/png-chunks.js';
import { sharp } from '../pixels/sharp.js';
import { COLOR_CHANNELS, type Codec, type FrameInfo } from '../types.js';
import { composeFrame } from './apng.js';

/** The bit depths that each colour type allows. */
const DEPTHS: Record<number, number[] | undefined> = {
  0: [1, 2, 4, 8, 16],
  2: [8, 16],
  3: [1, 2, 4, 8],
  4: [8, 16],
  6: [8, 16],
};
const HEADER_CHUNKS = ['IHDR', 'pHYs', 'eXIf', 'acTL'];
const MAX_PROFILE = 16 << 20;
const MAX_DEFLATE_RATIO = 1032;
const MAX_INFLATED = 4 << 20;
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

function profileOf(chunks: PngChunk[]): Buffer | undefined {
  const [data] = dataOf(chunks, 'iCCP');
  try {
    return data && inflateSync(data.subarray(data.indexOf(0) + 2), { maxOutputLength: MAX_PROFILE });
  } catch {
    // Not a profile, so it is dropped with the same warning as one that does not suit.
    return Buffer.alloc(0);
  }
}

/** Checksums show damage done to a file, not a faulty writer's. That takes inflating, which is quick only for a small image. */
async function checkData(data: Buffer[], { width, height, color, depth, isIndexed }: FrameInfo): Promise<void> {
  const size = height * (1 + Math.ceil((width * (isIndexed ? 1 : COLOR_CHANNELS[color]) * depth) / 8));
  const options = { chunkSize: size + 64, maxOutputLength: MAX_INFLATED * 2 };
  const held =
    size > MAX_INFLATED
      ? totalLength(data) * MAX_DEFLATE_RATIO
      : (await promisify(inflate)(Buffer.concat(data), options)).length;
  if (held < size) throw truncated('it holds too little data for its size');
}

async function exifBlock(reader: Reader, header: Map<string, Buffer>): Promise<Buffer | undefined> {
  if (header.has('eXIf')) return header.get('eXIf');
  // ImageMagick puts it after the image data.
  const tail = await reader.peek(Math.max(0, reader.size - TRAILER), TRAILER);
  const at = tail.lastIndexOf('eXIf');
  const end = at < 4 ? Infinity : at + 4 + tail.readUInt32BE(at - 4);
  return end + 4 <= tail.length && crc32(tail.subarray(at, end)) === tail.readUInt32BE(end)
    ? tail.subarray(at + 4, end)
    : undefined;
}

export const png: Codec = {
  async probe(reader, limits) {
    const chunks = await readHeader(reader);
    const header = chunks.get('IHDR');
    if (header?.length !== 13) throw corrupt('it has no valid IHDR chunk');
    const [depth, type, compression, filter, interlace] = header.subarray(8);
    if (!DEPTHS[type]?.includes(depth) || compression || filter || interlace > 1)
      throw corrupt('its IHDR chunk is not valid');
    if (type === 3 && !chunks.has('PLTE')) throw corrupt('its palette is missing');
    const physical = chunks.get('pHYs');
    const info: FrameInfo = {
      width: header.readUInt32BE(0),
      height: header.readUInt32BE(4),
      color: type & 2 ? 'rgb' : 'gray',
      depth,
      hasAlpha: type >= 4 || chunks.has('tRNS'),
      isIndexed: type === 3,
      hasProfile: chunks.has('iCCP'),
      ...(await exifPlacement(await exifBlock(reader, chunks))),
      ...(physical &&
        densityOf(physical.readUInt32BE(0), physical.readUInt32BE(4), physical[8] ? PER_METRE : undefined)),
    };
    const animation = chunks.get('acTL');
    if (!animation) return { frames: [info] };
    // An image that comes before any frame control is a still for viewers that can't animate; it counts as the first.
    const laterFrames = Math.max(0, animation.readUInt32BE(0) - Number(chunks.has('fcTL')));
    checkPageCount(laterFrames + 1, limits);
    const composed: FrameInfo = { ...info, color: 'rgb', depth: Math.max(8, depth), hasAlpha: true, isIndexed: false };
    const frames = [info, ...Array<FrameInfo>(laterFrames).fill(composed)];
    return { frames, isAnimation: true, loopCount: animation.readUInt32BE(4) };
  },

  async passThrough({ info, index }, load) {
    if (info.hasAlpha || index > 0) return undefined;
    const chunks = pngChunks(await load(), true);
    if (dataOf(chunks, 'IHDR')[0][12] !== 0) return undefined;
    const data = dataOf(chunks, 'IDAT');
    await checkData(data, info);
    const palette = info.isIndexed ? dataOf(chunks, 'PLTE')[0] : undefined;
    if (palette && (palette.length % 3 !== 0 || palette.length === 0 || palette.length > 768))
      throw corrupt('its palette is not valid');
    return { ...fromScanlines({ ...info, palette }, data), icc: profileOf(chunks) };
  },

  async pipeline({ bytes, index }, _size, options) {
    if (index > 0) return undefined;
    const file = await bytes.all();
    pngChunks(file, true);
    return sharp(file, options);
  },

  async decode({ bytes, index, info }) {
    const chunks = pngChunks(await bytes.all(), true);
    return { ...(await composeFrame(chunks, index, info)), icc: profileOf(chunks) };
  },

  exif: async ({ bytes }) =>
    exifSource(await bytes.withReader(async (reader) => exifBlock(reader, await readHeader(reader)))),
  check: (file) => void pngChunks(file, true),
};
