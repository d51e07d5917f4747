// Writes sheets as the pages of a PDF, one at a time, so that memory does not grow with their number.

import { chain, mapRect, scaling, type Matrix } from '../../geometry/matrix.js';
import { scaled } from '../../geometry/rect.js';
import { asImage, transformPage, type DrawOperation, type RecordedPage } from '../../graphics/display-list.js';
import { ownModule } from '../../support/lazy.js';
import type { Sink } from '../../support/sink.js';
import { NO_RAW_POSTSCRIPT, type EncodeOptions, type Encoder } from '../encoder.js';
import { clipOperators, colorOperators, numbers, paintOperators } from '../operators.js';
import { PdfImages, pascalCase } from './images.js';
import type { KeptPages } from './kept/kept-pages.js';
import { completeCatalog, documentOptions } from './metadata.js';
import { Outline } from './outline.js';
import { keepsPdfPages, warnOfPixelPages } from './pixel-pages.js';
import { PdfWriter, type OpenPage, type PdfkitDocument } from './writer.js';

const MAX_PAGE_UNITS = 14_400;
const BOX_NAMES = { crop: 'CropBox', bleed: 'BleedBox', trim: 'TrimBox', art: 'ArtBox' };
/** PDF draws an image's first row at the top of a unit square whose y grows upwards. */
const IMAGE_SPACE: Matrix = [1, 0, 0, -1, 0, 1];

/** An image or a kept page that is in the file, and the matrix that takes it to the unit square. */
interface XObject {
  reference: unknown;
  matrix: Matrix;
}

/** The encoder for PDF. */
export class PdfEncoder implements Encoder {
  readonly #writer: PdfWriter;
  readonly #document: PdfkitDocument;
  readonly #images: PdfImages;
  readonly #outline: Outline;
  readonly #structure: PDFKit.PDFStructureElement | undefined;
  readonly #keepsPages: boolean;
  /** The last one in the structure. It stays open, since a line may go on in another font. */
  #element: PDFKit.PDFStructureElement | undefined;
  #keeper: KeptPages | undefined;
  #hasImages = false;

