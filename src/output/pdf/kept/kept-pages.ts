// Puts the pages of input PDFs into the output as they are. Each becomes a form XObject, which a sheet draws under a
// matrix and a clip; a page that is the whole sheet stays a page. This folder is loaded only for such jobs.

import { basename } from 'node:path';
import { drawsAnnotations } from '../../../input/pdf/annotations.js';
import { toUnitSquare } from '../../../input/pdf/page-tree.js';
import { withSourcePdf, type SourcePdf } from '../../../input/pdf/source-pdf.js';
import type { Matrix } from '../../../geometry/matrix.js';
import type { DrawOperation, PdfPageOperation, RecordedPage } from '../../../graphics/display-list.js';
import type { ByteSource } from '../../../support/bytes.js';
import { naming } from '../../../support/read-errors.js';
import type { FrameRef } from '../../../input/types.js';
import { breatheEvery, throwIfAborted } from '../../../support/async.js';
import type { EncodeOptions } from '../../encoder.js';
import type { Outline } from '../outline.js';
import { Verbatim, type Dictionary, type PdfWriter, type Reference } from '../writer.js';
import { KeptInput } from './input.js';
import { InputLayers } from './layers.js';
import type { PendingAnnotation } from './navigation.js';
import { ObjectStore } from './object-store.js';
import { formToDraw, isWholeSheet, positionOf, pressBoxes, type PageOnSheet, type CopiedPage } from './placing.js';
import { SheetLabels } from './sheet-labels.js';
import { verbatim } from './syntax.js';

interface Item extends PageOnSheet {
  input: KeptInput;
  pdf: SourcePdf;
}

/** The kept pages of one sheet. */
export interface KeptSheet {
  /** What draws each, and the matrix from there to the unit square. */
  forms: Map<DrawOperation, { reference: Verbatim; matrix: Matrix }>;
  /** The group, boxes and links for the sheet's dictionary. Call it once the sheet has its bookmarks. */
  entries(dictionary: Reference): Promise<Dictionary>;
}

/** The kept pages of one document. */
export class KeptPages {
  readonly #store: ObjectStore;
  readonly #bySource = new WeakMap<ByteSource, KeptInput>();
  readonly #inputs: KeptInput[] = [];
  readonly #annotationLists: { list: Reference; annotations: PendingAnnotation[] }[] = [];
  readonly #labels = new SheetLabels();
  #first: FrameRef | undefined;
  /** Small pages never wait for the disk, so nothing else would let the host's timers run. */
  readonly #breatheIfDue = breatheEvery();

  /** With `isOverlay`, the sheets will be drawn over something, so every page needs its white paper. */
  constructor(
    private readonly writer: PdfWriter,
    private readonly outline: Outline,
    private readonly options: EncodeOptions,
    private readonly isOverlay: boolean,
  ) {
    // Inputs often have object streams, and a copy without them could be several times the size.
    writer.compressObjects();
    this.#store = new ObjectStore(writer, options.signal);
  }

