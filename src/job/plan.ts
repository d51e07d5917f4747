// The one plan: what will become of a document. The job sends it, the dry run reports it and the preview draws it.
import type { Sheet } from '../layout/sheet.js';
import { FORMATS, traitsOf } from '../model/formats.js';
import { LAYOUT_OPTION } from '../model/named-options.js';
import type { PageSelection } from '../model/page-selection.js';
import type { Paper } from '../model/paper.js';
import type { PrintSettings } from '../model/print-settings.js';
import { PDF_ONLY_FIELDS, type PdfOptions } from '../output/pdf/options.js';
import { preferredFormat } from '../printer/capabilities/formats.js';
import { chooseMode, negotiate, type JobRequest, type Mode } from '../printer/negotiation/negotiate.js';
import { chooseMedia, type MediaChoice } from '../printer/negotiation/paper.js';
import { isRawJob, negotiateRaw, passedOn } from '../printer/negotiation/raw.js';
import { isStapled } from '../printer/negotiation/staple.js';
import type { Terms } from '../printer/negotiation/terms.js';
import type { Printer } from '../printer/printer.js';
import type { ByteSource } from '../support/bytes.js';
import { invalid } from '../support/errors.js';
import { Warnings } from '../support/warnings.js';
import type { RunContext } from './context.js';
import { encodingOf, isJobData, type Encoding } from './encoding.js';
import { tracePlan } from './plan-trace.js';
import { describedBy } from './raw-printer.js';
import type { PlanRequest } from './request.js';
import { optionsToGoUntouched } from './untouched.js';

/** What is decided before layout. Both are set if there is a printer. */
interface Setup {
  /** As the job describes it. */
  printer: Printer | undefined;
  media: MediaChoice | undefined;
}

/** Pages, laid out. */
export interface Imposition {
  sheets: Sheet[];
  /** Absent when each page has its own size, and for a roll. */
  paper: Paper | undefined;
}

export interface Plan {
  settings: PrintSettings;
  selection: PageSelection | undefined;
  /** Sides in one copy, if known. */
  pageCount: number | undefined;
  imposition: Imposition | undefined;
  /** Set when the document is written, and not printed. */
  file: Encoding | undefined;
  /** Set when there is a printer. Beside `file`, it is the job that the file shows. */
  job: PlannedJob | undefined;
}

/** The printer's part of a plan. It has either `encoding` or `untouched`. */
export interface PlannedJob {
  printer: Printer;
  terms: Terms;
  name: string;
  encoding: Encoding | undefined;
  /** The files that the printer gets as they are. Any sheets then show what it makes of them. */
  untouched: ByteSource[] | undefined;
}

const UNTITLED = 'Untitled';

/** A plan's first step, in which the printer decides the paper. */
export function setUp(request: PlanRequest): Setup {
  const { fileFormat, settings, paper, pages } = request;
  if (request.pdf?.pdfPassword && !traitsOf(fileFormat).holdsDocumentInfo)
    throw invalid((nameOf) => `${nameOf('pdfPassword')} is for PDF files; this output can't hold it.`);

  const printer = request.printer && describedBy(request.printer, request);
  const asked = { settings, paper, cutting: pages?.cutting };
  const media = printer && chooseMedia(printer.reported, { ...asked, printer: printer.id, ppd: printer.queuePpd });
  return { printer, media };
}

/** What else layout must know: of the job if there is a printer, and otherwise of the file. */
export function modeOf(request: PlanRequest, { printer, media }: Setup, context: RunContext): Mode {
  if (!printer) {
    const { format, options } = encodingOf(request, { ...context, warnings: new Warnings({}) });
    return { format, sides: options.sides, color: options.color, resolution: options.resolution, perSide: 1 };
  }
  const { reported } = printer;
  const { wanted } = jobRequestOf(printer, request, media!);
  const { settings } = wanted;
  const option = isRawJob(reported, wanted) ? passedOn(reported, settings.option) : settings.option;
  return chooseMode(reported, { ...wanted, settings: settings.with({ option }) });
}

/**
 * The printer decides the paper, layout makes the sheets, and negotiation decides the rest. A caller with pages lays
 * them out on what `setUp` gave it, and hands in both. This reads nothing and sends nothing.
 */
