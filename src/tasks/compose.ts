import { formatSize } from '../geometry/length.js';
import { naturalSize } from '../image/density.js';
import { descriptionIn, readExif } from '../image/containers/exif.js';
import { Frame } from '../image/frame.js';
import { ImageSource } from '../image/source.js';
import { impose, needsPaper, paperAskedFor } from '../layout/impose.js';
import type { Sheet } from '../layout/sheet.js';
import type { OutputFormat } from '../model/formats.js';
import { PageFormat } from '../model/page-format.js';
import { Paper } from '../model/paper.js';
import { JOB_FIELDS, PrintSettings } from '../model/print-settings.js';
import { documentDate } from '../output/pdf/options.js';
import type { Printer } from '../printer/printer.js';
import { mapAhead } from '../support/async.js';
import { pick } from '../support/check.js';
import { invalid } from '../support/errors.js';
import type { RunContext } from '../session/context.js';
import type { Destination } from '../session/destination.js';
import type { DocumentResult } from '../session/document.js';
import { planJob } from '../printer/negotiation/planning.js';
import { PrintSession } from '../session/session.js';
import { SheetPainter } from './draw-sheet.js';
import type { InputPage } from './inputs/input-pages.js';
import type { Options } from './options.js';

/** Input pages, laid out. */
export interface Composition {
  inputs: InputPage[];
  sheets: Sheet[];
  settings: PrintSettings;
  /** With the paper that was asked for, so that the session can say if the printer lacks it. */
  format: PageFormat | undefined;
  /** About what a PDF of it would weigh. */
  pdfBytes: number;
}

const PAGES_AHEAD = 3;

export function settingsFrom(options: Options, jobName = options.title): PrintSettings {
  // The backs of labels, stickers and poster tiles stay blank, whatever the printer's default.
  const isOneSided = options.labels ?? options.pitch ?? options.poster ?? options.repeat;
  const sides = options.booklet ? 'two-sided-short-edge' : isOneSided ? 'one-sided' : undefined;
  // Pages chosen here override any that lpoptions has saved.
  const range = options.pages && { firstPage: 1 };
  return new PrintSettings({ sides, ...range, ...pick(options, JOB_FIELDS), jobName });
}

export function compose(
  inputs: InputPage[],
  options: Options,
  settings: PrintSettings,
  printer: Printer | undefined,
  format: OutputFormat | undefined,
  context: RunContext,
): Composition {
  const { warn } = context.warnings;
  if (printer && (options.bleed !== undefined || options.cropMarks))
    throw invalid(
      (nameOf) =>
        `${nameOf('bleed')} and ${nameOf('cropMarks')} enlarge the page, so they can't be used with a printer.`,
    );
  const asked = paperAskedFor(options);
  const paper = printer
    ? planJob(printer, { settings, paper: asked, format }).plan.paper
    : (asked ?? (needsPaper(options) ? Paper.default() : undefined));
  const items = inputs.map(({ picture }) => ({
    ...naturalSize(picture, options.imageDpi, warn),
    isDocument: picture.original?.format === 'pdf',
  }));
  const sheets = impose(items, paper, options, {
    maxSheets: context.limits.pages,
    minLength: paper && printer?.catalog.rangeFor(paper)?.min.height,
    warn: (item, message) => warn(`${inputs[item].picture.name}: ${message}`),
  });
  for (const { item, rect, visible, isCut } of sheets.flatMap(({ placements }) => placements)) {
    const cut = (options.poster ?? options.long) ? '' : ` from ${formatSize(rect)} to ${formatSize(visible)}`;
    if (isCut) warn(`${inputs[item].picture.name}: it does not fit at this size, and is cut${cut}.`);
  }
  const longest = sheets.reduce((a, b) => (b.format.paper.height > a.format.paper.height ? b : a)).format;
  const sources = new Set(inputs.map(({ image }) => image));
  return {
    inputs,
    sheets,
    settings: settings.with({ pageRange: { min: 1, max: sheets.length } }),
    format: options.long === 'roll' ? longest : asked && new PageFormat({ paper: asked }),
    pdfBytes: [...sources].reduce((sum, image) => sum + (image instanceof ImageSource ? image.bytes.size : 0), 0),
  };
}

/** Runs the sheets through a session's page loop. */
export async function output(
  composition: Composition,
  destination: Destination,
  options: Options,
  context: RunContext,
): Promise<DocumentResult> {
  const { inputs, sheets, settings, format, pdfBytes } = composition;
  const tagged = options.tagged ?? options.alt !== undefined;
  if (tagged && options.alt === undefined) await mapAhead(inputs, PAGES_AHEAD, describeFromExif);
  const pdf = { ...context.pdf, tagged, viewer: { ...viewerDefaults(options), ...options.viewer } };
  const painter = new SheetPainter(
    inputs,
    sheets.length,
    options,
    options.creationDate ?? documentDate(),
    context.warnings.warn,
  );
  const session = new PrintSession({ destination });
  const document = await session.begin(settings, format, { ...context, pdf }, pdfBytes);
  try {
    await mapAhead(sheets, PAGES_AHEAD, async (sheet) => {
      painter.draw(document.beginPage(sheet.format), sheet);
      await document.endPage();
    });
    return await document.end();
  } catch (error) {
    await session.cancel();
    throw error;
  }
}

async function describeFromExif(page: InputPage): Promise<void> {
  if (page.picture instanceof Frame) page.description ??= descriptionIn(await page.picture.fromExif(readExif));
}

/** Sheets whose size matters tell a viewer's print dialog to leave it alone. */
function viewerDefaults({ fit, size, labels, repeat, poster, booklet, binding }: Options): Options['viewer'] {
  const isExact = fit === 'actual' || !!(size ?? labels ?? poster ?? repeat);
  return {
    ...(isExact && { printScaling: 'none' }),
    ...(booklet && { duplex: 'short-edge', rightToLeft: binding === 'right' }),
  };
}
