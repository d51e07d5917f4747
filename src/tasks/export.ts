import type { Writable } from 'node:stream';
import { toPath } from '../input/input.js';
import { FORMATS, OUTPUT_FORMATS, isRaster, isVector, traitsOf, type OutputFormat } from '../model/formats.js';
import { traced } from '../printer/trace/trace.js';
import { expectDrawing } from '../raster/pool.js';
import { checkDestination, formatByExtension, openTarget, type Destination } from '../session/destination.js';
import type { DocumentResult } from '../session/document.js';
import { expected } from '../support/check.js';
import { invalidOption } from '../support/errors.js';
import { compose } from './compose.js';
import { drawSheets } from './draw-sheets.js';
import { inputPages } from './inputs/input-pages.js';
import { guardStreams, listInputs, openInputs, protectInputs, type Input } from './inputs/inputs.js';
import { EXPORT_FIELDS, SHEET_FIELDS, type ExportOptions, type SheetOptions } from './options.js';
import { startTask, refusePdfOptions, type Task } from './ticket.js';

/** A path, a file URL or a stream. A stream gets nothing until the document is whole, and is then ended. */
export type Output = string | URL | Writable;

/** What `writePdf` or `exportSheets` wrote. */
export interface ExportResult {
  /** Sides written, with their copies. */
  pages: number;
  /** The format written. */
  format: OutputFormat;
  /** The size of all the files together. */
  byteLength: number;
  /** The files written: several for several PNG or JPEG sheets, none for a stream. */
  files: string[];
  /** The inputs that were left out. */
  skipped: string[];
  /** What could not be done as asked. */
  warnings: string[];
}

/**
 * Writes images and PDF pages as a PDF, without loss.
 * @example await writePdf(['scan.jpg'], 'out.pdf', { paper: 'a4', margin: '10mm' })
 */
export function writePdf(
  inputs: Input | readonly Input[],
  to: Output,
  options: SheetOptions = {},
): Promise<ExportResult> {
  return traced('writePdf()', options, async () => {
    guardStreams(inputs);
    const destination = toDestination(to);
    return summary(await write(inputs, destination, 'pdf', await startTask(options, SHEET_FIELDS)));
  });
}

/**
 * Makes the PDF that `writePdf` would, and resolves to its bytes.
 * @example response.end(await renderPdf(['label.png'], { paper: '4x6in' }))
 */
export function renderPdf(inputs: Input | readonly Input[], options: SheetOptions = {}): Promise<Buffer> {
  return traced('renderPdf()', options, async () => {
    guardStreams(inputs);
    return (await write(inputs, { memory: true }, 'pdf', await startTask(options, SHEET_FIELDS))).data[0];
  });
}

/**
 * Writes the same sheets in any output format. With a printer, they are the sheets it would print.
 * @example await exportSheets(['photo.jpg'], 'preview.png', { printer: 'office' })
 */
export function exportSheets(
  inputs: Input | readonly Input[],
  to: Output,
  options: ExportOptions = {},
): Promise<ExportResult> {
  return traced('exportSheets()', options, async () => {
    guardStreams(inputs);
    const destination = toDestination(to);
    const task = await startTask(options, EXPORT_FIELDS);
    return summary(await write(inputs, destination, fileFormatFor(destination, task), task));
  });
}

function fileFormatFor({ file }: Destination, { own, early }: Task): OutputFormat {
  const byExtension = file ? formatByExtension(file) : undefined;
  const isPicture = (format: OutputFormat | undefined): boolean => traitsOf(format).kind === 'image';
  // With a printer, the format of the job and a picture's name ask for a preview of that job.
  const isPreview = early.printer !== undefined && isPicture(byExtension) && !isPicture(own.format);
  // Otherwise the extension says more about this file than a preset does, and less than the caller.
  const format = isPreview ? byExtension : (own.format ?? byExtension ?? early.format);
  if (format) return format;
  throw invalidOption('format', `the output's name does not tell it. Give one of ${OUTPUT_FORMATS.join(', ')}.`);
}

export function toDestination(to: Output): Destination {
  if (to === '-') return toDestination(process.stdout);
  if (to instanceof URL || (typeof to === 'string' && to !== '')) return { file: to };
  if (typeof (to as Writable | undefined)?.write !== 'function')
    throw expected('output', 'a path, a file URL or a writable stream', to);
  return checkDestination({ stream: to, buffered: true }, 'output');
}

async function write(
  inputs: Input | readonly Input[],
  destination: Destination,
  fileFormat: OutputFormat,
  task: Task,
): Promise<DocumentResult & { skipped: string[] }> {
  const { early, own, context } = task;
  const isPdfFile = !!FORMATS[fileFormat].holdsDocumentInfo;
  if (!isPdfFile) refusePdfOptions(own, fileFormat);

  const listed = await listInputs(inputs, early.fromFile, context);
  if (!isVector(fileFormat)) expectDrawing(listed.flatMap(({ source }) => (typeof source === 'string' ? source : [])));
  const letterhead = early.underlay ? await listInputs(early.underlay, undefined, context) : [];
  const approveFile = protectInputs([...listed, ...letterhead], early.fromFile);
  if (destination.file) await approveFile(toPath(destination.file));
  const { opened, skipped } = await openInputs(listed, early, context);

  const printer = early.printer === undefined ? undefined : await task.printer();
  const ticket = task.ticket(printer, isPdfFile);
  const unused = Object.keys(own.option ?? {}).filter((name) => name in ticket.option);
  if (!printer && !FORMATS[fileFormat].isBilevel && unused.length > 0)
    context.warnings.warn(`Only a printer acts on ${unused.join(', ')}, so this file is written without.`);

  const isPreview = printer && !isRaster(fileFormat);
  const pages = inputPages(opened, { ...ticket, format: isPreview ? ticket.format : fileFormat }, context);
  const composition = await compose(pages, ticket, { printer, fileFormat }, context);
  const { plan } = composition;
  for (const message of plan.job?.terms.notes ?? []) context.progress({ phase: 'waiting', done: 0, message });
  const written = await drawSheets(composition, (inner) => openTarget(destination, plan, inner, approveFile), context);
  return { ...written, skipped };
}

function summary({ pages, format, byteLength, files, skipped, warnings }: ExportResult): ExportResult {
  return { pages, format, byteLength, files, skipped, warnings };
}
