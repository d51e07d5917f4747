import { fitsIn } from '../geometry/rect.js';
import type { ByteSource } from '../image/bytes.js';
import { ImageSource } from '../image/source.js';
import { attribute } from '../ipp/attributes.js';
import { LAYOUT_FIELDS } from '../layout/options.js';

import { FORMATS } from '../model/formats.js';
import type { PrintSettings } from '../model/print-settings.js';
import type { PrintJob } from '../printer/jobs/job.js';
import type { Plan } from '../printer/negotiation/negotiate.js';
import type { Printer } from '../printer/printer.js';
import { throwIfAborted } from '../support/async.js';
import { Spool } from '../support/temporary.js';
import type { RunContext } from '../session/context.js';
import { deliver, partsOf } from '../session/delivery.js';
import { planJob } from '../printer/negotiation/planning.js';
import type { InputPage } from './inputs/input-pages.js';
import type { Options } from './options.js';

// Documents that go to the printer as they are.

const COPY_SIZE = 1 << 20;
const PAGE_ROUNDING = 3;

/** The first option given that changes what is on the pages. */
export function layoutOptionIn(options: Options): string | undefined {
  const isNeutral = (name: string, value: unknown): boolean =>
    !value || name === 'paper' || (name === 'orientation' && value === 'auto') || (name === 'scale' && value === 100);
  return [...Object.keys(LAYOUT_FIELDS), 'reverse', 'maxDpi', 'jpegQuality', 'threshold'].find(
    (name) => !isNeutral(name, options[name as keyof Options]),
  );
}

/** Consecutive pages as ranges; nothing if they are not in ascending order, which IPP can't ask for. */
function toRanges(pages: InputPage[]): { lower: number; upper: number }[] | undefined {
  const ranges: { lower: number; upper: number }[] = [];
  for (const { number } of pages) {
    const last = ranges.at(-1);
    if (last && number < last.upper) return undefined;
    if (last?.upper === number - 1) last.upper = number;
    else ranges.push({ lower: number, upper: number });
  }
  return ranges;
}

/** The plan for sending a lone PDF untouched, if the printer can do all that is asked with it. */
export function planUntouchedPdf(
  pages: InputPage[],
  printer: Printer,
  options: Options,
  settings: PrintSettings,
): { plan: Plan; bytes: ByteSource } | undefined {
  const { image } = pages[0];
  const isLonePdf =
    image instanceof ImageSource &&
    image.type.format === 'pdf' &&
    pages.every((page) => page.image === image && page.number === page.index + 1);
  // Printers refuse encrypted PDFs, even those that open without a password.
  if (!isLonePdf || image.probe.isEncrypted || layoutOptionIn(options) || options.color === 'mono') return undefined;
  if (!printer.formats.includes('pdf') || (options.format ?? 'pdf') !== 'pdf') return undefined;
  const planned = planJob(printer, {
    settings,
    paper: options.paper,
    mimeType: FORMATS.pdf.mimeType,
    pageCount: pages.length,
  });
  const { plan } = planned;
  const ranges = toRanges(pages);
  const isWhole = pages.length === image.count;
  const canSelect = isWhole || printer.reported.boolean('page-ranges-supported');
  const hasOwnRange = planned.settings.firstPage > 1 || planned.settings.lastPage !== undefined;
  if (!ranges || !canSelect || hasOwnRange || plan.ownCopies > 1 || image.bytes.size > plan.maxBytes) return undefined;

  const fitsPaper = pages.every(({ picture: { info } }) => fitsIn(info, plan.paper, PAGE_ROUNDING));
  const wanted = fitsPaper ? ['none'] : ['auto-fit', 'fit', 'auto'];
  const scaling = wanted.find((keyword) => printer.reported.keywords('print-scaling-supported').includes(keyword));
  const extras = [
    ...(scaling ? [attribute('print-scaling', 'keyword', scaling)] : []),
    ...(isWhole ? [] : [attribute('page-ranges', 'rangeOfInteger', ...ranges)]),
  ];
  const jobAttributes = [
    ...plan.jobAttributes,
    ...extras.filter(({ name }) => !plan.jobAttributes.some((given) => given.name === name)),
  ];
  return { plan: { ...plan, jobAttributes }, bytes: image.bytes };
}

/** Spools the files, so that a change to one can't reach a job that is under way, and sends each as a job. */
export async function sendUntouched(
  files: ByteSource[],
  printer: Printer,
  plan: Plan,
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
