import { basename } from 'node:path';
import { Bitmap } from '../image/bitmap.js';
import type { ByteSource } from '../image/bytes.js';
import { ImageSource } from '../image/source.js';
import { explain, hasFailed, jobFailure } from '../printer/jobs/job-status.js';
import type { PrintJob } from '../printer/jobs/job.js';
import type { Plan } from '../printer/negotiation/negotiate.js';
import type { Printer } from '../printer/printer.js';
import { mapAhead } from '../support/async.js';
import { AbortError, FileError, JobError, OutcomeUnknownError, invalid, invalidOption } from '../support/errors.js';
import type { RunContext } from '../session/context.js';
import { submissionFor } from '../session/delivery.js';
import { describePlan, planJob, type PrintPlan } from '../printer/negotiation/planning.js';
import { checkCopies } from '../session/session.js';
import { compose, output, settingsFrom } from './compose.js';
import { refusePdfOptions } from './export.js';
import { inputPages } from './inputs/input-pages.js';
import { bytesOf, guardStreams, listInputs, openInputs, type Input, type Listed } from './inputs/inputs.js';
import { PRINT_FIELDS, type PrintOptions } from './options.js';
import { prepare, type Prepared } from './ticket.js';
import { layoutOptionIn, planUntouchedPdf, sendUntouched } from './untouched.js';

/** A job that is decided on but not yet sent. */
interface Pending {
  printer: Printer;
  plan: Plan;
  jobName: string;
  pages?: number;
  send(): Promise<PrintJob>;
}

const CANCEL_SECONDS = 3;

/**
 * Prints images or a PDF. Resolves when the printer has accepted the job.
 * @example const job = await print(['label.png'], { printer: 'ipp://host/ipp/print', paper: '4x6in', fit: 'actual' })
 */
export function print(inputs: Input | readonly Input[], options: PrintOptions & { dryRun: true }): Promise<PrintPlan>;
export function print(inputs: Input | readonly Input[], options?: PrintOptions & { dryRun?: false }): Promise<PrintJob>;
export function print(inputs: Input | readonly Input[], options: PrintOptions): Promise<PrintJob | PrintPlan>;
export async function print(inputs: Input | readonly Input[], given: PrintOptions = {}): Promise<PrintJob | PrintPlan> {
  guardStreams(inputs);
  const prepared = await prepare(given, PRINT_FIELDS, true);
  const { options, context } = prepared;
  refusePdfOptions(prepared.own, 'a print job');
  checkCopies(settingsFrom(options), context);
  const listed = await listInputs(inputs, options.fromFile, context);
  const pending = await (options.mime ? planReadyMade(listed, prepared) : planPages(listed, prepared));
  const { printer, plan, jobName, pages } = pending;
  plan.warnings.forEach((message) => context.warnings.warn(message));
  if (options.dryRun) {
    const isValidated = await submissionFor(printer, plan, jobName, context).validate();
    if (!printer.status.queue.isAcceptingJobs) plan.notes.push('The printer is not accepting jobs at the moment.');
    return describePlan(printer, plan, { pages, isValidated, warnings: context.warnings.list() });
  }
  try {
    const job = await pending.send();
    if (options.wait || context.signal.aborted) await waitOrCancel(job, context);
    return job;
  } catch (error) {
    if (error instanceof JobError || error instanceof OutcomeUnknownError)
      Object.assign(error, { printer: printer.id, format: plan.mimeType });
    throw error;
  }
}

function nameFor(names: string[]): string {
  const others = new Set(names).size - 1;
  return others > 0 ? `${names[0]} and ${others} more` : names[0];
}

async function planPages(listed: Listed[], prepared: Prepared): Promise<Pending> {
  const { options, context } = prepared;
  const pages = inputPages((await openInputs(listed, options, context)).opened, options, context);
  const printer = await prepared.printer();
  const jobName = options.title ?? nameFor(pages.map(({ name }) => name));
  const settings = settingsFrom(options, jobName);
  const untouched = planUntouchedPdf(pages, printer, options, settings);
  if (untouched) {
    const { plan, bytes } = untouched;
    return {
      printer,
      plan,
      jobName,
      pages: pages.length,
      send: () => sendUntouched([bytes], printer, plan, jobName, context),
    };
  }
  const composition = compose(pages, options, settings, printer, options.format, context);
  const pageCount = composition.sheets.length;
  const { plan } = planJob(printer, {
    settings,
    paper: composition.format?.paper,
    format: options.format,
    pageCount,
    pdfBytes: composition.pdfBytes,
  });
  const send = async (): Promise<PrintJob> =>
    (await output(composition, { printer, format: options.format }, options, context)).job!;
  return { printer, plan, jobName, pages: pageCount, send };
}

async function planReadyMade(listed: Listed[], prepared: Prepared): Promise<Pending> {
  const { options, context } = prepared;
  const clash = layoutOptionIn(options) ?? (options.pages && 'pages') ?? (options.format && 'format');
  if (clash)
    throw invalid((nameOf) => `${nameOf('mime')} sends the data as it is, so ${nameOf(clash)} can't be applied.`);
  const files = await mapAhead(listed, 1, async (entry): Promise<ByteSource> => {
    if (entry.source instanceof Bitmap) throw invalidOption('mime', 'it is for ready-made data, not for a Bitmap.');
    const bytes = entry.source instanceof ImageSource ? entry.source.bytes : await bytesOf(entry, context);
    if (bytes.size === 0) throw new FileError('unknown-format', bytes.name, 'is empty.');
    return bytes;
  });
  const printer = await prepared.printer();
  const jobName = options.title ?? nameFor(files.map(({ name }) => basename(name)));
  const { plan } = planJob(printer, {
    settings: settingsFrom(options, jobName),
    paper: options.paper,
    mimeType: options.mime,
  });
  return { printer, plan, jobName, send: () => sendUntouched(files, printer, plan, jobName, context) };
}

async function waitOrCancel(job: PrintJob, { signal, progress }: RunContext): Promise<void> {
  try {
    await job.wait({
      signal,
      onChange(status) {
        const message =
          hasFailed(status) || status.state === 'completed'
            ? undefined
            : `Job ${status.id} is ${status.state}.${explain({ ...status, message: undefined })}`;
        progress({ phase: 'waiting', done: status.sheetsDone ?? 0, message });
      },
    });
  } catch (cause) {
    if (!(cause instanceof AbortError)) throw cause;
    const within = (): { signal: AbortSignal } => ({ signal: AbortSignal.timeout(CANCEL_SECONDS * 1000) });
    const isCancelled = await job.cancel(within()).then(
      () => true,
      () => false,
    );
    if (isCancelled)
      throw new JobError(
        'job-canceled',
        `Job ${job.id} was cancelled on request; part of it may have been printed.`,
        job.id,
        { cause },
      );
    const status = await job.refresh(within()).catch(() => undefined);
    if (status && hasFailed(status)) throw jobFailure(status);
    if (status?.state !== 'completed')
      throw new OutcomeUnknownError(`Job ${job.id} could not be cancelled, and may yet print.`, job.id, { cause });
  }
}
