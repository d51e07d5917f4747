// Finds a JPEG's true height and its end, and mends the two things that scanners leave undone: the height in the header,
// and the end marker.
import { Reader } from '../../../support/bytes.js';
import {
  END_OF_IMAGE,
  MARKER,
  MAX_JPEG_SIDE,
  START_OF_IMAGE,
  frameHeaderOf,
  headerSegments,
  standsAlone,
  uint16,
  type JpegSegment,
} from '../containers/jpeg-segments.js';
import { sharp } from '../pixels/sharp.js';
import { ReadError, corrupt, truncated } from '../../../support/read-errors.js';
import { ScanReader, endOfScan, trimmed } from './scan-reader.js';
import { BLOCK_LENGTH, hasOneScan, parseSequential, unitSize, unitsIn } from './sequential.js';

/** A "define number of lines" segment is these bytes and the height. It follows the first scan (T.81, B.2.5). */
const LINES_PREFIX = Buffer.of(0xff, MARKER.numberOfLines, 0, 4);
const LINES_LENGTH = LINES_PREFIX.length + 2;
const TAIL_LENGTH = 64;
const LONG_ZEROS = Buffer.alloc(16);

function isPossibleHeight(height: number): boolean {
  return height > 0 && height <= MAX_JPEG_SIDE;
}

/** The offset of the segment that gives the number of lines, or -1. */
function findLines(file: Buffer, scanStart: number): number {
  const at = endOfScan(file, scanStart);
  const isThere = at >= 0 && at + LINES_LENGTH <= file.length && LINES_PREFIX.compare(file, at, at + 4) === 0;
  return isThere ? at : -1;
}

/** The rows that the data holds, for a scanner that never says. */
async function countRows(file: Buffer, segments: JpegSegment[]): Promise<number> {
  const scanStart = segments.at(-1)!.end;
  if (endOfScan(file, scanStart) < 0) throw truncated('the JPEG ends before it gives its height');
  const jpeg = parseSequential(segments, file.subarray(scanStart));
  if (!jpeg) throw corrupt('the JPEG does not give its height');
  const reader = new ScanReader(jpeg);
  const units = unitsIn({ width: jpeg.width, height: 0xffff }, jpeg.components);
  await reader.skipUnits(units.count).catch((error: unknown) => {
    if (!(error instanceof ReadError && error.code === 'truncated')) throw error;
  });
  return Math.min(0xffff, Math.floor(reader.unitsRead / units.across) * unitSize(jpeg.components).height);
}

/** A sheet feeder does not know a page's length when it writes the header, so that may say 0, 65535 or too much. */
export async function trueHeight(reader: Reader, segments: JpegSegment[]): Promise<number> {
  const { height } = frameHeaderOf(segments);
  if (isPossibleHeight(height) && hasOneScan(segments)) {
    // The end of most files shows that no height follows the scan, which saves reading them.
    const tail = await reader.peek(Math.max(0, reader.size - TAIL_LENGTH), TAIL_LENGTH);
    if (tail.subarray(-2).equals(END_OF_IMAGE) && !tail.includes(LINES_PREFIX)) return height;
  }
  const file = await reader.read(0, reader.size);
  const at = findLines(file, segments.at(-1)!.end);
  const lines = at < 0 ? 0 : file.readUInt16BE(at + LINES_PREFIX.length);
  if (lines > 0) return lines;
  return isPossibleHeight(height) ? height : countRows(file, segments);
}

function endOfOnlyScan(file: Buffer, scanStart: number): number | undefined {
  // Half an image with another one after it, as file recovery leaves them, ends in that one's marker.
  const nextImage = file.indexOf(START_OF_IMAGE, scanStart);
  const image = nextImage < 0 ? file : file.subarray(0, nextImage);
  // Most files end with the marker, which saves a second pass over them.
  const marker = image.indexOf(END_OF_IMAGE, image.subarray(-2).equals(END_OF_IMAGE) ? -2 : scanStart);
  return marker < scanStart ? undefined : marker + 2;
}

