// A printer's plan for a job, and that plan as a dry run reports it.
import { describe, AttributeSet } from '../../ipp/attributes.js';
import { isVector } from '../../model/formats.js';
import type { ColorMode, Resolution, SheetBack, Sides } from '../../model/keywords.js';
import { LAYOUT_OPTION, type NamedOptions } from '../../model/named-options.js';
import type { Paper } from '../../model/paper.js';
import type { Printer } from '../printer.js';
import type { JobRequest } from './negotiate.js';
import type { Terms } from './terms.js';
import { negotiateRaw } from './raw.js';

/** What would be sent, as a dry run reports it. */
export interface PrintPlan {
  /** The printer's name or URI. */
  printer: string;
  /** The MIME type. */
  format: string;
  /** The input goes as it is. */
  isUntouched: boolean;
  /** Sides in one copy; unknown for ready-made data. */
  pages: number | undefined;
  /** As the printer feeds it, with its margins. */
  paper: Paper;
  /** An IPP media-source keyword. Absent if the printer chooses. */
  tray: string | undefined;
  /** An IPP media-type keyword. Absent if the printer chooses. */
  mediaType: string | undefined;
  /** Set when the pages go as pixels. */
  resolution: Resolution | undefined;
  /** What comes out of the printer, which is not always what was asked for. */
  color: ColorMode;
  /** One-sided, or the edge on which a two-sided job is bound. */
  sides: Sides;
  /** Set for a two-sided raster. */
  sheetBack: SheetBack | undefined;
  /** How many copies come out. */
  copies: number;
  /** Who makes the copies. Platen does so by repeating the pages, or the job. */
  copiesBy: 'printer' | 'platen';
  /** With `gzip`, the document is compressed if that saves enough. */
  compression: 'gzip' | 'none';
  /** The IPP job attributes, as `lp -o` would write their values. They never hold a PIN. */
  attributes: Record<string, string>;
  /** False if the printer has no Validate-Job. */
  isValidated: boolean;
  /** What can't be done as it was asked for. With `strict`, the first of these is an error. */
  warnings: string[];
  /** What is worth knowing, though nothing is lost. */
  notes: string[];
}

/** Negotiates a job. `savedLayout` is what lpoptions says of layout, which applies only to data that goes as it is. */
export function planJob(printer: Printer, savedLayout: NamedOptions, request: JobRequest): Terms {
  const { settings, mimeType } = request;
  const option = { ...settings.option, ...(mimeType && savedLayout) };
  const plan = negotiateRaw(printer.reported, {
    ...request,
    settings: settings.with({ option }),
    printer: printer.id,
    ppd: printer.queuePpd,
  });
  const saved = Object.keys(savedLayout).join(', ');
  const given = Object.keys(settings.option).filter((name) => LAYOUT_OPTION.test(name) || name === 'page-set');
  const notes = [
    saved && mimeType && `The queue applies ${saved} from lpoptions, which a preview does not show.`,
    saved && !mimeType && `Platen does the layout, so ${saved} in lpoptions is not applied.`,
    given.length > 0 &&
      !mimeType &&
      `The printer applies ${given.join(', ')} to sheets that are laid out already, which a preview does not show.`,
  ];
  return { ...plan, notes: [...plan.notes, ...notes.flatMap((note) => note || [])] };
}

export function describePlan(
  printer: Printer,
  plan: Terms,
  facts: Pick<PrintPlan, 'pages' | 'isValidated' | 'warnings'>,
): PrintPlan {
  const isPixels = plan.isPrepared && !isVector(plan.format);
  const attributes = Object.entries(new AttributeSet(plan.jobAttributes).toJSON()).map(
    ([name, value]) => [name, describe(value)] as const,
  );
  return {
    printer: printer.id,
    format: plan.mimeType,
    isUntouched: !plan.isPrepared,
    paper: plan.paper,
    tray: plan.tray,
    mediaType: plan.mediaType,
    resolution: isPixels ? plan.resolution : undefined,
    color: plan.color,
    sides: plan.sides,
    sheetBack: isPixels && plan.sides !== 'one-sided' ? plan.sheetBack : undefined,
    copies: plan.printerCopies * plan.ownCopies,
    copiesBy: plan.ownCopies > 1 ? 'platen' : 'printer',
    compression: plan.compression,
    attributes: Object.fromEntries(attributes),
    notes: plan.notes,
    ...facts,
  };
}