  /** Writes a sheet that is just one unchanged page as that page, with no form. Says whether it is such a sheet. */
  async addIfWhole(sheet: RecordedPage): Promise<boolean> {
    const [operation] = sheet.operations;
    if (operation.kind !== 'pdf-page' || this.isOverlay || this.options.tagged) return false;
    const item = await this.#open(operation, sheet);
    const copied = await naming(operation.picture.name, () =>
      isWholeSheet(item) && !drawsAnnotations(item.page)
        ? item.input.asPage(item.pdf, operation.page.index)
        : undefined,
    );
    if (!copied) return false;
    const dictionary = this.writer.reserve();
    this.outline.addBookmarks(sheet.bookmarks ?? [], dictionary);
    this.writer.addPage({ ...copied, ...(await this.#place([item], dictionary)) }, dictionary);
    return true;
  }

  /** Copies the sheet's PDF pages as forms. */
  async copy(sheet: RecordedPage): Promise<KeptSheet> {
    const items: (Item & CopiedPage)[] = [];
    for (const operation of sheet.operations.filter((each) => each.kind === 'pdf-page')) {
      const item = await this.#open(operation, sheet);
      const copied = await naming(operation.picture.name, () => item.input.asForm(item.pdf, operation.page.index));
      items.push({ ...item, ...copied });
    }
    // The sheet can stand in for the pages' group if they agree. A group within a page makes some printers slow.
    const isUniform = items.every(({ group }) => group === items[0].group);
    const sheetGroup = isUniform && !sheet.operations.some(({ kind }) => kind === 'image') ? items[0].group : undefined;
    const forms: KeptSheet['forms'] = new Map();
    for (const item of items) {
      const form = await formToDraw(item, { sheetGroup, isOverlay: this.isOverlay }, this.#store);
      forms.set(item.operation, { reference: new Verbatim(form), matrix: toUnitSquare(item.page) });
    }
    const Group = sheetGroup && new Verbatim(sheetGroup);
    return { forms, entries: async (dictionary) => ({ Group, ...(await this.#place(items, dictionary)) }) };
  }

  /** Writes the links and completes the catalog. `hasImages` says that the document has more than kept pages. */
  async finish(hasImages: boolean): Promise<void> {
    const { writer } = this;
    for (const { list, annotations } of this.#annotationLists) {
      writer.addObject(`[${annotations.flatMap((write) => write() ?? []).join(' ')}]`, list);
      await writer.flush();
      await this.#pause();
    }
    for (const { navigation } of this.#inputs) navigation.finish();
    const { catalog } = writer;
    catalog.OCProperties = InputLayers.merged(this.#inputs.map(({ layers }) => layers));
    catalog.PageLabels = this.#labels.tree(writer.pages);
    const [{ language }] = this.#inputs;
    if (language && this.#inputs.every((input) => input.language?.equals(language)))
      catalog.Lang ??= verbatim(language);
    await this.#keepOutputIntents(hasImages);
  }

  /** An output intent holds for a whole file, so it would change the colours of anything that was not made for it. */
  async #keepOutputIntents(hasImages: boolean): Promise<void> {
    const { catalog } = this.writer;
    const meant = this.#inputs.find(({ intentsKey }) => intentsKey);
    if (!meant) return;
    if (hasImages || this.#inputs.some(({ intentsKey }) => intentsKey !== meant.intentsKey)) {
      return this.options.note?.(`${meant.name}: its output intent is left behind, because not all inputs share it.`);
    }
    catalog.OutputIntents = new Verbatim(await withSourcePdf(this.#first!, (pdf) => meant.outputIntents(pdf)));
  }

  async #pause(): Promise<void> {
    await this.#breatheIfDue();
    throwIfAborted(this.options.signal);
  }

  async #open(operation: PdfPageOperation, sheet: RecordedPage): Promise<Item> {
    const { bytes, index } = operation.page;
    await this.#pause();
    this.#first ??= operation.page;
    return withSourcePdf(operation.page, (pdf) => {
      let input = this.#bySource.get(bytes);
      if (!input) {
        input = new KeptInput(bytes.name, pdf, this.#store, this.options);
        this.#bySource.set(bytes, input);
        this.#inputs.push(input);
      }
      return { operation, sheet, input, pdf, page: pdf.pages[index] };
    });
  }

  /** Notes where the pages are, and gives the sheet's boxes and links. */
  async #place(items: Item[], dictionary: Reference): Promise<Dictionary> {
    const entries: Dictionary = {};
    this.#labels.add(
      dictionary,
      items.map((item) => ({ ...positionOf(item), label: item.input.labelOf(item.operation.page.index) })),
    );
    let annotations: PendingAnnotation[] = [];
    for (const item of items) {
      const { navigation } = item.input;
      const { name } = item.operation.picture;
      const placement = { sheet: dictionary, ...positionOf(item) };
      navigation.section ??= this.outline.sectionFor([name, basename(name)]);
      await naming(name, async () => {
        Object.assign(entries, pressBoxes(item));
        annotations = annotations.concat(await navigation.place(item.pdf, item.operation.page.index, placement));
      });
    }
    if (annotations.length === 0) return entries;
    const list = this.writer.reserve();
    this.#annotationLists.push({ list, annotations });
    return { ...entries, Annots: list };
  }
}
