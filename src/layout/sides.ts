// What happens to sheets once they are laid out: documents are kept apart, and some sides may be left out.
import { selectPages, type PageSelection } from '../model/page-selection.js';
import type { Warn } from '../support/warnings.js';
import type { Sheet } from './sheet.js';

/** How the sides that we make get onto paper. */
export interface Feed {
  isTwoSided: boolean;
  /** How many of them the printer puts on one side, by its own number-up. */
  perSide: number;
}

/** The sides to keep: those of one pass by hand, or those that lp's page-set names. */
interface SideChoice {
  pass?: 'fronts' | 'backs';
  sideSet?: PageSelection;
}

/** A blank has the format of the side before it, and no number. */
function padded(sides: Sheet[], multiple: number): Sheet[] {
  const missing = (multiple - (sides.length % multiple)) % multiple;
  const { format, origin, boxes } = sides.at(-1)!;
  return [...sides, ...Array<Sheet>(missing).fill({ format, origin, boxes, placements: [] })];
}

/** Numbers the sides of all the documents, and adds the blanks that start each on a fresh sheet. */
export function inSequence(documents: Sheet[][], { isTwoSided, perSide }: Feed): Sheet[] {
  const total = documents.reduce((sum, sides) => sum + sides.length, 0);
  let page = 0;
  return documents.flatMap((sides, index) => {
    const numbered = sides.map((side) => ({ ...side, number: { page: ++page, pages: total } }));
    return index === documents.length - 1 ? numbered : padded(numbered, perSide * (isTwoSided ? 2 : 1));
  });
}

/** The backs end with a blank if the last sheet has none, so that both passes take the same paper. */
export function chosenSides(sides: Sheet[], { pass, sideSet }: SideChoice, { perSide }: Feed, warn: Warn): Sheet[] {
  const sideOf = (index: number): number => Math.floor(index / perSide);
  const ofParity = (all: Sheet[], parity: number): Sheet[] => all.filter((_, index) => sideOf(index) % 2 === parity);
  if (pass === 'fronts') return ofParity(sides, 0);
  const count = Math.ceil(sides.length / perSide);
  if (pass === 'backs' || (sideSet?.text.toLowerCase() === 'even' && count > 1))
    return ofParity(padded(sides, 2 * perSide), 1);
  if (!sideSet) return sides;
  const chosen = new Set(selectPages(count, sideSet, warn));
  return sides.filter((_, index) => chosen.has(sideOf(index)));
}
