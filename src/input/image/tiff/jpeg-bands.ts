// A TIFF page's JPEG data as whole JPEG files, with no loss: one file where possible, or else one for each band of rows.
import type { Size } from '../../../geometry/rect.js';
import { Reader } from '../../../support/bytes.js';
import { checkDecodable } from '../codecs/jpeg.js';
import {
  MARKER,
  START_OF_IMAGE,
  adobeSegment,
  encodeSegment,
  frameHeaderOf,
  headerSegments,
  leadingSegments,
  statesYCbCr,
  type JpegSegment,
} from '../containers/jpeg-segments.js';
import { TAG } from '../containers/tiff-directory.js';
import { wholeImage } from '../jpeg/extent.js';
import { joinMosaic, type Mosaic } from '../jpeg/join.js';
import { encodeSequential, hasOneScan, parseSequential, type SequentialJpeg } from '../jpeg/sequential.js';
import { ReadError, corrupt, unsupported } from '../../../support/read-errors.js';
import { blocksAcross, blocksInPlane, readBlocks, rowsInBlock } from './blocks.js';
import { isFrame, isScan, storedHeader } from './old-jpeg-header.js';
import { damagedStrips, oldJpegMosaic, readOldJpegData } from './old-jpeg.js';
import { COMPRESSION, PHOTOMETRIC, subsamplingOf, type TiffPage } from './page.js';

export interface JpegBand extends Size {
  chunks: Buffer[];
}

export interface JpegBands {
  /** From the top. Each is as wide as the page, unless the page is damaged. */
  bands: JpegBand[];
  /** The decoder turns their channels from YCbCr into RGB. */
  isYCbCr: boolean;
  isDamaged?: boolean;
}

/** A strip or tile, with the page's tables in its header. */
interface Stream {
  segments: JpegSegment[];
  data: Buffer;
}

function toBand(jpeg: SequentialJpeg, isYCbCr: boolean): JpegBand {
  return { width: jpeg.width, height: jpeg.height, chunks: encodeSequential(jpeg, isYCbCr) };
}

async function bandsOfMosaic(mosaic: Mosaic, isYCbCr: boolean): Promise<JpegBand[] | undefined> {
  const whole = await joinMosaic(mosaic);
  if (whole) return [toBand(whole, isYCbCr)];
  const { width, height, cell, planes } = mosaic;
  const across = Math.ceil(width / cell.width);
  const bands: JpegBand[] = [];
  for (let top = 0, first = 0; top < height; top += cell.height, first += across) {
    const pieces = planes.map((plane) => plane.slice(first, first + across));
    const row = await joinMosaic({ width, height: Math.min(cell.height, height - top), cell, planes: pieces });
    if (!row) return undefined;
    bands.push(toBand(row, isYCbCr));
  }
  return bands;
}

/** A stream of several scans, which is kept as it is but for its header. Few PDF readers take arithmetic coding. */
async function bandOfScans({ segments, data }: Stream, size: Size, isYCbCr: boolean): Promise<JpegBand | undefined> {
  const frame = frameHeaderOf(segments);
  if (frame.marker > MARKER.progressive || frame.width !== size.width || frame.height < size.height) return undefined;
  const header = segments
    .filter(({ marker }) => marker < MARKER.jfif)
    .map((each) => encodeSegment(each.marker, each.data));
  const transform = frame.components.length === 3 ? [adobeSegment(isYCbCr)] : [];
  const { image } = await wholeImage(Buffer.concat([START_OF_IMAGE, ...transform, ...header, data]), size.height);
  return { width: size.width, height: size.height, chunks: [image] };
}

async function streamsOf(page: TiffPage): Promise<Stream[]> {
  const shared = await page.directory.field(TAG.jpegTables);
  const tables = leadingSegments(Buffer.from(shared?.value ?? [])).filter(
    ({ marker }) => marker === MARKER.quantizers || marker === MARKER.huffmanTables,
  );
  const streams: Stream[] = [];
  for (const block of await readBlocks(page)) {
    const own = await headerSegments(Reader.of(block));
    const frame = frameHeaderOf(own);
    checkDecodable({ ...frame, height: page.block.height });
    if (frame.components.length !== page.channels / page.planes)
      throw corrupt('its JPEG data has another number of channels than its TIFF page');
    streams.push({ segments: [...tables, ...own], data: block.subarray(own.at(-1)!.end) });
  }
  return streams;
}

