// Notices a barcode that is too fine for the head among what a PDF page is made of, without drawing the page again.

import { FEWEST_DOTS, barcodesAmong, findBarcodesAtOnce, scansAt, type GreyPixels } from '../barcodes.js';
import type { UprightPath } from '../pdfium/outlines.js';
import { intervalOf, type Interval } from '../pdfium/rounding.js';

/** Edges are given to the finder in parts of a dot, because it allows for an error of half a pixel. */
const STEPS = 16;

/** The paths' bars across one axis, in sets whose bars all start level. */
function barsAcross(paths: UprightPath[], axis: 'x' | 'y', end: keyof Interval): Interval[][] {
  const sets = new Map<number, Interval[]>();
  for (const { outlines, strokeWidth = 0, space } of paths) {
    const half = (strokeWidth * space.scale[axis]) / 2;
    for (const outline of outlines) {
      const { from, to } = intervalOf(outline[axis]);
      const level = Math.round(intervalOf(outline[axis === 'x' ? 'y' : 'x'])[end]);
      if (!sets.has(level)) sets.set(level, []);
      sets.get(level)!.push({ from: from - half, to: to + half });
    }
  }
  return [...sets.values()];
}

/** A wide bar may be drawn as several narrow ones. */
function edgesOf(bars: Interval[]): number[] {
  const edges: number[] = [];
  for (const { from, to } of bars.sort((a, b) => a.from - b.from)) {
    if (edges.length > 0 && from * STEPS <= edges.at(-1)! + 1) edges.push(Math.max(edges.pop()!, to * STEPS));
    else edges.push(from * STEPS, to * STEPS);
  }
  return edges;
}

/** Nearly every page is cleared by this alone. */
function hasFineBar({ outlines, strokeWidth = 0, space }: UprightPath, axis: 'x' | 'y'): boolean {
  return outlines.some((outline) => {
    const { from, to } = intervalOf(outline[axis]);
    const width = to - from + strokeWidth * space.scale[axis];
    return width < FEWEST_DOTS.bars && Math.abs(width - 2) > 0.02;
  });
}

/** The dots in a module of a code that may not scan. The paths must not have been fitted to the grid yet. */
export function tooFineIn(paths: UprightPath[]): number | undefined {
  for (const axis of ['x', 'y'] as const) {
    if (!paths.some((path) => hasFineBar(path, axis))) continue;
    // An EAN's bars are level at one end only.
    const sets = [...barsAcross(paths, axis, 'from'), ...barsAcross(paths, axis, 'to')];
    const code = sets
      .flatMap((bars) => barcodesAmong(edgesOf(bars)))
      .find((each) => !scansAt(each, each.module / STEPS));
    if (code) return code.module / STEPS;
  }
  return undefined;
}

/** The same for black and white art, whose pixels have this many dots along its own axes. */
export function tooFineInImage(image: GreyPixels, dots: Record<'x' | 'y', number>): number | undefined {
  const isSafe = (each: number): boolean => each >= FEWEST_DOTS.matrix || Math.abs(each / Math.round(each) - 1) < 1e-3;
  if (isSafe(dots.x) && isSafe(dots.y)) return undefined;
  const code = findBarcodesAtOnce(image).find((each) => !scansAt(each, each.module * dots[each.axis]));
  return code && code.module * dots[code.axis];
}
