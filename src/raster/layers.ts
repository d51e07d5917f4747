// Splits a page into the layers that a worker paints. Upright images and PDF pages are painted directly, dot for dot;
// each run of other operations is written as a page of a small PDF, for PDFium to draw.

import { chain, isAxisAligned, scaling, type Matrix } from '../geometry/matrix.js';
import { atOrigin, type Size } from '../geometry/rect.js';
import type { DrawOperation, ImageOperation, PdfPageOperation, RecordedPage } from '../graphics/display-list.js';
import { ByteSource } from '../support/bytes.js';
import type { Bilevel, SheetPlan } from './messages.js';
import { numberedFile, type LayerSource, type NumberedFile } from './pool.js';
import { once, ownModule } from '../support/lazy.js';
import { MemorySink } from '../support/sink.js';
import { FILE_DEFAULTS } from '../output/defaults.js';
import type { EncodeOptions } from '../output/encoder.js';
import { PdfEncoder } from '../output/pdf/encoder.js';
import { placedImage, type ImageCache } from './image-layer.js';
import { pageOntoDots, place } from './placement.js';

type Direct = ImageOperation | PdfPageOperation;

export interface Layers {
  layers: SheetPlan['layers'];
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

async function writeRuns(page: Size, runs: DrawOperation[][], options: EncodeOptions): Promise<NumberedFile> {
  const { resolution, limits, signal, warn } = options;
  const sink = new MemorySink();
  // PDFium has no limit on a page's size.
  const encoder = new PdfEncoder(
    sink,
    { ...FILE_DEFAULTS, resolution, limits, signal, warn, isForPrinter: true },
    Infinity,
  );
  for (const operations of runs) await encoder.addPage({ width: page.width, height: page.height, operations });
  await encoder.finish();
  return numberedFile(ByteSource.of(sink.bytes(), 'the page'), true);
}

export async function layersOf(page: RecordedPage, context: LayerContext, options: EncodeOptions): Promise<Layers> {
  const { size, flip } = context;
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
      });
      const copied = step.find((operation) => operation.kind === 'pdf-page');
      result.sources.push(
        copied ? { name: copied.picture.name, pageNumber: copied.page.index + 1 } : { name: 'the page' },
      );
      continue;
    }
    const placement = place(step, size, toDevice, flip);
    const { clip } = placement;
    const { name } = step.picture;
    if (step.kind === 'image') {
      result.layers.push({ kind: 'image', clip });
      result.sources.push({ name, load: () => placedImage(step, placement, { ...context, warn: options.warn }) });
    } else {
      const file = await numberedFile(step.page.bytes);
      const matrix = pageOntoDots(placement);
      result.files.push(file);
      result.layers.push({ kind: 'pdf', fileId: file.id, index: step.page.index, matrix, clip, isOpaque: true });
      result.sources.push({ name, pageNumber: step.page.index + 1 });
    }
  }
  return result;
}
