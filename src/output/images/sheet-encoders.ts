// Sheets as ordinary image files. sharp would need each sheet whole, so the bands are joined here.

import { pipeline } from 'node:stream/promises';
import { createDeflate } from 'node:zlib';
import { Reader } from '../../support/bytes.js';
import { toJpeg } from '../../input/image/pixels/compress.js';
import { END_OF_IMAGE, MAX_JPEG_SIDE, START_OF_IMAGE } from '../../input/image/containers/jpeg-segments.js';
import { headerSegments, jfifSegment, restartMarker } from '../../input/image/containers/jpeg-segments.js';
import {
  END_CHUNK,
  PNG_SIGNATURE,
  densityChunk,
  encodeChunk,
  uint32s,
} from '../../input/image/containers/png-chunks.js';
import { TiffWriter } from '../../input/image/containers/tiff-writer.js';
import { parseSequential, sequentialHeader, unitsIn } from '../../input/image/jpeg/sequential.js';
import { invalid } from '../../support/errors.js';
import type { Sink } from '../../support/sink.js';
import type { EncodeOptions, Encoder, OpenSink } from '../encoder.js';
import { rasterPageMaker, type RasterPage } from '../raster/raster-page.js';

const PNG_COLOR_TYPE = { gray: 0, rgb: 2 };
const JPEG_QUALITY = 92;

const nothingLeft = (): Promise<void> => Promise.resolve();

/** Calls `write` with each piece of the sheet as Flate data with a PNG predictor. */
export function deflateSheet(sheet: RasterPage, write: (data: Buffer) => Promise<void> | void): Promise<void> {
  // The stream reads ahead, so it gets copies.
  async function* copies(): AsyncGenerator<Uint8Array> {
    for await (const band of sheet.bands({ kind: 'png' })) yield band.slice();
  }
  return pipeline(copies(), createDeflate({ level: 3, chunkSize: 1 << 18 }), async (pieces: AsyncIterable<Buffer>) => {
    for await (const data of pieces) await write(data);
  });
}

function pngHeader({ width, height, depth, color }: RasterPage): Buffer {
  const fields = { depth, colorType: PNG_COLOR_TYPE[color], compression: 0, filter: 0, interlace: 0 };
  return Buffer.concat([uint32s(width, height), Buffer.from(Object.values(fields))]);
}

export function pngEncoder(open: OpenSink, options: EncodeOptions): Encoder {
  const toRaster = rasterPageMaker(options, true, { coding: { kind: 'png' }, isPicture: true });
  return {
    prepare: toRaster.prepare,
    async addPage(page) {
      const sheet = toRaster(page);
      const sink = await open();
      const chunks = [{ type: 'IHDR', data: pngHeader(sheet) }, densityChunk(options.resolution)];
      await sink.write([PNG_SIGNATURE, ...chunks.flatMap(encodeChunk)]);
      await deflateSheet(sheet, (data) => sink.write(encodeChunk({ type: 'IDAT', data })));
      await sink.write(encodeChunk(END_CHUNK));
    },
    finish: nothingLeft,
  };
}

/** Each band is coded alone with the standard tables, which makes it one restart interval of the whole. */
export function jpegEncoder(open: OpenSink, options: EncodeOptions): Encoder {
  const toRaster = rasterPageMaker(options, false, { isPicture: true });
  return {
    prepare: toRaster.prepare,
    async addPage(page) {
      const sheet = toRaster(page);
      const { width, height, color, rowBytes } = sheet;
      if (Math.max(width, height) > MAX_JPEG_SIDE)
        throw invalid(`A JPEG can't be ${width} x ${height} pixels; lower the resolution.`);
      const sink = await open();
      let index = 0;
      for await (const data of sheet.bands()) {
        const pixels = { width, height: data.length / rowBytes, color, hasAlpha: false, data };
        const file = await toJpeg(pixels, options.jpegQuality ?? JPEG_QUALITY, false);
        const segments = await headerSegments(Reader.of(file));
        const band = parseSequential(segments, file.subarray(segments.at(-1)!.end, -END_OF_IMAGE.length))!;
        if (index === 0) {
          const header = sequentialHeader({ ...band, height, restartInterval: unitsIn(band, band.components).count });
          await sink.write([START_OF_IMAGE, jfifSegment(options.resolution), header, band.data]);
        } else await sink.write([restartMarker(index), band.data]);
        index++;
      }
      await sink.write([END_OF_IMAGE]);
    },
    finish: nothingLeft,
  };
}

export function tiffEncoder(sink: Sink, options: EncodeOptions): Encoder {
  const toRaster = rasterPageMaker(options, true, { isPicture: true });
  const writer = new TiffWriter(sink);
  const exif = { isLittleEndian: true, image: writer.builder.density(options.resolution), photo: [], gps: [] };
  return {
    prepare: toRaster.prepare,
    addPage(page) {
      const sheet = toRaster(page);
      return writer.addPage({ ...sheet, hasAlpha: false }, sheet.bands(), exif);
    },
    finish: nothingLeft,
  };
}
