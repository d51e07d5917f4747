import { openPrinter, type RunContext } from '../job/context.js';
import { deliver } from '../job/delivery.js';
import { takesTheSameJobs } from '../job/descriptions.js';
import { dryRun, type PrintPlan, type RepeatPlan } from '../job/dry-run.js';
import { IdempotencyKeys, refuseTrustWithoutKey } from '../job/keys/keys.js';
import { Place } from '../job/lane.js';
import { foreseeKey, printOnce, type Claim } from '../job/print-once.js';
import { remadeAsRaster, rethrowWithFormats } from '../job/refused-format.js';
import { waitOrCancel } from '../job/wait.js';
import type { PrintJob } from '../printer/devices/print-job.js';
import type { Printer } from '../printer/printer.js';
import { traced } from '../printer/trace/trace.js';
import { mapAhead } from '../support/async.js';
import { once } from '../support/lazy.js';
import { tracing } from '../support/trace.js';
import { fingerprintOf, keyedOptions } from './fingerprint.js';
import {
  drainStandardInput,
  drainStreams,
  guardStreams,
  listInputs,
  type Input,
  type Listed,
} from './inputs/inputs.js';
import { PRINT_FIELDS, type PrintOptions } from './options.js';
import { InputSpooler, type Spooled } from './spooler.js';
import { startTask, refusePdfOptions, type Task } from './ticket.js';

/**
 * Does all that `print` does, except send: it draws the pages, gives the same warnings and refusals, and asks the
 * printer whether it would accept the job.
 * @example const { paper, pages, warnings } = await planPrint(['invoice.pdf'], { printer: 'office' })
 */
export function planPrint(
  inputs: Input | readonly Input[],
  options?: PrintOptions & { trustKey?: false },
): Promise<PrintPlan>;
/** With `trustKey`, a job that was sent earlier gives a `RepeatPlan`, and neither its inputs nor its printer is opened. */
export function planPrint(inputs: Input | readonly Input[], options: PrintOptions): Promise<PrintPlan | RepeatPlan>;
export function planPrint(
  inputs: Input | readonly Input[],
  options: PrintOptions = {},
): Promise<PrintPlan | RepeatPlan> {
  return traced('planPrint()', options, async () => {
    const printing = await begin(inputs, options);
    const plan = await planOnly(printing);
    if ('isRepeat' in plan) {
      drainStreams(inputs);
      await drainStandardInput(inputs, printing.task.early.fromFile, printing.task.context.signal);
    }
    return plan;
  });
}

/** The same as `planPrint` with `trustKey`. */
export function print(
  inputs: Input | readonly Input[],
  options: PrintOptions & { dryRun: true; trustKey: true },
): Promise<PrintPlan | RepeatPlan>;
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
export function print(
  inputs: Input | readonly Input[],
  options: PrintOptions = {},
): Promise<PrintJob | PrintPlan | RepeatPlan> {
  return traced('print()', options, () => printOrPlan(inputs, options));
}

async function printOrPlan(
  inputs: Input | readonly Input[],
  given: PrintOptions,
): Promise<PrintJob | PrintPlan | RepeatPlan> {
  if ((given as PrintOptions | null)?.dryRun) return planPrint(inputs, given);
  const place = new Place();
  try {
    const printing = await begin(inputs, given, place);
    const { early, own, context } = printing.task;
    const job = await printInTurn(printing, place);
    const isUnread = job.isRepeat && own.trustKey;
    if (isUnread) drainStreams(inputs);
    if (own.wait || context.signal.aborted) await waitOrCancel(job, context);
    if (isUnread) await drainStandardInput(inputs, early.fromFile, context.signal);
    return job;
  } finally {
    place.leave();
  }
}

interface Printing {
  task: Task;
  /** Lists the inputs when first called, which is never if a trusted key has the answer. */
  listed: () => Promise<Listed[]>;
  /** Set under an idempotency key. */
  claim?: Claim;
}

async function begin(inputs: Input | readonly Input[], given: PrintOptions, place?: Place): Promise<Printing> {
  guardStreams(inputs);
  const task = await startTask(given, PRINT_FIELDS, true, (printer, context) => place?.aim(printer, context));
  const { early, own, context } = task;
  refusePdfOptions(own, 'a print job');
  const list = (): Promise<Listed[]> => listInputs(inputs, early.fromFile, context);
  const key = refuseTrustWithoutKey(own).idempotencyKey;
  if (key === undefined) return { task, listed: list };
  const read = once(async () => fingerprintOf(await list(), keyedOptions(task.sources), context));
  const claim = {
    key,
    isTrusted: own.trustKey,
    fingerprint: async () => (await read()).fingerprint,
    releasedFingerprint: async () => (await read()).released,
    printer: early.printer,
    place,
  };
  return { task, listed: async () => (await read()).inputs, claim };
}

