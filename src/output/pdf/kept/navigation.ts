// Carries over the links, comments and outline of one input. A link may lead to a page that comes later or never, so
// they are all written when the document ends.

import { appearanceOf, commentsOn, isPrinted, isShown } from '../../../input/pdf/annotations.js';
import {
  readOutline,
  targetOf,
  type LinkDestination,
  type OutlineItem,
  type LinkTarget,
} from '../../../input/pdf/destinations.js';
import type { SourcePage } from '../../../input/pdf/page-tree.js';
import type { Dict } from '../../../input/pdf/parser/objects.js';
import type { SourcePdf } from '../../../input/pdf/source-pdf.js';
import { axisLengths, mapPoint, mapRect, type Matrix } from '../../../geometry/matrix.js';
import { inset, intersect, isEmpty, type Rect } from '../../../geometry/rect.js';
import type { OutlineEntry } from '../outline.js';
import { Verbatim, type Dictionary, type Reference } from '../writer.js';
import { areaOf, movedComment, movedPoints } from './comments.js';
import type { ObjectStore } from './object-store.js';
import type { Position } from './placing.js';
import { borderOf } from './shapes.js';
import { rectText, verbatim } from './syntax.js';

/** Where a page of the input is in the output. */
export interface PagePlace extends Position {
  sheet: Reference;
}

/** Writes an annotation. Call it when the document ends; it gives nothing if it has lost its target. */
export type PendingAnnotation = () => Reference | undefined;

/** The same view of the page, where it now is. */
function movedView({ view, values }: LinkDestination, { matrix, visible }: PagePlace): unknown[] {
  const [first = null, second = null, third = null, fourth = null] = values;
  if (view === 'FitR' && first !== null && second !== null && third !== null && fourth !== null) {
    const { x, y, width, height } = mapRect(matrix, {
      x: first,
      y: second,
      width: third - first,
      height: fourth - second,
    });
    return ['FitR', x, y, x + width, y + height];
  }
  const isAcross = view === 'FitH' || view === 'FitBH';
  const isDown = view === 'FitV' || view === 'FitBV';
  if (view !== 'XYZ' && !isAcross && !isDown) return ['Fit'];
  const left = isAcross ? null : first;
  const onlyTop = isAcross ? first : null;
  const top = view === 'XYZ' ? second : onlyTop;
  const { x, y } = mapPoint(matrix, { x: left ?? 0, y: top ?? 0 });
  // On a page that is turned by a quarter, what was given for one axis now holds for the other.
  const isTurned = Math.abs(matrix[1]) > Math.abs(matrix[0]);
  const [hasX, hasY] = isTurned ? [top !== null, left !== null] : [left !== null, top !== null];
  const newTop = hasY ? y : visible.y + visible.height;
  if (isAcross && !isTurned) return [view, newTop];
  if (isDown && !isTurned) return [view, hasX ? x : null];
  return ['XYZ', hasX ? x : null, newTop, view === 'XYZ' ? third : null];
}

function linkLook(link: Dict, matrix: Matrix): Dictionary {
  const scale = axisLengths(matrix).width;
  const { width, style } = borderOf(link);
  // An appearance that prints has been drawn with the page.
  const isDrawn = isPrinted(link) && appearanceOf(link);
  const hasBorder = width > 0 && !isDrawn;
  return {
    Border: [0, 0, hasBorder ? width * scale : 0],
    BS: hasBorder && style !== 'S' ? { W: width * scale, S: verbatim(style) } : undefined,
    F: link.number('F'),
    Contents: verbatim(link.bytes('Contents')),
    QuadPoints: movedPoints(link.numbers('QuadPoints'), matrix),
    H: verbatim(link.name('H')),
  };
}

const alreadyWritten =
  (reference: Reference): PendingAnnotation =>
  () =>
    reference;

function commonEntries(annotation: Dict, rect: Rect): Dictionary {
  return {
    Type: 'Annot',
    Subtype: verbatim(annotation.name('Subtype')),
    Rect: new Verbatim(rectText(rect)),
    C: annotation.entries.has('C') ? annotation.numbers('C') : undefined,
  };
}

