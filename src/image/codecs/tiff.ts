import { Reader } from '../bytes.js';
import { checkPageCount, corrupt, truncated, unsupported } from '../read-errors.js';
import { sharp } from '../pixels/sharp.js';
import { TAG, TiffFile, type TiffDirectory } from '../containers/tiff-directory.js';
import { COLOR_CHANNELS, type Codec, type EncodedImage, type FrameInfo, type FrameRef } from '../types.js';
import { HEADER_SIZE, TiffBuilder } from '../containers/tiff-writer.js';

const GROUP_4 = 4;
const OLD_JPEG = 6;
const JPEG = 7;
const PHOTOMETRIC = { whiteIsZero: 0, blackIsZero: 1, palette: 3, separated: 5, yCbCr: 6, lab: 8 };
const [UNSIGNED, SIGNED, FLOAT] = [1, 2, 3];
const MISSING_COMPRESSIONS: Record<number, string> = {
  34661: 'JBIG',
  34712: 'JPEG 2000',
  34925: 'LZMA',
  50000: 'Zstandard',
};
const THUMBNAIL_OR_MASK = 0b101;
const UNCOMPRESSED_MODE = 0b10;
const REVERSED_BITS = Uint8Array.from({ length: 256 }, (_, byte) =>
  parseInt([...byte.toString(2).padStart(8, '0')].reverse().join(''), 2),
);

interface Blocks {
  offsetsTag: number;
  lengthsTag: number;
  offsets: number[];
  lengths: number[];
}

/** Where a page's strips or tiles are. */
async function blocksOf(page: TiffDirectory): Promise<Blocks> {
  const [offsetsTag, lengthsTag] = page.has(TAG.tileOffsets)
    ? [TAG.tileOffsets, TAG.tileByteCounts]
    : [TAG.stripOffsets, TAG.stripByteCounts];
  const offsets = await page.numbers(offsetsTag);
  const lengths = await page.numbers(lengthsTag);
  if (offsets.length === 0) throw corrupt('a TIFF page has no image data');
  if (![...offsets, ...lengths].every(Number.isInteger)) throw corrupt('a TIFF strip has no valid position');
  if (offsets.some((offset, index) => offset + (lengths[index] ?? 0) > page.file.reader.size)) {
    throw truncated('a TIFF strip lies past the end of the file');
  }
  return { offsetsTag, lengthsTag, offsets, lengths };
}

function decodableDepths(format: number, isOneChannel: boolean): number[] {
  if (format === SIGNED) return [];
  if (format === FLOAT) return isOneChannel ? [] : [16, 32];
  return isOneChannel ? [1, 2, 4, 8, 16] : [8, 16];
}

/** The decoder would call some of these damaged, and draw the others in wrong colours. */
async function checkSupported(page: TiffDirectory, photometric: number): Promise<void> {
  const [depth, compression] = [await page.number(TAG.bitsPerSample, 1), await page.number(TAG.compression, 1)];
  const format = await page.number(TAG.sampleFormat, UNSIGNED);
  const isOneChannel = photometric <= PHOTOMETRIC.blackIsZero || photometric === PHOTOMETRIC.palette;
  const kind = format === FLOAT ? 'floating-point ' : format === SIGNED ? 'signed ' : '';
  if (!decodableDepths(format, isOneChannel).includes(depth) && photometric < PHOTOMETRIC.lab)
    throw unsupported(`A TIFF with ${kind}${depth}-bit ${isOneChannel ? 'grey' : 'colour'}`);
  if (Object.hasOwn(MISSING_COMPRESSIONS, compression))
    throw unsupported(`A TIFF compressed with ${MISSING_COMPRESSIONS[compression]}`);
  const isSubsampled = (await page.number(TAG.chromaSubsampling, 2)) > 1;
  if (photometric === PHOTOMETRIC.yCbCr && ![OLD_JPEG, JPEG].includes(compression) && !isSubsampled)
    throw unsupported('A TIFF in plain YCbCr');
}

async function describe(page: TiffDirectory): Promise<FrameInfo> {
  await blocksOf(page);
  const photometric = await page.number(TAG.photometric);
  const isIndexed = photometric === PHOTOMETRIC.palette;
  await checkSupported(page, photometric);
  const color =
    photometric <= PHOTOMETRIC.blackIsZero ? 'gray' : photometric === PHOTOMETRIC.separated ? 'cmyk' : 'rgb';
  return {
    width: Math.floor(await page.number(TAG.width)),
    height: Math.floor(await page.number(TAG.height)),
    color,
    depth: await page.number(TAG.bitsPerSample, 1),
    hasAlpha: (await page.number(TAG.samplesPerPixel, 1)) > (isIndexed ? 1 : COLOR_CHANNELS[color]),
    isIndexed,
    hasProfile: page.has(TAG.icc),
    offset: page.offset,
    ...(await page.placement()),
  };
}

