// Carries over the links, notes and outline of one input. A link may lead to a page that comes later or never, so
// they are all written when the document ends.

import { appearanceOf, isBareNote, isPrinted, isShown } from '../../../input/pdf/annotations.js';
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
import { axisLengths, mapPoint, mapRect } from '../../../geometry/matrix.js';
import { intersect, isEmpty } from '../../../geometry/rect.js';
import type { OutlineEntry } from '../outline.js';
import { Verbatim, type Dictionary, type Reference } from '../writer.js';
import { noteLook } from './comments.js';
import type { ObjectStore } from './object-store.js';
import type { Position } from './placing.js';
import { borderOf } from './shapes.js';
import { nameText, rectText, stringText } from './syntax.js';

/** Where a page of the input is in the output. */
export interface PagePlace extends Position {
  sheet: Reference;
}

/** An annotation of the output. Call it when the document ends; it gives nothing if it has lost its target. */
export type PendingAnnotation = () => Dictionary | undefined;

function verbatim(value: Buffer | string | undefined): Verbatim | undefined {
  if (value === undefined) return undefined;
  return new Verbatim(typeof value === 'string' ? nameText(value) : stringText(value));
}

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
  const top = view === 'XYZ' ? second : (isAcross && first) || null;
  const { x, y } = mapPoint(matrix, { x: left ?? 0, y: top ?? 0 });
  // On a page that is turned by a quarter, what was given for one axis now holds for the other.
  const isTurned = Math.abs(matrix[1]) > Math.abs(matrix[0]);
  const [hasX, hasY] = isTurned ? [top !== null, left !== null] : [left !== null, top !== null];
  const newTop = hasY ? y : visible.y + visible.height;
  if (isAcross && !isTurned) return [view, newTop];
  if (isDown && !isTurned) return [view, hasX ? x : null];
  return ['XYZ', hasX ? x : null, newTop, view === 'XYZ' ? third : null];
}

function linkLook(link: Dict, scale: number): Dictionary {
  const { width, style } = borderOf(link);
  // An appearance that prints has been drawn with the page.
  const isDrawn = isPrinted(link) && appearanceOf(link);
  const hasBorder = width > 0 && !isDrawn;
  return {
    Border: [0, 0, hasBorder ? width * scale : 0],
    BS: hasBorder && style !== 'S' ? { W: width * scale, S: verbatim(style) } : undefined,
    H: verbatim(link.name('H')),
  };
}

function noteFields(note: Dict): Dictionary {
  return { Name: verbatim(note.name('Name')), T: verbatim(note.bytes('T')), M: verbatim(note.bytes('M')) };
}

/** It holds nothing of the input itself, so that the input can be let go. */
export class Navigation {
  readonly #outline: OutlineItem[];
  readonly #placements = new Map<number, PagePlace>();
  #section: OutlineEntry | undefined;

  constructor(
    pdf: SourcePdf,
    private readonly store: ObjectStore,
  ) {
    this.#outline = readOutline(pdf);
  }

  /** Notes where a page is. Links lead to the first place of a page that has several. */
  place(pageIndex: number, placement: PagePlace, section: () => OutlineEntry): void {
    this.#section ??= section();
    if (!this.#placements.has(pageIndex)) this.#placements.set(pageIndex, placement);
  }

  /** The page's links and notes, moved to where the page is. Those that are cropped away are left out. */
  async annotations(pdf: SourcePdf, page: SourcePage, { matrix, visible }: PagePlace): Promise<PendingAnnotation[]> {
    const pending: PendingAnnotation[] = [];
    for (const annotation of page.dictionary.dicts('Annots').filter(isShown)) {
      const given = annotation.rect('Rect');
      const target = annotation.name('Subtype') === 'Link' ? targetOf(pdf, annotation) : undefined;
      if (!given || !(target ?? isBareNote(annotation))) continue;
      const { rect, look } = target
        ? { rect: mapRect(matrix, given), look: linkLook(annotation, axisLengths(matrix).width) }
        : await noteLook(given, matrix, this.store);
      const shown = intersect(rect, visible);
      if (isEmpty(shown)) continue;
      const fields = {
        Type: 'Annot',
        Subtype: target ? 'Link' : 'Text',
        Rect: new Verbatim(rectText(shown)),
        F: annotation.number('F'),
        C: annotation.entries.has('C') ? annotation.numbers('C') : undefined,
        Contents: verbatim(annotation.bytes('Contents')),
        ...(target ? {} : noteFields(annotation)),
        ...look,
      };
      pending.push(this.#pending(fields, target));
    }
    return pending;
  }

  /** Adds the input's outline to the document's. Call it when all pages have been placed. */
  finish(): void {
    if (this.#section) this.#section.children = this.#outline.map((item) => this.#entry(item));
  }

  #pending(fields: Dictionary, target: LinkTarget | undefined): PendingAnnotation {
    return () => {
      const action = target ? this.#action(target) : {};
      return action && { ...fields, ...action };
    };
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
