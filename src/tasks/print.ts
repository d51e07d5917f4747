import { basename } from 'node:path';

import type { ByteSource } from '../support/bytes.js';
import { ImageSource } from '../input/source.js';

import type { PrintJob } from '../printer/devices/print-job.js';
import { describePlan, planJob, type PrintPlan } from '../printer/negotiation/planning.js';
import type { RunContext } from '../job/context.js';
import { validate } from '../job/delivery.js';
import type { PlannedJob } from '../job/plan.js';
import { printOnce } from '../job/print-once.js';
import { describedBy } from '../job/raw-printer.js';
import { mapAhead } from '../support/async.js';
import { FileError, JobError, OutcomeUnknownError, invalidOption } from '../support/errors.js';
import { fingerprintOf } from './fingerprint.js';
import { inputPages } from './inputs/input-pages.js';
import { bytesOf, guardStreams, isOpen, listInputs, openInputs, type Input, type Listed } from './inputs/inputs.js';
import { PRINT_FIELDS, type PrintOptions } from './options.js';
import { planTask } from './plan.js';
import { rehearse, render } from './render.js';
import { readRequest, refusePdfOptions, settingsOf, type Request } from './ticket.js';
import { sendUntouched } from './untouched.js';
import { waitOrCancel } from '../job/wait.js';

/** A job that is decided on but not yet sent. */
interface Pending extends PlannedJob {
  jobName: string;
  pages?: number;
  /** Finds what sending would warn of, without sending. */
  rehearse?(): void;
  send(): Promise<PrintJob>;
}

/** Sends nothing, and resolves to the plan. */
export function print(inputs: Input | readonly Input[], options: PrintOptions & { dryRun: true }): Promise<PrintPlan>;
/**
 * Prints images and PDFs. Resolves when the printer has accepted the job.
 * @example const job = await print(['label.png'], { printer: 'ipp://host/ipp/print', paper: '4x6in', fit: 'actual' })
 */
export function print(inputs: Input | readonly Input[], options?: PrintOptions & { dryRun?: false }): Promise<PrintJob>;
/** Resolves to the plan if `dryRun` is true, and otherwise to the job. */
export function print(
  inputs: Input | readonly Input[],
  options: PrintOptions & { dryRun: boolean },
): Promise<PrintJob | PrintPlan>;
/**
 * Options typed as `PrintOptions` give a job. If they may hold `dryRun: true`, test for the plan with
 * `'isValidated' in result`; a plan has none of a job's methods.
 */
export function print(
  inputs: Input | readonly Input[],
  options: PrintOptions,
): Promise<PrintJob | (PrintJob & PrintPlan)>;
export async function print(inputs: Input | readonly Input[], given: PrintOptions = {}): Promise<PrintJob | PrintPlan> {
  guardStreams(inputs);
  const request = await readRequest(given, PRINT_FIELDS, true);
  const { early, own, context } = request;
  refusePdfOptions(own, 'a print job');

  const listed = await listInputs(inputs, early.fromFile, context);
  if (own.dryRun) return dryRun(await decide(listed, request), context);
  const job = await (own.idempotencyKey === undefined
    ? send(listed, request)
    : sendOnce(own.idempotencyKey, listed, request));
  if (own.wait || context.signal.aborted) await waitOrCancel(job, context).catch(naming(job.printer, job.format));
  return job;
}

function decide(listed: Listed[], request: Request): Promise<Pending> {
  return request.early.mime ? planReadyMade(listed, request) : planPages(listed, request);
}

async function send(listed: Listed[], request: Request): Promise<PrintJob> {
  const pending = await decide(listed, request);
  return pending.send().catch(naming(pending.printer.id, pending.plan.mimeType));
}

async function sendOnce(key: string, listed: Listed[], request: Request): Promise<PrintJob> {
  const { fingerprint, inputs } = await fingerprintOf(listed, request.asked, request.context);
  const claim = { key, fingerprint, printer: request.early.printer };
  return printOnce(claim, request.context, (context) => send(inputs, { ...request, context }));
}

/** Rethrows, telling an error about a sent job where that job went. */
function naming(printer: string, format: string | undefined): (error: unknown) => never {
  return (error) => {
    throw error instanceof JobError || error instanceof OutcomeUnknownError
      ? Object.assign(error, { printer, format })
      : error;
  };
}

async function dryRun(pending: Pending, context: RunContext): Promise<PrintPlan> {
  const { printer, plan, jobName, pages } = pending;
  pending.rehearse?.();
  const isValidated = await validate(printer, plan, jobName, context);
  const state = printer.status.queue.isAcceptingJobs ? [] : ['The printer is not accepting jobs at the moment.'];
  const facts = { pages, isValidated, warnings: context.warnings.list() };
  return describePlan(printer, { ...plan, notes: [...plan.notes, ...state] }, facts);
}

function nameFor(names: string[]): string {
  const others = new Set(names).size - 1;
  return others > 0 ? `${names[0]} and ${others} more` : names[0];
}

async function planPages(listed: Listed[], request: Request): Promise<Pending> {
  const { early, context } = request;
  const { opened } = await openInputs(listed, early, context);
  const printer = await request.printer();
  const ticket = request.ticket(printer, false);
  const pages = inputPages(opened, ticket, context);
  const jobName = ticket.title ?? nameFor(pages.map(({ name }) => name));
  const task = await planTask(pages, ticket, { printer, jobName }, context);
  const { job, untouched, sheets } = task;
  return {
    ...job!,
    jobName,
    pages: sheets.length,
    rehearse: () => rehearse(task),
    send: async () =>
      untouched ? sendUntouched([untouched], job!, jobName, context) : (await render(task, {}, context)).job!,
  };
}

async function planReadyMade(listed: Listed[], request: Request): Promise<Pending> {
  const { context } = request;
  const files = await mapAhead(listed, 1, async (entry): Promise<ByteSource> => {
    if (isOpen(entry.source) && !(entry.source instanceof ImageSource))
      throw invalidOption('mime', 'it is for ready-made data, not for a Bitmap or an Image.');
    const bytes = entry.source instanceof ImageSource ? entry.source.bytes : await bytesOf(entry, context);
    if (bytes.size === 0) throw new FileError('unknown-format', bytes.name, 'is empty.');
    return bytes;
  });
  const printer = describedBy(await request.printer(), { mimeType: request.early.mime });
  const ticket = request.ticket(printer, false);
  const jobName = ticket.title ?? nameFor(files.map(({ name }) => basename(name)));
  const { paper, mime: mimeType, savedLayout, pin } = ticket;
  const plan = planJob(printer, savedLayout, { settings: settingsOf(ticket, jobName), paper, mimeType, pin });
  context.warnings.warnOfPlan(plan);
  return { printer, plan, jobName, send: () => sendUntouched(files, { printer, plan }, jobName, context) };
}
