// The marker segments of a JPEG file (ITU-T T.81, annex B).
import { startsWith, type Reader } from '../../../support/bytes.js';
import { corrupt } from '../../../support/read-errors.js';
import type { Density } from '../../types.js';

export const MARKER = {
  baseline: 0xc0,
  extended: 0xc1,
  progressive: 0xc2,
  huffmanTables: 0xc4,
  reserved: 0xc8,
  arithmeticTables: 0xcc,
  lastFrame: 0xcf,
  restart: 0xd0,
  lastRestart: 0xd7,
  start: 0xd8,
  end: 0xd9,
  scan: 0xda,
  quantizers: 0xdb,
  numberOfLines: 0xdc,
  restartInterval: 0xdd,
  jfif: 0xe0,
  exif: 0xe1,
  icc: 0xe2,
  adobe: 0xee,
} as const;

export const START_OF_IMAGE = Buffer.of(0xff, MARKER.start);
export const END_OF_IMAGE = Buffer.of(0xff, MARKER.end);
/** The largest width or height that libjpeg, and so nearly every reader, takes. */
export const MAX_JPEG_SIDE = 65_500;
const RESTART_MARKERS = 8;
const MAX_STRAY_BYTES = 1 << 16;

export interface JpegSegment {
  marker: number;
  data: Buffer;
  /** The offset just past the segment. */
  end: number;
}

export interface FrameComponent {
  id: number;
  /** Blocks of 8 x 8 samples in each coded unit. */
  across: number;
  down: number;
  quantizerId: number;
}

export interface FrameHeader {
  marker: number;
  precision: number;
  height: number;
  width: number;
  components: FrameComponent[];
  /** Where in the file the height is stored. */
  heightOffset: number;
}

export function isFrameMarker(marker: number): boolean {
  const others: number[] = [MARKER.huffmanTables, MARKER.reserved, MARKER.arithmeticTables];
  return marker >= MARKER.baseline && marker <= MARKER.lastFrame && !others.includes(marker);
}

export function isRestartMarker(marker: number): boolean {
  return marker >= MARKER.restart && marker <= MARKER.lastRestart;
}

/** The marker that stands before the restart interval at `index`, which is not the first. */
export function restartMarker(index: number): Buffer {
  return Buffer.of(0xff, MARKER.restart + ((index - 1) % RESTART_MARKERS));
}

/** True where the byte after a 0xff is not followed by a length: stuffing, padding and a few markers. */
export function standsAlone(marker: number): boolean {
  return marker <= 1 || marker === 0xff || marker === MARKER.start || isRestartMarker(marker);
}

/** The segments up to and including the first scan's header. */
export async function headerSegments(reader: Reader): Promise<JpegSegment[]> {
  const segments: JpegSegment[] = [];
  let at = START_OF_IMAGE.length;
  let strayBytes = 0;
  while (segments.at(-1)?.marker !== MARKER.scan) {
    const head = await reader.read(at, 4);
    const [prefix, marker] = head;
    // Decoders pass over padding and stray bytes between segments, and some cameras write them.
    if (prefix !== 0xff || standsAlone(marker)) {
      strayBytes++;
      at++;
      if (strayBytes > MAX_STRAY_BYTES) throw corrupt('its JPEG header is not valid');
      continue;
    }
    const length = head.readUInt16BE(2);
    if (marker === MARKER.end || length < 2) throw corrupt('its JPEG header is not followed by an image');
    const end = at + 2 + length;
    segments.push({ marker, data: await reader.read(at + 4, length - 2), end });
    at = end;
  }
  return segments;
}

/** The whole segments that `data` starts with, up to a scan's header. TIFF keeps parts of a header in this way. */
export function leadingSegments(data: Buffer): JpegSegment[] {
  const segments: JpegSegment[] = [];
  let at = 0;
  while (at + 4 <= data.length && data[at] === 0xff && segments.at(-1)?.marker !== MARKER.scan) {
    const marker = data[at + 1];
    if (marker === 0xff || marker === MARKER.start) {
      at += marker === 0xff ? 1 : 2;
      continue;
    }
    const end = at + 2 + data.readUInt16BE(at + 2);
    if (standsAlone(marker) || marker === MARKER.end || end < at + 4 || end > data.length) break;
    segments.push({ marker, data: data.subarray(at + 4, end), end });
    at = end;
  }
  return segments;
}

export function frameHeaderOf(segments: JpegSegment[]): FrameHeader {
  const segment = segments.find(({ marker }) => isFrameMarker(marker));
  const count = segment?.data[5];
  if (!count || segment.data.length < 6 + 3 * count) throw corrupt('it has no valid JPEG frame header');
  const { marker, data, end } = segment;
  const components = Array.from({ length: count }, (_, index) => {
    const [id, sampling, quantizerId] = data.subarray(6 + 3 * index);
    return { id, across: sampling >> 4, down: sampling & 15, quantizerId };
  });
  return {
    marker,
    precision: data[0],
    height: data.readUInt16BE(1),
    width: data.readUInt16BE(3),
    components,
    heightOffset: end - data.length + 1,
  };
}

/** The payloads of the application segments that start with `prefix`. */
export function payloads(segments: JpegSegment[], marker: number, prefix: string): Buffer[] {
  return segments
    .filter((segment) => segment.marker === marker && startsWith(segment.data, prefix))
    .map((segment) => segment.data.subarray(prefix.length));
}

/** Whether the header itself says that three channels are YCbCr or RGB. It is undefined when it says neither. */
export function statesYCbCr(segments: JpegSegment[]): boolean | undefined {
  if (payloads(segments, MARKER.jfif, 'JFIF\0').length > 0) return true;
  const transform = payloads(segments, MARKER.adobe, 'Adobe')[0]?.at(6);
  if (transform !== undefined) return transform !== 0;
  const names = String.fromCharCode(...frameHeaderOf(segments).components.map(({ id }) => id));
  return names === 'RGB' ? false : undefined;
}

export function uint16(value: number): Buffer {
  return Buffer.of(value >> 8, value & 0xff);
}

export function encodeSegment(marker: number, ...parts: Uint8Array[]): Buffer {
  const data = Buffer.concat(parts);
  return Buffer.concat([Buffer.of(0xff, marker), uint16(data.length + 2), data]);
}

export function jfifSegment(dpi: Density | undefined): Buffer {
  const version = Buffer.of(1, 2);
  const unit = Buffer.of(dpi ? 1 : 0);
  const density = [dpi?.x ?? 1, dpi?.y ?? 1].map((value) => uint16(Math.min(0xffff, Math.round(value))));
  const thumbnailSize = Buffer.of(0, 0);
  return encodeSegment(MARKER.jfif, Buffer.from('JFIF\0'), version, unit, ...density, thumbnailSize);
}

/** Tells a decoder whether to turn three channels from YCbCr into RGB (Adobe Technical Note 5116, section 18). */
export function adobeSegment(isYCbCr: boolean): Buffer {
  const version = uint16(100);
  const flags = Buffer.alloc(4);
  return encodeSegment(MARKER.adobe, Buffer.from('Adobe'), version, flags, Buffer.of(Number(isYCbCr)));
}
