// Takes a ticket's pages through the steps of a plan: the paper, fitting and layout, and then negotiation.
import { MM, formatSize } from '../geometry/length.js';
import { isZero } from '../geometry/rect.js';
import { needsOurDrawing } from '../input/pdf/codec.js';
import { ImageSource } from '../input/source.js';
import type { RunContext } from '../job/context.js';
import { makePlan, modeOf, setUp, type Imposition, type Plan } from '../job/plan.js';
import type { LonePdf, PlanRequest } from '../job/request.js';
import { imposeEach, needsFixedLength, needsPaper, paperAskedFor } from '../layout/impose.js';
import { asksForRoll } from '../layout/roll.js';
import type { Sheet } from '../layout/sheet.js';
import { chosenSides, inSequence, type Feed } from '../layout/sides.js';
import { FORMATS, type OutputFormat } from '../model/formats.js';
import { Paper } from '../model/paper.js';
import { PDF_FIELDS, type PdfOptions } from '../output/pdf/options.js';
import type { Mode } from '../printer/negotiation/negotiate.js';
import type { MediaChoice } from '../printer/negotiation/paper.js';
import type { Cutting } from '../printer/negotiation/roll.js';
import { pick } from '../support/check.js';
import { invalid } from '../support/errors.js';
import { Warnings } from '../support/warnings.js';
import { advise } from './advice.js';
import { fitToHead, type FittedPages } from './head/fit-to-head.js';
import { takeExcerpts } from './inputs/excerpts.js';
import { documentsIn, toItem, type InputPage } from './inputs/input-pages.js';
import { asksForLayout } from './option-rules.js';
import { captionLinesFor } from './sheet-text.js';
import { planRequestOf, type Ticket } from './ticket.js';

/** A plan, with all that drawing its sheets needs. */
export interface Composition {
  plan: Plan;
  pages: InputPage[];
  ticket: Ticket;
}

/** What sheets are laid out on. */
type Stock = Pick<MediaChoice, 'roll'> & { paper: Paper | undefined };

export async function compose(
  inputs: InputPage[],
  given: Ticket,
  { printer, fileFormat, jobName }: Pick<PlanRequest, 'printer' | 'fileFormat'> & { jobName?: string },
  context: RunContext,
): Promise<Composition> {
  if (printer && (given.bleed !== undefined || given.cropMarks))
    throw invalid(
      (nameOf) =>
        `${nameOf('bleed')} and ${nameOf('cropMarks')} enlarge the page, so they can't be used with a printer.`,
    );

  const excerpts = await takeExcerpts(inputs, given, context);
  const ticket = printer ? given : withImpliedRoll(given, excerpts, fileFormat!);
  const sources = [...new Set(excerpts.map(({ image }) => image))];
  const asked = { ...planRequestOf(ticket, jobName), printer, fileFormat, pdf: pdfOptionsOf(ticket) };
  const lonePdf = printer && !asksForLayout(ticket) ? await lonePdfOf(excerpts) : undefined;
  const pdfBytes = sources.reduce((sum, image) => sum + (image instanceof ImageSource ? image.bytes.size : 0), 0);
  const requestFor = ({ items, isRefitted }: FittedPages): PlanRequest => ({
    ...asked,
    pages: { items, cutting: cuttingFor(ticket), pdfBytes, lonePdf: isRefitted ? undefined : lonePdf },
  });
  const stockOf = (media: MediaChoice | undefined): Stock => media ?? stockOfFile(ticket, fileFormat!);

  const unfitted = { pages: excerpts, items: excerpts.map(toItem) };
  const first = setUp(requestFor(unfitted));
  const mode = modeOf(requestFor(unfitted), first, context);
  const quietly = { ...context, warnings: new Warnings({}) };
  const tryLayout = (pages: FittedPages): Imposition => layOut(pages, ticket, stockOf(first.media), undefined, quietly);
  const fitted = await fitToHead(unfitted, ticket, { ...mode, isJob: !!printer }, tryLayout, context);
  const { pages, items } = fitted;
  // A raw printer with no paper named takes the size of the pages, which a barcode's quiet zone may have enlarged.
  const setup = pages.every((page, index) => page === excerpts[index]) ? first : setUp(requestFor(fitted));
  const needsFeed = documentsIn(pages).length > 1 || !!(ticket.pass ?? ticket.sideSet);
  const imposition = layOut(
    fitted,
    ticket,
    stockOf(setup.media),
    needsFeed ? feedOf(mode, ticket) : undefined,
    context,
  );
  const plan = makePlan(requestFor(fitted), context, { ...setup, imposition });
  for (const doubt of fitted.doubts?.(imposition) ?? []) context.warnings.warn(doubt);
  await advise({ ...imposition, pages, items, printer }, ticket, context.warnings);
  return { plan, pages, ticket };
}

