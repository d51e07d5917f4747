// Gathers the header of an old-style JPEG page (compression 6; TIFF 6.0, section 22). Writers put it in a whole JPEG
// stream, in the first strip, in TIFF fields, or a part in each. libtiff's OJPEG codec describes what occurs.
import {
  MARKER,
  frameHeaderOf,
  isFrameMarker,
  leadingSegments,
  uint16,
  type FrameComponent,
  type JpegSegment,
} from '../containers/jpeg-segments.js';
import { TAG } from '../containers/tiff-directory.js';
import { AC_CLASS, BLOCK_LENGTH, LONGEST_CODE, huffmanTableAt } from '../jpeg/sequential.js';
import { corrupt, truncated, unsupported } from '../../../support/read-errors.js';
import { statedBlocks } from './blocks.js';
import { PHOTOMETRIC, subsamplingOf, type TiffPage } from './page.js';

const LONGEST_HEADER = 256 << 10;
const LOSSLESS_PROCESS = 14;

/** The segments that the file itself holds, and the offset of the coded data after them. */
export interface StoredHeader {
  segments: JpegSegment[];
  start: number;
  dataStart: number;
}

export const isScan = ({ marker }: JpegSegment): boolean => marker === MARKER.scan;
export const isFrame = ({ marker }: JpegSegment): boolean => isFrameMarker(marker);

export async function storedHeader(page: TiffPage): Promise<StoredHeader> {
  const { reader } = page.directory.file;
  const headerAt = async (start = 0): Promise<StoredHeader | undefined> => {
    if (start === 0 || start >= reader.size) return undefined;
    const segments = leadingSegments(await reader.peek(start, LONGEST_HEADER));
    return { segments, start, dataStart: start + (segments.at(-1)?.end ?? 0) };
  };
  const [firstBlock] = await statedBlocks(page);
  const stream = await headerAt(await page.directory.number(TAG.jpegOffset));
  const strip = await headerAt(firstBlock?.offset);
  if (strip?.segments.some(isFrame) && strip.segments.some(isScan))
    return { ...strip, segments: replacing(stream?.segments ?? [], strip.segments) };
  if (stream?.segments.some(isScan)) return stream;
  if (strip) return { ...strip, segments: replacing(stream?.segments ?? [], strip.segments) };
  throw firstBlock?.offset ? truncated('its JPEG data lies past the end of the file') : corrupt('it has no JPEG data');
}

/** `base` followed by `later`, whose frame and scan headers replace those of `base`. */
export function replacing(base: JpegSegment[], later: JpegSegment[]): JpegSegment[] {
  const isReplaced = (segment: JpegSegment): boolean => [isFrame, isScan].some((is) => is(segment) && later.some(is));
  return [...base.filter((segment) => !isReplaced(segment)), ...later];
}

/** The page with its fields put right. Where they and the JPEG header differ, the header knows better. */
export async function withOldJpegFacts(page: TiffPage): Promise<TiffPage> {
  const { directory } = page;
  const { segments } = await storedHeader(page);
  const frame = segments.some(isFrame) ? frameHeaderOf(segments) : undefined;
  if (!frame && (await directory.number(TAG.jpegProcess)) === LOSSLESS_PROCESS) throw unsupported('A lossless JPEG');
  const statedChannels = directory.has(TAG.samplesPerPixel) ? page.channels : directory.count(TAG.jpegQuantizers);
  const channels = frame?.components.length ?? (statedChannels || page.colorChannels);
  if (channels !== 1 && channels !== 3) throw unsupported(`An old-style JPEG with ${channels} channels`);
  const isOneBlock = !page.isTiled && page.block.height >= page.height;
  const width = page.isTiled ? page.width : Math.min(page.width, frame?.width || Infinity);
  const height = isOneBlock ? Math.min(page.height, frame?.height || Infinity) : page.height;
  const gray = page.photometric === PHOTOMETRIC.whiteIsZero ? page.photometric : PHOTOMETRIC.blackIsZero;
  return {
    ...page,
    width,
    height,
    block: page.isTiled ? page.block : { width, height: Math.min(height, page.block.height) },
    channels,
    colorChannels: channels,
    alpha: undefined,
    planes: page.planes > 1 ? channels : 1,
    depth: frame?.precision ?? 8,
    // Writers that say RGB mean YCbCr, and libtiff reads them so.
    photometric: channels === 3 ? PHOTOMETRIC.yCbCr : gray,
  };
}

function segmentOf(marker: number, ...parts: Buffer[]): JpegSegment {
  return { marker, data: Buffer.concat(parts), end: 0 };
}

/** The tables that TIFF fields point to, numbered by channel. A channel without its own has that of the one before. */
async function tablesInFields({ directory, channels }: TiffPage): Promise<JpegSegment[]> {
  const kinds = [
    { tag: TAG.jpegQuantizers, marker: MARKER.quantizers, tableClass: 0 },
    { tag: TAG.jpegDcTables, marker: MARKER.huffmanTables, tableClass: 0 },
    { tag: TAG.jpegAcTables, marker: MARKER.huffmanTables, tableClass: AC_CLASS },
  ];
  const segments: JpegSegment[] = [];
  for (const { tag, marker, tableClass } of kinds) {
    const offsets = await directory.numbers(tag);
    for (let channel = 0; channel < channels; channel++) {
      const offset = offsets.slice(0, channel + 1).findLast((each) => each > 0) ?? Infinity;
      const data = await directory.file.reader.peek(offset, LONGEST_CODE + 256);
      const table = marker === MARKER.quantizers ? data.subarray(0, BLOCK_LENGTH) : huffmanTableAt(data);
      if (table) segments.push(segmentOf(marker, Buffer.of(tableClass | channel), table));
    }
  }
  return segments;
}

async function componentsInFields(page: TiffPage): Promise<FrameComponent[]> {
  const luma = await subsamplingOf(page);
  return Array.from({ length: page.channels }, (_, id) => ({
    id,
    quantizerId: id,
    ...(id === 0 ? luma : { across: 1, down: 1 }),
  }));
}

/** A whole header for one of the page's planes. What the file's own segments lack is made from the TIFF fields. */
export async function planeHeader(page: TiffPage, stored: JpegSegment[], plane: number): Promise<JpegSegment[]> {
  const frame = stored.some(isFrame) ? frameHeaderOf(stored) : undefined;
  const all = frame?.components ?? (await componentsInFields(page));
  const components = page.planes > 1 ? [all[plane]] : all;
  const width = page.isTiled || !frame ? page.block.width : frame.width;
  const count = Buffer.of(components.length);
  const inFrame = components.map(({ id, across, down, quantizerId }) =>
    Buffer.of(id, (across << 4) | down, quantizerId),
  );
  const inScan = components.map(({ id }, index) => {
    const channel = plane + index;
    const table = page.directory.has(TAG.jpegDcTables) ? channel : Math.min(channel, 1);
    return Buffer.of(id, (table << 4) | table);
  });
  const precision = Buffer.of(page.depth);
  const made = [
    segmentOf(frame?.marker ?? MARKER.baseline, precision, uint16(page.block.height), uint16(width), count, ...inFrame),
    segmentOf(MARKER.scan, count, ...inScan),
  ];
  // The stored scan header is the first plane's.
  const usable = stored.filter((segment) => !isFrame(segment) && !(plane > 0 && isScan(segment)));
  return replacing([...(await tablesInFields(page)), ...made], usable);
}
