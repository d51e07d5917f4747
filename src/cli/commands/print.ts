import type { Command } from 'commander';
import {
  JobError,
  KeyConflictError,
  OutcomeUnknownError,
  planPrint,
  print,
  type Input,
  type PrintJob,
  type PrintOptions,
  type PrintPlan,
  type RepeatPlan,
} from '../../index.js';
import { inputPassword, libraryOptions, progressHandler, type Environment, type Flags } from '../environment.js';
import { addExamples, addFlags } from '../flag-group.js';
import * as flags from '../flags.js';
import { withFlags } from '../mentions.js';
import { addLpFlags, answerForeignFlags, requireInput, withoutLpFlags } from '../other-tools.js';
import { dpiText, marginsText, sizeText, type Terminal } from '../terminal.js';

function showPlan(terminal: Terminal, plan: PrintPlan | RepeatPlan): void {
  if ('isRepeat' in plan) return terminal.fields({ Printer: plan.printer, Format: plan.format, Notes: plan.notes });
  const { paper } = plan;
  terminal.fields({
    Printer: plan.printer,
    Format: `${plan.format}${plan.isUntouched ? ', sent untouched' : ''}${plan.compression === 'gzip' ? ', with gzip if that helps' : ''}`,
    Pages: plan.pages,
    Paper: `${paper.name}, ${sizeText(paper)}`,
    Margins: `${marginsText(paper.margins)} mm (top, right, bottom, left)`,
    Tray: plan.tray,
    'Media type': plan.mediaType,
    Resolution: plan.resolution && dpiText(plan.resolution),
    Colour: plan.color,
    Sides: `${plan.sides}${plan.sheetBack ? `, backs ${plan.sheetBack}` : ''}`,
    Order: plan.outputOrder === 'reverse' ? 'the last sheet is sent first' : undefined,
    Copies: plan.copies > 1 ? `${plan.copies}, made by ${plan.copiesBy === 'printer' ? 'the printer' : 'Platen'}` : 1,
    Attributes: Object.entries(plan.attributes).map(([name, value]) => `${name}=${value}`),
    Notes: plan.notes.map(withFlags),
    Verdict: `${plan.isValidated ? 'The printer finds the job valid.' : "The printer can't check a job beforehand."} Nothing was sent.`,
  });
}

/** A script that asked for JSON needs the job's number most when the job has gone wrong. */
function failureAsJson(error: unknown, warnings: string[]): object | undefined {
  if (error instanceof KeyConflictError) {
    const { outcome, printer, ids, message } = error;
    return { earlier: { outcome, printer, ids }, warnings, error: message };
  }
  if (!(error instanceof JobError || error instanceof OutcomeUnknownError)) return undefined;
  const state = error instanceof JobError ? error.code.replace('job-', '') : 'unknown';
  return {
    id: error.jobId || null,
    ids: error.jobIds ?? (error.jobId ? [error.jobId] : []),
    state,
    printer: error.printer,
    format: error.format,
    warnings,
    error: error.message,
  };
}

function outcomeOf({ ids, state, printer, isRepeat }: PrintJob): string {
  const job = ids.length > 0 ? `Job ${ids.join(', ')}` : 'The job';
  const outcome = `${job} ${state === 'completed' ? 'completed on' : 'was sent to'} ${printer}`;
  return isRepeat ? `${outcome} earlier, under this key. This run is a repeat, and printed nothing.` : `${outcome}.`;
}

export async function printAndReport(inputs: Input[], given: Flags, environment: Environment): Promise<void> {
  const { terminal } = environment;
  const warnings: string[] = [];
  const onWarning = (message: string): void => {
    warnings.push(message);
    terminal.warn(message);
  };
  const options = {
    ...inputPassword(),
    pin: process.env.PLATEN_PIN || undefined,
    ...libraryOptions<PrintOptions>(given, environment),
    onWarning,
    onProgress: progressHandler(environment),
  };
  const reportFailure = (error: unknown): never => {
    const failure = given.json && failureAsJson(error, warnings);
    if (failure) terminal.json(failure);
    throw error;
  };
  if (options.dryRun) {
    const plan = await planPrint(inputs, options).catch(reportFailure);
    return given.json ? terminal.json(plan) : showPlan(terminal, plan);
  }
  const job = await print(inputs, options).catch(reportFailure);
  const { state, sheetsDone, message } = job.status;
  // CUPS calls some jobs completed that its printer refused, and says so only here.
  if (state === 'completed' && sheetsDone === 0 && message)
    terminal.warn(`The printer counts no sheets for this job, and says: "${message}"`);
  if (given.json) terminal.json(job);
  else terminal.lines([outcomeOf(job)]);
  // Exit 3 would tell a script that nothing was printed.
  await terminal.flush().catch((error: Error) => terminal.warn(`${outcomeOf(job)} But ${error.message}`));
}

export function addPrint(program: Command, environment: Environment): void {
  const command = program
    .command('print')
    .summary('print images or a PDF')
    .description('Print images or a PDF, by default on the default printer and its loaded paper.')
    .argument('[input...]', 'files, folders or patterns; - is standard input')
    .hook('preAction', requireInput);
  addFlags(command, flags.PRINTING, flags.PRESET, flags.JSON_OUTPUT, flags.LIMITS, flags.DEVICE, flags.JOB);
  addFlags(command, flags.INPUT_LIST, flags.INPUT, ...flags.PAGE_GROUPS, flags.CONNECTION);
  command.action((inputs: string[], given: Flags) => printAndReport(inputs, withoutLpFlags(given), environment));
  addLpFlags(answerForeignFlags(command));
  addExamples(
    command,
    'platen print photo.jpg --paper a4 -p ipp://printer.local/ipp/print --wait',
    'platen print label.png --paper 4x6in --fit actual --color mono',
    'platen print report.pdf --sides two-sided-long-edge --option finishings=staple',
    'platen print label.zpl --mime application/vnd.cups-raw -p zebra',
  );
}