/** The headers of the scans after the first, and the offset past the end marker if there is one. */
function laterScans(file: Buffer, scanStart: number): { headers: Buffer[]; end?: number } {
  const headers: Buffer[] = [];
  let at = file.indexOf(0xff, scanStart);
  while (at >= 0 && at + 2 <= file.length && file[at + 1] !== MARKER.start) {
    const marker = file[at + 1];
    if (marker === MARKER.end) return { headers, end: at + 2 };
    // The tables between scans may hold the two bytes of the end marker, so they are stepped over.
    const next = standsAlone(marker) || at + 4 > file.length ? at + 1 : at + 2 + file.readUInt16BE(at + 2);
    if (marker === MARKER.scan) headers.push(file.subarray(at + 4, next));
    at = file.indexOf(0xff, next);
  }
  return { headers };
}

/** True if these scans bring every coefficient of every component down to its last bit. */
function coverEverything(scanHeaders: Buffer[], componentCount: number): boolean {
  const finished = new Set<number>();
  for (const header of scanHeaders) {
    const count = header[0];
    const [first, last, approximation] = header.subarray(1 + 2 * count);
    const bitsLeftOut = approximation & 15;
    for (let index = 0; index < count && bitsLeftOut === 0; index++) {
      const id = header[1 + 2 * index];
      for (let coefficient = first; coefficient <= last; coefficient++) finished.add(id * 256 + coefficient);
    }
  }
  return finished.size >= componentCount * BLOCK_LENGTH;
}

/** The file with an end marker, if all its data is there. */
async function withEndMarker(file: Buffer, segments: JpegSegment[]): Promise<Buffer | undefined> {
  const scan = segments.at(-1)!;
  const { marker, components } = frameHeaderOf(segments);
  const jpeg = parseSequential(segments, file.subarray(scan.end));
  if (jpeg) {
    const { data } = await trimmed(jpeg);
    // An unfinished download can be filled up with zeros, and those are valid codes.
    const ranIntoFill = data.length < jpeg.data.length && data.subarray(-LONG_ZEROS.length).equals(LONG_ZEROS);
    return ranIntoFill ? undefined : Buffer.concat([file.subarray(0, scan.end), data, END_OF_IMAGE]);
  }
  // Arithmetic codes may end anywhere, so nothing shows whether they are whole.
  if (marker > MARKER.progressive) return undefined;
  if (!coverEverything([scan.data, ...laterScans(file, scan.end).headers], components.length)) return undefined;
  const mended = Buffer.concat([file, END_OF_IMAGE]);
  // libjpeg warns when a scan's data runs out.
  await sharp(mended, { failOn: 'warning' }).raw().toBuffer();
  return mended;
}

function withHeight(file: Buffer, segments: JpegSegment[], height: number): Buffer {
  // PDF readers take the height from the header, and some stop at the later one.
  const at = findLines(file, segments.at(-1)!.end);
  const mended = Buffer.concat(at < 0 ? [file] : [file.subarray(0, at), file.subarray(at + LINES_LENGTH)]);
  mended.set(uint16(height), frameHeaderOf(segments).heightOffset);
  return mended;
}

/** The image alone, as every reader takes it. What follows its end is a preview, a gain map, a video or padding. */
export async function wholeImage(file: Buffer, height: number): Promise<{ segments: JpegSegment[]; image: Buffer }> {
  const segments = await headerSegments(Reader.of(file));
  if (frameHeaderOf(segments).height !== height) return wholeImage(withHeight(file, segments, height), height);
  const scanStart = segments.at(-1)!.end;
  const end = hasOneScan(segments) ? endOfOnlyScan(file, scanStart) : laterScans(file, scanStart).end;
  const image = end === undefined ? await withEndMarker(file, segments) : file.subarray(0, end);
  if (!image) throw truncated('the JPEG ends before its last row');
  return { segments, image };
}
