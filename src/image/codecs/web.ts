import type { Metadata } from 'sharp';
import { startsWith } from '../bytes.js';
import { exifPlacement, exifSource } from '../containers/exif.js';
import { checkPageCount, truncated } from '../read-errors.js';
import { grayOrRgb, sharp } from '../pixels/sharp.js';
import type { Codec, FrameInfo } from '../types.js';

/** Steps over a GIF's blocks to its trailer; the decoder would show half a frame without complaint. */
function isWholeGif(file: Buffer): boolean {
  const tableSize = (flags: number): number => (flags & 0x80 ? 3 << ((flags & 7) + 1) : 0);
  let at = 13 + tableSize(file[10]);
  let frames = 0;
  while (file[at] === 0x21 || file[at] === 0x2c) {
    frames += Number(file[at] === 0x2c);
    at += file[at] === 0x21 ? 2 : 11 + tableSize(file[at + 9]);
    while (at < file.length && file[at] !== 0) at += file[at] + 1;
    if (at++ >= file.length) return false;
  }
  return frames > 0;
}

function isWholeBoxFile(file: Buffer): boolean {
  let at = 0;
  while (at + 8 <= file.length && file.readUInt32BE(at) >= 8) at += file.readUInt32BE(at);
  return at <= file.length;
}

function check(file: Buffer): void {
  if (startsWith(file, 'GIF') && !isWholeGif(file)) throw truncated('the GIF ends inside a frame');
  if (startsWith(file, 'RIFF') && file.readUInt32LE(4) + 8 > file.length)
    throw truncated('the WebP is shorter than its header says');
  if (startsWith(file, 'ftyp', 4) && !isWholeBoxFile(file)) throw truncated('it is shorter than its header says');
}

async function describe({
  width,
  height,
  hasAlpha,
  hasProfile,
  space,
  depth,
  format,
  exif,
}: Metadata): Promise<FrameInfo> {
  const pixels = { color: grayOrRgb(space), depth: depth === 'ushort' ? 16 : 8, isIndexed: format === 'gif' };
  return { width, height, hasAlpha, hasProfile, ...pixels, ...(await exifPlacement(exif)) };
}

/** WebP, GIF and AVIF, and the headers of HEIC: sharp does the work. */
export const web = {
  async probe(_reader, limits, bytes) {
    const file = await bytes.all();
    check(file);
    const metadata = await sharp(file).metadata();
    const { pages = 1, loop, delay } = metadata;
    checkPageCount(pages, limits);
    if (metadata.format === 'heif') {
      // Not an animation but a collection, each image with its own size.
      const frames: FrameInfo[] = [];
      // HEIF has turns of its own, which its decoder applies; the EXIF field only repeats them.
      for (let page = 0; page < pages; page++)
        frames.push({ ...(await describe(await sharp(file, { page }).metadata())), orientation: 1 });
      return { frames };
    }
    const frames = Array<FrameInfo>(pages).fill(await describe(metadata));
    return pages > 1
      ? { frames, isAnimation: true, loopCount: loop, delays: delay?.map((ms) => ms / 1000) }
      : { frames };
  },

  pipeline: async ({ bytes, index }, _size, options) => sharp(await bytes.all(), { ...options, page: index }),
  exif: async ({ bytes }) => exifSource((await sharp(await bytes.all()).metadata()).exif),
  check,
} satisfies Codec;
