// What is done when a printer refuses a format that it lists: a PDF goes again as a raster, as CUPS's IPP backend has it
// do, and any other refusal names the option that may help.
import { AttributeSet, attribute } from '../ipp/attributes.js';
import { replyOf, statusIn, unsupportedNames } from '../ipp/refusal.js';
import { FORMATS, isRaster } from '../model/formats.js';
import { supportedFormats } from '../printer/capabilities/formats.js';
import type { Printer } from '../printer/printer.js';
import { JobError, PlatenError, PrinterError, UsageError } from '../support/errors.js';
import { tracing } from '../support/trace.js';
import { mention } from '../support/mention.js';
import type { RunContext } from './context.js';
import type { PlannedJob } from './plan.js';

const ABOUT_FORMAT = /^client-error-document-(format-not-supported|format-error|unprintable-error)$/;

/** Being a PrinterError, it also says that nothing was printed. */
function isFormatRefusal(error: unknown): error is PrinterError {
  return ABOUT_FORMAT.test(statusIn(error)) || unsupportedNames(replyOf(error)).includes('document-format');
}

/** Rethrows, naming the printer's other formats if it was the format that failed. */
export function rethrowWithFormats({ printer, terms }: PlannedJob): (error: unknown) => never {
  return (error) => {
    let cause = error;
    while (cause instanceof PlatenError && !isFormatRefusal(cause)) cause = cause.cause;
    const others = printer.formats.filter((format) => format !== terms.format);
    const couldHelp = isFormatRefusal(cause) && terms.format !== undefined && others.length > 0;
    if (couldHelp && error instanceof Error && !error.message.includes(mention('format')))
      error.message += ` Try another ${mention('format')}: ${others.join(', ')}.`;
    throw error;
  };
}

/** The printer as if it listed only its rasters, if it has any. */
function withOnlyRasters(printer: Printer): Printer | undefined {
  const rasters = supportedFormats(printer.reported).filter(
    ({ format }) => isRaster(format) && !FORMATS[format].isBilevel,
  );
  if (rasters.length === 0) return undefined;
  const listed = attribute('document-format-supported', 'mimeMediaType', ...rasters.map(({ mimeType }) => mimeType));
  return printer.describedAs(new AttributeSet([listed, ...printer.reported.list]));
}

/** A key's record lets no PDF go after the parts that an earlier run sent as rasters. */
function isBegunAsRaster(error: unknown, rastersOnly: Printer, { journal }: RunContext): boolean {
  const earlier = journal?.record.target?.format;
  return (
    error instanceof JobError && supportedFormats(rastersOnly.reported).some(({ mimeType }) => mimeType === earlier)
  );
}

/**
 * After `error` from a job whose format was left to us: has `remake` make the job for a printer of rasters. Rethrows the
 * error unless that is safe, and may help.
 */
export async function remadeAsRaster<Remade>(
  error: unknown,
  { printer, terms }: PlannedJob,
  remake: (printer: Printer) => Promise<Remade>,
  context: RunContext,
): Promise<Remade> {
  const rastersOnly = terms.format === 'pdf' && withOnlyRasters(printer);
  if (!rastersOnly) throw error;
  if (isBegunAsRaster(error, rastersOnly, context)) return remake(rastersOnly);
  if (!isFormatRefusal(error)) throw error;
  const remade = await remake(rastersOnly).catch((failure: unknown) => {
    if (failure instanceof UsageError) error.message += ` The job can't go as a raster instead. ${failure.message}`;
    throw failure instanceof UsageError ? error : failure;
  });
  const note = `The printer lists PDF and refuses it (${error.status}), so the job goes as a raster.`;
  tracing()?.retry(note);
  context.warnings.note(note);
  return remade;
}
