import { sameSize, type Size } from '../../geometry/rect.js';
import { uint32s } from '../../image/containers/png-chunks.js';
import { qualityEnum } from '../../model/keywords.js';
import { Paper, sizeInPwgName } from '../../model/paper.js';
import type { Sink } from '../../support/sink.js';
import type { EncodeOptions, Encoder } from '../encoder.js';
import { rasterPageMaker, sideMirror, type RasterPage } from './raster-page.js';
import { mediaPosition } from './media-codes.js';
import { bandWriter } from './run-length.js';

const HEADER_SIZE = 1796;
const TOTAL_PAGE_COUNT = 452;
const COLOR_SPACE = { black: 3, gray: 18, rgb: 19 };

/** A page header of PWG 5102.4, section 4.3. */
function pageHeader(page: Size, sheet: RasterPage, mirror: { x: number; y: number }, options: EncodeOptions): Buffer {
  const { resolution, sides, quality, mediaName = '' } = options;
  const header = Buffer.alloc(HEADER_SIZE);
  const put = (at: number, ...values: number[]): void =>
    values.forEach((value, index) => header.writeInt32BE(value, at + index * 4));
  const colors = sheet.color === 'rgb' ? 3 : 1;
  const named = sizeInPwgName(mediaName);
  header.write('PwgRaster', 0);
  header.write(options.mediaType ?? '', 128, 63);
  put(272, Number(sides !== 'one-sided'), Math.round(resolution.x), Math.round(resolution.y));
  put(324, mediaPosition(options.tray));
  put(340, 1); // NumCopies: copies are already in the data.
  put(352, Math.round(page.width), Math.round(page.height));
  put(368, Number(sides === 'two-sided-short-edge'), sheet.width, sheet.height);
  put(
    384,
    sheet.depth,
    sheet.depth * colors,
    sheet.rowBytes,
    0,
    COLOR_SPACE[sheet.depth === 1 ? 'black' : sheet.color],
  );
  put(420, colors);
  put(456, mirror.x, mirror.y, 0, 0, sheet.width, sheet.height, 0xffffff, quality ? qualityEnum(quality) : 0);
  header.write(
    named && sameSize(named, page, 3) ? mediaName : new Paper({ width: page.width, height: page.height }).id,
    1732,
    63,
  );
  return header;
}

/** In PWG's Black colour space a set bit is ink. */
async function* inverted(
  bands: AsyncIterable<Uint8Array>,
  { width, rowBytes }: RasterPage,
): AsyncGenerator<Uint8Array> {
  const lastByteMask = 0xff << (rowBytes * 8 - width);
  for await (const band of bands)
    yield band.map((byte, at) => ~byte & ((at + 1) % rowBytes === 0 ? lastByteMask : 0xff));
}

export function pwgEncoder(sink: Sink, options: EncodeOptions): Encoder {
  const toRaster = rasterPageMaker(options, true);
  const writeBands = bandWriter(sink);
  const headerPositions: number[] = [];
  return {
    async addPage(page) {
      const sheet = toRaster(page);
      const mirror = sideMirror(options, headerPositions.length);
      if (sink.length === 0) await sink.write([Buffer.from('RaS2')]);
      headerPositions.push(sink.length);
      await sink.write([pageHeader(page, sheet, mirror, options)]);
      const bands = sheet.bands({ mirror });
      await writeBands(
        sheet.depth === 1 ? inverted(bands, sheet) : bands,
        sheet.rowBytes,
        sheet.color === 'rgb' ? 3 : 1,
      );
    },
    async finish() {
      for (const position of headerPositions)
        await sink.patch(position + TOTAL_PAGE_COUNT, uint32s(headerPositions.length));
    },
  };
}
