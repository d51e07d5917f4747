// Lists a TIFF's pages and chooses how each is embedded or decoded. The work is done in ../tiff/.
import { TAG, openTiff, type TiffDirectory } from '../containers/tiff-directory.js';
import { decodeExactly } from '../pixels/sharp.js';
import { ReadError, checkPageCount, checkPixelCount, corrupt } from '../../../support/read-errors.js';
import { blocksAcross, blocksInPlane, blocksOf } from '../tiff/blocks.js';
import { keepsProfile, toSamples } from '../tiff/colors.js';
import { decodeFax, group4Image, isOneGroup4Strip } from '../tiff/fax.js';
import { checkingAhead } from '../tiff/group4-ahead.js';
import type { Group4Strip } from '../tiff/group4-check.js';
import { decodeJpegPage, isLeftToLibtiff, jpegImage, jpegPipeline } from '../tiff/jpeg-page.js';
import { pagePipeline, suitsSharp } from '../tiff/libtiff.js';
import { withOldJpegFacts } from '../tiff/old-jpeg-header.js';
import { COMPRESSION, PHOTOMETRIC, colorOf, isFax, isJpeg, readPage, type TiffPage } from '../tiff/page.js';
import { checkSupported } from '../tiff/support.js';
import { readValues } from '../tiff/values.js';
import type { Limits } from '../../../support/limits.js';
import type { Codec, FrameInfo, FrameRef, Probe } from '../../types.js';

const THUMBNAIL_OR_MASK = 0b101;
/** The most channels that a page at the limit on pixels is expected to have: CMYK and alpha. */
const USUAL_CHANNELS = 5;

interface PageList extends Probe {
  strips: (Group4Strip | undefined)[];
}

async function pageOf(directory: TiffDirectory): Promise<TiffPage> {
  const page = await readPage(directory);
  return page.compression === COMPRESSION.oldJpeg ? withOldJpegFacts(page) : page;
}

/** Tiles that reach far past the edge, and extra channels, must be decoded too. */
function checkStoredSize(page: TiffPage, limits: Limits): void {
  const { block, channels, planes } = page;
  const across = blocksAcross(page);
  const height = page.isTiled ? (blocksInPlane(page) / across) * block.height : page.height;
  checkPixelCount(across * block.width * Math.ceil(channels / planes / USUAL_CHANNELS), height, limits);
}

async function describe(directory: TiffDirectory, limits: Limits): Promise<{ info: FrameInfo; strip?: Group4Strip }> {
  const page = await pageOf(directory);
  await checkSupported(page);
  checkStoredSize(page, limits);
  const blocks = page.compression === COMPRESSION.oldJpeg ? [] : await blocksOf(page);
  const { width, height, hasReversedBits } = page;
  const info: FrameInfo = {
    width,
    height,
    color: colorOf(page),
    depth: page.depth,
    hasAlpha: !!page.alpha,
    isIndexed: page.photometric === PHOTOMETRIC.palette,
    isLossy: isJpeg(page),
    hasProfile: keepsProfile(page),
    offset: directory.offset,
    ...(await directory.placement()),
  };
  return { info, strip: isOneGroup4Strip(page) ? { ...blocks[0], width, height, hasReversedBits } : undefined };
}

/** Some writers leave the last page's pointer unset, so it leads past the end of the file or into other data. */
async function nextDirectory({ file, next }: TiffDirectory): Promise<TiffDirectory | undefined> {
  try {
    const directory = await file.directory(next);
    return directory.has(TAG.width) && directory.has(TAG.height) ? directory : undefined;
  } catch (error) {
    if (error instanceof ReadError) return undefined;
    throw error;
  }
}

async function listPages(first: TiffDirectory, limits: Limits): Promise<PageList> {
  const list: PageList = { frames: [], strips: [] };
  const add = async (directory: TiffDirectory): Promise<void> => {
    const { info, strip } = await describe(directory, limits);
    list.frames.push(info);
    list.strips.push(strip);
  };
  const seen = new Set<number>();
  let directory: TiffDirectory | undefined = first;
  while (directory) {
    if (seen.has(directory.offset)) throw corrupt('its TIFF pages form a loop');
    checkPageCount(seen.add(directory.offset).size, limits);
    const isPage = ((await directory.number(TAG.subfileType)) & THUMBNAIL_OR_MASK) === 0;
    if (isPage) await add(directory);
    if (directory.next === 0) break;
    directory = await nextDirectory(directory);
  }
  if (list.frames.length === 0) await add(first);
  const cutShort = `it points to a page after page ${list.frames.length} that is not in the file, so pages may be missing.`;
  return { ...list, caveats: directory ? [] : [cutShort] };
}

function withPage<T>({ bytes, info }: FrameRef, work: (page: TiffPage) => Promise<T>): Promise<T> {
  return bytes.withReader(async (reader) => work(await pageOf(await openTiff(reader, info.offset))));
}

export const tiff: Codec = {
  async probe(reader, limits, bytes) {
    const first = await openTiff(reader);
    const list = (): Promise<PageList> => listPages(first, limits);
    const isGroup4Scan = first.next !== 0 && (await first.number(TAG.compression)) === COMPRESSION.group4;
    const { frames, caveats } = await (isGroup4Scan ? checkingAhead(bytes, list) : list());
    return { frames, caveats };
  },

  passThrough: (frame) =>
    withPage(frame, async (page) => {
      if (isJpeg(page)) return jpegImage(page);
      const isGroup4 = page.compression === COMPRESSION.group4 && frame.info.color === 'gray';
      return isGroup4 ? group4Image(page, frame) : undefined;
    }),

  pipeline: (frame, _size, options) =>
    withPage(frame, async (page) => {
      if (isJpeg(page) && !isLeftToLibtiff(page)) return jpegPipeline(page);
      // A fax page is decoded at once, so that damage can be a warning.
      return !isFax(page) && (await suitsSharp(page)) ? pagePipeline(page, options) : undefined;
    }),

  decode: (frame) =>
    withPage(frame, async (page) => {
      if (isFax(page)) return decodeFax(page, frame.index + 1);
      const fromJpeg = isJpeg(page) ? await decodeJpegPage(page, frame.index + 1) : undefined;
      if (fromJpeg) return fromJpeg;
      if (await suitsSharp(page)) return decodeExactly(await pagePipeline(page, { ignoreIcc: true }));
      return toSamples(page, await readValues(page));
    }),

  exif: ({ bytes, info }) => Promise.resolve({ bytes, offset: info.offset }),
};
