// Hands a page to libtiff, inside sharp, as a small TIFF of its own. A long document is then not read once for each page,
// and libtiff sees only fields that have been checked or mended.
import type { Sharp, SharpOptions } from 'sharp';
import { asBuffer } from '../../../support/bytes.js';
import { TAG, type TiffField } from '../containers/tiff-directory.js';
import { HEADER_SIZE, TiffBuilder } from '../containers/tiff-writer.js';
import { readSamples, sharp } from '../pixels/sharp.js';
import { blocksInPlane, readBlocks, rowBytesOf } from './blocks.js';
import { COMPRESSION, EXTRA_SAMPLE, PHOTOMETRIC, PREDICTOR, SAMPLE_FORMAT } from './page.js';
import { subsamplingOf, type TiffPage } from './page.js';

const CODEC_TAGS: number[] = [TAG.fillOrder, TAG.t4Options, TAG.t6Options, TAG.jpegTables];
const COLOR_TAGS: number[] = [
  TAG.colorMap,
  TAG.icc,
  TAG.lumaCoefficients,
  TAG.chromaSubsampling,
  TAG.referenceBlackWhite,
];
const BYTE_COMPRESSIONS: number[] = [
  COMPRESSION.none,
  COMPRESSION.lzw,
  COMPRESSION.deflate,
  COMPRESSION.oldDeflate,
  COMPRESSION.packBits,
];

/** These compress pixels and not bytes, so libtiff must know how many channels there are. */
function compressesPixels({ compression }: TiffPage): boolean {
  return compression === COMPRESSION.jpeg || compression === COMPRESSION.webp;
}

/** True for the kinds that sharp reads exactly. It misreads or refuses many others, so those are read here. */
export async function suitsSharp(page: TiffPage): Promise<boolean> {
  const { photometric, depth, channels, colorChannels, alpha } = page;
  const { across, down } = await subsamplingOf(page);
  const onlyLibtiffCanUnpack = !BYTE_COMPRESSIONS.includes(page.compression) && !compressesPixels(page);
  if (onlyLibtiffCanUnpack || photometric >= PHOTOMETRIC.logLuminance) return true;
  if (page.planes > 1 || page.sampleFormat !== SAMPLE_FORMAT.unsigned) return false;
  if (channels !== colorChannels + (alpha ? 1 : 0) || alpha?.isPremultiplied) return false;
  if (photometric === PHOTOMETRIC.yCbCr) return !alpha && (page.compression === COMPRESSION.jpeg || across * down > 1);
  if (photometric === PHOTOMETRIC.palette) return !alpha && [1, 2, 4, 8].includes(depth);
  if (photometric <= PHOTOMETRIC.blackIsZero) return !alpha && [1, 2, 4, 8, 16].includes(depth);
  return (photometric === PHOTOMETRIC.rgb || photometric === PHOTOMETRIC.separated) && (depth === 8 || depth === 16);
}

function layoutFields(builder: TiffBuilder, page: TiffPage, blocks: Buffer[]): TiffField[] {
  const lengths = blocks.map((block) => block.length);
  const offsets = [HEADER_SIZE];
  for (const length of lengths.slice(0, -1)) offsets.push(offsets.at(-1)! + length);
  const asTiles = [
    builder.longs(TAG.tileWidth, [page.block.width]),
    builder.longs(TAG.tileHeight, [page.block.height]),
    builder.longs(TAG.tileOffsets, offsets),
    builder.longs(TAG.tileByteCounts, lengths),
  ];
  const asStrips = [
    builder.longs(TAG.rowsPerStrip, [page.block.height]),
    builder.longs(TAG.stripOffsets, offsets),
    builder.longs(TAG.stripByteCounts, lengths),
  ];
  return [
    builder.longs(TAG.width, [page.width]),
    builder.longs(TAG.height, [page.height]),
    builder.shorts(TAG.bitsPerSample, page.depth),
    builder.shorts(TAG.samplesPerPixel, page.channels),
    builder.shorts(TAG.sampleFormat, page.sampleFormat),
    builder.shorts(TAG.compression, page.compression),
    builder.shorts(TAG.photometric, page.photometric),
    ...(page.predictor === PREDICTOR.none ? [] : [builder.shorts(TAG.predictor, page.predictor)]),
    ...(page.channels > page.colorChannels ? [builder.shorts(TAG.extraSamples, EXTRA_SAMPLE.alpha)] : []),
    ...(page.isTiled ? asTiles : asStrips),
  ];
}

async function open(page: TiffPage, blocks: Buffer[], keptTags: number[], options: SharpOptions): Promise<Sharp> {
  const builder = new TiffBuilder(page.directory.file.isLittleEndian);
  const kept = await page.directory.fields((tag) => keptTags.includes(tag));
  const file = builder.file(blocks, [...kept, ...layoutFields(builder, page, blocks)]);
  // libtiff would otherwise refuse a strip of more than 50 MB. Our own limit on pixels has been applied by now.
  return sharp(file, { ...options, unlimited: true });
}

/** The page as a sharp input. */
export async function pagePipeline(page: TiffPage, options: SharpOptions): Promise<Sharp> {
  return open(page, await readBlocks(page), [...CODEC_TAGS, ...COLOR_TAGS], options);
}

/**
 * One plane's blocks, decompressed and one after the other, with no meaning given to their bytes. libtiff is told that
 * they are the strips of a plain 8-bit picture.
 */
export async function decompressPlane(page: TiffPage, blocks: Buffer[]): Promise<Buffer> {
  const channels = compressesPixels(page) ? page.channels / page.planes : 1;
  const width = rowBytesOf(page) / channels;
  const color = channels < 3 ? 'gray' : 'rgb';
  const disguised: TiffPage = {
    ...page,
    width,
    height: page.isTiled ? page.block.height * blocksInPlane(page) : page.height,
    block: { width, height: page.block.height },
    isTiled: false,
    depth: 8,
    channels,
    colorChannels: color === 'gray' ? 1 : 3,
    sampleFormat: SAMPLE_FORMAT.unsigned,
    predictor: PREDICTOR.none,
    photometric: color === 'gray' ? PHOTOMETRIC.blackIsZero : PHOTOMETRIC.rgb,
  };
  const pipeline = await open(disguised, blocks, CODEC_TAGS, {});
  return asBuffer((await readSamples(pipeline, color, 8, channels % 2 === 0)).data);
}
