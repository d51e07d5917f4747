// Finds the coded data of an old-style JPEG page. Its stated lengths are often wrong or missing, and its strips may be
// separate scans or mere cuts in one. So each reading is tried in turn, and the codes themselves show which is right.
import { MARKER, isRestartMarker, leadingSegments, type JpegSegment } from '../containers/jpeg-segments.js';
import type { Mosaic } from '../jpeg/join.js';
import { ScanReader, endOfScan, nextMarker, trimmed } from '../jpeg/scan-reader.js';
import { parseSequential, unitsIn, type SequentialJpeg } from '../jpeg/sequential.js';
import { ReadError, corrupt, truncated } from '../../../support/read-errors.js';
import { blocksInPlane, rowsInBlock, statedBlocks, type Block } from './blocks.js';
import { isScan, planeHeader, replacing, type StoredHeader } from './old-jpeg-header.js';
import type { TiffPage } from './page.js';

const HEADER_ALLOWANCE = 256 << 10;
const MOST_PADDING = 2;

/** The bytes of the file from an offset on, as far as the page's data can reach. */
export type DataFrom = (offset: number) => Buffer;

export async function readOldJpegData(page: TiffPage, header: StoredHeader): Promise<DataFrom> {
  const { reader } = page.directory.file;
  const offsets = (await statedBlocks(page)).map(({ offset }) => offset).filter((at) => at > 0 && at < reader.size);
  const first = offsets.reduce((a, b) => Math.min(a, b), header.start);
  const last = offsets.reduce((a, b) => Math.max(a, b), header.start);
  const uncompressedSize = page.width * page.height * page.channels;
  const data = await reader.peek(first, last - first + uncompressedSize + HEADER_ALLOWANCE);
  return (offset) => data.subarray(offset < first ? data.length : offset - first);
}

function parsed(segments: JpegSegment[], data: Buffer, height: number): SequentialJpeg {
  const jpeg = parseSequential(segments, data);
  if (!jpeg) throw corrupt('its old-style JPEG header is incomplete');
  return { ...jpeg, height };
}

/** What `work` gives, or the fault that it finds in the data. */
function orFault<T>(work: Promise<T>): Promise<T | ReadError> {
  return work.catch((error: unknown) => {
    if (error instanceof ReadError) return error;
    throw error;
  });
}

/** As `trimmed`, but the restart interval, which writers leave out or misstate, is taken from the first restart marker. */
async function measured(jpeg: SequentialJpeg): Promise<SequentialJpeg> {
  const unbroken = { ...jpeg, restartInterval: 0 };
  const reader = new ScanReader(unbroken);
  const fault = await orFault(reader.skipUnits(unitsIn(jpeg, jpeg.components).count));
  if (!fault) return { ...unbroken, data: jpeg.data.subarray(0, reader.end) };
  const marker = nextMarker(jpeg.data, 0);
  if (marker < 0 || !isRestartMarker(jpeg.data[marker + 1]) || reader.unitsRead === 0) throw fault;
  return trimmed({ ...jpeg, restartInterval: reader.unitsRead });
}

/** A strip or tile as a scan of its own. `room` is how far it may reach before it would run into the next. */
interface Piece {
  jpeg: SequentialJpeg;
  room: number;
}

