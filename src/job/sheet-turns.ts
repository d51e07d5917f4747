import { formatLength, formatSize } from '../geometry/length.js';
import { chain, pageTurn, rectToRect } from '../geometry/matrix.js';
import { alignIn, atOrigin, fitFactor, inset, fitsIn, scaled, turnedBy } from '../geometry/rect.js';
import { fitBarcodes, type DotGrid } from '../graphics/barcode-fit.js';
import { transformPage, type RecordedPage } from '../graphics/display-list.js';
import { isRaster, isVector } from '../model/formats.js';
import { feedTurn, isReversed, type PageFormat } from '../model/page-format.js';
import { isSameSize } from '../printer/capabilities/media-entries.js';
import type { MediaCatalog } from '../printer/capabilities/media.js';
import type { Terms } from '../printer/negotiation/terms.js';
import { invalid } from '../support/errors.js';
import type { Warn } from '../support/warnings.js';
import type { Plan } from './plan.js';

/** Turns a drawn page into the sheet that the plan's output needs. */
export function toSheet(plan: Plan, page: RecordedPage, format: PageFormat, warn: Warn): RecordedPage {
  return fitBarcodes(turnedSheet(plan, page, format, warn), dotGridOf(plan, warn));
}

function turnedSheet({ job, file }: Plan, page: RecordedPage, format: PageFormat, warn: Warn): RecordedPage {
  if (job) return forPrinter(page, format, job.terms, job.printer.catalog, warn);
  return isRaster(file?.format) ? forFeed(page, format) : forFile(page, format);
}

/** The job's dots, which its preview shows too, or else the file's. */
function dotGridOf({ job, file, settings }: Plan, warn: Warn): DotGrid {
  const { format, options } = job?.encoding ?? file!;
  const isKnown = !isVector(format) || !!settings.resolution || !!job?.printer.resolutions.length;
  const refuse = (message: string): never => {
    throw invalid(message);
  };
  return {
    resolution: isKnown ? options.resolution : undefined,
    isVector: isVector(format),
    // A picture of the sheets may well be a thumbnail.
    onTooSmall: job || isRaster(format) || isVector(format) ? refuse : warn,
    warn,
  };
}

/** A page in a file is as it is read, or upside down for a reverse orientation. */
function forFile(page: RecordedPage, format: PageFormat): RecordedPage {
  return isReversed(format) ? transformPage(page, pageTurn(page, 180), page) : page;
}

/** Turns a page into the direction of feed. Printer rasters need this even in a file: no printer turns them. */
function forFeed(page: RecordedPage, format: PageFormat): RecordedPage {
  return transformPage(page, pageTurn(page, feedTurn(format)), format.paper);
}

/** Turns a page into the direction of feed, on the job's paper. */
function forPrinter(
  page: RecordedPage,
  format: PageFormat,
  terms: Terms,
  catalog: MediaCatalog,
  warn: Warn,
): RecordedPage {
  const { paper } = terms;
  const degrees = feedTurn(format.with({ paper }));
  const turn = pageTurn(page, degrees);
  const size = turnedBy(page, degrees);
  if (isSameSize(size, paper)) return transformPage(page, turn, paper);

  const isPieceOfRoll = paper.isCustom && isSameSize({ width: format.paper.width, height: paper.height }, paper);
  if (isPieceOfRoll && catalog.rangeFor(format.paper)) {
    // Only a raster tells the printer each page's size.
    if (!isRaster(terms.format))
      warn(
        `A job has one paper, so the printer may make each piece ${formatLength(paper.height)} long. Send them as separate jobs.`,
      );
    return forFeed(page, format);
  }

  const room = fitsIn(size, paper) ? atOrigin(paper) : inset(atOrigin(paper), paper.margins);
  const factor = Math.min(1, fitFactor(size, room));
  const what = factor < 1 ? `scaled to ${Math.round(factor * 100)}%` : 'centred';
  warn(`A job has one paper, so a page of ${formatSize(page)} is ${what} on ${paper.name}.`);
  return transformPage(page, chain(turn, rectToRect(atOrigin(size), alignIn(scaled(size, factor), room))), paper);
}
