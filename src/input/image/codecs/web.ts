// WebP and GIF, which sharp reads.
import type { Metadata } from 'sharp';
import { startsWith } from '../../../support/bytes.js';
import { exifPlacement, exifSource } from '../containers/exif.js';
import { grayOrRgb, sharp } from '../pixels/sharp.js';
import { checkPageCount, truncated } from '../../../support/read-errors.js';
import type { Codec, FrameInfo } from '../../types.js';

const GIF = {
  screenFlags: 10,
  screenLength: 13,
  extension: 0x21,
  extensionLength: 2,
  image: 0x2c,
  imageFlags: 9,
  /** The descriptor, and the code size that comes after its colour table. */
  imageLength: 11,
  hasColorTable: 0x80,
};
const RIFF = { lengthField: 4, headerLength: 8 };

function colorTableLength(flags: number): number {
  return flags & GIF.hasColorTable ? 3 << ((flags & 7) + 1) : 0;
}

/** Steps over a GIF's blocks to its trailer; the decoder would show half a frame without complaint. */
function isWholeGif(file: Buffer): boolean {
  let at = GIF.screenLength + colorTableLength(file[GIF.screenFlags]);
  let hasImage = false;
  while (file[at] === GIF.extension || file[at] === GIF.image) {
    const isImage = file[at] === GIF.image;
    hasImage ||= isImage;
    at += isImage ? GIF.imageLength + colorTableLength(file[at + GIF.imageFlags]) : GIF.extensionLength;
    // The data comes in pieces that each start with their length. An empty one ends it.
    while (at < file.length && file[at] !== 0) at += file[at] + 1;
    if (at >= file.length) return false;
    at++;
  }
  return hasImage;
}

function check(file: Buffer): void {
  if (startsWith(file, 'GIF') && !isWholeGif(file)) throw truncated('the GIF ends inside a frame');
  if (startsWith(file, 'RIFF') && RIFF.headerLength + file.readUInt32LE(RIFF.lengthField) > file.length)
    throw truncated('the WebP is shorter than its header says');
}

export function describePixels({ width, height, hasAlpha, hasProfile, space, depth, format }: Metadata): FrameInfo {
  const pixels = { color: grayOrRgb(space), depth: depth === 'ushort' ? 16 : 8, isIndexed: format === 'gif' };
  return { width, height, hasAlpha, hasProfile, ...pixels };
}

export const web: Codec = {
  async probe(_reader, limits, bytes) {
    const file = await bytes.all();
    check(file);
    const metadata = await sharp(file).metadata();
    const { pages = 1, loop, delay, exif } = metadata;
    checkPageCount(pages, limits);
    const frames = Array<FrameInfo>(pages).fill({ ...describePixels(metadata), ...(await exifPlacement(exif)) });
    return pages > 1
      ? { frames, isAnimation: true, loopCount: loop, delays: delay?.map((ms) => ms / 1000) }
      : { frames };
  },

  pipeline: async ({ bytes, index }, _size, options) => sharp(await bytes.all(), { ...options, page: index }),
  exif: async ({ bytes }) => exifSource((await sharp(await bytes.all()).metadata()).exif),
  check,
};
