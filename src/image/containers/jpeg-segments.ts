import { startsWith, type Reader } from '../bytes.js';
import { corrupt, truncated } from '../read-errors.js';
import type { Density } from '../types.js';

export const MARKER = {
  baseline: 0xc0,
  progressive: 0xc2,
  restart: 0xd0,
  start: 0xd8,
  end: 0xd9,
  scan: 0xda,
  restartInterval: 0xdd,
  jfif: 0xe0,
  exif: 0xe1,
  icc: 0xe2,
  adobe: 0xee,
} as const;

export interface JpegSegment {
  marker: number;
  data: Buffer;
  /** The offset just past the segment. */
  end: number;
}

export function isFrameMarker(marker: number): boolean {
  return marker >= 0xc0 && marker <= 0xcf && ![0xc4, 0xc8, 0xcc].includes(marker);
}

function standsAlone(marker: number): boolean {
  return marker <= 1 || marker === 0xff || (marker >= 0xd0 && marker <= 0xd8);
}

const MAX_STRAY_BYTES = 1 << 16;

/** The segments up to and including the first scan's header. */
export async function headerSegments(reader: Reader): Promise<JpegSegment[]> {
  const segments: JpegSegment[] = [];
  for (let at = 2, stray = 0; segments.at(-1)?.marker !== MARKER.scan;) {
    const head = await reader.read(at, 4);
    // Decoders pass over padding and stray bytes between segments, and some cameras write them.
    if (head[0] !== 0xff || standsAlone(head[1])) {
      if (++stray > MAX_STRAY_BYTES) throw corrupt('its JPEG header is not valid');
      at++;
      continue;
    }
    const length = head.readUInt16BE(2);
    if (head[1] === MARKER.end || length < 2) throw corrupt('its JPEG header is not followed by an image');
    segments.push({ marker: head[1], data: await reader.read(at + 4, length - 2), end: (at += 2 + length) });
  }
  return segments;
}

/** The payloads of the application segments that start with `prefix`. */
export function payloads(segments: JpegSegment[], marker: number, prefix: string): Buffer[] {
  return segments
    .filter((segment) => segment.marker === marker && startsWith(segment.data, prefix))
    .map((segment) => segment.data.subarray(prefix.length));
}

const START_OF_IMAGE = Buffer.of(0xff, MARKER.start);
const END_OF_IMAGE = Buffer.of(0xff, MARKER.end);

function endOfOnlyScan(file: Buffer, scanStart: number): number | undefined {
  // Half an image with another one after it, as file recovery leaves them, ends in that one's marker.
  const nextImage = file.indexOf(START_OF_IMAGE, scanStart);
  const image = nextImage < 0 ? file : file.subarray(0, nextImage);
  // Most files end with the marker, which saves a second pass over them.
  const marker = image.indexOf(END_OF_IMAGE, image.subarray(-2).equals(END_OF_IMAGE) ? -2 : scanStart);
  return marker < scanStart ? undefined : marker + 2;
}

function endOfLastScan(file: Buffer, scanStart: number): number | undefined {
  let at = file.indexOf(0xff, scanStart);
  // The tables between scans may hold the two bytes of the end marker, so they are stepped over.
  while (at >= 0 && at + 2 <= file.length && file[at + 1] !== MARKER.start) {
    const marker = file[at + 1];
    if (marker === MARKER.end) return at + 2;
    at = file.indexOf(0xff, standsAlone(marker) || at + 4 > file.length ? at + 1 : at + 2 + file.readUInt16BE(at + 2));
  }
  return undefined;
}

/** The offset just past the end-of-image marker. What follows is a preview, a gain map, a video or padding. */
export function endOfImage(file: Buffer, scanStart: number, hasOneScan: boolean): number {
  const end = hasOneScan ? endOfOnlyScan(file, scanStart) : endOfLastScan(file, scanStart);
  if (end === undefined) throw truncated('the JPEG has no end marker');
  return end;
}

export function encodeSegment(marker: number, ...parts: Uint8Array[]): Buffer {
  const segment = Buffer.concat([Buffer.of(0xff, marker, 0, 0), ...parts]);
  segment.writeUInt16BE(segment.length - 2, 2);
  return segment;
}

export function jfifSegment(dpi: Density | undefined): Buffer {
  const fields = Buffer.of(1, 2, dpi ? 1 : 0, 0, 1, 0, 1, 0, 0);
  if (dpi)
    [dpi.x, dpi.y].forEach((value, axis) => fields.writeUInt16BE(Math.min(0xffff, Math.round(value)), 3 + 2 * axis));
  return encodeSegment(MARKER.jfif, Buffer.from('JFIF\0'), fields);
}
