// PWG Raster, as in PWG 5102.4.

import { sameSize, type Size } from '../../geometry/rect.js';
import { uint32s } from '../../input/image/containers/png-chunks.js';
import { qualityEnum } from '../../model/keywords.js';
import { Paper, sizeInPwgName } from '../../model/paper.js';
import type { Sink } from '../../support/sink.js';
import type { EncodeOptions, Encoder } from '../encoder.js';
import { mediaPosition } from './media-codes.js';
import { rasterPageMaker } from './raster-page.js';
import { sideEncoder, type Side } from './sides.js';

const SYNC_WORD = Buffer.from('RaS2');
const HEADER_SIZE = 1796;
/** A text field has 64 bytes, and ends with a zero. */
const LONGEST_TEXT = 63;
const COLOR_SPACE = { black: 3, gray: 18, rgb: 19 };
const WHITE = 0xffffff;

/** The offsets of the page header's fields that are written, by their names in section 4.3. The others stay zero. */
const FIELD = {
  PwgRaster: 0,
  MediaType: 128,
  Duplex: 272,
  HWResolutionX: 276,
  HWResolutionY: 280,
  MediaPosition: 324,
  NumCopies: 340,
  PageSizeX: 352,
  PageSizeY: 356,
  Tumble: 368,
  Width: 372,
  Height: 376,
  BitsPerColor: 384,
  BitsPerPixel: 388,
  BytesPerLine: 392,
  ColorSpace: 400,
  NumColors: 420,
  TotalPageCount: 452,
  CrossFeedTransform: 456,
  FeedTransform: 460,
  ImageBoxRight: 472,
  ImageBoxBottom: 476,
  AlternatePrimary: 480,
  PrintQuality: 484,
  PageSizeName: 1732,
};

/** In the Black colour space ink has the highest value; it is the only one with 1-bit pixels that printers take. */
function isInBlack({ color, monoAsGray, grayAsBlack }: EncodeOptions): boolean {
  return color !== 'color' && (!!grayAsBlack || (color === 'mono' && !monoAsGray));
}

function pageSizeName({ width, height }: Size, mediaName = ''): string {
  const named = sizeInPwgName(mediaName);
  return named && sameSize(named, { width, height }, 3) ? mediaName : new Paper({ width, height }).id;
}

function pageHeader({ size: page, raster: sheet }: Side, options: EncodeOptions): Buffer {
  const { resolution, sides, quality } = options;
  const colors = sheet.color === 'rgb' ? 3 : 1;
  const values: Record<keyof typeof FIELD, number | string> = {
    PwgRaster: 'PwgRaster',
    MediaType: options.mediaType ?? '',
    Duplex: Number(sides !== 'one-sided'),
    HWResolutionX: Math.round(resolution.x),
    HWResolutionY: Math.round(resolution.y),
    MediaPosition: mediaPosition(options.tray),
    // Copies are already in the data.
    NumCopies: 1,
    PageSizeX: Math.round(page.width),
    PageSizeY: Math.round(page.height),
    Tumble: Number(sides === 'two-sided-short-edge'),
    Width: sheet.width,
    Height: sheet.height,
    BitsPerColor: sheet.depth,
    BitsPerPixel: sheet.depth * colors,
    BytesPerLine: sheet.rowBytes,
    ColorSpace: COLOR_SPACE[isInBlack(options) ? 'black' : sheet.color],
    NumColors: colors,
    // Filled in at the end.
    TotalPageCount: 0,
    CrossFeedTransform: sheet.mirror.x,
    FeedTransform: sheet.mirror.y,
    ImageBoxRight: sheet.width,
    ImageBoxBottom: sheet.height,
    AlternatePrimary: WHITE,
    PrintQuality: quality ? qualityEnum(quality) : 0,
    PageSizeName: pageSizeName(page, options.mediaName),
  };
  const header = Buffer.alloc(HEADER_SIZE);
  for (const [name, value] of Object.entries(values)) {
    const offset = FIELD[name as keyof typeof FIELD];
    if (typeof value === 'string') header.write(value, offset, LONGEST_TEXT);
    else header.writeInt32BE(value, offset);
  }
  return header;
}

export function pwgEncoder(sink: Sink, options: EncodeOptions): Encoder {
  const toRaster = rasterPageMaker(options, true, {
    coding: { kind: 'lines' },
    isInverted: isInBlack(options),
    mirrorsBacks: true,
  });
  const headerPositions: number[] = [];
  return sideEncoder(options, {
    toRaster,
    async write(side, coded) {
      if (sink.length === 0) await sink.write([SYNC_WORD]);
      headerPositions.push(sink.length);
      await sink.write([pageHeader(side, options)]);
      for await (const pieces of coded) await sink.write(pieces);
    },
    async finish() {
      const count = uint32s(headerPositions.length);
      for (const position of headerPositions) await sink.patch(position + FIELD.TotalPageCount, count);
    },
  });
}
