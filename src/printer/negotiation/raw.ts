// What differs for a job whose settings travel in its data, not beside it: ZPL, ESC/POS, and anything to a raw port.
import type { AttributeSet } from '../../ipp/attributes.js';
import { syntaxOf } from '../../ipp/registry.js';
import { traitsOf, type OutputFormat } from '../../model/formats.js';
import type { NamedOptions } from '../../model/named-options.js';
import { readOptions, unknownOption, type OptionReaders } from '../../model/thermal-options.js';
import { pick } from '../../support/check.js';
import { supportedFormats } from '../capabilities/formats.js';
import { rawKindOf } from '../capabilities/raw.js';
import { negotiate, type JobRequest, type Plan } from './negotiate.js';

export interface RawPlan extends Plan {
  /** False if a Zebra on a raw port is not to be asked for its status first. */
  asksStatus?: boolean;
}

/** CUPS runs no filter on this type. */
const CUPS_RAW = 'application/vnd.cups-raw';

/** The same as `negotiate` for any other job. */
export function negotiateRaw(printer: AttributeSet, request: JobRequest): RawPlan {
  const kind = rawKindOf(printer);
  const format = fixedFormat(printer, request);
  const { isBilevel, options = {} } = traitsOf(format);
  const isPrepared = request.mimeType === undefined;
  if (kind !== 'port' && !(isBilevel && isPrepared)) return negotiate(printer, request);

  const readers: OptionReaders = isPrepared ? options : pick(options, { status: true });
  const { settings, others } = readOptions(readers, request.settings.option);
  const passed = kind === 'port' ? holdOptions(others) : ippOptions(others, printer);
  const plan = negotiate(printer, { ...request, settings: request.settings.with({ option: passed }) });
  const leftOut = Object.keys(others).filter((name) => !(name in passed));
  const warnings = leftOut.map((name) =>
    isBilevel && isPrepared
      ? unknownOption(name, format!, readers)
      : `A raw port takes nothing beside the data, so the option ${name} is left out.`,
  );
  const adapted: RawPlan = { ...plan, warnings: [...plan.warnings, ...warnings], asksStatus: settings.asksStatus };
  if (kind === 'port') return forPort(adapted, request);
  return kind === 'queue' ? forRawQueue(adapted) : adapted;
}

/** The job's format, where it is known before negotiation: the one asked for, or the best that the printer lists. */
function fixedFormat(printer: AttributeSet, { format }: JobRequest): OutputFormat | undefined {
  const offered = supportedFormats(printer).map((each) => each.format);
  return format && offered.includes(format) ? format : offered[0];
}

/** The options that IPP or the printer knows, such as job-priority. */
function ippOptions(options: NamedOptions, printer: AttributeSet): NamedOptions {
  const isKnown = (name: string): boolean =>
    printer.has(`${name}-supported`) || syntaxOf('Job Template', name).length + syntaxOf('Operation', name).length > 0;
  return Object.fromEntries(Object.entries(options).filter(([name]) => isKnown(name)));
}

/** A job that was to be held must not just print. Negotiation refuses these, as the port lists no support for them. */
function holdOptions(options: NamedOptions): NamedOptions {
  return Object.fromEntries(Object.entries(options).filter(([name]) => /^job-(hold-until|password)/.test(name)));
}

function forPort(plan: RawPlan, { settings }: JobRequest): RawPlan {
  const inData = { ...plan, jobAttributes: [], operationAttributes: [] };
  // The printer can't be told to print in grey, so the data must be grey.
  if (plan.isPrepared) return plan.color === 'gray' ? { ...inData, pixels: 'gray' } : inData;
  const lost = (['color', 'sides'] as const).filter((name) => settings[name]);
  const warnings = lost.map(
    (name) => `The data goes to a raw port as it is, so ${name} ${settings[name]} is left to the data and the printer.`,
  );
  return { ...inData, warnings: [...plan.warnings, ...warnings] };
}

/** The paper is in the data, and the sizes that it was chosen from are not the queue's. */
function forRawQueue(plan: RawPlan): RawPlan {
  const jobAttributes = plan.jobAttributes.filter(({ name }) => !/^media(-col)?$/.test(name));
  return { ...plan, mimeType: CUPS_RAW, jobAttributes };
}
