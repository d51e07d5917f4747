// How a plan's sheets become bytes, for its job or for its file.
import { FORMATS, isRaster, type OutputFormat } from '../model/formats.js';
import type { PrintSettings } from '../model/print-settings.js';
import { languageOf } from '../output/encoders.js';
import { readOptions, unknownOption } from '../output/thermal/options.js';
import { FILE_DEFAULTS } from '../output/defaults.js';
import type { EncodeOptions } from '../output/encoder.js';
import type { Terms } from '../printer/negotiation/terms.js';
import type { Printer } from '../printer/printer.js';
import { defined } from '../support/check.js';
import type { Warn } from '../support/warnings.js';
import type { RunContext } from './context.js';
import type { PlanRequest } from './request.js';

export interface Encoding {
  format: OutputFormat;
  options: EncodeOptions;
  /** The copies that we make. */
  copies: number;
}

/** Without a `fileFormat`, the bytes are the job's. */
interface EncodingRequest extends Pick<PlanRequest, 'fileFormat' | 'settings' | 'pdf'> {
  job?: { printer: Printer; terms: Terms };
}

/** A file in a printer's own raster format is the job's very data. Any other file only shows the sheets. */
export function isJobData(printer: Printer, fileFormat: OutputFormat | undefined): boolean {
  return fileFormat === undefined || (isRaster(fileFormat) && printer.formats.includes(fileFormat));
}

export function encodingOf({ fileFormat, settings, pdf, job }: EncodingRequest, context: RunContext): Encoding {
  const { limits, signal, warnings } = context;
  const format = fileFormat ?? job!.terms.format!;
  const { jobName, resolution, color, threshold, sides, sheetBack, quality, tray, mediaType } = settings;
  const options: EncodeOptions = {
    ...FILE_DEFAULTS,
    ...defined<Partial<EncodeOptions>>({ title: jobName, resolution: FORMATS[format].defaultResolution }),
    ...pdf,
    ...defined<Partial<EncodeOptions>>({ resolution, color, threshold, sides, sheetBack, quality, tray, mediaType }),
    outputOrder: settings.outputOrder,
    ...(job && printersChoices(job.terms, isJobData(job.printer, fileFormat))),
    ...thermalChoices(format, settings, job ? undefined : warnings.warn),
    limits,
    signal,
    warn: warnings.warn,
    note: job ? undefined : warnings.note,
  };
  return { format, options, copies: fileFormat ? settings.copies : job!.terms.ownCopies };
}

function printersChoices(terms: Terms, isTheJob: boolean): Partial<EncodeOptions> {
  const { resolution, sides, sheetBack, quality, tray, mediaType, pclm } = terms;
  // The data may be in colour for the printer to make grey; a preview shows the grey, and the stack as it is read.
  const { pixels, monoAsGray, grayAsBlack, outputOrder } = terms;
  const dataOrPreview = isTheJob ? { color: pixels, monoAsGray, grayAsBlack, outputOrder } : { color: terms.color };
  const { id: mediaName, margins } = terms.paper;
  return { ...dataOrPreview, resolution, sides, sheetBack, quality, tray, mediaType, pclm, mediaName, margins };
}

/** What a thermal printer's language fixes, and its options. Without `warn`, negotiation has said what is left out. */
function thermalChoices(format: OutputFormat, settings: PrintSettings, warn: Warn | undefined): Partial<EncodeOptions> {
  const options = languageOf(format)?.options;
  if (!options) return {};
  const { settings: thermal, others } = readOptions(options, settings.option);
  for (const name of Object.keys(others)) warn?.(unknownOption(name, format, options));
  if (settings.color === 'color') warn?.(`The ${format} format has no colour, so it is written in black and white.`);
  if (settings.sides && settings.sides !== 'one-sided')
    warn?.(`The ${format} format is one-sided, so sides ${settings.sides} is left out.`);
  return { thermal, color: 'mono', monoAsGray: false, sides: 'one-sided' };
}
