// A page of a PDF, prepared for a sheet and painted onto each of its bands.

import { PdfDocument } from '../pdfium/document.js';
import { fitToGrid, uprightImages } from '../pdfium/grid-fit.js';
import { lackingFonts } from '../pdfium/missing-text.js';
import { uprightPaths } from '../pdfium/outlines.js';
import { PdfPage } from '../pdfium/page.js';
import { solidifyInk } from '../pdfium/solid-ink.js';
import { translation } from '../../geometry/matrix.js';
import { intersect } from '../../geometry/rect.js';
import { tooFineMessage } from '../barcodes.js';
import { lackingFontCaveat } from '../failures.js';
import { needsContext, type PdfLayer, type SheetSpec } from '../messages.js';
import type { Band } from './band.js';
import { tooFineIn } from './fine-bars.js';
import { liftImages, type LiftedImage } from './lifted-images.js';
import { Loan, borrowDocument } from './open-files.js';
import { pdfWorkspace } from './workspace.js';
import { mention } from '../../support/mention.js';

interface Opened {
  page: PdfPage;
  lacking: ReturnType<typeof lackingFonts>;
  close(): void;
}

function open(loan: Loan, { index, matrix }: PdfLayer): Opened {
  const { document } = loan;
  let page: PdfPage | undefined;
  const close = (): void => {
    page?.close();
    loan.release();
  };
  try {
    return document.use(() => {
      page = new PdfPage(document, index, matrix);
      return { page, lacking: lackingFonts(page.pdfium, page.handle, page.objects), close };
    });
  } catch (error) {
    if (!(error instanceof WebAssembly.RuntimeError)) close();
    throw error;
  }
}

/** Only the loaded page tells which characters a stand-in font needs. If it lacks some, another is looked for. */
function openWithFonts(layer: PdfLayer): Opened {
  let first = open(borrowDocument(layer.fileId), layer);
  if (first.page.document.hasStaleFonts) {
    first.close();
    first = open(borrowDocument(layer.fileId), layer);
  }
  const needed = new Map<string, number[]>();
  for (const { name, characters } of first.lacking) needed.set(name, [...(needed.get(name) ?? []), ...characters]);
  if ([...needed.values()].every((characters) => characters.length === 0)) return first;
  first.close();
  return open(new Loan(new PdfDocument(first.page.document.file, needed)), layer);
}

function fineBarsCaveat(dots: number, dpi: number): string {
  const cure = `Make them 2 dots, which is ${((2 * 25.4) / dpi).toFixed(3)} mm, or 3, or use a larger ${mention('scale')} or a finer printer.`;
  return `${tooFineMessage(dots, dpi)} ${cure}`;
}

export class PdfLayerPainter {
  /** Whole once the first band is painted. */
  readonly caveats: string[];
  readonly close: () => void;
  readonly #page: PdfPage;
  #lifted: LiftedImage[] | undefined;

  constructor(
    private readonly layer: PdfLayer,
    private readonly spec: SheetSpec,
  ) {
    const opened = openWithFonts(layer);
    this.#page = opened.page;
    this.caveats = opened.lacking.map(({ name }) => lackingFontCaveat(name));
    this.close = () => opened.close();
  }

  paint(band: Band): void {
    const page = this.#page;
    page.document.use(() => {
      this.#lifted ??= this.#prepare();
      if (this.#lifted.length === 0) return this.#draw(band, true);
      let next = 0;
      for (const image of [...this.#lifted, undefined]) {
        const objects = page.objects.slice(next, image?.position);
        page.setActive(objects, true);
        this.#draw(band, !image);
        page.setActive(objects, false);
        image?.paint(band);
        next += objects.length + 1;
      }
    });
  }

  /** If it lifts any images, it leaves every object inactive. */
  #prepare(): LiftedImage[] {
    const { spec, layer } = this;
    const page = this.#page;
    const images = uprightImages(page);
    const paths = spec.fitsGrid ? uprightPaths(page.pdfium, page.objects) : [];
    const tooFine = layer.checksBars ? tooFineIn(paths) : undefined;
    fitToGrid(page, paths, images);
    if (needsContext(spec)) solidifyInk(page, paths, spec.dpi);
    const lifted = liftImages(page, images, layer.clip, spec, pdfWorkspace());
    const dots = tooFine ?? (layer.checksBars ? lifted.map((image) => image.tooFine?.()).find(Boolean) : undefined);
    if (dots) this.caveats.push(fineBarsCaveat(dots, spec.dpi));
    if (lifted.length > 0) page.setActive(page.objects, false);
    return lifted;
  }

  #draw(band: Band, hasAnnotations: boolean): void {
    const clip = intersect(this.layer.clip, { x: 0, y: band.from, width: band.width, height: band.height });
    const style = { smoothsText: this.spec.smoothsText, hasAnnotations };
    this.#page.draw(band, translation(0, -band.from), { ...clip, y: clip.y - band.from }, style);
  }
}
