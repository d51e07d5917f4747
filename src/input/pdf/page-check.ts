// Looks over a page before PDFium draws it. PDFium has no limits of its own: it would follow a loop of forms, or
// inflate a stream, until it had used 2 GB.

import { oncePer } from '../../support/lazy.js';
import type { FrameRef } from '../types.js';
import type { Limits } from '../../support/limits.js';
import { leavesDrawingOpen } from './annotations.js';
import { DEEPEST_NESTING, loopOfForms, namesIn, nestedTooDeeply, structureOf } from './content.js';
import type { SourcePage } from './page-tree.js';
import { checkInflatedSize, decodeContent, tooMuchData } from './parser/filters.js';
import { Dict, Stream, type Resolved } from './parser/objects.js';
import type { PdfFile } from './parser/pdf-file.js';
import { withSourcePdf } from './source-pdf.js';

/** The resources other than XObjects that can lead to streams. */
const CATEGORIES = ['Font', 'ExtGState', 'ColorSpace', 'Pattern', 'Shading'];
/** These lead away from what is drawn. */
const UNFOLLOWED = new Set(['Parent', 'Metadata', 'PieceInfo', 'Resources', 'AF', 'Ref', 'OC']);

/** The objects of each file that have passed, so that what pages share is looked at once. */
const passedIn = oncePer<PdfFile, Set<number>>(() => new Set());

class PageCheck {
  readonly #passed: Set<number>;
  readonly #underWay = new Set<number>();
  readonly #arrays = new WeakSet<object>();

  constructor(
    private readonly file: PdfFile,
    private readonly limits: Limits,
  ) {
    this.#passed = passedIn(file);
  }

  async page({ dictionary }: SourcePage, number: number): Promise<void> {
    const resources = dictionary.dict('Resources');
    let size = 0;
    for (const part of dictionary.list('Contents').filter((each) => each instanceof Stream)) {
      size += await this.#content(part, resources, []);
      if (size > this.limits.streamBytes) throw tooMuchData(`page ${number}`, this.limits);
    }
    for (const annotation of dictionary.dicts('Annots')) await this.#visit(annotation.get('AP'), resources, []);
  }

  /** Resolves to its inflated size. `drawing` holds the forms that it is inside of. */
  async #content(stream: Stream, resources: Dict | undefined, drawing: number[]): Promise<number> {
    const { data } = await decodeContent(stream, this.file.data(stream), this.limits);
    const xobjects = resources?.dict('XObject');
    const others = CATEGORIES.flatMap((category) => resources?.dict(category) ?? []);
    const names = await namesIn(data, (name) => [xobjects, ...others].some((list) => list?.entries.has(name)));
    for (const name of names) for (const list of others) await this.#visit(list.get(name), resources, []);
    const forms = new Set([...names].filter((name) => xobjects?.dict(name)?.name('Subtype') === 'Form'));
    for (const name of forms.size > 0 ? (await structureOf(data, forms)).drawn : []) {
      const form = xobjects!.dict(name)!;
      if (drawing.includes(form.id!)) throw loopOfForms(form.id!);
      await this.#visit(form, resources, drawing);
    }
    return data.length;
  }

  async #visit(value: Resolved, resources: Dict | undefined, drawing: number[], depth = 0): Promise<void> {
    if (depth + this.#underWay.size > DEEPEST_NESTING) throw nestedTooDeeply();
    if (Array.isArray(value)) {
      if (this.#arrays.has(value)) return;
      this.#arrays.add(value);
      for (const item of value.filter((each) => typeof each === 'object')) {
        await this.#visit(this.file.resolve(item), resources, [], depth + 1);
      }
    }
    if (!(value instanceof Dict) || value.name('Subtype') === 'Image') return;
    const { id } = value;
    if (id !== undefined && (this.#passed.has(id) || this.#underWay.has(id))) return;
    if (id !== undefined) this.#underWay.add(id);
    if (value instanceof Stream && value.entries.has('BBox') && !value.entries.has('ShadingType')) {
      await this.#content(value, value.dict('Resources') ?? resources, [...drawing, value.id]);
    } else if (value instanceof Stream) await checkInflatedSize(value, this.file.stored(value), this.limits);
    else {
      for (const key of value.entries.keys()) {
        if (!UNFOLLOWED.has(key)) await this.#visit(value.get(key), resources, [], depth + 1);
      }
    }
    if (id === undefined) return;
    this.#underWay.delete(id);
    this.#passed.add(id);
  }
}

/** Throws if the page has a loop or is over the limits. `lacksAppearances` says that the PDF encoder draws it better. */
export function checkPdfPage(page: Omit<FrameRef, 'info'>): Promise<{ lacksAppearances: boolean }> {
  return withSourcePdf(page, async ({ file, pages }) => {
    await new PageCheck(file, page.limits).page(pages[page.index], page.index + 1);
    return { lacksAppearances: leavesDrawingOpen(file, pages[page.index]) };
  });
}

/** The same answer, without the check. */
export function lacksAppearances(page: FrameRef): Promise<boolean> {
  return withSourcePdf(page, ({ file, pages }) => leavesDrawingOpen(file, pages[page.index]));
}
