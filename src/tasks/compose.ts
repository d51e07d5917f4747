import { formatSize } from '../geometry/length.js';
import { naturalSize } from '../image/density.js';
import { impose, needsPaper, paperAskedFor } from '../layout/impose.js';
import type { Sheet } from '../layout/sheet.js';
import { Paper } from '../model/paper.js';
import type { MediaChoice } from '../printer/negotiation/paper.js';
import type { RunContext } from '../session/context.js';
import type { InputPage } from './inputs/input-pages.js';
import type { Ticket } from './ticket.js';

/** Input pages, laid out. */
export interface Composition {
  pages: InputPage[];
  sheets: Sheet[];
  /** With a printer: its paper, and for a roll the longest piece. */
  media: MediaChoice | undefined;
}

export function compose(
  pages: InputPage[],
  ticket: Ticket,
  media: MediaChoice | undefined,
  context: RunContext,
): Composition {
  const { warn } = context.warnings;
  const paper = media?.paper ?? paperAskedFor(ticket) ?? (needsPaper(ticket) ? Paper.default() : undefined);
  const items = pages.map(({ picture }) => ({
    ...naturalSize(picture, ticket.imageDpi, warn),
    isDocument: picture.original?.format === 'pdf',
  }));
  const sheets = impose(items, paper, ticket, {
    maxSheets: context.limits.pages,
    minLength: media?.range?.min.height,
    warn: (item, message) => warn(`${pages[item].picture.name}: ${message}`),
  });
  for (const { item, rect, visible, isCut } of sheets.flatMap(({ placements }) => placements)) {
    const cut = (ticket.poster ?? ticket.long) ? '' : ` from ${formatSize(rect)} to ${formatSize(visible)}`;
    if (isCut) warn(`${pages[item].picture.name}: it does not fit at this size, and is cut${cut}.`);
  }
  if (!media || ticket.long !== 'roll') return { pages, sheets, media };
  const longest = sheets.map(({ format }) => format.paper).reduce((a, b) => (b.height > a.height ? b : a));
  return { pages, sheets, media: media.cutTo(longest) };
}
