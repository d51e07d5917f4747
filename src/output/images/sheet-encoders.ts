import { pipeline } from 'node:stream/promises';
import { createDeflate } from 'node:zlib';
import { Reader } from '../../image/bytes.js';
import { toJpeg } from '../../image/pixels/compress.js';
import { MARKER, encodeSegment, headerSegments, jfifSegment } from '../../image/containers/jpeg-segments.js';
import { END_CHUNK, PNG_SIGNATURE, densityChunk, encodeChunk, uint32s } from '../../image/containers/png-chunks.js';
import { TiffWriter } from '../../image/containers/tiff-writer.js';
import { invalid } from '../../support/errors.js';
import type { Sink } from '../../support/sink.js';
import type { EncodeOptions, Encoder, OpenSink } from '../encoder.js';
import { rasterPageMaker, type RasterPage } from '../raster/raster-page.js';

// Sheets as ordinary image files. sharp would need each sheet whole, so the bands are joined here.

const FILTER_UP = 2;
const JPEG_QUALITY = 92;
const MAX_JPEG_SIDE = 65_500;

const nothingLeft = (): Promise<void> => Promise.resolve();

/** PNG scanlines: each row as its difference from the one above. */
async function* filteredRows(sheet: RasterPage): AsyncGenerator<Uint8Array> {
  const { rowBytes } = sheet;
  const above = new Uint8Array(rowBytes);
  for await (const band of sheet.bands()) {
    const lines = new Uint8Array(band.length + band.length / rowBytes);
    for (let at = 0, to = 0; at < band.length; at += rowBytes) {
      lines[to++] = FILTER_UP;
      for (let x = 0; x < rowBytes; x++) lines[to++] = band[at + x] - above[x];
      above.set(band.subarray(at, at + rowBytes));
    }
    yield lines;
  }
}

/** Calls `write` with each piece of the sheet as Flate data with a PNG predictor. */
export function deflateSheet(sheet: RasterPage, write: (data: Buffer) => Promise<void> | void): Promise<void> {
  return pipeline(
    filteredRows(sheet),
    createDeflate({ level: 3, chunkSize: 1 << 18 }),
    async (pieces: AsyncIterable<Buffer>) => {
      for await (const data of pieces) await write(data);
    },
  );
}

export function pngEncoder(open: OpenSink, options: EncodeOptions): Encoder {
  const toRaster = rasterPageMaker(options, true);
  return {
    async addPage(page) {
      const sheet = toRaster(page);
      const sink = await open();
      const header = Buffer.concat([
        uint32s(sheet.width, sheet.height),
        Buffer.of(sheet.depth, sheet.color === 'rgb' ? 2 : 0, 0, 0, 0),
      ]);
      await sink.write([
        PNG_SIGNATURE,
        ...[{ type: 'IHDR', data: header }, densityChunk(options.resolution)].flatMap(encodeChunk),
      ]);
      await deflateSheet(sheet, (data) => sink.write(encodeChunk({ type: 'IDAT', data })));
      await sink.write(encodeChunk(END_CHUNK));
    },
    finish: nothingLeft,
  };
}

/** The first band's header, changed to describe the whole sheet with a restart after each band. */
async function jpegHeader(
  band: Buffer,
  sheet: RasterPage,
  bandHeight: number,
  options: EncodeOptions,
): Promise<Buffer[]> {
  const segments = (await headerSegments(Reader.of(band))).filter(({ marker }) => marker !== MARKER.jfif);
  const frame = segments.find(({ marker }) => marker === MARKER.baseline)!.data;
  frame.writeUInt16BE(sheet.height, 1);
  const blockSide = (frame[7] >> 4) * 8;
  const interval = uint32s(Math.ceil(sheet.width / blockSide) * Math.ceil(bandHeight / blockSide)).subarray(2);
  const encoded = segments.map(({ marker, data }) => encodeSegment(marker, data));
  return [
    band.subarray(0, 2),
    jfifSegment(options.resolution),
    ...encoded.toSpliced(-1, 0, encodeSegment(MARKER.restartInterval, interval)),
  ];
}

/** Each band is coded alone with the standard tables, which makes it one restart interval of the whole. */
export function jpegEncoder(open: OpenSink, options: EncodeOptions): Encoder {
  const toRaster = rasterPageMaker(options, false);
  return {
    async addPage(page) {
      const sheet = toRaster(page);
      const { width, height, color, rowBytes } = sheet;
      if (Math.max(width, height) > MAX_JPEG_SIDE)
        throw invalid(`A JPEG can't be ${width} x ${height} pixels; lower the resolution.`);
      const sink = await open();
      let index = 0;
      for await (const data of sheet.bands()) {
        const rows = data.length / rowBytes;
        const band = await toJpeg(
          { width, height: rows, color, hasAlpha: false, data },
          options.jpegQuality ?? JPEG_QUALITY,
          false,
        );
        const scan = band.subarray((await headerSegments(Reader.of(band))).at(-1)!.end, -2);
        const before =
          index === 0
            ? await jpegHeader(band, sheet, rows, options)
            : [Buffer.of(0xff, MARKER.restart + ((index - 1) % 8))];
        await sink.write([...before, scan]);
        index++;
      }
      await sink.write([Buffer.of(0xff, MARKER.end)]);
    },
    finish: nothingLeft,
  };
}

export function tiffEncoder(sink: Sink, options: EncodeOptions): Encoder {
  const toRaster = rasterPageMaker(options, true);
  const writer = new TiffWriter(sink);
  const exif = { isLittleEndian: true, image: writer.builder.density(options.resolution), photo: [], gps: [] };
  return {
    addPage(page) {
      const sheet = toRaster(page);
      return writer.addPage({ ...sheet, hasAlpha: false }, sheet.bands(), exif);
    },
    finish: nothingLeft,
  };
}
