// Puts the pages of input PDFs into the output as they are. Each becomes a form XObject, which a sheet draws under a
// matrix and a clip. Nothing in this folder is loaded until a job has such a page.

import { basename } from 'node:path';
import { toUnitSquare, type SourcePage } from '../../../document/page-tree.js';
import { openSourcePdf, type SourcePdf } from '../../../document/source-pdf.js';
import { UNIT_SQUARE, chain, mapRect, type Matrix } from '../../../geometry/matrix.js';
import { atOrigin, contains, inset, intersect, isEmpty, type Rect } from '../../../geometry/rect.js';
import type { DrawOperation, PdfPageOperation, RecordedPage } from '../../../graphics/display-list.js';
import type { ByteSource } from '../../../image/bytes.js';
import { naming } from '../../../image/read-errors.js';
import type { FrameRef } from '../../../image/types.js';
import { breathe, now, throwIfAborted } from '../../../support/async.js';
import type { EncodeOptions } from '../../encoder.js';
import type { Outline } from '../outline.js';
import { Verbatim, type PdfWriter, type Reference } from '../writer.js';
import { KeptInput, type CopiedPage } from './input.js';
import { InputLayers } from './layers.js';
import type { PendingAnnotation } from './navigation.js';
import { ObjectStore } from './object-store.js';
import { rectangle } from './shapes.js';
import { ResourceList, rectText } from './syntax.js';

const ISOLATED_GROUP = '<</S/Transparency/I true>>';
const PRESS_BOXES = ['BleedBox', 'TrimBox', 'ArtBox'];
/** In points. Neighbours in a grid touch, and rounding must not make that an overlap. */
const SLACK = 0.01;
/** In seconds. Small pages never wait for the disk, so nothing else would let the host's timers run. */
const LONGEST_RUN = 0.02;

/** What draws a kept page. */
export interface PlacedForm {
  reference: Verbatim;
  /** From the form to the unit square. */
  matrix: Matrix;
}

interface Item extends CopiedPage {
  operation: PdfPageOperation;
  input: KeptInput;
  pdf: SourcePdf;
  page: SourcePage;
}

/** The kept pages of one sheet. */
export interface KeptSheet {
  forms: Map<DrawOperation, PlacedForm>;
  /** Gives the sheet's dictionary its group, boxes and links. Call it once the sheet has its bookmarks. */
  attach(dictionary: Reference): Promise<void>;
}

/** The bounds of what an operation may cover. Only pictures have known ones. */
function boundsOf(operation: DrawOperation, sheet: RecordedPage): Rect {
  const clips = operation.clips.flatMap(({ matrix, rect }) => (rect ? [mapRect(matrix, rect)] : []));
  const own = 'picture' in operation ? [mapRect(operation.matrix, UNIT_SQUARE)] : [];
  return [...own, ...clips].reduce(intersect, atOrigin(sheet));
}

function coversSomething(operation: DrawOperation, sheet: RecordedPage): boolean {
  const bounds = inset(boundsOf(operation, sheet), SLACK);
  const beneath = sheet.operations.slice(0, sheet.operations.indexOf(operation));
  return beneath.some((other) => !isEmpty(intersect(bounds, boundsOf(other, sheet))));
}

/** The kept pages of one document. */
export class KeptPages {
  readonly #store: ObjectStore;
  readonly #bySource = new WeakMap<ByteSource, KeptInput>();
  readonly #inputs: KeptInput[] = [];
  readonly #annotationLists: { list: Reference; annotations: PendingAnnotation[] }[] = [];
  #first: FrameRef | undefined;
  #lastBreath = now();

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

