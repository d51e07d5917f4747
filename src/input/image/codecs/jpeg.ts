import { Reader } from '../../../support/bytes.js';
import { exifPlacement, exifSource } from '../containers/exif.js';
import {
  MARKER,
  MAX_JPEG_SIDE,
  frameHeaderOf,
  headerSegments,
  payloads,
  statesYCbCr,
  type FrameHeader,
  type JpegSegment,
} from '../containers/jpeg-segments.js';
import { PER_CENTIMETRE, PER_INCH, densityOf } from '../density.js';
import { trueHeight, wholeImage } from '../jpeg/extent.js';
import { sharp } from '../pixels/sharp.js';
import { unsupported } from '../../../support/read-errors.js';
import type { Codec, ColorModel, FrameInfo } from '../../types.js';

const COLORS: Record<number, ColorModel | undefined> = { 1: 'gray', 3: 'rgb', 4: 'cmyk' };
const JFIF_UNITS = [undefined, PER_INCH, PER_CENTIMETRE];
/** Bits of a frame's marker (T.81, table B.1). */
const LOSSLESS = 0b011;
const HIERARCHICAL = 0b100;
const JPEG_LS_FRAME = 0xf7;

function exifOf(segments: JpegSegment[]): Buffer | undefined {
  return payloads(segments, MARKER.exif, 'Exif\0')[0]?.subarray(1);
}

/** Each part of a profile starts with its number and the count of parts. */
function profileOf(segments: JpegSegment[]): Buffer | undefined {
  const parts = payloads(segments, MARKER.icc, 'ICC_PROFILE\0').sort((a, b) => a[0] - b[0]);
  return parts.length > 0 ? Buffer.concat(parts.map((part) => part.subarray(2))) : undefined;
}

function jfifDensity(segments: JpegSegment[]): Partial<FrameInfo> {
  const jfif = payloads(segments, MARKER.jfif, 'JFIF\0').find((payload) => payload.length >= 7);
  if (!jfif) return {};
  const { unit, x, y } = { unit: jfif[2], x: jfif.readUInt16BE(3), y: jfif.readUInt16BE(5) };
  return densityOf(x, y, JFIF_UNITS[unit]);
}

/** Names the sound kinds of JPEG that the decoder would call damaged. */
export function checkDecodable({ marker, precision, width, height }: FrameHeader): void {
  if (marker & HIERARCHICAL) throw unsupported('A hierarchical JPEG');
  if ((marker & LOSSLESS) === LOSSLESS) throw unsupported('A lossless JPEG');
  if (precision !== 8) throw unsupported(`A ${precision}-bit JPEG`);
  if (Math.max(width, height) > MAX_JPEG_SIDE) throw unsupported('A JPEG more than 65,500 pixels wide or high');
}

export const jpeg: Codec = {
  async probe(reader) {
    const segments = await headerSegments(reader);
    if (segments.some(({ marker }) => marker === JPEG_LS_FRAME)) throw unsupported('JPEG-LS');
    const { width, precision, components } = frameHeaderOf(segments);
    const color = COLORS[components.length];
    if (!color) throw unsupported(`A JPEG with ${components.length} channels`);
    const info: FrameInfo = {
      width,
      height: await trueHeight(reader, segments),
      color,
      depth: precision,
      hasAlpha: false,
      hasProfile: !!profileOf(segments),
      isLossy: true,
      ...(await exifPlacement(exifOf(segments))),
      ...jfifDensity(segments),
    };
    return { frames: [info] };
  },

  async passThrough({ info }, load) {
    const { segments, image } = await wholeImage(await load(), info.height);
    const frame = frameHeaderOf(segments);
    checkDecodable(frame);
    // Few PDF readers take arithmetic coding.
    if (frame.marker > MARKER.progressive) return undefined;
    const isAdobe = payloads(segments, MARKER.adobe, 'Adobe').length > 0;
    return {
      width: info.width,
      height: info.height,
      filter: 'DCTDecode',
      parameters: !isAdobe && statesYCbCr(segments) === false ? { ColorTransform: 0 } : undefined,
      color: info.color,
      depth: 8,
      chunks: [image],
      // Photoshop stores CMYK inverted, and marks the file so.
      range: info.color === 'cmyk' && isAdobe ? [1, 0] : undefined,
      icc: profileOf(segments),
    };
  },

  async pipeline({ bytes, info }, _size, options) {
    const { segments, image } = await wholeImage(await bytes.all(), info.height);
    checkDecodable(frameHeaderOf(segments));
    return sharp(image, options);
  },

  exif: async ({ bytes }) => exifSource(exifOf(await bytes.withReader(headerSegments))),

  async check(file) {
    const reader = Reader.of(file);
    await wholeImage(file, await trueHeight(reader, await headerSegments(reader)));
  },
};
