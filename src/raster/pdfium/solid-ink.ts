// For black and white: makes a page's text, lines and bars solid black where their colour would be dithered into specks.

import { intersect, isEmpty, type Rect } from '../../geometry/rect.js';
import { luma } from '../../input/image/pixels/samples.js';
import type { Pdfium } from './module.js';
import type { Subpath, UprightPath } from './outlines.js';
import { OBJECT_TYPE, objectBounds, isTransparent, type PageObject } from './page-objects.js';
import type { PdfPage } from './page.js';
import { intervalOf } from './rounding.js';

/** The lightest grey that becomes black. PDFium reports a pattern as 191, so these must stay below that. */
const LIGHTEST = { text: 176, line: 127 };
/** This dark, it is meant as black whatever is behind it. */
const NEAR_BLACK = 40;
/** Against anything darker, black text or bars would not show. */
const LIGHT_GROUND = 176;
/** Widths in inches. Anything wider is an area, and keeps its tone. */
const WIDEST_BAR = 1 / 8;
const BAR_ASPECT = 3;
const FEWEST_MODULES = 12;
/** With more dark areas than this the page is a picture, and the rest of it is left as it is. */
const MOST_GROUNDS = 200;

/** White for a colour that PDFium can't tell. */
function greyOf(pdfium: Pdfium, object: number, paint: 'Fill' | 'Stroke'): number {
  const { api, scratch } = pdfium;
  const getColor = paint === 'Fill' ? api.FPDFPageObj_GetFillColor : api.FPDFPageObj_GetStrokeColor;
  if (!getColor(object, scratch, scratch + 4, scratch + 8, scratch + 12)) return 255;
  return luma(pdfium.integerAt(0), pdfium.integerAt(1), pdfium.integerAt(2));
}

function isFilled(pdfium: Pdfium, handle: number): boolean {
  pdfium.api.FPDFPath_GetDrawMode(handle, pdfium.scratch, pdfium.scratch + 4);
  return pdfium.integerAt(0) !== 0;
}

/** Most labels are in pure black, and need nothing done. */
function hasGrey(pdfium: Pdfium, { handle, type }: PageObject): boolean {
  const isGrey = (grey: number): boolean => grey > 0 && grey <= LIGHTEST.text;
  if (type !== OBJECT_TYPE.text && type !== OBJECT_TYPE.path) return false;
  return isGrey(greyOf(pdfium, handle, 'Fill')) || isGrey(greyOf(pdfium, handle, 'Stroke'));
}

/** The filled paths that are bars: narrow, and either long or one of many in the same colour, as in a QR code. */
function barsAmong(pdfium: Pdfium, paths: readonly UprightPath[], widest: number): Set<PageObject> {
  const sidesOf = ({ x, y }: Subpath): number[] =>
    [intervalOf(x), intervalOf(y)].map(({ from, to }) => to - from).sort((a, b) => a - b);
  const narrow = paths
    .map(({ object, outlines, isWhole }) => ({
      object,
      isWhole,
      shapes: outlines.map(sidesOf),
      grey: greyOf(pdfium, object.handle, 'Fill'),
    }))
    .filter(({ isWhole, shapes }) => isWhole && shapes.every(([short]) => short <= widest));
  const countByGrey = new Uint32Array(256);
  for (const { grey, shapes } of narrow) countByGrey[grey] += shapes.length;
  const bars = narrow.filter(
    ({ grey, shapes }) =>
      countByGrey[grey] >= FEWEST_MODULES || shapes.every(([short, long]) => long >= short * BAR_ASPECT),
  );
  return new Set(bars.map(({ object }) => object));
}

export function solidifyInk({ pdfium, objects }: PdfPage, paths: readonly UprightPath[], dpi: number): void {
  if (!objects.some((object) => hasGrey(pdfium, object))) return;
  const widest = WIDEST_BAR * dpi;
  const upright = new Map(paths.map((path) => [path.object, path]));
  const bars = barsAmong(pdfium, paths, widest);
  const darkGrounds: Rect[] = [];
  const blacken = (object: PageObject, paint: 'Fill' | 'Stroke', lightest: number): void => {
    const grey = greyOf(pdfium, object.handle, paint);
    if (grey === 0 || grey > lightest || isTransparent(pdfium, object)) return;
    const bounds = objectBounds(pdfium, object);
    if (grey > NEAR_BLACK && darkGrounds.some((ground) => !isEmpty(intersect(ground, bounds)))) return;
    pdfium.api[`FPDFPageObj_Set${paint}Color`](object.handle, 0, 0, 0, 255);
  };
  const inkPath = (object: PageObject): void => {
    const path = upright.get(object);
    if (path?.strokeWidth !== undefined && path.strokeWidth * path.space.scale.x <= widest) {
      blacken(object, 'Stroke', LIGHTEST.line);
    }
    if (!isFilled(pdfium, object.handle) || greyOf(pdfium, object.handle, 'Fill') > LIGHT_GROUND) return;
    if (bars.has(object)) blacken(object, 'Fill', LIGHTEST.line);
    else darkGrounds.push(objectBounds(pdfium, object));
  };
  for (const object of objects) {
    if (darkGrounds.length > MOST_GROUNDS) return;
    if (object.type === OBJECT_TYPE.text) blacken(object, 'Fill', LIGHTEST.text);
    else if (object.type === OBJECT_TYPE.path) inkPath(object);
    else darkGrounds.push(objectBounds(pdfium, object));
  }
}
