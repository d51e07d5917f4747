import { deflateAsync, toJpeg } from '../../image/pixels/compress.js';
import { bandHeightFor } from '../../document/pdfium.js';
import { PlainPdf, imageName } from '../../document/plain-pdf.js';
import type { Samples } from '../../image/types.js';
import type { Sink } from '../../support/sink.js';
import type { EncodeOptions, Encoder } from '../encoder.js';
import { numbers } from '../operators.js';
import { DEVICE_SPACES } from '../pdf/images.js';
import { rasterPageMaker, sideMirror, type RasterPage } from './raster-page.js';
import { packRuns, packedBound } from './run-length.js';

type Strip = Samples & { data: Uint8Array };

const END_OF_RUNS = 128;

function runLength({ data }: Strip): Promise<Uint8Array> {
  const out = new Uint8Array(packedBound(data.length, 1));
  const end = packRuns(data, 1, out, 0, true);
  out[end] = END_OF_RUNS;
  return Promise.resolve(out.subarray(0, end + 1));
}

const COMPRESSORS: Record<string, { filter: string; compress: (strip: Strip) => Promise<Uint8Array> }> = {
  flate: { filter: 'FlateDecode', compress: (strip) => deflateAsync(strip.data, { level: 2 }) },
  jpeg: { filter: 'DCTDecode', compress: (strip) => toJpeg(strip, 95, false) },
  rle: { filter: 'RunLengthDecode', compress: runLength },
};

function placeStrips(sheet: RasterPage, stripHeight: number, count: number, { resolution }: EncodeOptions): string {
  const strips = Array.from({ length: count }, (_, index) => {
    const below = Math.max(0, sheet.height - (index + 1) * stripHeight);
    const height = sheet.height - index * stripHeight - below;
    return `/P <</MCID 0>> BDC q\n${sheet.width} 0 0 ${height} 0 ${below} cm\n${imageName(index, count)} Do Q EMC\n`;
  });
  return `${numbers([72 / resolution.x, 0, 0, 72 / resolution.y, 0, 0])} cm\n${strips.join('')}`;
}

/** PCLm: a PDF whose pages are strips of pixels, in the order in which a printer needs them. */
export function pclmEncoder(sink: Sink, options: EncodeOptions): Encoder {
  const { resolution, pclm: { stripHeight, compression } = { stripHeight: 16, compression: 'flate' } } = options;
  const { filter, compress } = COMPRESSORS[compression];
  const toRaster = rasterPageMaker(options, false);
  const pdf = new PlainPdf('PCLm 1.0');
  let pageCount = 0;
  return {
    async addPage(page) {
      const sheet = toRaster(page);
      const { width, color, rowBytes } = sheet;
      const count = Math.ceil(sheet.height / stripHeight);
      const ids = Array.from({ length: count }, (_, index) => pdf.nextId + 2 + index);
      const size = { width: (width * 72) / resolution.x, height: (sheet.height * 72) / resolution.y };
      pdf.addPage(size, ids, placeStrips(sheet, stripHeight, count, options));
      const bandHeight = Math.ceil(bandHeightFor(width) / stripHeight) * stripHeight;
      for await (const band of sheet.bands({ bandHeight, mirror: sideMirror(options, pageCount++) })) {
        const strips: Strip[] = [];
        for (let at = 0; at < band.length; at += stripHeight * rowBytes) {
          const data = band.subarray(at, at + stripHeight * rowBytes);
          strips.push({ width, height: data.length / rowBytes, color, hasAlpha: false, data });
        }
        for (const [index, data] of (await Promise.all(strips.map(compress))).entries()) {
          const format = `/ColorSpace /${DEVICE_SPACES[color]}\n/BitsPerComponent 8\n/Filter /${filter}`;
          pdf.add(`/Type /XObject\n/Subtype /Image\n/Width ${width}\n/Height ${strips[index].height}\n${format}`, data);
        }
        await sink.write(pdf.take());
      }
    },
    finish() {
      pdf.finish();
      return sink.write(pdf.take());
    },
  };
}