  /** A `maxPageUnits` of Infinity is for the rasteriser, which draws the result over other layers and needs no limit. */
  constructor(
    sink: Sink,
    private readonly options: EncodeOptions,
    private readonly maxPageUnits = MAX_PAGE_UNITS,
  ) {
    this.#writer = new PdfWriter(sink, documentOptions(options), options.pdfPassword);
    this.#document = this.#writer.document;
    this.#images = new PdfImages(this.#writer, options);
    this.#outline = new Outline(this.#writer);
    this.#keepsPages = keepsPdfPages('pdf', options);
    completeCatalog(this.#writer, options);
    this.#structure = options.tagged ? this.#document.struct('Document') : undefined;
    if (this.#structure) this.#document.addStructure(this.#structure);
  }

  /** Starts on the page's images. */
  prepare(page: RecordedPage): void {
    for (const operation of page.operations) {
      if (operation.kind === 'image' || (operation.kind === 'pdf-page' && !this.#keepsPages)) {
        this.#images.prepare(asImage(operation));
      }
    }
  }

  /** Writes the page and all that it needs. */
  async addPage(recorded: RecordedPage): Promise<void> {
    warnOfPixelPages(recorded, 'pdf', this.options);
    this.prepare(recorded);
    // A page beyond PDF's limit keeps its true size by counting in larger units.
    const userUnit = Math.ceil(Math.max(recorded.width, recorded.height) / this.maxPageUnits) || 1;
    const page =
      userUnit === 1 ? recorded : transformPage(recorded, scaling(1 / userUnit), scaled(recorded, 1 / userUnit));
    const keeper = await this.#keeperFor(page);
    if (userUnit === 1 && (await keeper?.addIfWhole(page))) return this.#writer.flush();
    const kept = await keeper?.copy(page);
    const xobjects: (XObject | undefined)[] = [];
    for (const [index, operation] of page.operations.entries()) {
      xobjects.push(kept?.forms.get(operation) ?? (await this.#writeImage(recorded.operations[index])));
    }

    // Deflating the few lines that place an image takes longer than writing the image.
    const isDeflated = page.operations.length > 1 || page.operations[0]?.kind === 'path';
    const open = this.#writer.beginPage(page.width, page.height, isDeflated);
    open.entries.UserUnit = userUnit === 1 ? undefined : userUnit;
    for (const [name, box] of Object.entries(page.boxes ?? {})) {
      const { x, y, width, height } = mapRect([1, 0, 0, -1, 0, page.height], box);
      open.entries[BOX_NAMES[name as keyof typeof BOX_NAMES]] = [x, y, x + width, y + height];
    }
    this.#outline.addBookmarks(page.bookmarks ?? [], open.reference);
    Object.assign(open.entries, await kept?.entries(open.reference));
    for (const [index, operation] of (kept ? this.#unflipped(page) : page).operations.entries()) {
      this.#tagged(operation, () => this.#draw(open, operation, `X${index}`, xobjects[index]));
    }
    // Sheets of kept pages mostly have the very same few operators, which would outweigh a small label's own.
    if (kept) this.#writer.shareContent();
    this.#writer.endPage();
    await this.#writer.flush();
  }

  /** Writes what belongs to the whole document. */
  async finish(): Promise<void> {
    await this.#keeper?.finish(this.#hasImages);
    this.#element?.end();
    this.#outline.finish();
    this.#document.end();
    await this.#writer.flush();
  }

  async #keeperFor(page: RecordedPage): Promise<KeptPages | undefined> {
    if (!this.#keepsPages || !page.operations.some(({ kind }) => kind === 'pdf-page')) return undefined;
    if (!this.#keeper) {
      const { KeptPages } = await ownModule(import('./kept/kept-pages.js'));
      this.#keeper = new KeptPages(this.#writer, this.#outline, this.options, this.maxPageUnits === Infinity);
    }
    return this.#keeper;
  }

  async #writeImage(operation: DrawOperation): Promise<XObject | undefined> {
    if (!('picture' in operation)) return undefined;
    this.#hasImages = true;
    return { reference: await this.#images.write(asImage(operation)), matrix: IMAGE_SPACE };
  }

  /**
   * Takes back pdfkit's flip of the y axis, and flips each operation instead. Flipping a kept page there and back
   * would leave a rounding error, for which Poppler draws a scan a whole pixel larger.
   */
  #unflipped(page: RecordedPage): RecordedPage {
    this.#writer.clearContent();
    return transformPage(page, [1, 0, 0, -1, 0, page.height], page);
  }

  #tagged(operation: DrawOperation, draw: () => void): void {
    const document = this.#document;
    if (!this.#structure) return draw();
    if ('picture' in operation || operation.kind === 'text') {
      const [type, alt] = operation.kind === 'text' ? ['P'] : ['Figure', operation.description ?? 'Image'];
      if (operation.kind !== 'text' || !operation.continuesLine) {
        this.#element?.end();
        this.#element = document.struct(type, { alt });
        this.#structure.add(this.#element);
      }
      this.#element!.add(document.markStructureContent(type));
    } else document.markContent('Artifact');
    draw();
    document.endMarkedContent();
  }

  #draw(page: OpenPage, operation: DrawOperation, name: string, xobject: XObject | undefined): void {
    if (operation.kind === 'postscript') return this.options.warn(NO_RAW_POSTSCRIPT);
    const document = this.#document;
    const matrix = xobject ? chain(xobject.matrix, operation.matrix) : operation.matrix;
    document.addContent(
      ['q', ...operation.clips.map(clipOperators), `${numbers(matrix)} cm`, this.#transparency(page, operation)].join(
        '\n',
      ),
    );
    if (operation.kind === 'path') document.addContent(paintOperators(operation, this.options.color));
    else if (operation.kind === 'text') {
      document.addContent(colorOperators(operation.color, this.options.color));
      document.font(operation.font.face as never, operation.size);
      document.text(operation.text, 0, 0, { lineBreak: false, baseline: 'alphabetic', features: [] });
    } else {
      page.xobjects[name] = xobject!.reference;
      document.addContent(`/${name} Do`);
    }
    document.addContent('Q');
  }

  #transparency(page: OpenPage, { alpha, blend }: DrawOperation): string {
    if (alpha === 1 && blend === 'normal') return '';
    const name = `${pascalCase(blend)}${numbers([alpha])}`;
    page.graphicsStates[name] = { ca: alpha, CA: alpha, BM: pascalCase(blend) };
    return `/${name} gs`;
  }
}
