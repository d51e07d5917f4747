// Bilevel pages in the codes of fax machines: Group 3 and Group 4.
import { Reader } from '../bytes.js';
import { TiffFile } from '../containers/tiff-directory.js';
import { decodeExactly, rawPipeline } from '../pixels/sharp.js';
import { ReadError } from '../read-errors.js';
import type { EncodedImage, Samples } from '../types.js';
import { readBlocks } from './blocks.js';
import { cleanLength } from './group4-check.js';
import { pagePipeline } from './libtiff.js';
import { PHOTOMETRIC, readPage, type TiffPage } from './page.js';

const END_OF_BLOCK_BYTES = 3;
/** sharp writes strips as high as its tiles, which are a multiple of 16 and at most this. */
const TALLEST_STRIP = 32768;

function reverseBits(data: Buffer): Uint8Array {
  const reversed = Uint8Array.from({ length: 256 }, (_, byte) =>
    parseInt([...byte.toString(2).padStart(8, '0')].reverse().join(''), 2),
  );
  return data.map((byte) => reversed[byte]);
}

/** Noise on the line damages a few rows of many a fax. Such a page is still worth having, with a warning. */
export async function decodeFax(page: TiffPage, pageNumber: number): Promise<Samples> {
  const decode = async (failOn: 'warning' | 'error' | 'none'): Promise<Samples> =>
    decodeExactly(await pagePipeline(page, { ignoreIcc: true, failOn }));
  try {
    return await decode('warning');
  } catch (error) {
    if (error instanceof ReadError) throw error;
    const samples = await decode('none');
    // A blank page may really be blank, but not if its very code words are bad.
    if (samples.data.every((value) => value === samples.data[0])) await decode('error');
    const caveat = `the fax data of page ${pageNumber} is damaged, so some of its rows may be wrong or missing.`;
    return { ...samples, caveats: [caveat] };
  }
}

function asImage({ width, height, photometric }: TiffPage, data: Uint8Array): EncodedImage {
  const parameters = { K: -1, Columns: width, Rows: height, BlackIs1: photometric === PHOTOMETRIC.blackIsZero };
  return { width, height, filter: 'CCITTFaxDecode', parameters, color: 'gray', depth: 1, chunks: [data] };
}

async function cleanStrip(page: TiffPage): Promise<EncodedImage | undefined> {
  // Each strip starts the code afresh, so several can't be joined.
  if (page.isTiled || page.block.height < page.height) return undefined;
  const [stored] = await readBlocks(page);
  const strip = page.hasReversedBits ? reverseBits(stored) : stored;
  const length = cleanLength(strip, page);
  return length === undefined ? undefined : asImage(page, strip.subarray(0, length + END_OF_BLOCK_BYTES));
}

async function codeAgain(page: TiffPage, pageNumber: number): Promise<EncodedImage | undefined> {
  const tileHeight = Math.ceil(page.height / 16) * 16;
  if (tileHeight > TALLEST_STRIP) return undefined;
  const samples = await decodeFax(page, pageNumber);
  const file = await rawPipeline(samples)
    .toColourspace('b-w')
    .tiff({ compression: 'ccittfax4', bitdepth: 1, predictor: 'none', miniswhite: true, tileHeight })
    .toBuffer();
  const coded = await readPage(await (await TiffFile.open(Reader.of(file))).directory());
  const [strip] = await readBlocks(coded);
  return { ...asImage(coded, strip), caveats: samples.caveats };
}

/** A Group 4 page as one strip that every reader draws: its own if that is clean, or else the same pixels coded again. */
export async function group4Image(page: TiffPage, pageNumber: number): Promise<EncodedImage | undefined> {
  return (await cleanStrip(page)) ?? codeAgain(page, pageNumber);
}
