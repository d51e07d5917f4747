import { chain, mapRect, scaling, type Matrix } from '../../geometry/matrix.js';
import { asImage, transformPage, type DrawOperation, type RecordedPage } from '../../graphics/display-list.js';
import { scaled } from '../../geometry/rect.js';
import type { Sink } from '../../support/sink.js';
import { plainText } from '../../support/text-file.js';
import { NO_RAW_POSTSCRIPT, type EncodeOptions, type Encoder } from '../encoder.js';
import { clipOperators, colorOperators, numbers, paintOperators } from '../operators.js';
import { PdfImages, pascalCase } from './images.js';
import { completeCatalog, documentOptions } from './metadata.js';
import { PdfWriter, type PdfkitDocument, type Reference } from './writer.js';

const MAX_PAGE_UNITS = 14_400;
const BOX_NAMES = { crop: 'CropBox', bleed: 'BleedBox', trim: 'TrimBox', art: 'ArtBox' };
/** PDF draws an image's first row at the top of a unit square whose y grows upwards. */
const IMAGE_SPACE: Matrix = [1, 0, 0, -1, 0, 1];

export class PdfEncoder implements Encoder {
  readonly #writer: PdfWriter;
  readonly #document: PdfkitDocument;
  readonly #images: PdfImages;
  readonly #structure: PDFKit.PDFStructureElement | undefined;

  constructor(
    sink: Sink,
    private readonly options: EncodeOptions,
    private readonly maxPageUnits = MAX_PAGE_UNITS,
  ) {
    this.#writer = new PdfWriter(sink, documentOptions(options));
    this.#document = this.#writer.document;
    this.#images = new PdfImages(this.#writer, options);
    completeCatalog(this.#document, options);
    if (options.tagged) this.#document.addStructure((this.#structure = this.#document.struct('Document')));
  }

  prepare(page: RecordedPage): void {
    for (const operation of page.operations) if ('picture' in operation) this.#images.prepare(asImage(operation));
  }

  async addPage(recorded: RecordedPage): Promise<void> {
    const document = this.#document;
    this.prepare(recorded);
    const images: (Reference | undefined)[] = [];
    for (const operation of recorded.operations)
      images.push('picture' in operation ? await this.#images.write(asImage(operation)) : undefined);

    // A page beyond PDF's limit keeps its true size by counting in larger units.
    const userUnit = Math.ceil(Math.max(recorded.width, recorded.height) / this.maxPageUnits) || 1;
    const page =
      userUnit === 1 ? recorded : transformPage(recorded, scaling(1 / userUnit), scaled(recorded, 1 / userUnit));
    // Deflating the few lines that place an image takes longer than writing the image.
    document.compress = page.operations.length > 1 || page.operations[0]?.kind === 'path';
    document.addPage({ size: [page.width, page.height], margin: 0 });
    document.compress = true;
    const { dictionary } = document.page;
    dictionary.data.UserUnit = userUnit === 1 ? undefined : userUnit;
    for (const [name, box] of Object.entries(page.boxes ?? {})) {
      const { x, y, width, height } = mapRect([1, 0, 0, -1, 0, page.height], box);
      dictionary.data[BOX_NAMES[name as keyof typeof BOX_NAMES]] = [x, y, x + width, y + height];
    }
    for (const title of page.bookmarks ?? []) document.outline.addItem(plainText(title));
    page.operations.forEach((operation, index) => this.#tagged(operation, () => this.#draw(operation, images[index])));
    document.flushPages();
    // pdfkit keeps every page's dictionary, and through it all its resources, until the end.
    dictionary.data = {};
    await this.#writer.flush();
  }

  async finish(): Promise<void> {
    this.#document.end();
    await this.#writer.flush();
  }

  #tagged(operation: DrawOperation, draw: () => void): void {
    const document = this.#document;
    if (!this.#structure) return draw();
    if ('picture' in operation || operation.kind === 'text') {
      const [type, alt] = operation.kind === 'text' ? ['P'] : ['Figure', operation.description ?? 'Image'];
      const element = document.struct(type, { alt });
      this.#structure.add(element);
      element.add(document.markStructureContent(type)).end();
    } else document.markContent('Artifact');
    draw();
    document.endMarkedContent();
  }

  #draw(operation: DrawOperation, image: Reference | undefined): void {
    if (operation.kind === 'postscript') return this.options.warn(NO_RAW_POSTSCRIPT);
    const document = this.#document;
    const matrix = image ? chain(IMAGE_SPACE, operation.matrix) : operation.matrix;
    document.addContent(
      ['q', ...operation.clips.map(clipOperators), `${numbers(matrix)} cm`, this.#transparency(operation)].join('\n'),
    );
    if (operation.kind === 'path') document.addContent(paintOperators(operation, this.options.color));
    else if (operation.kind === 'text') {
      document.addContent(colorOperators(operation.color, this.options.color));
      document.font(operation.font.face as never, operation.size);
      document.text(operation.text, 0, 0, { lineBreak: false, baseline: 'alphabetic', features: [] });
    } else {
      document.page.xobjects[`I${image!.id}`] = image;
      document.addContent(`/I${image!.id} Do`);
    }
    document.addContent('Q');
  }

  #transparency({ alpha, blend }: DrawOperation): string {
    if (alpha === 1 && blend === 'normal') return '';
    const name = `${pascalCase(blend)}${numbers([alpha])}`;
    this.#document.page.ext_gstates[name] = { ca: alpha, CA: alpha, BM: pascalCase(blend) };
    return `/${name} gs`;
  }
}
