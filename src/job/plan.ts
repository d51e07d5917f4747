// What a document's pages will become. It is decided here, once, and the dry run, the preview and the job all read it.
import type { RecordedPage } from '../graphics/display-list.js';
import { FORMATS, isRaster, traitsOf, type OutputFormat } from '../model/formats.js';
import { PageFormat } from '../model/page-format.js';
import { isSelected, type PageSelection } from '../model/page-selection.js';
import type { PrintSettings } from '../model/print-settings.js';
import { readOptions, unknownOption } from '../model/thermal-options.js';
import { FILE_DEFAULTS } from '../output/defaults.js';
import type { EncodeOptions } from '../output/encoder.js';
import type { Terms } from '../printer/negotiation/terms.js';
import type { Printer } from '../printer/printer.js';
import { defined } from '../support/check.js';
import { invalid } from '../support/errors.js';
import type { Warn } from '../support/warnings.js';
import type { RunContext } from './context.js';
import { forFeed, forFile, forPrinter } from './sheet-turns.js';

/** A printer, and what has been negotiated with it. */
export interface PlannedJob {
  printer: Printer;
  plan: Terms;
}

export interface DocumentRequest {
  /** The format of a file, stream or buffer. Without one, the document goes to the job's printer. */
  fileFormat: OutputFormat | undefined;
  job: PlannedJob | undefined;
  /** With every source of options merged in. */
  settings: PrintSettings;
  pageFormat?: PageFormat;
  selection?: PageSelection;
}

export interface DocumentPlan {
  format: OutputFormat;
  encode: EncodeOptions;
  settings: PrintSettings;
  /** For pages that are given none. */
  pageFormat: PageFormat;
  /** The copies that we make. */
  copies: number;
  /** In one copy, if known. */
  pageCount: number | undefined;
  /** Set when the document is printed, as opposed to written as it would print. */
  delivery: PlannedJob | undefined;
  takesPage(number: number): boolean;
  toSheet(page: RecordedPage, format: PageFormat): RecordedPage;
}

export function pageCountOf({ firstPage, lastPage, pageRange }: PrintSettings): number | undefined {
  const last = lastPage ?? pageRange?.max;
  return last && last - firstPage + 1;
}

/** A file in a printer's own raster format is the job's very data. Any other file only shows the sheets. */
export function isJobData(printer: Printer, fileFormat: OutputFormat | undefined): boolean {
  return fileFormat === undefined || (isRaster(fileFormat) && printer.formats.includes(fileFormat));
}

export function planDocument(request: DocumentRequest, context: RunContext): DocumentPlan {
  const { fileFormat, job, settings, selection } = request;
  const { limits, signal, pdf, warnings } = context;
  if (pdf.pdfPassword && !traitsOf(fileFormat).holdsDocumentInfo)
    throw invalid((nameOf) => `${nameOf('pdfPassword')} is for PDF files; this output can't hold it.`);

  const format = fileFormat ?? job!.plan.format!;
  const { jobName, firstPage, lastPage = Infinity } = settings;
  const { resolution, color, threshold, sides, sheetBack, quality, tray, mediaType } = settings;
  const encode: EncodeOptions = {
    ...FILE_DEFAULTS,
    ...defined<Partial<EncodeOptions>>({ title: jobName, resolution: FORMATS[format].defaultResolution }),
    ...pdf,
    ...defined<Partial<EncodeOptions>>({ resolution, color, threshold, sides, sheetBack, quality, tray, mediaType }),
    ...(job && printersChoices(job, fileFormat)),
    ...thermalChoices(format, settings, job ? undefined : warnings.warn),
    isForPrinter: !fileFormat,
    limits,
    signal,
    warn: warnings.warn,
  };
  const turnForFile = FORMATS[format].kind === 'raster' ? forFeed : forFile;
  return {
    format,
    encode,
    settings,
    pageFormat: request.pageFormat ?? new PageFormat({ paper: job?.plan.paper }),
    copies: fileFormat ? settings.copies : job!.plan.ownCopies,
    pageCount: selection ? undefined : pageCountOf(settings),
    delivery: fileFormat ? undefined : job,
    takesPage: (number) => number >= firstPage && number <= lastPage && (!selection || isSelected(number, selection)),
    toSheet: (page, pageFormat) =>
      job ? forPrinter(page, pageFormat, job.plan, job.printer.catalog, warnings.warn) : turnForFile(page, pageFormat),
  };
}

function printersChoices({ printer, plan }: PlannedJob, fileFormat: OutputFormat | undefined): Partial<EncodeOptions> {
  const { resolution, sides, sheetBack, quality, tray, mediaType, pclm } = plan;
  // The data may be in colour for the printer to make grey; a preview shows the grey.
  const color = isJobData(printer, fileFormat)
    ? { color: plan.pixels, monoAsGray: plan.monoAsGray, grayAsBlack: plan.grayAsBlack }
    : { color: plan.color };
  const { id: mediaName, margins } = plan.paper;
  return { ...color, resolution, sides, sheetBack, quality, tray, mediaType, pclm, mediaName, margins };
}

/** What a thermal printer's language fixes, and its options. Without `warn`, negotiation has said what is left out. */
function thermalChoices(format: OutputFormat, settings: PrintSettings, warn: Warn | undefined): Partial<EncodeOptions> {
  const { isBilevel, options = {} } = FORMATS[format];
  if (!isBilevel) return {};
  const { settings: thermal, others } = readOptions(options, settings.option);
  for (const name of Object.keys(others)) warn?.(unknownOption(name, format, options));
  if (settings.color === 'color') warn?.(`The ${format} format has no colour, so it is written in black and white.`);
  if (settings.sides && settings.sides !== 'one-sided')
    warn?.(`The ${format} format is one-sided, so sides ${settings.sides} is left out.`);
  return { thermal, color: 'mono', monoAsGray: false, sides: 'one-sided' };
}
