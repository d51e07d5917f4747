// Bilevel pages in the codes of fax machines: Group 3 and Group 4.
import { Reader } from '../../../support/bytes.js';
import { openTiff } from '../containers/tiff-directory.js';
import { decodeExactly, rawPipeline } from '../pixels/sharp.js';
import { ReadError, corrupt } from '../../../support/read-errors.js';
import type { EncodedImage, FrameRef, Samples } from '../../types.js';
import { readBlocks } from './blocks.js';
import { checkedAhead } from './group4-ahead.js';
import { cleanLength } from './group4-check.js';
import { pagePipeline } from './libtiff.js';
import { COMPRESSION, PHOTOMETRIC, readPage, type TiffPage } from './page.js';

const END_OF_BLOCK_BYTES = 3;
/** sharp writes strips as high as its tiles, which are a multiple of 16 and at most this. */
const TALLEST_STRIP = 32768;

function reverseBits(data: Buffer): Uint8Array {
  const reversed = Uint8Array.from({ length: 256 }, (_, byte) =>
    parseInt([...byte.toString(2).padStart(8, '0')].reverse().join(''), 2),
  );
  return data.map((byte) => reversed[byte]);
}

/** A page whose first row is sound may really be blank. */
async function startsWell(page: TiffPage): Promise<boolean> {
  if (page.compression !== COMPRESSION.group4) return false;
  const [first] = await readBlocks(page);
  return cleanLength(first, { width: page.block.width, height: 1 }, page.hasReversedBits) !== undefined;
}

/** Noise on the line damages a few rows of many a fax. Such a page is still worth having, with a warning. */
export async function decodeFax(page: TiffPage, pageNumber: number): Promise<Samples> {
  const decode = async (failOn: 'warning' | 'none'): Promise<Samples> =>
    decodeExactly(await pagePipeline(page, { ignoreIcc: true, failOn }));
  try {
    return await decode('warning');
  } catch (error) {
    if (error instanceof ReadError) throw error;
    const samples = await decode('none');
    const isBlank = samples.data.every((value) => value === samples.data[0]);
    if (isBlank && !(await startsWell(page))) throw corrupt(`the fax data of page ${pageNumber} gives no picture`);
    const caveat = `the fax data of page ${pageNumber} is damaged, so some of its rows may be wrong or missing.`;
    return { ...samples, caveats: [caveat] };
  }
}

function asImage({ width, height, photometric }: TiffPage, data: Uint8Array): EncodedImage {
  const parameters = { K: -1, Columns: width, Rows: height, BlackIs1: photometric === PHOTOMETRIC.blackIsZero };
  return { width, height, filter: 'CCITTFaxDecode', parameters, color: 'gray', depth: 1, chunks: [data] };
}

/** Each strip starts the code afresh, so several can't be joined. */
export function isOneGroup4Strip(page: TiffPage): boolean {
  return page.compression === COMPRESSION.group4 && !page.isTiled && page.block.height >= page.height;
}

async function cleanStrip(page: TiffPage, { bytes, index }: FrameRef): Promise<EncodedImage | undefined> {
  if (!isOneGroup4Strip(page)) return undefined;
  const [stored] = await readBlocks(page);
  const length = checkedAhead(bytes, index, () => cleanLength(stored, page, page.hasReversedBits));
  if (length === undefined) return undefined;
  const strip = stored.subarray(0, length + END_OF_BLOCK_BYTES);
  return asImage(page, page.hasReversedBits ? reverseBits(strip) : strip);
}

async function codeAgain(page: TiffPage, pageNumber: number): Promise<EncodedImage | undefined> {
  const tileHeight = Math.ceil(page.height / 16) * 16;
  if (tileHeight > TALLEST_STRIP) return undefined;
  const samples = await decodeFax(page, pageNumber);
  const file = await rawPipeline(samples)
    .toColourspace('b-w')
    .tiff({ compression: 'ccittfax4', bitdepth: 1, predictor: 'none', miniswhite: true, tileHeight })
    .toBuffer();
  const coded = await readPage(await openTiff(Reader.of(file)));
  const [strip] = await readBlocks(coded);
  return { ...asImage(coded, strip), caveats: samples.caveats };
}

/** A Group 4 page as one strip that every reader draws: its own if that is clean, or else the same pixels coded again. */
export async function group4Image(page: TiffPage, frame: FrameRef): Promise<EncodedImage | undefined> {
  return (await cleanStrip(page, frame)) ?? codeAgain(page, frame.index + 1);
}