/** PDF pages as wide as a receipt roll are meant for that roll, whose edges the head does not reach. */
function withImpliedRoll(ticket: Ticket, pages: InputPage[], format: OutputFormat): Ticket {
  const { marginsFor, defaultResolution } = FORMATS[format];
  if (!marginsFor || paperAskedFor(ticket) || needsPaper(ticket) || ticket.size) return ticket;
  const items = pages.map(toItem);
  const { width } = items[0];
  const isReceipt = items.every((item) => item.isPdfPage && item.width === width);
  if (!isReceipt || isZero(marginsFor(width, ticket.resolution ?? defaultResolution!))) return ticket;
  return { ...ticket, paper: Paper.named(`${Math.round(width / MM)}mm`) };
}

function feedOf({ sides, perSide }: Mode, { pass, sideSet }: Ticket): Feed {
  // lp counts the sides of each file from 1, which comes to the same as starting each on a front.
  return { isTwoSided: sides !== 'one-sided' || !!pass || /^(odd|even)$/i.test(sideSet?.text ?? ''), perSide };
}

/** Without a `feed`, the pages run on and every side is kept. */
function layOut(
  { pages, items }: FittedPages,
  ticket: Ticket,
  stock: Stock,
  feed: Feed | undefined,
  { warnings, limits }: RunContext,
): Imposition {
  const { paper } = stock;
  const roll = stock.roll && { ...stock.roll, isNamed: asksForRoll(ticket) };
  // A fault of the whole file, such as its page size, is said once.
  const nameOf = (item: number): string => pages[item].picture?.name ?? pages[item].label;
  const keepsApart = feed && (ticket.documents !== undefined || (feed.isTwoSided && !ticket.booklet));
  const documents = keepsApart ? documentsIn(pages) : [[...pages.keys()]];
  const sheetsFor = (captionLines: number, reports: Pick<Warnings, 'warn' | 'note'>): Sheet[][] =>
    imposeEach(
      documents,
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
  const captionLines = ticket.caption ? captionLinesFor(pages, sheetsFor(1, new Warnings({})).flat(), ticket) : 1;
  const all = inSequence(sheetsFor(captionLines, warnings), feed ?? { isTwoSided: false, perSide: 1 });
  const sheets = feed ? chosenSides(all, ticket, feed, warnings.warn) : all;
  for (const { item, rect, visible, isCut } of sheets.flatMap(({ placements }) => placements)) {
    const cut = (ticket.poster ?? ticket.long) ? '' : ` from ${formatSize(rect)} to ${formatSize(visible)}`;
    if (isCut) warnings.warn(`${nameOf(item)}: it does not fit at this size, and is cut${cut}.`);
  }
  return { sheets, paper: roll ? undefined : paper };
}

/** With no printer to ask, the format's own limits stand for one. */
function stockOfFile(ticket: Ticket, format: OutputFormat): Stock {
  const { marginsFor, maxRows, defaultResolution } = FORMATS[format];
  const resolution = ticket.resolution ?? defaultResolution;
  const asked = paperAskedFor(ticket) ?? (needsPaper(ticket) ? Paper.default() : undefined);
  const margins = asked && isZero(asked.margins) && marginsFor?.(asked.width, resolution!);
  const maxLength = maxRows ? (maxRows * 72) / resolution!.y : Infinity;
  return {
    paper: margins ? asked.withMargins(margins) : asked,
    roll: asked?.isRoll || ticket.long === 'roll' ? { minLength: 0, maxLength } : undefined,
  };
}

function cuttingFor(ticket: Ticket): Cutting {
  if (ticket.long === 'roll') return 'always';
  return needsFixedLength(ticket) ? 'never' : 'rolls';
}

async function lonePdfOf(pages: InputPage[]): Promise<LonePdf | undefined> {
  const { image } = pages[0];
  if (!(image instanceof ImageSource) || image.type.format !== 'pdf') return undefined;
  // Printers refuse encrypted PDFs, even those that open without a password, and are stricter than viewers.
  if (image.probe.isEncrypted || image.probe.hasLooseEnds) return undefined;
  // A file that is named twice is two inputs, whose pages are numbered on from different starts.
  const start = pages[0].number - pages[0].index;
  if (!pages.every((page) => page.image === image && page.number - page.index === start)) return undefined;
  // A printer need not draw a field or a comment that the file leaves to the viewer.
  if (await needsOurDrawing(pages.map(({ picture }) => picture!.original!.frame))) return undefined;
  const own = pages.map(({ index, size }) => ({ number: index + 1, size }));
  return { bytes: image.bytes, pages: own, isWhole: pages.length === image.count };
}

function pdfOptionsOf(ticket: Ticket): PdfOptions {
  const tagged = ticket.tagged ?? ticket.alt !== undefined;
  return { ...pick(ticket, PDF_FIELDS), tagged, viewer: { ...viewerDefaults(ticket), ...ticket.viewer } };
}

/** Sheets whose size matters tell a viewer's print dialog to leave it alone. */
function viewerDefaults({ fit, size, labels, repeat, poster, booklet, binding, pass }: Ticket): Ticket['viewer'] {
  const isExact = fit === 'actual' || !!(size ?? labels ?? poster ?? repeat);
  return {
    ...(isExact && { printScaling: 'none' }),
    ...(booklet && { rightToLeft: binding === 'right' }),
    ...(booklet && !pass && { duplex: 'short-edge' }),
  };
}
