// How a page loop's document becomes a job.
import { atOrigin } from '../geometry/rect.js';
import { ImageSource } from '../input/source.js';
import type { RunContext } from '../job/context.js';
import { deliver, type ReadyJob } from '../job/delivery.js';
import type { PagesDigest } from '../job/keys/digests.js';
import { IdempotencyKeys } from '../job/keys/keys.js';
import { Place } from '../job/lane.js';
import { makePlan, type PlannedJob } from '../job/plan.js';
import { printOnce, type Claim } from '../job/print-once.js';
import { remadeAsRaster } from '../job/refused-format.js';
import type { PlanRequest } from '../job/request.js';
import { SheetWriter } from '../job/sheet-writer.js';
import { JobSpool } from '../job/spool.js';
import { PageFormat } from '../model/page-format.js';
import type { Printer } from '../printer/printer.js';
import { ByteSource } from '../support/bytes.js';
import { PrinterError } from '../support/errors.js';
import type { DocumentTarget, Sent } from './destination.js';
import { Page } from './page.js';

interface DocumentKey extends Pick<Claim, 'key' | 'isTrusted'> {
  digest: PagesDigest;
}

/** The job that `request` was planned as is spooled whole, and only then sent. */
export function printerTarget(
  planned: PlannedJob,
  request: PlanRequest,
  context: RunContext,
  keyed?: DocumentKey,
): DocumentTarget {
  const spool = new JobSpool();
  let place: Place | undefined;
  const discard = (): Promise<void> => {
    place?.leave();
    return spool.discard();
  };
  const send = async (first: ReadyJob, context: RunContext): Promise<Sent> => {
    try {
      return { job: await deliver([first], context) };
    } catch (error) {
      if (request.format) throw error;
      const remake = (printer: Printer): ReturnType<typeof redraw> =>
        redraw(first, { ...request, printer }, spool, context);
      const second = await remadeAsRaster(error, planned, remake, context);
      const job = await deliver([second], context);
      return { job, pages: second.pages, format: second.job.terms.format, byteLength: second.spooled[0].length };
    }
  };
  const sendOnce = async (first: ReadyJob, { digest, ...key }: DocumentKey): Promise<Sent> => {
    const claim = { ...key, printer: planned.printer, fingerprint: () => Promise.resolve(digest.finish()) };
    let sent: Sent | undefined;
    const job = await printOnce(claim, context, async (recorded) => {
      sent = await send(first, recorded);
      return sent.job;
    });
    return { ...sent, job };
  };
  return {
    notePage: keyed && ((page) => keyed.digest.add(page)),
    open: () => spool.open(),
    queueUp() {
      place = new Place();
      place.aim(planned.printer, context);
    },
    async commit(pages) {
      const written = await spool.commit();
      await place?.turn();
      const first = { job: planned, spooled: spool.takeParts(), pages };
      const sent = await (keyed ? sendOnce(first, keyed) : send(first, context));
      await discard();
      return { ...written, ...sent };
    },
    discard,
  };
}

/**
 * For a trusted key whose printer could not be opened, with `error`. If an earlier run may have printed, the key's record
 * answers. Otherwise this rethrows the error.
 */
export async function repeatTarget(
  key: string,
  printer: Claim['printer'],
  error: unknown,
  context: RunContext,
): Promise<DocumentTarget> {
  const { outcome = 'not-printed' } = (await IdempotencyKeys.get(key)) ?? {};
  if (!(error instanceof PrinterError) || outcome === 'not-printed') throw error;
  const refuse = (): Promise<never> => Promise.reject(error);
  const spool = new JobSpool();
  return {
    open: () => spool.open(),
    discard: () => spool.discard(),
    async commit() {
      const written = await spool.commit().finally(() => spool.discard());
      return {
        ...written,
        job: await printOnce({ key, isTrusted: true, printer, fingerprint: refuse }, context, refuse),
      };
    },
  };
}

/** A page loop can't be asked for its pages again, so a second try is drawn from the PDF that the printer refused. */
async function redraw(
  { job, spooled: [pdf] }: ReadyJob,
  request: PlanRequest,
  spool: JobSpool,
  context: RunContext,
): Promise<ReadyJob> {
  const source = await ImageSource.fromBytes(await ByteSource.fromStream(pdf.read(), job.name), context.limits);
  // The choice of pages, our copies and an order that was asked for are in the PDF already.
  const settings = request.settings.with({
    firstPage: undefined,
    lastPage: undefined,
    pageRange: { min: 1, max: source.count },
    copies: request.settings.copies / job.encoding!.copies,
    outputOrder: request.settings.outputOrder && 'normal',
  });
  const plan = makePlan({ ...request, settings, selection: undefined }, context);
  const writer = await SheetWriter.open(plan, plan.job!.encoding!, () => spool.open(), context);
  try {
    for (const [index, { info }] of source.frames.entries()) {
      const paper = { width: info.width, height: info.height };
      const format = new PageFormat({ paper, orientation: paper.width > paper.height ? 'landscape' : 'portrait' });
      const page = new Page(format, index + 1, { pixelsPerPoint: Infinity, warn: context.warnings.warn });
      page.drawImage(source, atOrigin(paper), { index });
      await writer.add(page.close());
    }
    await writer.finish();
  } finally {
    await writer.discard();
  }
  return { job: plan.job!, spooled: spool.takeParts(), pages: writer.sides };
}
