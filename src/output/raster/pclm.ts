// PCLm: a PDF whose pages are strips of pixels, in the order in which a printer needs them.

import { PlainPdf, imageName } from '../../input/pdf/plain-pdf.js';
import type { Size } from '../../geometry/rect.js';
import { deflateAsync, toJpeg } from '../../input/image/pixels/compress.js';
import { DEVICE_SPACES } from '../../input/types.js';
import type { Sink } from '../../support/sink.js';
import type { EncodeOptions, Encoder } from '../encoder.js';
import { numbers } from '../operators.js';
import { rasterPageMaker, type RasterPage } from './raster-page.js';
import { sideEncoder } from './sides.js';

type Strips = NonNullable<EncodeOptions['pclm']>;

const DEFAULT_STRIPS: Strips = { stripHeight: 16, compression: 'flate' };
const FILTERS = { flate: 'FlateDecode', jpeg: 'DCTDecode', rle: 'RunLengthDecode' };
const JPEG_QUALITY = 95;
/** The page and its content come before its strips. */
const OBJECTS_BEFORE_STRIPS = 2;

/** A band's strips, compressed. Run-length coding has been done by the worker that drew them. */
async function compressStrips(
  parts: Uint8Array[],
  sheet: RasterPage,
  { stripHeight, compression }: Strips,
): Promise<Uint8Array[]> {
  if (compression === 'rle') return parts;
  const { width, color, rowBytes } = sheet;
  const [band] = parts;
  const compressing: Promise<Uint8Array>[] = [];
  for (let at = 0; at < band.length; at += stripHeight * rowBytes) {
    const data = band.subarray(at, at + stripHeight * rowBytes);
    const strip = { width, height: data.length / rowBytes, color, hasAlpha: false, data };
    compressing.push(compression === 'jpeg' ? toJpeg(strip, JPEG_QUALITY, false) : deflateAsync(data, { level: 2 }));
  }
  return Promise.all(compressing);
}

function placeStrips(sheet: Size, heights: number[], { resolution }: EncodeOptions): string {
  let below = sheet.height;
  const strips = heights.map((height, index) => {
    below -= height;
    return `/P <</MCID 0>> BDC q\n${sheet.width} 0 0 ${height} 0 ${below} cm\n${imageName(index, heights.length)} Do Q EMC\n`;
  });
  return `${numbers([72 / resolution.x, 0, 0, 72 / resolution.y, 0, 0])} cm\n${strips.join('')}`;
}

export function pclmEncoder(sink: Sink, options: EncodeOptions): Encoder {
  const { resolution, pclm: strips = DEFAULT_STRIPS } = options;
  const { stripHeight, compression } = strips;
  const coding = compression === 'rle' ? { kind: 'strips' as const, stripHeight } : undefined;
  const toRaster = rasterPageMaker(options, false, { coding, stripHeight, mirrorsBacks: true });
  const pdf = new PlainPdf('PCLm 1.0');
  return sideEncoder(options, {
    toRaster,
    async *code(sheet) {
      for await (const parts of sheet.bandsInParts()) yield await compressStrips(parts, sheet, strips);
    },
    async write({ raster: sheet }, coded) {
      const heights = Array.from({ length: Math.ceil(sheet.height / stripHeight) }, (_, index) =>
        Math.min(stripHeight, sheet.height - index * stripHeight),
      );
      const ids = heights.map((_, index) => pdf.nextId + OBJECTS_BEFORE_STRIPS + index);
      const size = { width: (sheet.width * 72) / resolution.x, height: (sheet.height * 72) / resolution.y };
      pdf.addPage(size, ids, placeStrips(sheet, heights, options));
      const format = `/ColorSpace /${DEVICE_SPACES[sheet.color]}\n/BitsPerComponent 8\n/Filter /${FILTERS[compression]}`;
      for await (const compressed of coded) {
        for (const data of compressed) {
          pdf.add(
            `/Type /XObject\n/Subtype /Image\n/Width ${sheet.width}\n/Height ${heights.shift()}\n${format}`,
            data,
          );
        }
        await sink.write(pdf.take());
      }
    },
    async finish() {
      pdf.finish();
      await sink.write(pdf.take());
    },
  });
}