export function makePlan(
  request: PlanRequest,
  context: RunContext,
  { printer, media, imposition }: Setup & { imposition?: Imposition } = setUp(request),
): Plan {
  const { fileFormat, selection } = request;
  const settings = imposition
    ? request.settings.with({ pageRange: { min: 1, max: imposition.sheets.length } })
    : request.settings;
  const last = settings.lastPage ?? settings.pageRange?.max;
  const pageCount = selection ? undefined : last && last - settings.firstPage + 1;

  const laidOut = { ...request, settings };
  const job = printer && planJob(printer, laidOut, { media: cutFor(media!, imposition), pageCount }, context);
  const file = fileFormat && encodingOf({ ...laidOut, job }, context);
  const plan = { settings, selection, pageCount, imposition, file, job };
  tracePlan(plan, request);
  return plan;
}

/** A job has one paper, so on a roll that is the longest piece. */
function cutFor(media: MediaChoice, imposition: Imposition | undefined): MediaChoice {
  if (!media.roll || !imposition) return media;
  return media.cutTo(imposition.sheets.reduce((longest, { format }) => Math.max(longest, format.paper.height), 0));
}

/** What negotiation is asked for, and the files that go as they are, if any do. */
function jobRequestOf(
  printer: Printer,
  request: PlanRequest,
  media: MediaChoice,
): { wanted: JobRequest; untouched: ByteSource[] | undefined } {
  const { fileFormat, settings, savedLayout, pages, readyMade } = request;
  // A format that was named for a preview says nothing about the job.
  const named = request.format === fileFormat ? undefined : request.format;
  const format = fileFormat && isJobData(printer, fileFormat) ? fileFormat : named;
  const lonePdf = (format ?? preferredFormat(printer.reported) ?? 'pdf') === 'pdf' ? pages?.lonePdf : undefined;
  const pdfOption = lonePdf && optionsToGoUntouched(lonePdf, request, printer, media);
  const asItIs = pdfOption ? { mimeType: FORMATS.pdf.mimeType, files: [lonePdf.bytes] } : readyMade;

  const option = { ...pdfOption, ...settings.option, ...(asItIs && savedLayout) };
  const wanted: JobRequest = {
    settings: settings.with({ option }),
    media,
    format,
    mimeType: asItIs?.mimeType,
    keepsOrder: request.keepsOrder,
    pdfBytes: pages?.pdfBytes,
    pin: fileFormat ? undefined : request.pin,
    ppd: printer.queuePpd,
  };
  return { wanted, untouched: asItIs?.files };
}

function planJob(
  printer: Printer,
  request: PlanRequest,
  { media, pageCount }: { media: MediaChoice; pageCount: number | undefined },
  context: RunContext,
): PlannedJob {
  const { fileFormat, settings } = request;
  const { reported } = printer;
  const { wanted, untouched } = jobRequestOf(printer, request, media);
  const terms = (isRawJob(reported, wanted) ? negotiateRaw : negotiate)(reported, { ...wanted, pageCount });
  terms.notes.push(...layoutNotes(request, !!untouched));
  context.warnings.warnOfTerms(terms);

  const pdf = fileFormat ? withoutFileOptions(request.pdf) : request.pdf;
  const encoding = untouched ? undefined : encodingOf({ settings, pdf, job: { printer, terms } }, context);
  // Copies within the data would get one staple through them all, so the job is sent again for each instead.
  if (encoding && terms.collate && isStapled(settings.option, reported)) encoding.copies = 1;
  return { printer, terms, name: settings.jobName ?? UNTITLED, encoding, untouched };
}

/** A preview's password or tags are no part of the job that it shows. */
function withoutFileOptions(pdf: PdfOptions = {}): PdfOptions {
  return Object.fromEntries(Object.entries(pdf).filter(([name]) => !(name in PDF_ONLY_FIELDS)));
}

/** Says which layout is the printer's doing, or nobody's. */
function layoutNotes({ settings, savedLayout }: PlanRequest, isUntouched: boolean): string[] {
  const saved = Object.keys(savedLayout).join(', ');
  const given = Object.keys(settings.option).filter((name) => LAYOUT_OPTION.test(name) || name === 'page-set');
  const notes = [
    saved && isUntouched && `The queue applies ${saved} from lpoptions, which a preview does not show.`,
    saved && !isUntouched && `Platen does the layout, so ${saved} in lpoptions is not applied.`,
    given.length > 0 &&
      !isUntouched &&
      `The printer applies ${given.join(', ')} to sheets that are laid out already, which a preview does not show.`,
  ];
  return notes.flatMap((note) => note || []);
}
