// Page formats and settings made to suit a printer, for `Printer.validateFormat` and `Printer.validateSettings`.
import { formatLength } from '../../geometry/length.js';
import { EDGES } from '../../geometry/rect.js';
import type { AttributeSet } from '../../ipp/attributes.js';
import { PageFormat } from '../../model/page-format.js';
import type { PrintSettings, Validated } from '../../model/print-settings.js';
import { UsageError } from '../../support/errors.js';
import type { MediaCatalog } from '../capabilities/media.js';
import { unmetInto } from './choices.js';
import { CONFIDENTIAL_OPTIONS, confidential } from './confidential.js';
import { negotiate } from './negotiate.js';
import { choosePaper } from './paper.js';

/** Without a format, gives the printer's own. */
export function validateFormat(
  catalog: MediaCatalog,
  format: PageFormat | undefined,
  printer: string,
): Validated<PageFormat> {
  const changes: string[] = [];
  const { paper } = choosePaper(catalog, { paper: format?.paper, printer }, unmetInto(changes));
  if (!format) return { value: new PageFormat({ paper }), changes };
  const moved = EDGES.filter((side) => Math.abs(paper.margins[side] - format.paper.margins[side]) > 0.01);
  if (moved.length > 0)
    changes.push(
      `The margins are now ${EDGES.map((side) => `${side} ${formatLength(paper.margins[side])}`).join(', ')}.`,
    );
  return { value: format.with({ paper, printer }), changes };
}

/** Why a PIN or a hold among the options would stop the job, if it would. */
function refusalsOf(printer: AttributeSet, { option }: PrintSettings): string[] {
  try {
    confidential(printer, option, undefined);
    return [];
  } catch (error) {
    if (error instanceof UsageError) return [error.message];
    throw error;
  }
}

/** What was left to the printer stays so. A PIN or a hold stays too, so that the job is refused and not printed openly. */
export function validateSettings(printer: AttributeSet, settings: PrintSettings): Validated<PrintSettings> {
  const isConfidential = (name: string): boolean => CONFIDENTIAL_OPTIONS.includes(name.toLowerCase());
  const options = Object.entries(settings.option);
  const others = Object.fromEntries(options.filter(([name]) => !isConfidential(name)));
  const terms = negotiate(printer, { settings: settings.with({ option: others }) });
  const applied = [...[...terms.jobAttributes, ...terms.operationAttributes].map(({ name }) => name), 'compression'];
  const value = settings.with({
    sides: settings.sides && terms.sides,
    color: settings.color && terms.color,
    quality: terms.quality,
    resolution: settings.resolution && terms.resolution,
    tray: settings.tray && terms.tray,
    mediaType: terms.mediaType,
    borderless: settings.borderless && EDGES.every((side) => terms.paper.margins[side] === 0),
    option: Object.fromEntries(options.filter(([name]) => applied.includes(name) || isConfidential(name))),
  });
  return { value, changes: [...terms.warnings, ...refusalsOf(printer, settings)] };
}
