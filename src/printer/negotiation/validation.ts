import { formatLength } from '../../geometry/length.js';
import { SIDES } from '../../geometry/rect.js';
import type { AttributeSet } from '../../ipp/attributes.js';
import { PageFormat } from '../../model/page-format.js';
import type { PrintSettings, Validated } from '../../model/print-settings.js';
import type { MediaCatalog } from '../capabilities/media.js';
import { unmetInto } from './choices.js';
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
  const moved = SIDES.filter((side) => Math.abs(paper.margins[side] - format.paper.margins[side]) > 0.01);
  if (moved.length > 0)
    changes.push(
      `The margins are now ${SIDES.map((side) => `${side} ${formatLength(paper.margins[side])}`).join(', ')}.`,
    );
  return { value: format.with({ paper, printer }), changes };
}

/** What was left to the printer stays so. */
export function validateSettings(printer: AttributeSet, settings: PrintSettings): Validated<PrintSettings> {
  const plan = negotiate(printer, { settings });
  const sent = [...plan.jobAttributes, ...plan.operationAttributes].map(({ name }) => name);
  const value = settings.with({
    sides: settings.sides && plan.sides,
    color: settings.color && plan.color,
    quality: plan.quality,
    resolution: settings.resolution && plan.resolution,
    tray: settings.tray && plan.tray,
    mediaType: plan.mediaType,
    borderless: settings.borderless && SIDES.every((side) => plan.paper.margins[side] === 0),
    option: Object.fromEntries(Object.entries(settings.option).filter(([name]) => sent.includes(name))),
  });
  return { value, changes: plan.warnings };
}
