import { basename } from 'node:path';
import { ImageSource } from '../input/source.js';
import type { RunContext } from '../job/context.js';
import { deliver, type SpooledJob } from '../job/delivery.js';
import { dryRun, type PrintPlan } from '../job/dry-run.js';
import { makePlan, type Plan } from '../job/plan.js';
import { foreseeKey, printOnce, type Claim } from '../job/print-once.js';
import { JobSpool } from '../job/spool.js';
import { waitOrCancel } from '../job/wait.js';
import type { PrintJob } from '../printer/devices/print-job.js';
import { mapAhead } from '../support/async.js';
import type { ByteSource } from '../support/bytes.js';
import { FileError, invalidOption } from '../support/errors.js';
import { once } from '../support/lazy.js';
import { compose } from './compose.js';
import { drawSheets } from './draw-sheets.js';
import { fingerprintOf } from './fingerprint.js';
import { documentsIn, inputPages } from './inputs/input-pages.js';
import { bytesOf, guardStreams, isOpen, listInputs, openInputs, type Input, type Listed } from './inputs/inputs.js';
import { PRINT_FIELDS, type PrintOptions } from './options.js';
import { planRequestOf, startTask, refusePdfOptions, type Task, type Ticket } from './ticket.js';

/**
 * Does all that `print` does, except send: it draws the pages, gives the same warnings and refusals, and asks the
 * printer whether it would accept the job.
 * @example const { paper, pages, warnings } = await planPrint(['invoice.pdf'], { printer: 'office' })
 */
export async function planPrint(inputs: Input | readonly Input[], options: PrintOptions = {}): Promise<PrintPlan> {
  return planOnly(await begin(inputs, options));
}

/** The same as `planPrint`. */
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
 * Options typed as `PrintOptions` give a job. This type is not true if they hold `dryRun: true`, since a plan has none
 * of a job's methods. Call `planPrint` for a plan.
 */
export function print(
  inputs: Input | readonly Input[],
  options: PrintOptions,
): Promise<PrintJob | (PrintJob & PrintPlan)>;
export async function print(inputs: Input | readonly Input[], given: PrintOptions = {}): Promise<PrintJob | PrintPlan> {
  const printing = await begin(inputs, given);
  const { task, listed, claim } = printing;
  const { own, context } = task;
  if (own.dryRun) return planOnly(printing);
  const send = async (keyed: RunContext): Promise<PrintJob> =>
    withSpooled(await listed(), { ...task, context: keyed }, (jobs) => deliver(jobs, keyed));
  const job = await (claim ? printOnce(claim, context, send) : send(context));
  if (own.wait || context.signal.aborted) await waitOrCancel(job, context);
  return job;
}

interface Printing {
  task: Task;
  /** Lists the inputs when first called, which is never if a trusted key has the answer. */
  listed: () => Promise<Listed[]>;
  /** Set under an idempotency key. */
  claim?: Claim;
}

async function begin(inputs: Input | readonly Input[], given: PrintOptions): Promise<Printing> {
  guardStreams(inputs);
  const task = await startTask(given, PRINT_FIELDS, true);
  const { early, own, context } = task;
  refusePdfOptions(own, 'a print job');
  const list = (): Promise<Listed[]> => listInputs(inputs, early.fromFile, context);
  const key = own.idempotencyKey;
  if (key === undefined) return { task, listed: list };
  const read = once(async () => fingerprintOf(await list(), task.asked, context));
  const claim = { key, fingerprint: async () => (await read()).fingerprint, printer: early.printer };
  return { task, listed: async () => (await read()).inputs, claim };
}

