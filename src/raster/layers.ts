// Splits a page into the layers that a worker paints. Upright images and PDF pages are painted directly, dot for dot;
// each run of other operations is written as a page of a small PDF, for PDFium to draw.

import { axisLengths, chain, isAxisAligned, scaling, type Matrix } from '../geometry/matrix.js';
import { atOrigin, type Size } from '../geometry/rect.js';
import type { DrawOperation, ImageOperation, PdfPageOperation, RecordedPage } from '../graphics/display-list.js';
import { ByteSource } from '../support/bytes.js';
import type { Bilevel, SheetSpec } from './messages.js';
import { numberedFile, type LayerSource, type NumberedFile } from './pool.js';
import { once, ownModule } from '../support/lazy.js';
import type { Resolution } from '../model/keywords.js';
import type { Limits } from '../support/limits.js';
import type { Warn } from '../support/warnings.js';
import { placedImage, type ImageCache } from './image-layer.js';
import { pageOntoDots, placeOnDots } from './placement.js';

type Direct = ImageOperation | PdfPageOperation;

export interface RasterOptions {
  /** Of rasters, and of whatever PDF and PostScript must rasterise. */
  resolution: Resolution;
  limits: Limits;
  signal?: AbortSignal;
  warn: Warn;
  /** Writes what PDFium is to draw. The PDF encoder is handed in, because it needs dots from here in its turn. */
  toPdf(pages: RecordedPage[], options: RasterOptions): Promise<Uint8Array>;
}

export interface Layers {
  layers: SheetSpec['layers'];
  sources: LayerSource[];
  files: NumberedFile[];
}

export interface LayerContext {
  size: Size;
  /** Mirrors the sheet, in dots. */
  flip: Matrix;
  cache: ImageCache;
  bilevel?: Bilevel;
}

const pageCheck = once(() => ownModule(import('../input/pdf/page-check.js')));

function isAtOwnSize({ matrix, picture }: PdfPageOperation): boolean {
  const { width, height } = axisLengths(matrix);
  return Math.abs((width * height) / (picture.info.width * picture.info.height) - 1) < 2e-3;
}

function isDirect(operation: DrawOperation): operation is Direct {
  if (operation.kind !== 'image' && operation.kind !== 'pdf-page') return false;
  if (!isAxisAligned(operation.matrix) || (operation.kind === 'pdf-page' && operation.alpha < 1)) return false;
  return operation.clips.every((clip) => clip.rect && isAxisAligned(clip.matrix));
}

/** Checks the PDF pages, and gives those with annotations that our PDF encoder draws better than PDFium does. */
async function pagesToRewrite({ operations }: RecordedPage): Promise<Set<DrawOperation>> {
  const rewritten = new Set<DrawOperation>();
  for (const operation of operations) {
    if (operation.kind !== 'pdf-page') continue;
    const { checkPdfPage } = await pageCheck();
    if ((await checkPdfPage(operation.page)).lacksAppearances) rewritten.add(operation);
  }
  return rewritten;
}

function stepsOf({ operations }: RecordedPage, rewritten: Set<DrawOperation>): (Direct | DrawOperation[])[] {
  const steps: (Direct | DrawOperation[])[] = [];
  // PDFium blends only with what it has drawn itself, so it gets everything beneath a blend too.
  const lastBlended = operations.findLastIndex(({ blend }) => blend !== 'normal');
  for (const [index, operation] of operations.entries()) {
    const last = steps.at(-1);
    if (index > lastBlended && isDirect(operation) && !rewritten.has(operation)) steps.push(operation);
    else if (Array.isArray(last)) last.push(operation);
    else steps.push([operation]);
  }
  return steps;
}

async function writeRuns(
  { width, height }: Size,
  runs: DrawOperation[][],
  options: RasterOptions,
): Promise<NumberedFile> {
  const pages = runs.map((operations) => ({ width, height, operations }));
  return numberedFile(ByteSource.of(await options.toPdf(pages, options), 'the page'), true);
}

export async function layersOf(page: RecordedPage, context: LayerContext, options: RasterOptions): Promise<Layers> {
  const { size, flip, bilevel } = context;
  const toDevice = scaling(options.resolution.x / 72, options.resolution.y / 72);
  const steps = stepsOf(page, await pagesToRewrite(page));
  const runs = steps.filter((step) => Array.isArray(step));
  const result: Layers = { layers: [], sources: [], files: [] };
  if (runs.length > 0) result.files.push(await writeRuns(page, runs, options));

  for (const step of steps) {
    if (Array.isArray(step)) {
      const matrix = chain(scaling(page.width, page.height), toDevice, flip);
      const fileId = result.files[0].id;
      result.layers.push({
        kind: 'pdf',
        fileId,
        index: runs.indexOf(step),
        matrix,
        clip: atOrigin(size),
        isOpaque: false,
        checksBars: !!bilevel && step.every((operation) => operation.kind !== 'pdf-page' || isAtOwnSize(operation)),
      });
      const copied = step.find((operation) => operation.kind === 'pdf-page');
      result.sources.push(
        copied ? { name: copied.picture.name, pageNumber: copied.page.index + 1 } : { name: 'the page' },
      );
      continue;
    }
    const placement = placeOnDots(step, size, toDevice, flip);
    const { clip } = placement;
    const { name } = step.picture;
    if (step.kind === 'image') {
      result.layers.push({ kind: 'image', clip });
      result.sources.push({ name, load: () => placedImage(step, placement, { ...context, warn: options.warn }) });
    } else {
      const file = await numberedFile(step.page.bytes);
      const matrix = pageOntoDots(placement);
      result.files.push(file);
      result.layers.push({
        kind: 'pdf',
        fileId: file.id,
        index: step.page.index,
        matrix,
        clip,
        isOpaque: !step.hasClearPaper,
        checksBars: !!bilevel && isAtOwnSize(step),
      });
      result.sources.push({ name, pageNumber: step.page.index + 1 });
    }
  }
  return result;
}
