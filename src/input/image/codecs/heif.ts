// AVIF and HEIC, which share the HEIF container. sharp reads the headers of both, but has no decoder for HEIC's pixels.
import { systemCode } from '../../../support/errors.js';
import { lazy } from '../../../support/lazy.js';
import { asBuffer, startsWith } from '../../../support/bytes.js';
import { LONG_HEADER, boxHeader, findBox } from '../containers/boxes.js';
import { exifPlacement, exifSource } from '../containers/exif.js';
import { HeifFile } from '../containers/heif-items.js';
import { isHighDynamicRange, profileFor } from '../containers/nclx.js';
import { decodeExactly, sharp } from '../pixels/sharp.js';
import { ReadError, checkPageCount, corrupt, truncated, unsupported } from '../../../support/read-errors.js';
import type { Codec, FrameInfo, FrameRef } from '../../types.js';
import { describePixels } from './web.js';

type HeicDecoder = (input: { buffer: Buffer }) => Promise<{ width: number; height: number; data: Uint8ClampedArray }>;

/** The first brands that both decoders know. They refuse any other, such as that of an animated AVIF. */
const KNOWN_BRANDS = ['avif', 'heic', 'heix', 'mif1'];
const GENERAL_BRAND = 'mif1';
const BRAND_OFFSET = 8;

function forDecoder(file: HeifFile, id: number): Buffer {
  const data = file.showingOnly(id);
  if (KNOWN_BRANDS.some((brand) => startsWith(data, brand, BRAND_OFFSET))) return data;
  const copy = Buffer.from(data);
  copy.write(GENERAL_BRAND, BRAND_OFFSET, 'latin1');
  return copy;
}

const heicDecoder = lazy<HeicDecoder>('heic-decode', 'the HEIC decoder');

function loadHeicDecoder(): HeicDecoder {
  try {
    return heicDecoder();
  } catch (error) {
    if (systemCode((error as Error).cause) !== 'MODULE_NOT_FOUND') throw error;
    throw new ReadError(
      'missing-decoder',
      'is HEIC, which needs an optional decoder. Install it with: npm install heic-decode',
    );
  }
}

function check(file: Buffer): void {
  let at = 0;
  while (at + 8 <= file.length && file.readUInt32BE(at) >= 8) at += file.readUInt32BE(at);
  // Phones give the box of coded data a long header, whose length comes after its type.
  if (at + LONG_HEADER <= file.length && file.readUInt32BE(at) === 1) at += boxHeader(file.subarray(at), 0).length;
  if (at > file.length) throw truncated('it is shorter than its header says');
}

function codedProfile(file: HeifFile, id: number): Buffer | undefined {
  const codes = file.colorCodesOf(id);
  return codes && profileFor(codes);
}

function caveatsOf(file: HeifFile, ids: number[], isSequence: boolean): string[] {
  const isBright = ids.flatMap((id) => file.colorCodesOf(id) ?? []).some(isHighDynamicRange);
  return [
    ...(isSequence ? ['only its still picture is read, and not its animation.'] : []),
    ...(isBright ? ['it has a high dynamic range, and whatever is brighter than paper becomes white.'] : []),
  ];
}

async function describe(file: HeifFile, id: number): Promise<FrameInfo> {
  const { dpi, densityRatio } = await exifPlacement(file.exifOf(id));
  // The decoder applies HEIF's own turns. EXIF's orientation only repeats them, and its density is for the stored axes.
  const density = file.isTurned(id)
    ? { dpi: dpi && { x: dpi.y, y: dpi.x }, densityRatio: densityRatio && 1 / densityRatio }
    : { dpi, densityRatio };
  const pixels = describePixels(await sharp(forDecoder(file, id)).metadata());
  const hasProfile = pixels.hasProfile === true || (pixels.color === 'rgb' && !!codedProfile(file, id));
  return { ...pixels, hasProfile, ...density, orientation: 1, offset: id };
}

/** `coded` is the profile for colours that the file gives by their codes. */
async function pictureAlone({ bytes, info }: FrameRef): Promise<{ buffer: Buffer; coded: Buffer | undefined }> {
  const file = new HeifFile(await bytes.all());
  return {
    buffer: forDecoder(file, info.offset!),
    coded: info.hasProfile ? codedProfile(file, info.offset!) : undefined,
  };
}

const heif = {
  async probe(_reader, limits, bytes) {
    const data = await bytes.all();
    check(data);
    const file = new HeifFile(data);
    const isSequence = findBox(data, 'moov') !== undefined;
    if (file.primary === 0 && isSequence) throw unsupported('An image sequence without a still picture');
    if (file.primary === 0) throw corrupt('it names no picture');
    const ids = file.pictures();
    checkPageCount(ids.length, limits);
    const frames: FrameInfo[] = [];
    for (const id of ids) frames.push(await describe(file, id));
    return { frames, caveats: caveatsOf(file, ids, isSequence) };
  },

  exif: async ({ bytes, info }) => exifSource(new HeifFile(await bytes.all()).exifOf(info.offset!)),
  check,
} satisfies Codec;

export const avif: Codec = {
  ...heif,

  async pipeline(frame, _size, options) {
    const { buffer, coded } = await pictureAlone(frame);
    return coded ? undefined : sharp(buffer, options);
  },

  async decode(frame) {
    const { buffer, coded } = await pictureAlone(frame);
    return { ...(await decodeExactly(sharp(buffer, { ignoreIcc: true }))), icc: coded };
  },
};

export const heic: Codec = {
  ...heif,

  async decode(frame) {
    const { buffer, coded } = await pictureAlone(frame);
    const { icc = coded } = await sharp(buffer).metadata();
    const { width, height, data } = await loadHeicDecoder()({ buffer });
    return { width, height, color: 'rgb', hasAlpha: true, data: asBuffer(data), icc };
  },
};
