// A ticket is all that a task was asked to do: lpoptions, the preset, named options and flags, merged.
// What it leaves open is the printer's default.
import { createContext, openPrinter, type RunContext } from '../job/context.js';
import type { PlanRequest } from '../job/request.js';
import { checkCopies } from '../job/settings.js';
import { paperAskedFor } from '../layout/impose.js';
import { checkAnyPoster } from '../layout/options.js';
import type { NamedOptions } from '../model/job-options.js';
import { OptionMerge } from '../model/option-merge.js';
import { JOB_FIELDS, PrintSettings } from '../model/print-settings.js';
import { PDF_ONLY_FIELDS } from '../output/pdf/options.js';
import { isStapled, withStaple } from '../printer/negotiation/staple.js';
import type { Printer } from '../printer/printer.js';
import { currentTrace } from '../printer/trace/trace.js';
import * as check from '../support/check.js';
import { invalid } from '../support/errors.js';
import { once } from '../support/lazy.js';
import type { Warn } from '../support/warnings.js';
import type { InputOptions } from './inputs/inputs.js';
import { checkCombination, rulesFor, type TicketFields } from './option-rules.js';
import { PRINT_FIELDS, type Options } from './options.js';
import { Presets, findPreset } from './presets.js';
import { unknownFields } from './sheet-text.js';

export interface Ticket extends Readonly<TicketFields> {
  /** The named options that only the printer can act on. */
  readonly option: NamedOptions;
  /** From lpoptions: those that apply only to data that goes as it is. */
  readonly savedLayout: NamedOptions;
}

/** What is known before the printer is reached. No printer has a say in these, so bad input is reported without one. */
type Early = Pick<TicketFields, Exclude<keyof InputOptions, 'pages'> | 'mime' | 'format' | 'printer' | 'underlay'>;

/** One call of `print`, `exportSheets` or the like, with its options checked. */
export interface Task {
  early: Early;
  /** The caller's own options, without the preset's. */
  own: Options;
  /** The caller's options and then the preset's, unmerged. They are the same from one run to the next. */
  sources: Options[];
  context: RunContext;
  /** Opens the printer the first time it is called. */
  printer(): Promise<Printer>;
  /** Adds the printer's lpoptions and finishes the ticket. Only a PDF file gets the options that need one. */
  ticket(printer: Printer | undefined, isPdfFile: boolean): Ticket;
}

const PDF_FILE_OPTIONS = [...Object.keys(PDF_ONLY_FIELDS), 'bookmarks', 'alt'] as (keyof Options &
  keyof TicketFields)[];
const TEMPLATES = ['caption', 'header', 'footer', 'watermark', 'alt'] as const;
/** A preset may be from a release that took any two bare numbers for a poster's sheets. */
const checkSaved = check.record({ ...PRINT_FIELDS, poster: checkAnyPoster });

