import { Paper } from '../model/paper.js';
import { invalid, invalidOption } from '../support/errors.js';
import { overLimit } from '../support/limits.js';
import { finishForPress, growByBleed } from './bleed.js';
import { asBooklet } from './booklet.js';
import { inGrid, onLabels, repeated } from './grid.js';
import type { Layout } from './options.js';
import { onRoll, type RollLimits } from './roll.js';
import type { Item, Sheet } from './sheet.js';
import { MIN_PAGE, atOwnSize, onePerSheet } from './single.js';
import { asPoster, splitLong } from './tiles.js';

export interface Constraints {
  maxSheets: number;
  /** Set when the paper is cut to the content. */
  roll?: RollLimits;
  warn: (item: number, message: string) => void;
  note?: (item: number, message: string) => void;
}

/** The paper that the options ask for, by name or through a label sheet. */
export function paperAskedFor({ paper, labels }: Layout): Paper | undefined {
  return paper ?? (labels && Paper.named(labels.paper));
}

export function needsPaper({ grid, nup, repeat, poster, long, booklet, cutMarks }: Layout): boolean {
  return !!(grid ?? nup ?? poster ?? long) || !!repeat || !!booklet || !!cutMarks;
}

export function isOneToASheet({ grid, nup, repeat, poster, long, booklet, labels }: Layout): boolean {
  return !(grid ?? nup ?? poster ?? long ?? labels) && !repeat && !booklet;
}

/** The option, if any, that needs sheets of a fixed length. */
export function needsFixedLength(layout: Layout): keyof Layout | undefined {
  const fillsSheet = layout.repeat && !(layout.grid ?? layout.nup);
  return fillsSheet ? 'repeat' : (['labels', 'pitch', 'poster', 'booklet'] as const).find((name) => layout[name]);
}

/** Lays out each document, which is a list of indexes into the items, so that no two share a side. */
export function imposeEach(
  documents: readonly number[][],
  items: readonly Item[],
  paper: Paper | undefined,
  layout: Layout,
  constraints: Constraints,
): Sheet[][] {
  const { warn, note = warn, maxSheets } = constraints;
  let total = 0;
  return documents.map((indexes, position) => {
    const sheets = impose(
      indexes.map((index) => items[index]),
      paper,
      position === 0 ? layout : { ...layout, startCell: undefined },
      {
        ...constraints,
        warn: (item, message) => warn(indexes[item], message),
        note: (item, message) => note(indexes[item], message),
      },
    );
    total += sheets.length;
    if (position > 0) checkSheetCount(total, maxSheets);
    return sheets.map((sheet) => ({
      ...sheet,
      placements: sheet.placements.map((placement) => ({ ...placement, item: indexes[placement.item] })),
    }));
  });
}

function checkSheetCount(count: number, maxSheets: number): void {
  if (count > maxSheets) throw invalid(overLimit(`${count} sheets`, 'pages', maxSheets));
}

/** Lays items out on sheets. Without paper, each page is its item's size. */
export function impose(
  items: readonly Item[],
  paper: Paper | undefined,
  layout: Layout,
  constraints: Constraints,
): Sheet[] {
  const grown = paper && growByBleed(paper, layout);
  const sheets = grown
    ? onPaper(items, grown.paper, grown.layout, constraints)
    : atOwnSize(items, layout, constraints.warn);
  return layout.bleed !== undefined || layout.cropMarks ? sheets.map((sheet) => finishForPress(sheet, layout)) : sheets;
}

function onPaper(
  items: readonly Item[],
  paper: Paper,
  layout: Layout,
  { maxSheets, roll, warn, note = warn }: Constraints,
): Sheet[] {
  if (Math.min(paper.width, paper.height) < MIN_PAGE)
    throw invalidOption('paper', `${paper.name} is smaller than a page can be.`);
  const checkCount = (count: number): void => checkSheetCount(count, maxSheets);
  if (roll) {
    const limits = { ...roll, minLength: Math.max(MIN_PAGE, roll.minLength) };
    return onRoll(items, paper, layout, limits, { warn, note, checkCount });
  }
  if (layout.labels ?? layout.pitch) return onLabels(items, paper, layout, note);
  if (layout.grid ?? layout.nup) return inGrid(items, paper, layout);
  if (layout.repeat) return repeated(items, paper, layout);
  if (layout.booklet) return asBooklet(items, paper, layout);
  if (layout.poster) return asPoster(items, paper, layout, checkCount);
  if (layout.long) return splitLong(items, paper, layout, checkCount);
  return onePerSheet(items, paper, layout);
}
