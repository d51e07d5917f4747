import { formatSize } from '../geometry/length.js';
import { impose } from '../layout/impose.js';

import type { Item, Sheet } from '../layout/sheet.js';
import type { Paper } from '../model/paper.js';
import type { MediaChoice } from '../printer/negotiation/paper.js';
import type { RunContext } from '../job/context.js';
import { Warnings } from '../support/warnings.js';
import { toItem, type InputPage } from './inputs/input-pages.js';
import { captionLinesFor } from './sheet-text.js';
import type { Ticket } from './ticket.js';

/** Input pages, laid out. */
export interface Composition {
  pages: InputPage[];
  items: Item[];
  sheets: Sheet[];
  /** What the pages were laid out on. Absent when each page has its own size, and for a roll. */
  paper: Paper | undefined;
  /** With a printer: its paper, and for a roll the longest piece. */
  media: MediaChoice | undefined;
}

/** What a file's sheets are laid out on, where no printer has a say. */
export type FileMedia = Pick<MediaChoice, 'roll'> & { paper: Paper | undefined };

export function compose(
  pages: InputPage[],
  ticket: Ticket,
  given: MediaChoice | FileMedia,
  { warnings, limits }: RunContext,
): Composition {
  const { paper } = given;
  const media = 'cutTo' in given ? given : undefined;
  const roll = given.roll && { ...given.roll, isNamed: !!ticket.paper?.isRoll || ticket.long === 'roll' };
  const items = pages.map(toItem);
  // A fault of the whole file, such as its page size, is said once.
  const nameOf = (item: number): string => pages[item].picture?.name ?? pages[item].label;
  const layOut = (captionLines: number, reports: Pick<Warnings, 'warn' | 'note'>): Sheet[] =>
    impose(
      items,
      paper,
      { ...ticket, captionLines },
      {
        maxSheets: limits.pages,
        roll,
        warn: (item, message) => reports.warn(`${nameOf(item)}: ${message}`),
        note: (item, message) => reports.note(`${nameOf(item)}: ${message}`),
      },
    );
  // How far captions wrap depends on the width of their cells, which only a trial layout can tell.
  const captionLines = ticket.caption ? captionLinesFor(pages, layOut(1, new Warnings({})), ticket) : 1;
  const sheets = layOut(captionLines, warnings);
  for (const { item, rect, visible, isCut } of sheets.flatMap(({ placements }) => placements)) {
    const cut = (ticket.poster ?? ticket.long) ? '' : ` from ${formatSize(rect)} to ${formatSize(visible)}`;
    if (isCut) warnings.warn(`${nameOf(item)}: it does not fit at this size, and is cut${cut}.`);
  }
  if (!roll) return { pages, items, sheets, paper, media };
  const longest = sheets.reduce((length, { format }) => Math.max(length, format.paper.height), 0);
  return { pages, items, sheets, paper: undefined, media: media?.cutTo(longest) };
}
