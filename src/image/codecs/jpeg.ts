import { Reader } from '../bytes.js';
import { PER_CENTIMETRE, PER_INCH, densityOf } from '../density.js';
import { exifPlacement, exifSource } from '../containers/exif.js';
import { corrupt, unsupported } from '../read-errors.js';
import {
  MARKER,
  endOfImage,
  headerSegments,
  isFrameMarker,
  payloads,
  type JpegSegment,
} from '../containers/jpeg-segments.js';
import { sharp } from '../pixels/sharp.js';
import type { Codec, ColorModel } from '../types.js';

const COLORS: Record<number, ColorModel | undefined> = { 1: 'gray', 3: 'rgb', 4: 'cmyk' };

function frameOf(segments: JpegSegment[]): JpegSegment {
  const frame = segments.find((segment) => isFrameMarker(segment.marker));
  if (!frame || frame.data.length < 6 + 3 * frame.data[5] || frame.data.length < 9)
    throw corrupt('it has no valid JPEG frame header');
  return frame;
}

function exifOf(segments: JpegSegment[]): Buffer | undefined {
  return payloads(segments, MARKER.exif, 'Exif\0')[0]?.subarray(1);
}

function profileOf(segments: JpegSegment[]): Buffer | undefined {
  const parts = payloads(segments, MARKER.icc, 'ICC_PROFILE\0').sort((a, b) => a[0] - b[0]);
  return parts.length > 0 ? Buffer.concat(parts.map((part) => part.subarray(2))) : undefined;
}

/** The header, and the file without what trails the image. */
async function parseWhole(file: Buffer): Promise<{ segments: JpegSegment[]; image: Buffer }> {
  const segments = await headerSegments(Reader.of(file));
  const frame = frameOf(segments);
  const scan = segments.at(-1)!;
  const hasOneScan = frame.marker === MARKER.baseline && scan.data[0] === frame.data[5];
  return { segments, image: file.subarray(0, endOfImage(file, scan.end, hasOneScan)) };
}

export const jpeg: Codec = {
  async probe(reader) {
    const segments = await headerSegments(reader);
    const { data } = frameOf(segments);
    const color = COLORS[data[5]];
    if (!color) throw unsupported(`A JPEG with ${data[5]} channels`);
    const [jfif] = payloads(segments, MARKER.jfif, 'JFIF\0').filter((payload) => payload.length >= 7);
    const density =
      jfif && densityOf(jfif.readUInt16BE(3), jfif.readUInt16BE(5), [undefined, PER_INCH, PER_CENTIMETRE][jfif[2]]);
    const size = { width: data.readUInt16BE(3), height: data.readUInt16BE(1) };
    const placement = { ...(await exifPlacement(exifOf(segments))), ...density };
    return {
      frames: [{ ...size, color, depth: data[0], hasAlpha: false, hasProfile: !!profileOf(segments), ...placement }],
    };
  },

  async passThrough({ info }, load) {
    const { segments, image } = await parseWhole(await load());
    const frame = frameOf(segments);
    // Few PDF readers take arithmetic coding, lossless JPEG or 12 bits.
    if (frame.marker > MARKER.progressive || info.depth !== 8) return undefined;
    const isAdobe = payloads(segments, MARKER.adobe, 'Adobe').length > 0;
    const isPlainRgb = !isAdobe && String.fromCharCode(frame.data[6], frame.data[9], frame.data[12]) === 'RGB';
    return {
      width: info.width,
      height: info.height,
      filter: 'DCTDecode',
      parameters: isPlainRgb ? { ColorTransform: 0 } : undefined,
      color: info.color,
      depth: 8,
      chunks: [image],
      // Photoshop stores CMYK inverted, and marks the file so.
      isInverted: info.color === 'cmyk' && isAdobe,
      icc: profileOf(segments),
    };
  },

  async pipeline({ bytes }, _size, options) {
    return sharp((await parseWhole(await bytes.all())).image, options);
  },

  exif: async ({ bytes }) => exifSource(exifOf(await bytes.withReader(headerSegments))),
  check: async (file) => void (await parseWhole(file)),
};
