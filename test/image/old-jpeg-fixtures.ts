// Old-style JPEG TIFFs in the forms that libtiff's OJPEG codec describes, with the usual wrong and missing fields.
import type { Pixels } from '../support/pixels.js';
import { HEIGHT, WIDTH, jpegOf, partsOf } from './jpeg-fixtures.js';
import { TiffFixture, cellsOf, type Fields } from './tiff-fixtures.js';

export const OLD_JPEG: Fields = {
  width: WIDTH,
  height: HEIGHT,
  bitsPerSample: [8, 8, 8],
  samplesPerPixel: 3,
  compression: 6,
  photometric: 6,
  jpegProcess: 1,
};

type Change = (stream: { at: number; length: number; headerLength: number; scanHeaderAt: number }) => Fields;

/** A whole JPEG file inside the TIFF, which both its own field and the strip point to. */
export function wholeStream(pixels: Pixels, change: Change = () => ({}), options = '', tiff = new TiffFixture()) {
  const jpeg = jpegOf(pixels, options);
  const { header, scanHeaderAt } = partsOf(jpeg);
  const [at, length] = [tiff.add(jpeg), jpeg.length];
  const places = { jpegOffset: at, jpegLength: length, stripOffsets: at, stripByteCounts: length };
  return tiff.page({ ...OLD_JPEG, ...places, ...change({ at, length, headerLength: header.length, scanHeaderAt }) })
    .bytes;
}

/** Bare coded data in strips or tiles, with the tables in fields. */
export function tablesInFields(
  pixels: Pixels,
  cell: { width?: number; height: number },
  fields: Fields = {},
  options = '',
) {
  const tiff = new TiffFixture();
  const parts = cellsOf(WIDTH, HEIGHT, cell).map((area) => partsOf(jpegOf(pixels, options, area)));
  const stored = (tables: Buffer[]) => {
    const [luma, chroma] = tables.map((table) => tiff.add(table));
    return chroma ? [luma, chroma, chroma] : [luma];
  };
  const [{ quantizers, dc, ac }] = parts;
  const tables = { jpegQuantizers: stored(quantizers), jpegDcTables: stored(dc), jpegAcTables: stored(ac) };
  const layout = cell.width ? { tileWidth: cell.width, tileHeight: cell.height } : { rowsPerStrip: cell.height };
  return tiff.page(
    { ...OLD_JPEG, ...tables, ...layout, ...fields },
    parts.map(({ data }) => data),
  ).bytes;
}

/** A JPEG header on its own, and bare coded data in strips. */
export function headerAndStrips(pixels: Pixels, fields: Fields = {}) {
  const tiff = new TiffFixture();
  const { header } = partsOf(jpegOf(pixels));
  const strips = cellsOf(WIDTH, HEIGHT, { height: 16 }).map((area) => partsOf(jpegOf(pixels, '', area)).data);
  const stream = { jpegOffset: tiff.add(header), jpegLength: header.length };
  return tiff.page({ ...OLD_JPEG, ...stream, rowsPerStrip: 16, ...fields }, strips).bytes;
}

/** One scan, cut into strips at places that mean nothing, with other bytes between them. */
export function cutScan(pixels: Pixels) {
  const tiff = new TiffFixture(true);
  const jpeg = jpegOf(pixels);
  const cuts = [0, 900, 1500].map((start, index, all) => jpeg.subarray(start, all[index + 1]));
  const stripOffsets = cuts.map((cut) => tiff.add(Buffer.concat([cut, Buffer.from('gap')])));
  return tiff.page({ ...OLD_JPEG, rowsPerStrip: 32, stripOffsets, stripByteCounts: cuts.map((cut) => cut.length) })
    .bytes;
}
