// Sticky notes stay annotations, so that their text can still be read. A viewer draws its own icon for one, always at
// the same size, so on a page that has been made smaller that icon would hide what is around it.

import { axisLengths, mapRect, type Matrix } from '../../../geometry/matrix.js';
import { atOrigin, type Rect } from '../../../geometry/rect.js';
import { Verbatim, type Dictionary } from '../writer.js';
import type { ObjectStore } from './object-store.js';
import { ResourceList } from './syntax.js';

const ICON_SIZE = { width: 20, height: 20 };
/** A yellow slip with three lines on it. */
const ICON = '1 0.95 0.6 rg 0.3 G 1 1 18 18 re B 4 14 m 16 14 l 4 10 m 16 10 l 4 6 m 12 6 l S';
const ALMOST_TRUE_SIZE = 0.9;

/** The note's rectangle on the sheet, and our own icon if it needs one. */
export async function noteLook(
  rect: Rect,
  matrix: Matrix,
  store: ObjectStore,
): Promise<{ rect: Rect; look: Dictionary }> {
  if (axisLengths(matrix).width >= ALMOST_TRUE_SIZE) return { rect: mapRect(matrix, rect), look: {} };
  const icon = await store.form(atOrigin(ICON_SIZE), new ResourceList(), ICON);
  const fromTopLeft = { ...ICON_SIZE, x: rect.x, y: rect.y + rect.height - ICON_SIZE.height };
  return { rect: mapRect(matrix, fromTopLeft), look: { AP: { N: new Verbatim(icon) } } };
}