/** A batch of jobs is reported as its first, with the pages of them all. */
async function planOnly({ task, listed, claim }: Printing): Promise<PrintPlan> {
  const ofKey = claim ? await foreseeKey(claim, task.context) : [];
  const reports = await withSpooled(await listed(), task, (jobs) =>
    mapAhead(jobs, 1, ({ plan, spooled }) => dryRun(plan, spooled, task.context)),
  );
  const [first] = reports;
  const ofBatch = `Each of the ${reports.length} files is a job. This plan is that of the first, with the pages of all.`;
  return {
    ...first,
    pages: first.pages && reports.reduce((sum, { pages = 0 }) => sum + pages, 0),
    warnings: reports.at(-1)!.warnings,
    notes: [...new Set(reports.flatMap(({ notes }) => notes)), ...(reports.length > 1 ? [ofBatch] : []), ...ofKey],
  };
}

type Spooled = SpooledJob & { plan: Plan };

/** Plans the jobs and spools all of them. Only what `use` then does tells a job from a dry run. */
async function withSpooled<Result>(
  listed: Listed[],
  task: Task,
  use: (jobs: Spooled[]) => Promise<Result>,
): Promise<Result> {
  const spool = new JobSpool();
  try {
    const jobs: Spooled[] = [];
    for await (const plan of (task.early.mime ? spoolReadyMade : spoolPages)(listed, task, spool))
      jobs.push({ plan, job: plan.job!, spooled: spool.takeParts() });
    return await use(jobs);
  } finally {
    await spool.discard();
  }
}

/** Yields each job's plan once its data is in the spool. */
async function* spoolPages(listed: Listed[], task: Task, spool: JobSpool): AsyncGenerator<Plan> {
  const { early, context } = task;
  const { opened } = await openInputs(listed, early, context);
  const printer = await task.printer();
  const ticket = task.ticket(printer, false);
  const all = inputPages(opened, ticket, context);
  const batch = ticket.documents === 'jobs' ? documentsIn(all).map((run) => run.map((index) => all[index])) : [all];
  for (const [index, pages] of batch.entries()) {
    const jobName = titleOf(
      pages.map(({ name }) => name),
      ticket,
      batch.length,
    );
    // Only the first job starts on a part-used sheet.
    const own = index === 0 ? ticket : { ...ticket, startCell: undefined };
    const composition = await compose(pages, own, { printer, jobName }, context);
    const { untouched } = composition.plan.job!;
    await (untouched ? spool.copy(untouched, context.signal) : drawSheets(composition, () => spool, context));
    yield composition.plan;
  }
}

async function* spoolReadyMade(listed: Listed[], task: Task, spool: JobSpool): AsyncGenerator<Plan> {
  const { context } = task;
  const all = await mapAhead(listed, 1, async (entry): Promise<ByteSource> => {
    if (isOpen(entry.source) && !(entry.source instanceof ImageSource))
      throw invalidOption('mime', 'it is for ready-made data, not for a Bitmap or an Image.');
    if (entry.pages) throw invalidOption('mime', "it sends the data as it is, so an input's pages can't be chosen.");
    const bytes = entry.source instanceof ImageSource ? entry.source.bytes : await bytesOf(entry, context);
    if (bytes.size === 0) throw new FileError('unknown-format', bytes.name, 'is empty.');
    return bytes;
  });
  const printer = await task.printer();
  const ticket = task.ticket(printer, false);
  if (ticket.documents === 'joined' && all.length > 1)
    context.warnings.warn("Ready-made files can't be joined, so each goes as a job of its own.");
  const batch = ticket.documents === 'jobs' ? all.map((file) => [file]) : [all];
  for (const files of batch) {
    const jobName = titleOf(
      files.map(({ name }) => basename(name)),
      ticket,
      batch.length,
    );
    const readyMade = { mimeType: ticket.mime!, files };
    const plan = makePlan({ ...planRequestOf(ticket, jobName), printer, readyMade }, context);
    await spool.copy(files, context.signal);
    yield plan;
  }
}

function titleOf(names: string[], { title }: Ticket, jobCount: number): string {
  if (title !== undefined) return jobCount > 1 ? `${title}: ${names[0]}` : title;
  const others = new Set(names).size - 1;
  return others > 0 ? `${names[0]} and ${others} more` : names[0];
}