/** It holds nothing of the input itself, so that the input can be let go. */
export class Navigation {
  readonly #outline: OutlineItem[];
  readonly #placements = new Map<number, PagePlace>();
  /** The parent of the input's outline in the document's. */
  section: OutlineEntry | undefined;

  constructor(
    pdf: SourcePdf,
    private readonly store: ObjectStore,
  ) {
    this.#outline = readOutline(pdf);
  }

  /**
   * Notes where a page is, and gives its links and comments, moved there. Those that are cropped away are left out.
   * Links lead to the first place of a page that has several.
   */
  async place(pdf: SourcePdf, pageIndex: number, place: PagePlace): Promise<PendingAnnotation[]> {
    if (!this.#placements.has(pageIndex)) this.#placements.set(pageIndex, place);
    const page = pdf.pages[pageIndex];
    return [...this.#links(pdf, page, place), ...(await this.#comments(page, place))];
  }

  /** Adds the input's outline to the document's. Call it when all pages have been placed. */
  finish(): void {
    if (this.section) this.section.children = this.#outline.map((item) => this.#entry(item));
  }

  #links(pdf: SourcePdf, page: SourcePage, { matrix, visible }: PagePlace): PendingAnnotation[] {
    const links = page.dictionary.dicts('Annots').filter((each) => each.name('Subtype') === 'Link' && isShown(each));
    return links.flatMap((link) => {
      const [given, target] = [link.rect('Rect'), targetOf(pdf, link)];
      const shown = given && intersect(mapRect(matrix, given), visible);
      if (!target || !shown || isEmpty(shown)) return [];
      return this.#pendingLink({ ...commonEntries(link, shown), ...linkLook(link, matrix) }, target);
    });
  }

  #pendingLink(entries: Dictionary, target: LinkTarget): PendingAnnotation {
    return () => {
      const action = this.#action(target);
      return action && this.store.writer.addObject({ ...entries, ...action });
    };
  }

  async #comments(page: SourcePage, { matrix, visible }: PagePlace): Promise<PendingAnnotation[]> {
    const { writer } = this.store;
    const kept: { comment: Dict; entries: Dictionary; reference: Reference }[] = [];
    for (const comment of commentsOn(page)) {
      const given = areaOf(comment);
      if (!given) continue;
      // A note may be given as a point, and a level line as a rectangle with no height.
      const { rect, look } = await movedComment(comment, isEmpty(given) ? inset(given, -1) : given, matrix, this.store);
      const shown = intersect(rect, visible);
      if (!isEmpty(shown))
        kept.push({ comment, entries: { ...commonEntries(comment, shown), ...look }, reference: writer.reserve() });
    }
    const copies = new Map(kept.map(({ comment, reference }) => [comment.id ?? comment, reference]));
    for (const { comment, entries, reference } of kept) {
      const IRT = copies.get(comment.dict('IRT')?.id ?? NaN);
      writer.addObject({ ...entries, IRT, RT: IRT && verbatim(comment.name('RT')) }, reference);
    }
    return kept.map(({ reference }) => alreadyWritten(reference));
  }

  #action(target: LinkTarget): Dictionary | undefined {
    if ('address' in target) return { A: { S: 'URI', URI: verbatim(target.address) } };
    if ('pageTurn' in target) return { A: { S: 'Named', N: target.pageTurn } };
    const placement = this.#placements.get(target.pageIndex);
    return placement && { Dest: [placement.sheet, ...movedView(target, placement)] };
  }

  /** An item whose page is left out gives way to its children. A mere heading stays while it has any. */
  #entry({ title, target, isOpen, style, color, children }: OutlineItem): OutlineEntry {
    const entries = children.map((child) => this.#entry(child));
    const hasFields = (entry: OutlineEntry): boolean => !!entry.fields || entry.children.some(hasFields);
    const action = target && this.#action(target);
    const isKept = target ? !!action : entries.some(hasFields);
    const fields = { Title: verbatim(title), F: style, C: color, ...action };
    return { fields: isKept ? fields : undefined, isOpen, children: entries };
  }
}