/** Checks options against `fields`, and lays them over their preset. What a preset has beyond `fields` is left out. */
export async function startTask(
  given: unknown,
  fields: Partial<typeof PRINT_FIELDS>,
  printsByDefault = false,
  onPrinterNamed?: (printer: Options['printer'], context: RunContext) => void,
): Promise<Task> {
  const checkOptions = check.record(fields as typeof PRINT_FIELDS);
  const own = checkOptions(given);
  const merge = new OptionMerge(rulesFor(own));
  const sources: Options[] = [];
  const addBeneath = (source: Options): void => {
    const { option, ...others } = source;
    sources.push(source);
    merge.addBeneath(others, option);
  };
  addBeneath(own);

  const saved = own.preset === undefined ? undefined : await findPreset(own.preset);
  if (saved) addBeneath(checkSaved(check.pick(saved.options, fields)));
  const context = createContext(merge.fields);
  onPrinterNamed?.(merge.fields.printer, context);
  const printer = once(() => openPrinter(merge.fields.printer, context));
  if (own.preset !== undefined && !saved) {
    const hasPrinter = printsByDefault || own.printer !== undefined;
    addBeneath(checkOptions(await printersPreset(own.preset, hasPrinter ? await printer() : undefined)));
  }
  if (own.preset !== undefined) currentTrace()?.noteOptions('With the preset, the options are', merge.fields);
  // lpoptions holds no layout, so it can't change what these find.
  checkCombination(merge.fields);
  checkCopies(merge.fields.copies ?? 1, context);

  const ticket = (opened: Printer | undefined, isPdfFile: boolean): Ticket => {
    merge.addSaved(opened?.savedOptions ?? {});
    const merged = { ...merge.fields };
    // The user turns the paper, so the printer must not, whatever the sides of the finished sheets are to be.
    if (merged.pass) merged.sides = 'one-sided';
    // A preset for printing may be used for a file too.
    if (!opened && !own.staple) delete merged.staple;
    const option = finishedBy(opened, merged, merge.named, context.warnings.warn);
    if (merged.separatesDocuments) merged.documents = opened && isStapled(option, opened.reported) ? 'jobs' : 'sheets';
    if (isPdfFile) merged.pdfPassword ??= own.passwordIfPdf;
    else for (const name of PDF_FILE_OPTIONS) delete merged[name];
    if (merged.pdfPassword && saved?.options.pdfa && own.pdfa === undefined) {
      context.warnings.warn("PDF/A forbids encryption, so the preset's pdfa is left off.");
      delete merged.pdfa;
    }
    checkCopies(merged.copies ?? 1, context);
    for (const problem of [...merge.problems, ...TEMPLATES.flatMap((name) => unknownFields(merged[name]))])
      context.warnings.warn(problem);
    return Object.freeze({
      ...merged,
      option: Object.freeze(option),
      savedLayout: Object.freeze(merge.savedLayout),
    });
  };
  return { early: merge.fields, own, sources, context, printer, ticket };
}

/** The named options, with the staple that the fields ask for. */
function finishedBy(printer: Printer | undefined, fields: TicketFields, named: NamedOptions, warn: Warn): NamedOptions {
  if (!fields.staple) return named;
  if (fields.pass === 'fronts') warn('The fronts must go through the printer again, so they are not stapled.');
  else if (printer) return withStaple(named, printer.reported, !!fields.booklet, warn);
  else warn('Only a printer can staple, so this file is written without.');
  return named;
}

async function printersPreset(name: string, printer: Printer | undefined): Promise<object> {
  const offered = printer?.presets ?? [];
  const found = offered.find((preset) => preset.name.toLowerCase() === name.trim().toLowerCase());
  if (found) return check.pick(found.settings.given, JOB_FIELDS);
  // With none of the printer's to list, this throws the error that suggests the user's own.
  if (offered.length === 0) await Presets.load(name);
  throw invalid(`There is no preset "${name}". The printer has ${offered.map((preset) => preset.name).join(', ')}.`);
}

/** The ticket's part of what a plan is made from. */
export function planRequestOf(ticket: Ticket, jobName = ticket.title): Omit<PlanRequest, 'printer'> {
  const { format, pin, savedLayout } = ticket;
  const settings = new PrintSettings({ ...check.pick(ticket, JOB_FIELDS), jobName });
  // The first sheet of labels may be a part-used one, which must meet its own page.
  const keepsOrder = !!(ticket.reverse || ticket.labels || ticket.pitch || ticket.startCell);
  return { settings, keepsOrder, paper: paperAskedFor(ticket), format, pin, savedLayout };
}

/** Options that only a PDF can honour are refused elsewhere: a password that protects nothing is worse than an error. */
export function refusePdfOptions(own: Options, output: string): void {
  const given = PDF_FILE_OPTIONS.find((name) => own[name]);
  if (given) throw invalid((nameOf) => `${nameOf(given)} is for PDF files; ${output} can't hold it.`);
}
