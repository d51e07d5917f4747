// Documents that go to the printer as they are.
import { fitsIn, sameSize, turned, type Size } from '../geometry/rect.js';
import type { ByteSource } from '../support/bytes.js';
import { ImageSource } from '../input/source.js';
import type { NamedOptions } from '../model/named-options.js';

import type { PrintSettings } from '../model/print-settings.js';
import type { PrintJob } from '../printer/devices/print-job.js';
import { maxBytes, printerMakesCopies } from '../printer/negotiation/choices.js';
import { printerMakesGray } from '../printer/negotiation/color.js';
import type { MediaChoice } from '../printer/negotiation/paper.js';
import type { Printer } from '../printer/printer.js';
import type { RunContext } from '../job/context.js';
import { deliver, partsOf } from '../job/delivery.js';
import type { PlannedJob } from '../job/plan.js';
import { throwIfAborted } from '../support/async.js';
import { Spool } from '../support/temporary.js';
import type { InputPage } from './inputs/input-pages.js';
import { asksForLayout } from './option-rules.js';
import type { Ticket } from './ticket.js';

const COPY_SIZE = 1 << 20;
const PAGE_ROUNDING = 3;

/** Consecutive pages as IPP's page-ranges; nothing if they are not in ascending order, which IPP can't ask for. */
function toRanges(pages: InputPage[]): string | undefined {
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
 * A lone PDF, with the options that make the printer do with it what the sheets show. Nothing if the printer can't be
 * relied on for that, and the pages must be laid out here.
 */
export function untouchedPdf(
  pages: InputPage[],
  ticket: Ticket,
  settings: PrintSettings,
  { formats, reported }: Printer,
  { paper, roll }: MediaChoice,
): { bytes: ByteSource; option: NamedOptions } | undefined {
  const { image } = pages[0];
  const isLonePdf =
    image instanceof ImageSource &&
    image.type.format === 'pdf' &&
    pages.every((page) => page.image === image && page.number === page.index + 1);
  // Printers refuse encrypted PDFs, even those that open without a password.
  if (!isLonePdf || image.probe.isEncrypted || asksForLayout(ticket) || ticket.color === 'mono') return undefined;
  if (!formats.includes('pdf') || image.bytes.size > maxBytes(reported, 'pdf')) return undefined;
  if (ticket.color === 'gray' && !printerMakesGray(reported)) return undefined;
  if (settings.copies > 1 && !printerMakesCopies(reported, 'pdf', settings, pages.length)) return undefined;

  const ranges = toRanges(pages);
  const isWhole = pages.length === image.count;
  if (!ranges || !(isWhole || reported.boolean('page-ranges-supported'))) return undefined;

  // CUPS counts page-ranges in sheets, after number-up, and would print other pages than those asked for.
  if (!isWhole && ('number-up' in ticket.savedLayout || 'number-up' in ticket.option)) return undefined;

  // Only here is a roll cut to its pages.
  if (roll && !pages.every(({ size }) => sameSize(size, paper, PAGE_ROUNDING))) return undefined;
  const fits = (shapes: Size[]): boolean =>
    pages.every(({ size }) => shapes.some((shape) => fitsIn(size, shape, PAGE_ROUNDING)));
  const fitsUpright = fits([paper]);
  const wanted = fitsUpright ? ['none'] : ['auto-fit', 'fit', 'auto'];
  const scaling = wanted.find((keyword) => reported.keywords('print-scaling-supported').includes(keyword));
  // Shrinking onto a paper that was named is layout, and so is any turn or shrinking that the printer can't be told to do.
  if (!fitsUpright && (!scaling || (ticket.paper && !fits([paper, turned(paper)])))) return undefined;
  const option = { ...(scaling && { 'print-scaling': scaling }), ...(!isWhole && { 'page-ranges': ranges }) };
  return { bytes: image.bytes, option };
}

/** Spools the files, so that a change to one can't reach a job that is under way, and sends each as a job. */
export async function sendUntouched(
  files: ByteSource[],
  { printer, plan }: PlannedJob,
  jobName: string,
  context: RunContext,
): Promise<PrintJob> {
  const spool = await Spool.create();
  try {
    const starts: number[] = [];
    for (const file of files) {
      starts.push(spool.length);
      await file.withReader(async (reader) => {
        for (let at = 0; at < reader.size; at += COPY_SIZE) {
          throwIfAborted(context.signal);
          await spool.write([await reader.peek(at, COPY_SIZE)]);
        }
      });
    }
    const parts = partsOf(spool, starts);
    const copies = <T>(item: T): T[] => Array<T>(plan.ownCopies).fill(item);
    return await deliver(printer, plan, plan.collate ? copies(parts).flat() : parts.flatMap(copies), jobName, context);
  } finally {
    await spool.discard();
  }
}
