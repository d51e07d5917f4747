// Apple Raster (URF). It has no public specification; the layout is the one that CUPS reads and writes.

import { uint32s } from '../../input/image/containers/png-chunks.js';
import { formatResolution, qualityEnum } from '../../model/keywords.js';
import { invalidOption } from '../../support/errors.js';
import type { Sink } from '../../support/sink.js';
import type { EncodeOptions, Encoder } from '../encoder.js';
import { mediaPosition, urfMediaType } from './media-codes.js';
import { rasterPageMaker } from './raster-page.js';
import { sideEncoder, type Side } from './sides.js';

/** The number of pages follows it, in four bytes. */
const SIGNATURE = Buffer.from('UNIRAST\0');
const HEADER_SIZE = 32;
/** The offsets of a page header's fields: a byte each up to `mediaPosition`, and then four. The rest stays zero. */
const FIELD = {
  bitsPerPixel: 0,
  colorSpace: 1,
  duplexMode: 2,
  quality: 3,
  mediaType: 4,
  mediaPosition: 5,
  width: 12,
  height: 16,
  resolution: 20,
};
const COLOR_SPACE = { gray: 0, rgb: 1 };
const DUPLEX_MODE = { 'one-sided': 1, 'two-sided-short-edge': 2, 'two-sided-long-edge': 3 };

function pageHeader({ raster: sheet }: Side, { resolution, sides, quality, mediaType, tray }: EncodeOptions): Buffer {
  const header = Buffer.alloc(HEADER_SIZE);
  header.writeUInt8(sheet.color === 'rgb' ? 24 : 8, FIELD.bitsPerPixel);
  header.writeUInt8(COLOR_SPACE[sheet.color], FIELD.colorSpace);
  header.writeUInt8(DUPLEX_MODE[sides], FIELD.duplexMode);
  header.writeUInt8(quality ? qualityEnum(quality) : 0, FIELD.quality);
  header.writeUInt8(urfMediaType(mediaType), FIELD.mediaType);
  header.writeUInt8(mediaPosition(tray), FIELD.mediaPosition);
  header.writeUInt32BE(sheet.width, FIELD.width);
  header.writeUInt32BE(sheet.height, FIELD.height);
  header.writeUInt32BE(Math.round(resolution.x), FIELD.resolution);
  return header;
}

export function urfEncoder(sink: Sink, options: EncodeOptions): Encoder {
  const { resolution } = options;
  if (resolution.x !== resolution.y)
    throw invalidOption('resolution', `URF has square pixels, so ${formatResolution(resolution)} can't be written.`);
  const toRaster = rasterPageMaker(options, false, { coding: { kind: 'lines' }, mirrorsBacks: true });
  let pageCount = 0;
  return sideEncoder(options, {
    toRaster,
    async write(side, coded) {
      if (pageCount === 0) await sink.write([SIGNATURE, uint32s(0)]);
      pageCount++;
      await sink.write([pageHeader(side, options)]);
      for await (const pieces of coded) await sink.write(pieces);
    },
    finish: () => sink.patch(SIGNATURE.length, uint32s(pageCount)),
  });
}
