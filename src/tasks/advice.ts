// Notes on a layout that does what was asked, but perhaps not what was meant. None of them stops a strict job.
import { MM, formatSize } from '../geometry/length.js';
import { UNIT_SQUARE } from '../geometry/matrix.js';
import { fitFactor, fitsIn, isZero, sameSize, turned, type Size } from '../geometry/rect.js';
import type { Imposition } from '../job/plan.js';
import { isOneToASheet } from '../layout/impose.js';
import type { Item, Placement } from '../layout/sheet.js';
import { isStapled } from '../printer/negotiation/staple.js';
import type { Printer } from '../printer/printer.js';
import { FileError } from '../support/errors.js';
import type { Warnings } from '../support/warnings.js';
import { mention } from '../support/mention.js';
import { contentOf } from './inputs/excerpts.js';
import type { InputPage } from './inputs/input-pages.js';
import type { Ticket } from './ticket.js';

type LaidOut = Imposition & { pages: InputPage[]; items: Item[]; printer: Printer | undefined };

const MUCH_SMALLER = 0.7;
/** Trimming helps if it would make the content this many times larger. */
const WORTH_TRIMMING = 1.25;
/** Looking for content means drawing the page, so only a few are looked at, and coarsely. */
const LOOK = { pages: 3, longestSide: 500 };
const SAME_PAGE_SIZE = 3;
const LONGEST_USUAL_PAGE = 420 * MM;

export async function advise(laidOut: LaidOut, ticket: Ticket, warnings: Warnings): Promise<void> {
  const notes = [
    mixedSizes(laidOut),
    whiteBars(laidOut, ticket),
    idleMaxDpi(laidOut, ticket),
    sharedStaple(laidOut, ticket),
    await untrimmedPage(laidOut, ticket),
    ticket.cutMarks ? undefined : missingMarks(laidOut),
  ];
  for (const note of notes) if (note) warnings.note(note);
  const unmarked = ticket.cutMarks && missingMarks(laidOut);
  if (unmarked) warnings.warn(unmarked);
}

function mixedSizes({ pages, items, paper }: LaidOut): string | undefined {
  if (!paper) return undefined;
  const firstOfFile = new Map<unknown, Size>();
  for (const [index, { image, picture, size }] of pages.entries()) {
    if (!items[index].isPdfPage) continue;
    const first = firstOfFile.get(image) ?? size;
    firstOfFile.set(image, first);
    if (![size, turned(size)].some((each) => sameSize(each, first, SAME_PAGE_SIZE)))
      return `${picture!.name}: its pages differ in size (${formatSize(first)} and ${formatSize(size)}), and all go onto ${paper.name}.`;
  }
  return undefined;
}

function whiteBars({ items, sheets, paper }: LaidOut, ticket: Ticket): string | undefined {
  const { borderless, fit, size, margin, scale, caption, header, footer } = ticket;
  const asksForWhite = fit ?? size ?? margin ?? scale ?? caption ?? header ?? footer;
  if (!borderless || !paper || !isZero(paper.margins) || asksForWhite !== undefined || !isOneToASheet(ticket))
    return undefined;
  const hasBars = sheets.some(({ format, placements }) =>
    placements.some(({ item, visible }) => !items[item].isPdfPage && !fitsIn(format.adjustedPageRect, visible, MM)),
  );
  return hasBars
    ? `The picture is not the shape of ${paper.name}, so it has white bars. ${mention('fit', 'cover')} fills the paper, and cuts what is over.`
    : undefined;
}

/** Without a paper, a phone's photo is a metre wide at the 72 dpi that it states, and so is not dense at all. */
function idleMaxDpi({ pages, items, sheets, paper }: LaidOut, { maxDpi, size }: Ticket): string | undefined {
  if (!maxDpi || paper || size) return undefined;
  for (const { item, rect } of sheets.flatMap(({ placements }) => placements)) {
    const { picture, label } = pages[item];
    if (!picture || items[item].hasTrueSize || Math.max(rect.width, rect.height) <= LONGEST_USUAL_PAGE) continue;
    const { width, height } = picture.info;
    const { part = UNIT_SQUARE } = pages[item];
    const dpi = Math.round(72 * Math.sqrt((width * part.width * height * part.height) / (rect.width * rect.height)));
    if (dpi <= maxDpi)
      return `${label}: with no paper its page is ${formatSize(rect)} at ${dpi} dpi, so ${mention('maxDpi', maxDpi)} leaves it as it is. Add a ${mention('paper')}, such as a4.`;
  }
  return undefined;
}

function sharedStaple({ pages, printer }: LaidOut, { documents, option, booklet }: Ticket): string | undefined {
  const files = new Set(pages.map(({ image }) => image)).size;
  const isMeant = documents === 'joined' || (booklet && !documents);
  return files > 1 && !isMeant && printer && isStapled(option, printer.reported)
    ? `One staple goes through all ${files} files. ${mention('documents', 'jobs')} staples each by itself.`
    : undefined;
}

function missingMarks({ sheets }: LaidOut): string | undefined {
  return sheets.some(({ marks }) => marks?.length === 0)
    ? `The pictures leave no room for cut marks, so there are none. A ${mention('margin')} of 5mm makes room.`
    : undefined;
}

async function untrimmedPage({ pages, items, sheets, paper }: LaidOut, ticket: Ticket): Promise<string | undefined> {
  if (!paper || ticket.trim || ticket.size || ticket.scale || !isOneToASheet(ticket)) return undefined;
  const factorOf = ({ item, rect }: Placement): number =>
    Math.sqrt((rect.width * rect.height) / (items[item].width * items[item].height));
  const shrunk = sheets
    .flatMap(({ placements }) => placements)
    .filter((placement) => items[placement.item].hasTrueSize && factorOf(placement) < MUCH_SMALLER);
  for (const placement of shrunk.slice(0, LOOK.pages)) {
    const page = pages[placement.item];
    // A page that can't be drawn is reported when the job comes to it.
    const part = await contentOf(page, LOOK.longestSide).catch((error: unknown) => {
      if (!(error instanceof FileError)) throw error;
    });
    const content = part && { width: page.size.width * part.width, height: page.size.height * part.height };
    const trimmed = content ? Math.max(fitFactor(content, paper), fitFactor(turned(content), paper)) : 0;
    if (trimmed >= factorOf(placement) * WORTH_TRIMMING)
      return `${page.label}: it is shrunk to ${Math.round(factorOf(placement) * 100)}%, and much of it is blank. ${mention('trim')} takes only its content.`;
    // Where one photograph fills its frame, so do the others.
    if (!items[placement.item].isPdfPage) break;
  }
  return undefined;
}
