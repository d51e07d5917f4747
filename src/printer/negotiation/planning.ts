import { describe, AttributeSet } from '../../ipp/attributes.js';
import { isRaster, isVector, type OutputFormat } from '../../model/formats.js';
import type { ColorMode, Resolution, SheetBack, Sides } from '../../model/keywords.js';
import type { Paper } from '../../model/paper.js';
import type { PrintSettings } from '../../model/print-settings.js';
import { negotiate, type JobRequest, type Plan } from './negotiate.js';
import type { Printer } from '../printer.js';
import { LAYOUT_OPTION, liftOptions } from '../../model/named-options.js';

/** What would be sent, as a dry run reports it. */
export interface PrintPlan {
  printer: string;
  /** The MIME type. */
  format: string;
  /** The input goes as it is. */
  isUntouched: boolean;
  /** Sides in one copy; unknown for ready-made data. */
  pages: number | undefined;
  paper: Paper;
  tray: string | undefined;
  mediaType: string | undefined;
  /** Set when the pages go as pixels. */
  resolution: Resolution | undefined;
  color: ColorMode;
  sides: Sides;
  /** Set for a two-sided raster. */
  sheetBack: SheetBack | undefined;
  copies: number;
  copiesBy: 'printer' | 'platen';
  compression: 'gzip' | 'none';
  /** The IPP job attributes, as `lp -o` would write their values. */
  attributes: Record<string, string>;
  /** False if the printer has no Validate-Job. */
  isValidated: boolean;
  warnings: string[];
  notes: string[];
}

/** Negotiates with the printer's saved options beneath the settings. */
export function planJob(printer: Printer, request: JobRequest): { plan: Plan; settings: PrintSettings } {
  const saved = { ...printer.savedOptions };
  const unused = request.mimeType ? [] : Object.keys(saved).filter((name) => LAYOUT_OPTION.test(name));
  for (const name of unused) delete saved[name];
  const { settings, paper } = liftOptions(request.settings, saved);
  const plan = negotiate(printer.reported, {
    ...request,
    settings,
    paper: request.paper ?? paper,
    printer: printer.id,
  });
  if (unused.length > 0)
    plan.notes.push(`Platen does the layout, so ${unused.join(', ')} in lpoptions is not applied.`);
  return { settings, plan };
}

/** A file in a format that the printer does not take still shows the sheets it would get. */
export function formatToAsk(
  printer: Printer,
  format: OutputFormat | undefined,
  isForFile: boolean,
): OutputFormat | undefined {
  return !isForFile || (isRaster(format) && printer.formats.includes(format!)) ? format : undefined;
}

export function describePlan(
  printer: Printer,
  plan: Plan,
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
