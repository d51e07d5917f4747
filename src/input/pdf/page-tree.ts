// The pages of an input PDF, with what they inherit from the tree above them (ISO 32000-1, 7.7.3).

import { chain, rectToRect, unitTurn, UNIT_SQUARE, type Matrix } from '../../geometry/matrix.js';
import { intersect, scaled, turnedBy, type Rect, type Size } from '../../geometry/rect.js';
import { checkPageCount, corrupt } from '../../support/read-errors.js';
import { breathe } from '../../support/async.js';
import type { Limits } from '../../support/limits.js';
import { Dict, type PdfValue } from './parser/objects.js';
import type { PdfFile } from './parser/pdf-file.js';

/** What readers take for a page that gives no size. */
const LETTER: Rect = { x: 0, y: 0, width: 612, height: 792 };
/** A box that is narrower is taken for an empty one. */
const SMALLEST_SIDE = 0.01;
const INHERITED = ['Resources', 'MediaBox', 'CropBox', 'Rotate'];
const NODES_PER_SLICE = 500;

/** One page of an input PDF. */
export interface SourcePage {
  /** The page's own entries, and those that it inherits. */
  dictionary: Dict;
  /** The part that shows, in the page's own coordinates, where y grows upwards. */
  box: Rect;
  /** Degrees clockwise: 0, 90, 180 or 270. */
  rotation: number;
  /** In points, as it is shown. */
  size: Size;
}

/** From the page's own coordinates to a unit square that holds it as shown, with y growing downwards. */
export function toUnitSquare({ box, rotation }: SourcePage): Matrix {
  return chain(rectToRect(box, UNIT_SQUARE), [1, 0, 0, -1, 0, 1], unitTurn(rotation));
}

function isUsable({ width, height }: Size): boolean {
  return Math.min(width, height) >= SMALLEST_SIDE;
}

function describe(dictionary: Dict): SourcePage {
  const stated = dictionary.rect('MediaBox');
  const media = stated && isUsable(stated) ? stated : LETTER;
  const cropped = intersect(media, dictionary.rect('CropBox') ?? media);
  const box = isUsable(cropped) ? cropped : media;
  const rotation = (((Math.trunc((dictionary.number('Rotate') ?? 0) / 90) % 4) + 4) % 4) * 90;
  const unit = dictionary.number('UserUnit') ?? 1;
  return { dictionary, box, rotation, size: scaled(turnedBy(box, rotation), unit > 0 ? unit : 1) };
}

function withInherited(node: Dict, parent: Dict | undefined): Dict {
  const entries = new Map(node.entries);
  for (const key of INHERITED) {
    if (parent?.entries.has(key) && (entries.get(key) ?? null) === null) entries.set(key, parent.entries.get(key)!);
  }
  return Object.assign(new Dict(entries, node.resolve), { id: node.id });
}

/** The pages in order. */
export async function readPages(file: PdfFile, limits: Limits): Promise<SourcePage[]> {
  const root = file.catalog.dict('Pages');
  if (!root) throw corrupt("the PDF's structure can't be read");
  const pages: SourcePage[] = [];
  const branches = new Set<unknown>();
  const waiting: { value: PdfValue; parent?: Dict }[] = [{ value: root }];
  for (let count = 1; waiting.length > 0; count++) {
    if (count % NODES_PER_SLICE === 0) await breathe();
    const { value, parent } = waiting.pop()!;
    const found = file.resolve(value);
    if (!(found instanceof Dict)) throw corrupt(`page ${pages.length + 1} can't be read`);
    const node = withInherited(found, parent);
    const kids = node.get('Kids');
    if (Array.isArray(kids) && node.name('Type') !== 'Page') {
      // A branch that is reached twice is a loop, or a way to make a small file list endless pages.
      const identity = found.id ?? found;
      if (branches.has(identity) || branches.size > 2 * limits.pages) throw corrupt('its tree of pages has a loop');
      branches.add(identity);
      for (const kid of kids.toReversed()) waiting.push({ value: kid, parent: node });
    } else if (node.name('Type') !== 'Pages') {
      checkPageCount(pages.push(describe(node)), limits);
    }
  }
  if (pages.length === 0) throw corrupt('the PDF has no pages');
  if (pages.length < (root.number('Count') ?? 0)) file.isDamaged = true;
  return pages;
}
