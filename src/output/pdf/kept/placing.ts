// What a kept page needs on account of where it is on its sheet.

import { toUnitSquare, type SourcePage } from '../../../input/pdf/page-tree.js';
import { IDENTITY, UNIT_SQUARE, chain, mapRect, type Matrix } from '../../../geometry/matrix.js';
import { atOrigin, contains, inset, intersect, isEmpty, sameSize, type Rect } from '../../../geometry/rect.js';
import type { DrawOperation, PdfPageOperation, RecordedPage } from '../../../graphics/display-list.js';
import { Verbatim, type Dictionary } from '../writer.js';
import type { ObjectStore } from './object-store.js';
import { rectangle } from './shapes.js';
import { ResourceList, rectText } from './syntax.js';

const ISOLATED_GROUP = '<</S/Transparency/I true>>';
const PRESS_BOXES = ['BleedBox', 'TrimBox', 'ArtBox'];
/** In points. Neighbours in a grid touch, and rounding must not make that an overlap. */
const SLACK = 0.01;
const ROUNDING = 1e-6;

/** A page in the output. Both are PDF syntax. */
export interface CopiedPage {
  /** The form that draws it, annotations and all, in the page's own coordinates. */
  form: string;
  /** Its transparency group, if it names one. */
  group: string | undefined;
}

/** A page of an input on a sheet of the output. */
export interface PageOnSheet {
  page: SourcePage;
  operation: PdfPageOperation;
  sheet: RecordedPage;
}

/** Where a page is, in PDF's coordinates, in which y grows upwards. */
export interface Position {
  /** From the page's own coordinates to the sheet's. */
  matrix: Matrix;
  /** The part of the sheet in which it shows. */
  visible: Rect;
}

/** The bounds of what an operation may cover. Only pictures have known ones. */
function boundsOf(operation: DrawOperation, sheet: RecordedPage): Rect {
  const clips = operation.clips.flatMap(({ matrix, rect }) => (rect ? [mapRect(matrix, rect)] : []));
  const own = 'picture' in operation ? [mapRect(operation.matrix, UNIT_SQUARE)] : [];
  return [...own, ...clips].reduce(intersect, atOrigin(sheet));
}

function coversSomething({ operation, sheet }: PageOnSheet): boolean {
  const bounds = inset(boundsOf(operation, sheet), SLACK);
  const beneath = sheet.operations.slice(0, sheet.operations.indexOf(operation));
  return beneath.some((other) => !isEmpty(intersect(bounds, boundsOf(other, sheet))));
}

function isSeeThrough({ alpha, blend }: DrawOperation): boolean {
  return alpha < 1 || blend !== 'normal';
}

/** Where the page is. */
export function positionOf({ page, operation, sheet }: PageOnSheet): Position {
  const upwards: Matrix = [1, 0, 0, -1, 0, sheet.height];
  return {
    matrix: chain(toUnitSquare(page), operation.matrix, upwards),
    visible: mapRect(upwards, boundsOf(operation, sheet)),
  };
}

/** True if the sheet is this page and nothing else, in the very same coordinates. */
export function isWholeSheet(placed: PageOnSheet): boolean {
  const { page, operation, sheet } = placed;
  const isAlone = sheet.operations.length === 1 && Object.keys(sheet.boxes ?? {}).length === 0;
  const isUnmoved = positionOf(placed).matrix.every((value, index) => Math.abs(value - IDENTITY[index]) < ROUNDING);
  const isUncut = operation.clips.length === 0 && sameSize(page.box, sheet, ROUNDING);
  return isAlone && isUnmoved && isUncut && !isSeeThrough(operation) && page.box.x === 0 && page.box.y === 0;
}

/** The page's bleed, trim and art boxes, if it fills a sheet that has none of its own. */
export function pressBoxes(placed: PageOnSheet): Dictionary {
  const { page, sheet } = placed;
  const { matrix, visible } = positionOf(placed);
  const boxes: Dictionary = {};
  if (!contains(visible, atOrigin(sheet), SLACK) || Object.keys(sheet.boxes ?? {}).length > 0) return boxes;
  for (const key of PRESS_BOXES) {
    const box = page.dictionary.rect(key);
    const moved = box && intersect(mapRect(matrix, box), atOrigin(sheet));
    if (moved && !isEmpty(moved)) boxes[key] = new Verbatim(rectText(moved));
  }
  return boxes;
}

/** The page's form, in a group of its own and on white paper where either makes a difference. */
export async function formToDraw(
  placed: PageOnSheet & CopiedPage,
  surroundings: { sheetGroup: string | undefined; isOverlay: boolean },
  store: ObjectStore,
): Promise<string> {
  const { form, group, page, operation } = placed;
  const wrap = (inner: string, before: string, ownGroup?: string): Promise<string> => {
    const resources = new ResourceList();
    const content = `${before}${resources.add('XObject', inner)} Do`;
    return store.form(page.box, resources, content, new Map(ownGroup ? [['Group', ownGroup]] : []));
  };
  const needsPaper =
    isSeeThrough(operation) || (!operation.hasClearPaper && (surroundings.isOverlay || coversSomething(placed)));
  if (!needsPaper && group === surroundings.sheetGroup) return form;
  const grouped = await wrap(form, '', group ?? ISOLATED_GROUP);
  if (!needsPaper) return grouped;
  return wrap(grouped, `q 1 g ${rectangle(page.box)} f Q `, isSeeThrough(operation) ? ISOLATED_GROUP : undefined);
}
