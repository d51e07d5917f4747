// A raw printer can't be asked what it takes, so the job's options describe it before the job is planned.
import { sameSize, turned, type Size } from '../geometry/rect.js';
import type { Item } from '../layout/sheet.js';
import { FORMATS, traitsOf, type OutputFormat } from '../model/formats.js';
import { USUAL_LABEL_WIDTH } from '../output/thermal/label.js';
import { describeRaw, hidesItsFormats, isRawQueue, rawKindOf } from '../printer/capabilities/raw.js';
import { withDefaultResolution, withNamedFormat } from '../printer/capabilities/raw.js';
import { isWindowsQueueUri } from '../printer/devices/raw/windows-queue.js';
import type { Printer } from '../printer/printer.js';
import { invalid } from '../support/errors.js';
import type { PlanRequest } from './request.js';

const PAGE_ROUNDING = 1;

/** The printer as the job describes it, if it is a raw one. Any other is returned as it describes itself. */
export function describedBy(printer: Printer, job: PlanRequest): Printer {
  const { reported } = printer;
  const { fileFormat, paper, readyMade } = job;
  const { resolution } = job.settings;
  const isPort = rawKindOf(reported) === 'port';
  if (readyMade) return isPort ? printer.describedAs(describeRaw(reported, 'port', readyMade)) : printer;

  // A file in a printer's raster format is the job. Any other shows it, and a picture says nothing of its format.
  const { kind } = traitsOf(fileFormat);
  const format = kind === 'raster' ? fileFormat : (job.format ?? (kind === 'vector' ? fileFormat : undefined));
  if (format && hidesItsFormats(reported))
    return describedBy(printer.describedAs(withNamedFormat(reported, format)), job);
  if (!isPort && !(traitsOf(format).isBilevel && isRawQueue(reported))) {
    const chosen = format && printer.formats.includes(format) ? format : printer.formats[0];
    const { defaultResolution } = traitsOf(chosen);
    return defaultResolution ? printer.describedAs(withDefaultResolution(reported, defaultResolution)) : printer;
  }
  if (!format && isWindowsQueueUri(printer.id))
    throw invalid(
      (nameOf) =>
        `${printer.id} is a Windows queue, whose driver Platen can't use. For a label or receipt printer, give ` +
        `${nameOf('format')}: zpl, tspl or escpos. For an office printer, give its network address as ipp://HOST, or ` +
        `${nameOf('format')} pdf or ps if it reads those itself. Otherwise write a PDF, and print that from a viewer.`,
    );
  if (!format)
    throw invalid(
      (nameOf) =>
        `${printer.id} is a raw port, which can't be asked what it takes. Give ${nameOf('format')}: zpl or tspl for labels, ` +
        'escpos for receipts, or pdf or ps for an office printer.',
    );
  const defaultSize = paper ? undefined : sizeToAssume(printer, format, job.pages?.items ?? []);
  const description = { format, mimeType: FORMATS[format].mimeType, width: paper?.width, defaultSize, resolution };
  return printer.describedAs(describeRaw(reported, isPort ? 'port' : 'queue', description));
}

/** With no paper named: a queue's default, or the size of the pages themselves. Nothing means the usual office paper. */
function sizeToAssume(printer: Printer, format: OutputFormat, pages: readonly Item[]): Size | undefined {
  const { isBilevel, isForRolls } = FORMATS[format];
  if (printer.catalog.default) return printer.catalog.default;
  if (!isBilevel) return pages.every(({ isPdfPage }) => isPdfPage) ? sharedSize(pages) : undefined;

  const size = isForRolls ? undefined : sharedSize(pages);
  // A wider page is more likely a label on a sheet of office paper.
  const label = size && [size, turned(size)].find(({ width }) => width <= USUAL_LABEL_WIDTH);
  if (label) return label;
  const example = isForRolls ? '80mm or 58mm' : '4x6in, with the width first';
  throw invalid(
    (nameOf) => `${printer.id} can't be asked what paper it has. Give ${nameOf('paper')}, such as ${example}.`,
  );
}

/** The size that all the pages state, whichever way each is turned. */
function sharedSize(pages: readonly Item[]): Size | undefined {
  const isLikeFirst = (page: Item): boolean =>
    [page, turned(page)].some((size) => sameSize(size, pages[0], PAGE_ROUNDING));
  return pages.every((page) => page.hasTrueSize && isLikeFirst(page)) ? pages.at(0) : undefined;
}
