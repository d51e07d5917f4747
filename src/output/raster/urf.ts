import { uint32s } from '../../image/containers/png-chunks.js';
import { formatResolution, qualityEnum } from '../../model/keywords.js';
import { invalidOption } from '../../support/errors.js';
import type { Sink } from '../../support/sink.js';
import type { EncodeOptions, Encoder } from '../encoder.js';
import { rasterPageMaker, sideMirror } from './raster-page.js';
import { mediaPosition, urfMediaType } from './media-codes.js';
import { bandWriter } from './run-length.js';

const SIGNATURE = Buffer.from('UNIRAST\0');
const DUPLEX_MODE = { 'one-sided': 1, 'two-sided-short-edge': 2, 'two-sided-long-edge': 3 };

export function urfEncoder(sink: Sink, options: EncodeOptions): Encoder {
  const { resolution, sides, quality } = options;
  if (resolution.x !== resolution.y)
    throw invalidOption('resolution', `URF has square pixels, so ${formatResolution(resolution)} can't be written.`);
  const toRaster = rasterPageMaker(options, false);
  const writeBands = bandWriter(sink);
  let count = 0;
  return {
    async addPage(page) {
      const sheet = toRaster(page);
      const channels = sheet.color === 'rgb' ? 3 : 1;
      const format = [
        channels * 8,
        Number(sheet.color === 'rgb'),
        DUPLEX_MODE[sides],
        quality ? qualityEnum(quality) : 0,
      ];
      const media = [urfMediaType(options.mediaType), mediaPosition(options.tray), 0, 0];
      if (count === 0) await sink.write([SIGNATURE, uint32s(0)]);
      await sink.write([
        Buffer.of(...format, ...media),
        uint32s(0, sheet.width, sheet.height, Math.round(resolution.x), 0, 0),
      ]);
      await writeBands(sheet.bands({ mirror: sideMirror(options, count++) }), sheet.rowBytes, channels);
    },
    finish: () => sink.patch(SIGNATURE.length, uint32s(count)),
  };
}
