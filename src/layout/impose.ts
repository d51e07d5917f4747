import { Paper } from '../model/paper.js';
import { invalid, invalidOption } from '../support/errors.js';
import { overLimit } from '../support/limits.js';
import { finishForPress, growByBleed } from './bleed.js';
import { asBooklet } from './booklet.js';
import { withCutMarks } from './cells.js';
import { inGrid, onLabels, repeated } from './grid.js';
import type { Layout } from './options.js';
import { onRoll, type RollLimits } from './roll.js';
import type { IndexedItem, Item, Reports, Sheet } from './sheet.js';
import { MIN_PAGE, atOwnSize, onePerSheet } from './single.js';
import { asPoster, splitLong } from './tiles.js';

interface Constraints extends Pick<Reports, 'warn' | 'note'> {
  maxSheets: number;
  /** Set when the paper is cut to the content. */
  roll?: RollLimits;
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

/**
 * Lays out each document, which is a list of indexes into the items, so that no two share a side. Without paper, each
 * page is its item's size.
 */
export function imposeEach(
  documents: readonly number[][],
  items: readonly Item[],
  paper: Paper | undefined,
  given: Layout,
  { maxSheets, roll, warn, note }: Constraints,
): Sheet[][] {
  const reports = { warn, note, expectSheets: sheetCounter(maxSheets) };
  const countMade = sheetCounter(maxSheets);
  return documents.map((indexes, position) => {
    const own = indexes.map((index) => ({ ...items[index], index }));
    const layout = position === 0 ? given : { ...given, startCell: undefined };
    const grown = paper && growByBleed(paper, layout);
    const sheets = grown ? onPaper(own, grown.paper, grown.layout, roll, reports) : atOwnSize(own, layout, reports);
    if (documents.length > 1) countMade(sheets.length);
    const marked = layout.cutMarks ? sheets.map(withCutMarks) : sheets;
    return layout.bleed !== undefined || layout.cropMarks
      ? marked.map((sheet) => finishForPress(sheet, layout))
      : marked;
  });
}

/** Adds up sheets, and throws as soon as they are too many. */
function sheetCounter(maxSheets: number): (count: number) => void {
  let total = 0;
  return (count) => {
    total += count;
    if (total > maxSheets) throw invalid(overLimit(`${total} sheets`, 'pages', maxSheets));
  };
}

function onPaper(
  items: readonly IndexedItem[],
  paper: Paper,
  layout: Layout,
  roll: RollLimits | undefined,
  reports: Reports,
): Sheet[] {
  if (Math.min(paper.width, paper.height) < MIN_PAGE)
    throw invalidOption('paper', `${paper.name} is smaller than a page can be.`);
  if (roll) return onRoll(items, paper, layout, { ...roll, minLength: Math.max(MIN_PAGE, roll.minLength) }, reports);
  if (layout.labels ?? layout.pitch) return onLabels(items, paper, layout, reports);
  if (layout.grid ?? layout.nup) return inGrid(items, paper, layout);
  if (layout.repeat) return repeated(items, paper, layout);
  if (layout.booklet) return asBooklet(items, paper, layout);
  if (layout.poster) return asPoster(items, paper, layout, reports);
  if (layout.long) return splitLong(items, paper, layout, reports);
  return onePerSheet(items, paper, layout);
}