  /** Copies what the sheet's PDF pages need. */
  async copy(sheet: RecordedPage): Promise<KeptSheet> {
    const items: Item[] = [];
    for (const operation of sheet.operations)
      if (operation.kind === 'pdf-page') items.push(await this.#item(operation));
    // The sheet can stand in for the pages' group if they agree. A group within a page makes some printers slow.
    const isUniform = items.every(({ group }) => group === items[0].group);
    const sheetGroup = isUniform && !sheet.operations.some(({ kind }) => kind === 'image') ? items[0].group : undefined;
    const forms = new Map<DrawOperation, PlacedForm>();
    for (const item of items) {
      const form = await this.#wrapped(item, sheet, sheetGroup);
      forms.set(item.operation, { reference: new Verbatim(form), matrix: toUnitSquare(item.page) });
    }
    const attach = async (dictionary: Reference): Promise<void> => {
      dictionary.data.Group = sheetGroup && new Verbatim(sheetGroup);
      const annotations: PendingAnnotation[][] = [];
      for (const item of items) {
        annotations.push(await naming(item.operation.picture.name, () => this.#place(item, sheet, dictionary)));
      }
      if (annotations.flat().length === 0) return;
      const list = this.writer.reserve();
      dictionary.data.Annots = list;
      this.#annotationLists.push({ list, annotations: annotations.flat() });
    };
    return { forms, attach };
  }

  /** Writes the links and completes the catalog. `hasImages` says that the document has more than kept pages. */
  async finish(hasImages: boolean): Promise<void> {
    const { writer } = this;
    for (const { list, annotations } of this.#annotationLists) {
      const written = annotations
        .map((make) => make())
        .filter((fields) => fields !== undefined)
        .map((fields) => writer.addObject(fields));
      writer.addObject(`[${written.join(' ')}]`, list);
      await writer.flush();
    }
    for (const { navigation } of this.#inputs) navigation.finish();
    const catalog = writer.document._root.data;
    catalog.OCProperties = InputLayers.merged(this.#inputs.map(({ layers }) => layers));
    // An output intent holds for a whole file, so it would change the colours of anything else.
    if (this.#inputs.length > 1 || hasImages || !this.#first) return;
    const { bytes, limits } = this.#first;
    const intents = await naming(bytes.name, async () =>
      this.#inputs[0].outputIntents(await openSourcePdf(bytes, limits)),
    );
    catalog.OutputIntents = intents && new Verbatim(intents);
  }

  async #item(operation: PdfPageOperation): Promise<Item> {
    const { bytes, index, limits } = operation.page;
    if (now() - this.#lastBreath > LONGEST_RUN) {
      await breathe();
      this.#lastBreath = now();
    }
    throwIfAborted(this.options.signal);
    this.#first ??= operation.page;
    return naming(bytes.name, async () => {
      const pdf = await openSourcePdf(bytes, limits);
      let input = this.#bySource.get(bytes);
      if (!input) {
        input = new KeptInput(bytes.name, pdf, this.#store, this.options);
        this.#bySource.set(bytes, input);
        this.#inputs.push(input);
      }
      return { ...(await input.page(pdf, index)), operation, input, pdf, page: pdf.pages[index] };
    });
  }

  /** The page's form, in a group of its own and on white paper where either makes a difference. */
  async #wrapped({ form, group, operation, page }: Item, sheet: RecordedPage, sheetGroup?: string): Promise<string> {
    const wrap = (inner: string, before: string, ownGroup?: string): Promise<string> => {
      const resources = new ResourceList();
      const content = `${before}${resources.add('XObject', inner)} Do`;
      return this.#store.form(page.box, resources, content, new Map(ownGroup ? [['Group', ownGroup]] : []));
    };
    const isSeeThrough = operation.alpha < 1 || operation.blend !== 'normal';
    const needsPaper = isSeeThrough || this.isOverlay || coversSomething(operation, sheet);
    if (!needsPaper && group === sheetGroup) return form;
    const grouped = await wrap(form, '', group ?? ISOLATED_GROUP);
    if (!needsPaper) return grouped;
    return wrap(grouped, `q 1 g ${rectangle(page.box)} f Q `, isSeeThrough ? ISOLATED_GROUP : undefined);
  }

  #place({ operation, input, pdf, page }: Item, sheet: RecordedPage, dictionary: Reference): PendingAnnotation[] {
    const upwards: Matrix = [1, 0, 0, -1, 0, sheet.height];
    const matrix = chain(toUnitSquare(page), operation.matrix, upwards);
    const placement = { sheet: dictionary, matrix, visible: mapRect(upwards, boundsOf(operation, sheet)) };
    const { name } = operation.picture;
    input.navigation.place(operation.page.index, placement, () => this.outline.sectionFor([name, basename(name)]));
    const isWholeSheet = contains(placement.visible, atOrigin(sheet), SLACK);
    if (isWholeSheet && Object.keys(sheet.boxes ?? {}).length === 0) {
      for (const key of PRESS_BOXES) {
        const box = page.dictionary.rect(key);
        const moved = box && intersect(mapRect(matrix, box), atOrigin(sheet));
        if (moved && !isEmpty(moved)) dictionary.data[key] = new Verbatim(rectText(moved));
      }
    }
    return input.navigation.annotations(pdf, page, placement);
  }
}
