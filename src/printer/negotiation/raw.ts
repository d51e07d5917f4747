// What differs for a job whose settings travel in its data, not beside it: ZPL, ESC/POS, and anything to a raw port.
import type { AttributeSet } from '../../ipp/attributes.js';
import { syntaxOf } from '../../ipp/registry.js';
import { traitsOf, type OutputFormat } from '../../model/formats.js';
import type { NamedOptions } from '../../model/job-options.js';
import { languageOf } from '../../output/encoders.js';
import { readOptions, unknownOption, type OptionReaders } from '../../output/thermal/options.js';
import { pick } from '../../support/check.js';
import { supportedFormats } from '../capabilities/formats.js';
import { rawKindOf } from '../capabilities/raw.js';
import { confidentialOptionLike } from './confidential.js';
import { negotiate, type JobRequest } from './negotiate.js';
import type { Terms } from './terms.js';

/** CUPS runs no filter on this type. */
const CUPS_RAW = 'application/vnd.cups-raw';

/** True if the job needs `negotiateRaw`. */
export function isRawJob(printer: AttributeSet, request: JobRequest): boolean {
  const isPrepared = request.mimeType === undefined;
  return rawKindOf(printer) === 'port' || (isPrepared && !!traitsOf(fixedFormat(printer, request)).isBilevel);
}

/** Keeps the options that the data holds out of the job's attributes, and negotiates the rest. */
export function negotiateRaw(printer: AttributeSet, request: JobRequest): Terms {
  const kind = rawKindOf(printer);
  const format = fixedFormat(printer, request);
  const { isBilevel } = traitsOf(format);
  const options = languageOf(format)?.options ?? {};
  const isPrepared = request.mimeType === undefined;

  const readers: OptionReaders = isPrepared ? options : pick(options, { status: true });
  const { settings, others } = readOptions(readers, request.settings.option);
  const passed = passedOn(printer, others);
  const terms = negotiate(printer, { ...request, settings: request.settings.with({ option: passed }) });
  const leftOut = Object.keys(others).filter((name) => !Object.hasOwn(passed, name));
  const warnings = leftOut.map((name) =>
    isBilevel && isPrepared
      ? unknownOption(name, format!, readers)
      : `A raw port takes nothing beside the data, so the option ${name} is left out.`,
  );
  const adapted: Terms = { ...terms, warnings: [...terms.warnings, ...warnings], asksStatus: settings.asksStatus };
  if (kind === 'port') return { ...adapted, jobAttributes: [], operationAttributes: [] };
  return kind === 'queue' ? forRawQueue(adapted) : adapted;
}

/** Those of a raw job's options that go beside its data. */
export function passedOn(printer: AttributeSet, options: NamedOptions): NamedOptions {
  // A job with a PIN or a hold must not just print, so negotiation gets those even where it can only refuse them.
  const isPassed = (name: string): boolean =>
    !!confidentialOptionLike(name) || (rawKindOf(printer) !== 'port' && isIppOption(name, printer));
  return Object.fromEntries(Object.entries(options).filter(([name]) => isPassed(name)));
}

/** The job's format, where it is known before negotiation: the one asked for, or the best that the printer lists. */
function fixedFormat(printer: AttributeSet, { format }: JobRequest): OutputFormat | undefined {
  const offered = supportedFormats(printer).map((each) => each.format);
  return format && offered.includes(format) ? format : offered[0];
}

/** Such as job-priority. */
function isIppOption(name: string, printer: AttributeSet): boolean {
  const syntaxes = [...syntaxOf('Job Template', name), ...syntaxOf('Operation', name)];
  return syntaxes.length > 0 || printer.has(`${name}-supported`);
}

/** The paper is in the data, and the sizes that it was chosen from are not the queue's. */
function forRawQueue(terms: Terms): Terms {
  const jobAttributes = terms.jobAttributes.filter(({ name }) => !/^media(-col)?$/.test(name));
  return { ...terms, mimeType: CUPS_RAW, jobAttributes };
}