async function piecesOf(page: TiffPage, header: StoredHeader, dataFrom: DataFrom): Promise<Piece[][]> {
  const stated = await statedBlocks(page);
  const blocks: Pick<Block, 'offset'>[] = stated.length > 0 ? stated : [{ offset: header.dataStart }];
  const count = blocksInPlane(page);
  if (blocks.length < count * page.planes) throw corrupt('a TIFF page lacks some of its strips or tiles');
  const planes: Piece[][] = [];
  for (let plane = 0; plane < page.planes; plane++) {
    let segments = await planeHeader(page, header.segments, plane);
    const pieces = blocks.slice(plane * count, (plane + 1) * count).map(({ offset }, index) => {
      const isInHeader = offset >= header.start && offset < header.dataStart;
      let start = isInHeader ? header.dataStart : offset;
      const [prefix, marker] = dataFrom(start);
      if (prefix === 0xff && isRestartMarker(marker)) start += 2;
      const own = leadingSegments(dataFrom(start));
      segments = replacing(segments, own);
      start += own.at(-1)?.end ?? 0;
      const next = blocks[plane * count + index + 1]?.offset ?? 0;
      const jpeg = parsed(segments, dataFrom(start), rowsInBlock(page, index));
      return { jpeg, room: next > start ? next - start : Infinity };
    });
    planes.push(pieces);
  }
  return planes;
}

async function asPieces(page: TiffPage, header: StoredHeader, dataFrom: DataFrom): Promise<Mosaic> {
  const planes: SequentialJpeg[][] = [];
  for (const pieces of await piecesOf(page, header, dataFrom)) {
    const plane: SequentialJpeg[] = [];
    for (const { jpeg, room } of pieces) plane.push(await measured({ ...jpeg, data: jpeg.data.subarray(0, room) }));
    planes.push(plane);
  }
  return { width: page.width, height: page.height, cell: page.block, planes };
}

/** The page as one scan that must end where its data does. Codes read wrongly seldom do, though they may all be valid. */
async function asOneScan(page: TiffPage, header: StoredHeader, data: Buffer): Promise<Mosaic> {
  const { width, height } = page;
  const jpeg = await measured(parsed(await planeHeader(page, header.segments, 0), data, height));
  if (data.length - jpeg.data.length > MOST_PADDING) throw corrupt('its JPEG data does not fit its size');
  return { width, height, cell: page, planes: [[jpeg]] };
}

function upToEndMarker(data: Buffer): Buffer {
  const end = endOfScan(data, 0);
  return end < 0 ? data : data.subarray(0, end);
}

export async function oldJpegMosaic(page: TiffPage, header: StoredHeader, dataFrom: DataFrom): Promise<Mosaic> {
  const stream = dataFrom(header.dataStart);
  const canBeOneScan = !page.isTiled && page.planes === 1;
  const isWholeJpeg = header.segments.some(isScan) && stream[endOfScan(stream, 0) + 1] === MARKER.end;
  const whole = canBeOneScan && isWholeJpeg && (await orFault(asOneScan(page, header, upToEndMarker(stream))));
  if (whole && !(whole instanceof ReadError)) return whole;

  const pieces = await orFault(asPieces(page, header, dataFrom));
  if (!(pieces instanceof ReadError)) return pieces;

  const blocks = await statedBlocks(page);
  if (!canBeOneScan || blocks.length < 2) throw pieces;
  const cuts = blocks.map(({ offset, length }) =>
    dataFrom(offset).subarray(Math.max(0, header.dataStart - offset), length),
  );
  const glued = await orFault(asOneScan(page, header, upToEndMarker(Buffer.concat(cuts))));
  if (glued instanceof ReadError) throw pieces;
  return glued;
}

/**
 * The strips of a page that no reading fits, for a decoder to make the best of, as libtiff does. Data that stops before
 * a strip's last row of coded units is refused all the same.
 */
export async function damagedStrips(
  page: TiffPage,
  header: StoredHeader,
  dataFrom: DataFrom,
): Promise<SequentialJpeg[]> {
  const [pieces] = await piecesOf(page, header, dataFrom);
  const strips = pieces.map(({ jpeg, room }) => ({ ...jpeg, data: upToEndMarker(jpeg.data.subarray(0, room)) }));
  for (const strip of strips) {
    const { count, across } = unitsIn(strip, strip.components);
    const fault = await orFault(new ScanReader(strip).skipUnits(Math.max(1, count - across)));
    if (fault?.code === 'truncated') throw truncated('its JPEG data ends before its last row');
  }
  return strips;
}
