import { describe, AttributeSet } from '../../ipp/attributes.js';
import { isVector } from '../../model/formats.js';
import type { ColorMode, Resolution, SheetBack, Sides } from '../../model/keywords.js';
import type { NamedOptions } from '../../model/named-options.js';
import type { Paper } from '../../model/paper.js';

import { negotiate, type JobRequest, type Plan } from './negotiate.js';
import type { Printer } from '../printer.js';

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

/** Negotiates a job. `savedLayout` is what lpoptions says of layout, which applies only to data that goes as it is. */
export function planJob(printer: Printer, savedLayout: NamedOptions, request: JobRequest): Plan {
  const { settings, mimeType } = request;
  const option = { ...settings.option, ...(mimeType && savedLayout) };
  const plan = negotiate(printer.reported, { ...request, settings: settings.with({ option }), printer: printer.id });
  const names = Object.keys(savedLayout).join(', ');
  if (!names) return plan;
  const note = mimeType
    ? `The queue applies ${names} from lpoptions, which a preview does not show.`
    : `Platen does the layout, so ${names} in lpoptions is not applied.`;
  return { ...plan, notes: [...plan.notes, note] };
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