async function printInTurn({ task, listed, claim }: Printing, place: Place): Promise<PrintJob> {
  let spooler: InputSpooler | undefined;
  const prepare = once(async () => {
    await place.nearFront();
    spooler = await InputSpooler.open(await listed(), task);
    return spoolUntilTurn(spooler, task, place);
  });
  const send = async (context: RunContext): Promise<PrintJob> =>
    orAsRaster(await prepare(), spooler!, { ...task, context }, (jobs) => deliver(jobs, context));
  try {
    if (!claim) return await send(task.context);
    await approachWithKey(claim.key, place, prepare, task.context);
    return await printOnce(claim, task.context, send);
  } finally {
    place.leave();
    await spooler?.discard();
  }
}

/** Calls `use`, and once more with rasters if the printer refuses a PDF that the caller did not ask for. */
function orAsRaster<Result>(
  jobs: Spooled[],
  spooler: InputSpooler,
  { early, context }: Task,
  use: (jobs: Spooled[]) => Promise<Result>,
): Promise<Result> {
  return use(jobs).catch(async (error: unknown) => {
    if (early.format ?? early.mime) throw error;
    return use(await remadeAsRaster(error, jobs[0].job, (printer) => spooler.spoolFor(printer), context));
  });
}

/**
 * Waits in the lane unless the key has its answer, and prepares the job meanwhile if the key is new. A failure here
 * comes again inside `printOnce`, which knows what the key's record makes of it.
 */
async function approachWithKey(
  key: string,
  place: Place,
  prepare: () => Promise<unknown>,
  { signal }: RunContext,
): Promise<void> {
  // A wait that the caller's callback ended would not fail again.
  const unlessAborted = (error: unknown): void => {
    if (!signal.aborted) throw error;
  };
  await place.nearFront().catch(unlessAborted);
  if (place.hasTurn) return;
  const outcome = (await IdempotencyKeys.get(key))?.outcome;
  if (!outcome) await prepare().catch(() => undefined);
  if (outcome !== 'accepted') await place.turn().catch(unlessAborted);
}

/** Spools the jobs ahead of their turn, and again in their turn if the printer's paper has changed meanwhile. */
async function spoolUntilTurn(spooler: InputSpooler, task: Task, place: Place): Promise<Spooled[]> {
  const open = async (): Promise<Printer> => {
    const first = await task.printer();
    return first.isFresh ? first : openPrinter(task.early.printer, task.context);
  };
  const printer = await place.printer(open);
  const isAhead = !place.hasTurn;
  const jobs = await spooler.spoolFor(printer);
  if (!isAhead) return jobs;
  await place.turn();
  const current = await place.printer(open);
  if (takesTheSameJobs(printer, current)) return jobs;
  tracing()?.retry("The printer's paper or settings have changed while the job waited, so it is made again.");
  return spooler.spoolFor(current);
}

/** A batch of jobs is reported as its first, with the pages of them all. */
async function planOnly({ task, listed, claim }: Printing): Promise<PrintPlan | RepeatPlan> {
  const ofKey = claim ? await foreseeKey(claim, task.context) : [];
  if (!Array.isArray(ofKey)) return ofKey;
  const spooler = await InputSpooler.open(await listed(), task);
  const validate = (jobs: Spooled[]): Promise<PrintPlan[]> =>
    mapAhead(jobs, 1, ({ plan, job, spooled }) => dryRun(plan, spooled, task.context).catch(rethrowWithFormats(job)));
  const reports = await spooler
    .spoolFor(await task.printer())
    .then((jobs) => orAsRaster(jobs, spooler, task, validate))
    .finally(() => spooler.discard());
  const [first] = reports;
  const ofBatch = `Each of the ${reports.length} files is a job. This plan is that of the first, with the pages of all.`;
  return {
    ...first,
    pages: first.pages && reports.reduce((sum, { pages = 0 }) => sum + pages, 0),
    warnings: reports.at(-1)!.warnings,
    notes: [...new Set(reports.flatMap(({ notes }) => notes)), ...(reports.length > 1 ? [ofBatch] : []), ...ofKey],
  };
}