/** The TIFF field decides (TIFF Technical Note 2), but some writers paste in a YCbCr JPEG and call it RGB. */
function holdsYCbCr(page: TiffPage, { segments }: Stream): boolean {
  if (page.photometric !== PHOTOMETRIC.rgb || page.planes > 1) return page.photometric === PHOTOMETRIC.yCbCr;
  const [luma, chroma] = frameHeaderOf(segments).components;
  return statesYCbCr(segments) ?? luma.across * luma.down > chroma.across * chroma.down;
}

async function newStyleBands(page: TiffPage): Promise<JpegBands | undefined> {
  const streams = await streamsOf(page);
  const isYCbCr = holdsYCbCr(page, streams[0]);
  const pieces = streams.flatMap(({ segments, data }) => parseSequential(segments, data) ?? []);
  const { width, height, block } = page;
  if (pieces.length === streams.length) {
    const count = blocksInPlane(page);
    const planes = Array.from({ length: page.planes }, (_, plane) => pieces.slice(plane * count, (plane + 1) * count));
    const bands = await bandsOfMosaic({ width, height, cell: block, planes }, isYCbCr);
    return bands && { bands, isYCbCr };
  }
  if (page.planes > 1 || page.isTiled) return undefined;
  const bands: JpegBand[] = [];
  for (const [index, stream] of streams.entries()) {
    const band = await bandOfScans(stream, { width, height: rowsInBlock(page, index) }, isYCbCr);
    if (!band) return undefined;
    bands.push(band);
  }
  return { bands, isYCbCr };
}

async function oldStyleBands(page: TiffPage, isRaw: boolean): Promise<JpegBands> {
  const header = await storedHeader(page);
  const { segments } = header;
  const dataFrom = await readOldJpegData(page, header);
  const hasFrame = segments.some(isFrame);
  if (hasFrame) checkDecodable({ ...frameHeaderOf(segments), height: page.block.height });
  const isYCbCr = page.channels === 3 && !isRaw && !(hasFrame && statesYCbCr(segments) === false);
  const hasSeveralScans = hasFrame && segments.some(isScan) && !hasOneScan(segments);
  try {
    const bands = await bandsOfMosaic(await oldJpegMosaic(page, header, dataFrom), isYCbCr);
    if (bands) return { bands, isYCbCr };
  } catch (error) {
    if (!(error instanceof ReadError)) throw error;
    const band = hasSeveralScans && (await bandOfScans({ segments, data: dataFrom(header.dataStart) }, page, isYCbCr));
    if (band) return { bands: [band], isYCbCr };
    const luma = hasFrame ? frameHeaderOf(segments).components[0] : await subsamplingOf(page);
    if (page.planes > 1 && !hasSeveralScans && luma.across * luma.down > 1)
      throw unsupported('An old-style JPEG of subsampled YCbCr in separate planes');
    if (page.planes > 1 || blocksAcross(page) > 1) throw error;
    const strips = await damagedStrips(page, header, dataFrom);
    return { bands: strips.map((strip) => toBand(strip, isYCbCr)), isYCbCr, isDamaged: true };
  }
  throw unsupported('An old-style JPEG whose tiles are not whole coded units');
}

/** `isRaw` asks for old-style YCbCr that a decoder will leave as it is. Gives undefined where the data must be decoded. */
export async function jpegBands(page: TiffPage, isRaw = false): Promise<JpegBands | undefined> {
  if (page.compression === COMPRESSION.oldJpeg) return oldStyleBands(page, isRaw);
  const isPlainColor = page.photometric <= PHOTOMETRIC.yCbCr && page.photometric !== PHOTOMETRIC.palette;
  return isPlainColor && page.channels === page.colorChannels ? newStyleBands(page) : undefined;
}
