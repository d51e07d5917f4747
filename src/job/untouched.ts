// Whether a PDF can go to the printer as it is.
import { fitsIn, sameSize, turned, type Size } from '../geometry/rect.js';
import type { NamedOptions } from '../model/job-options.js';
import { maxBytes, printerMakesCopies } from '../printer/negotiation/choices.js';
import { printerMakesGray } from '../printer/negotiation/color.js';
import type { MediaChoice } from '../printer/negotiation/paper.js';
import type { Printer } from '../printer/printer.js';
import type { PlanRequest, LonePdf } from './request.js';

const PAGE_ROUNDING = 3;

/** Consecutive pages as IPP's page-ranges; nothing if they are not in ascending order, which IPP can't ask for. */
function toRanges(pages: LonePdf['pages']): string | undefined {
  const ranges: { first: number; last: number }[] = [];
  for (const { number } of pages) {
    const previous = ranges.at(-1);
    if (previous && number < previous.last) return undefined;
    if (previous?.last === number - 1) previous.last = number;
    else ranges.push({ first: number, last: number });
  }
  return ranges.map(({ first, last }) => `${first}-${last}`).join(',');
}

/**
 * The options that make the printer do with the PDF what the sheets show. Nothing if the printer can't be relied on
 * for that, and it must get the sheets.
 */
export function optionsToGoUntouched(
  { bytes, pages, isWhole }: LonePdf,
  asked: PlanRequest,
  printer: Printer,
  { paper, roll }: MediaChoice,
): NamedOptions | undefined {
  const { formats, reported } = printer;
  const { settings, savedLayout } = asked;
  if (settings.color === 'mono' || (settings.color === 'gray' && !printerMakesGray(reported))) return undefined;
  if (!formats.includes('pdf') || bytes.size > maxBytes(reported, 'pdf')) return undefined;
  if (settings.copies > 1 && !printerMakesCopies(reported, 'pdf', settings, pages.length)) return undefined;

  const ranges = toRanges(pages);
  if (!ranges || !(isWhole || reported.boolean('page-ranges-supported'))) return undefined;

  // CUPS counts page-ranges in sheets, after number-up, and would print other pages than those asked for.
  if (!isWhole && ('number-up' in savedLayout || 'number-up' in settings.option)) return undefined;

  // Only here is a roll cut to its pages.
  if (roll && !pages.every(({ size }) => sameSize(size, paper, PAGE_ROUNDING))) return undefined;
  const fits = (shapes: Size[]): boolean =>
    pages.every(({ size }) => shapes.some((shape) => fitsIn(size, shape, PAGE_ROUNDING)));
  const fitsUpright = fits([paper]);
  const wanted = fitsUpright ? ['none'] : ['auto-fit', 'fit', 'auto'];
  const scaling = wanted.find((keyword) => reported.keywords('print-scaling-supported').includes(keyword));
  // Shrinking onto a paper that was named is layout, and so is any turn or shrinking that the printer can't be told to do.
  if (!fitsUpright && (!scaling || (asked.paper && !fits([paper, turned(paper)])))) return undefined;
  return { ...(scaling && { 'print-scaling': scaling }), ...(!isWhole && { 'page-ranges': ranges }) };
}
