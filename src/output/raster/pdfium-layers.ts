import { UNIT_SQUARE, chain, mapRect, rectToRect, scaling, translation, type Matrix } from '../../geometry/matrix.js';
import { atOrigin, inset } from '../../geometry/rect.js';
import type { DrawOperation, RecordedPage } from '../../graphics/display-list.js';
import { borrowPdf } from '../../document/codec.js';
import { naming } from '../../image/read-errors.js';
import { PdfDocument } from '../../document/pdfium.js';
import { MemorySink } from '../../support/sink.js';
import { FILE_DEFAULTS } from '../defaults.js';
import type { EncodeOptions } from '../encoder.js';
import { PdfEncoder } from '../pdf/encoder.js';
import { visibleRows, type Layer, type Placed } from './layer.js';

/** Soft edges would only be dithered into ragged ones. */
function isSmooth(options: EncodeOptions): boolean {
  return options.color !== 'mono';
}

/** A layer for each run of operations: they are written as the pages of a PDF, which PDFium draws over the band. */
export async function vectorLayers(
  page: RecordedPage,
  runs: DrawOperation[][],
  toDevice: Matrix,
  options: EncodeOptions,
): Promise<Layer[]> {
  if (runs.length === 0) return [];
  const { resolution, limits, signal, warn } = options;
  const sink = new MemorySink();
  // PDFium has no limit on a page's size, and ignores the UserUnit that would work around one.
  const encoder = new PdfEncoder(sink, { ...FILE_DEFAULTS, resolution, limits, signal, warn }, Infinity);
  for (const operations of runs) await encoder.addPage({ width: page.width, height: page.height, operations });
  await encoder.finish();
  const document = await naming('the page', () => PdfDocument.open(sink.bytes()));
  return runs.map((_, index) => ({
    paint: (band, top) =>
      document.draw(index, band, chain(toDevice, translation(0, -top)), atOrigin(band), isSmooth(options)),
    close: index === 0 ? () => document.close() : undefined,
  }));
}

/** A page of an input PDF, drawn straight at the device's resolution. */
export function pdfPageLayer(placed: Placed, options: EncodeOptions): Layer {
  const { name, info, original } = placed.operation.picture;
  const { bytes, index } = original!.frame;
  let loan: Awaited<ReturnType<typeof borrowPdf>> | undefined;
  const close = (): void => {
    loan?.document.closePage(index);
    loan?.release();
    loan = undefined;
  };
  return {
    close,
    paint: (band, top) =>
      naming(name, async () => {
        const { from, to } = visibleRows(placed, band, top);
        if (from >= to) return;
        loan ??= await borrowPdf(bytes);
        const clip = { ...placed.clip, y: from - top, height: to - from };
        // A PDF page stands on white paper, which hides what is under it.
        for (let y = clip.y; y < clip.y + clip.height; y++) {
          const start = (y * band.width + clip.x) * band.channels;
          band.data.fill(255, start, start + clip.width * band.channels);
        }
        const matrix = chain(
          scaling(1 / info.width, 1 / info.height),
          placed.matrix,
          ontoDots(placed),
          translation(0, -top),
        );
        loan.document.draw(index, band, matrix, clip, isSmooth(options));
        if (to === placed.clip.y + placed.clip.height) close();
      }),
  };
}

/** PDFium widens an image to the dots it touches, so a page starts on a dot and ends a hair short of its true edge. */
function ontoDots({ matrix, rect }: Placed): Matrix {
  const exact = mapRect(matrix, UNIT_SQUARE);
  return rectToRect(exact, inset({ ...exact, x: rect.x, y: rect.y }, 0.005));
}
