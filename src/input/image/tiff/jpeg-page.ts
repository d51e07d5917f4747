// Embeds and decodes a TIFF page that holds JPEG data.
import type { Sharp } from 'sharp';
import { readSamples, sharp } from '../pixels/sharp.js';
import type { EncodedImage, Samples } from '../../types.js';
import { JPEG_LUMA_WEIGHTS, profileOf, toSamples, yCbCrCodingOf } from './colors.js';
import { jpegBands } from './jpeg-bands.js';
import { COMPRESSION, PHOTOMETRIC, colorOf, type TiffPage } from './page.js';

/** How much more or less than the luma the chroma may be stretched, if one stretch of RGB is to stand for both. */
const MOST_CHROMA_ERROR = 0.03;
const FULL_RANGE: [number, number] = [0, 1];

/**
 * What a decoder's darkest and lightest values stand for. Old-style pages may use video's range of 16 to 235. It is
 * undefined where the page's YCbCr is too unlike JPEG's for a range to put it right.
 */
async function decodedRange(page: TiffPage): Promise<[number, number] | undefined> {
  if (page.photometric === PHOTOMETRIC.whiteIsZero) return [1, 0];
  // libtiff leaves the colours of a new-style page to the JPEG decoder.
  if (page.compression === COMPRESSION.jpeg || page.photometric !== PHOTOMETRIC.yCbCr) return FULL_RANGE;
  const { lumaWeights, ranges } = await yCbCrCodingOf(page);
  const [luma, ...chroma] = ranges;
  const gain = 255 / (luma.high - luma.low);
  const isLikeJpeg =
    lumaWeights.every((weight, index) => Math.abs(weight - JPEG_LUMA_WEIGHTS[index]) < 0.005) &&
    chroma.every(({ low, high }) => low === 128 && Math.abs(127 / (high - low) / gain - 1) < MOST_CHROMA_ERROR);
  if (!isLikeJpeg) return undefined;
  return luma.low === 0 && luma.high === 255 ? FULL_RANGE : [(-luma.low / 255) * gain, (1 - luma.low / 255) * gain];
}

export async function jpegImage(page: TiffPage): Promise<EncodedImage | undefined> {
  const range = await decodedRange(page);
  const found = range && (await jpegBands(page));
  if (!found || found.isDamaged) return undefined;
  const color = colorOf(page);
  const shared = {
    filter: 'DCTDecode',
    parameters: color === 'rgb' && !found.isYCbCr ? { ColorTransform: 0 } : undefined,
    color,
    depth: 8,
    range: range === FULL_RANGE ? undefined : range,
    icc: await profileOf(page),
  } as const;
  const { bands } = found;
  if (bands.length === 1) return { ...shared, ...bands[0] };
  return { ...shared, width: page.width, height: page.height, chunks: bands.flatMap(({ chunks }) => chunks), bands };
}

/** sharp would invert the inks of a JPEG file, and libtiff reads tiles faster than we join them. */
export function isLeftToLibtiff(page: TiffPage): boolean {
  return page.compression === COMPRESSION.jpeg && (colorOf(page) === 'cmyk' || page.isTiled);
}

/** The page as a sharp input, which can be reduced without being held whole, if one JPEG file says all about it. */
export async function jpegPipeline(page: TiffPage): Promise<Sharp | undefined> {
  const image = await jpegImage(page);
  return image && !image.bands && !image.range && !image.icc ? sharp(Buffer.concat(image.chunks)) : undefined;
}

/** Gives undefined for the pages that libtiff must decode. */
export async function decodeJpegPage(page: TiffPage, pageNumber: number): Promise<Samples | undefined> {
  const color = colorOf(page);
  if (isLeftToLibtiff(page)) return undefined;
  const needsConversion = (await decodedRange(page)) !== FULL_RANGE;
  const found = await jpegBands(page, needsConversion);
  if (!found) return undefined;
  const { width, height } = page;
  const rows: Uint8Array[] = [];
  for (const band of found.bands) {
    const pipeline = sharp(Buffer.concat(band.chunks), { failOn: found.isDamaged ? 'none' : 'error' });
    if (band.width > width) pipeline.extract({ left: 0, top: 0, width, height: band.height });
    rows.push((await readSamples(pipeline, color, 8, false)).data as Uint8Array);
  }
  const data = rows.length === 1 && !found.isDamaged ? rows[0] : Buffer.concat(rows, width * height * page.channels);
  const caveats = found.isDamaged ? [`the JPEG data of page ${pageNumber} is damaged, so parts may be wrong.`] : [];
  if (needsConversion) return { ...(await toSamples(page, data)), caveats };
  return { width, height, color, hasAlpha: false, data, icc: await profileOf(page), caveats };
}