function withPage<T>({ bytes, info }: FrameRef, work: (page: TiffDirectory) => Promise<T>): Promise<T> {
  return bytes.withReader(async (reader) => work(await (await TiffFile.open(reader)).directory(info.offset)));
}

/** One page as a file of its own, so that a long document is not read once for each page. */
async function extractPage(page: TiffDirectory): Promise<Buffer> {
  const { reader, isLittleEndian } = page.file;
  const { offsetsTag, lengthsTag, offsets, lengths } = await blocksOf(page);
  const isMovable = lengths.length === offsets.length && (await page.number(TAG.compression)) !== OLD_JPEG;
  const builder = new TiffBuilder(isLittleEndian);
  if (!isMovable)
    return Buffer.concat([builder.header(page.offset), await reader.read(HEADER_SIZE, reader.size - HEADER_SIZE)]);
  if (lengths.reduce((sum, length) => sum + length) > 2 ** 31) throw corrupt('a TIFF page holds more than 2 GiB');
  const blocks: Buffer[] = [];
  for (const [index, offset] of offsets.entries()) blocks.push(await reader.read(offset, lengths[index]));
  const dropped: number[] = [offsetsTag, lengthsTag, TAG.orientation, TAG.exif, TAG.gps, TAG.subDirectories];
  const fields = await page.fields((tag) => !dropped.includes(tag));
  let free = HEADER_SIZE;
  const moved = lengths.map((length) => (free += length) - length);
  return builder.file(blocks, [...fields, builder.longs(offsetsTag, moved), builder.longs(lengthsTag, lengths)]);
}

/** A page's Group 4 data, if it is all in one strip. */
async function singleStrip(page: TiffDirectory, { width, height }: FrameInfo): Promise<EncodedImage | undefined> {
  const { offsetsTag, offsets, lengths } = await blocksOf(page);
  if (offsetsTag !== TAG.stripOffsets || offsets.length !== 1 || !lengths[0]) return undefined;
  if ((await page.number(TAG.t6Options)) & UNCOMPRESSED_MODE) return undefined;
  const strip = await page.file.reader.read(offsets[0], lengths[0]);
  const data = (await page.number(TAG.fillOrder)) === 2 ? strip.map((byte) => REVERSED_BITS[byte]) : strip;
  const BlackIs1 = (await page.number(TAG.photometric)) === PHOTOMETRIC.blackIsZero;
  const parameters = { K: -1, Columns: width, Rows: height, BlackIs1 };
  return { width, height, filter: 'CCITTFaxDecode', parameters, color: 'gray', depth: 1, chunks: [data] };
}

/** Each strip restarts the code, so several can't be joined; they are coded again as one, which loses nothing. */
async function joinStrips(page: TiffDirectory, info: FrameInfo): Promise<EncodedImage | undefined> {
  const tileHeight = Math.ceil(info.height / 16) * 16;
  if (tileHeight > 32768) return undefined;
  const joined = await sharp(await extractPage(page), { ignoreIcc: true })
    .toColourspace('b-w')
    .tiff({ compression: 'ccittfax4', bitdepth: 1, predictor: 'none', miniswhite: true, tileHeight })
    .toBuffer();
  return singleStrip(await (await TiffFile.open(Reader.of(joined))).directory(), info);
}

export const tiff: Codec = {
  async probe(reader, limits) {
    const file = await TiffFile.open(reader);
    const frames: FrameInfo[] = [];
    const seen = new Set<number>();
    const first = await file.directory();
    for (
      let page: TiffDirectory | undefined = first;
      page;
      page = page.next ? await file.directory(page.next) : undefined
    ) {
      if (seen.has(page.offset)) throw corrupt('its TIFF pages form a loop');
      checkPageCount(seen.add(page.offset).size, limits);
      if (((await page.number(TAG.subfileType)) & THUMBNAIL_OR_MASK) === 0) frames.push(await describe(page));
    }
    return { frames: frames.length > 0 ? frames : [await describe(first)] };
  },

  passThrough: (frame) =>
    withPage(frame, async (page) => {
      const { info } = frame;
      if ((await page.number(TAG.compression)) !== GROUP_4 || info.color !== 'gray' || info.depth !== 1)
        return undefined;
      return (await singleStrip(page, info)) ?? joinStrips(page, info);
    }),

  pipeline: async (frame, _size, options) => sharp(await withPage(frame, extractPage), options),
  exif: ({ bytes, info }) => Promise.resolve({ bytes, offset: info.offset }),
};
