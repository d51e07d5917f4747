import type { Writable } from 'node:stream';
import { toPath } from '../image/input.js';
import { FORMATS, OUTPUT_FORMATS, isVector, type OutputFormat } from '../model/formats.js';
import { FILE_DEFAULTS } from '../output/defaults.js';
import { PDF_ONLY_FIELDS } from '../output/pdf/options.js';
import { invalid, invalidOption } from '../support/errors.js';
import { checkDestination, formatByExtension, type Destination } from '../session/destination.js';
import { formatToAsk } from '../printer/negotiation/planning.js';
import { checkCopies } from '../session/session.js';
import { compose, output, settingsFrom } from './compose.js';
import { inputPages } from './inputs/input-pages.js';
import { guardStreams, listInputs, openInputs, protectInputs, type Input } from './inputs/inputs.js';
import { EXPORT_FIELDS, SHEET_FIELDS, type ExportOptions, type Options, type SheetOptions } from './options.js';
import { prepare, type Prepared } from './ticket.js';

/** A path, a file URL or a stream. A stream gets nothing until the document is whole, and is then ended. */
export type Output = string | URL | Writable;

export interface ExportResult {
  pages: number;
  format: OutputFormat;
  byteLength: number;
  /** The files written: several for several PNG or JPEG sheets, none for a stream. */
  files: string[];
  /** The inputs that were left out. */
  skipped: string[];
  warnings: string[];
}

/** Writes images as a PDF, without loss. @example await writePdf(['scan.jpg'], 'out.pdf', { paper: 'a4', margin: '10mm' }) */
export async function writePdf(
  inputs: Input | readonly Input[],
  to: Output,
  options: SheetOptions = {},
): Promise<ExportResult> {
  guardStreams(inputs);
  return write(inputs, toDestination(to), 'pdf', await prepare(options, SHEET_FIELDS));
}

/** Writes the same sheets in any output format. With a printer, they are the sheets it would print. */
export async function exportSheets(
  inputs: Input | readonly Input[],
  to: Output,
  options: ExportOptions = {},
): Promise<ExportResult> {
  guardStreams(inputs);
  const destination = toDestination(to);
  const prepared = await prepare(options, EXPORT_FIELDS);
  const byExtension = destination.file ? formatByExtension(destination.file) : undefined;
  // The extension says more about this file than a preset does.
  const format = prepared.own.format ?? byExtension ?? prepared.options.format;
  if (!format)
    throw invalidOption('format', `the output's name does not tell it. Give one of ${OUTPUT_FORMATS.join(', ')}.`);
  return write(inputs, destination, format, prepared);
}

export function toDestination(to: Output): Destination {
  const isFile = typeof to === 'string' || to instanceof URL;
  return checkDestination(
    isFile && to !== '-' ? { file: to } : { stream: isFile ? process.stdout : to, buffered: true },
    'output',
  );
}

/** Options that only a PDF can honour are refused elsewhere: a password that protects nothing is worse than an error. */
export function refusePdfOptions(options: Options, what: string): void {
  const given = [...Object.keys(PDF_ONLY_FIELDS), 'bookmarks', 'alt'].find((name) => options[name as keyof Options]);
  if (given) throw invalid((nameOf) => `${nameOf(given)} is for PDF files; ${what} can't hold it.`);
}

async function write(
  inputs: Input | readonly Input[],
  destination: Destination,
  format: OutputFormat,
  prepared: Prepared,
): Promise<ExportResult> {
  const { options, context } = prepared;
  const settings = settingsFrom(options);
  checkCopies(settings, context);
  if (!FORMATS[format].holdsDocumentInfo) refusePdfOptions(prepared.own, format);
  const listed = await listInputs(inputs, options.fromFile, context);
  const approveFile = protectInputs(listed, options.fromFile);
  if (destination.file) await approveFile(toPath(destination.file));
  const { opened, skipped } = await openInputs(listed, options, context);
  const pages = inputPages(opened, options, context);
  const printer = options.printer === undefined ? undefined : await prepared.printer();

  for (const { picture } of isVector(format) ? pages : []) {
    const dpi = printer ? "the printer's resolution" : `${(options.resolution ?? FILE_DEFAULTS.resolution).x} dpi`;
    if (picture.original?.format === 'pdf')
      context.warnings.warn(`${picture.name}: its pages become images at ${dpi}, and their text can't be searched.`);
  }
  const composition = compose(
    pages,
    options,
    settings,
    printer,
    printer && formatToAsk(printer, format, true),
    context,
  );
  const {
    pages: count,
    byteLength,
    files,
    warnings,
  } = await output(composition, { ...destination, format, printer }, options, { ...context, approveFile });
  return { pages: count, format, byteLength, files, skipped, warnings };
}
