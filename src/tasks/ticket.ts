import { checkCombination } from '../layout/options.js';
import { checkPages } from '../model/page-selection.js';
import { JOB_FIELDS } from '../model/print-settings.js';
import type { Printer } from '../printer/printer.js';
import * as check from '../support/check.js';
import { invalid } from '../support/errors.js';
import type { RunContext } from '../session/context.js';
import { createContext, openPrinter } from '../session/session.js';
import { PRINT_FIELDS, type Options } from './options.js';
import { Presets, findPreset } from './presets.js';

export interface Prepared {
  options: Options;
  /** The options that the caller gave, without the preset's. */
  own: Options;
  context: RunContext;
  /** Opens the printer the first time it is called. */
  printer: () => Promise<Printer>;
}

/** Checks options against `fields`, and lays them over their preset. What a preset has beyond `fields` is left out. */
export async function prepare(
  given: unknown,
  fields: Partial<typeof PRINT_FIELDS>,
  printsByDefault = false,
): Promise<Prepared> {
  const checkOptions = check.record(fields as typeof PRINT_FIELDS);
  const own = checkOptions(given);
  const over = (preset: object): Options => {
    const base = checkOptions(check.pick(preset, fields));
    return check.defined({
      ...base,
      ...own,
      option: base.option || own.option ? { ...base.option, ...own.option } : undefined,
    });
  };
  const saved = own.preset === undefined ? undefined : await findPreset(own.preset);
  let options = over(saved?.options ?? {});
  const context = createContext(options);
  let opening: Promise<Printer> | undefined;
  const printer = (): Promise<Printer> => (opening ??= openPrinter(options.printer, context));

  if (own.preset !== undefined && !saved) {
    const offered = printsByDefault || options.printer ? (await printer()).presets : [];
    const found = offered.find(({ name }) => name.toLowerCase() === own.preset!.trim().toLowerCase());
    if (!found && offered.length === 0) await Presets.load(own.preset);
    if (!found)
      throw invalid(
        `There is no preset "${own.preset}". The printer has ${offered.map(({ name }) => name).join(', ')}.`,
      );
    options = over(check.pick(found.settings.given, JOB_FIELDS));
  }
  if (options.threshold !== undefined) {
    if ((options.color ??= 'mono') !== 'mono')
      throw invalid((nameOf) => `${nameOf('threshold')} needs ${nameOf('color')} to be mono.`);
  }
  const { 'page-ranges': ranges, ...otherOptions } = options.option ?? {};
  // Few printers can select pages from a raster, so we do.
  if (ranges && !options.mime && !options.pages)
    options = { ...options, pages: checkPages(ranges, 'option page-ranges'), option: otherOptions };
  checkCombination(options);
  return { options, own, context, printer };
}
