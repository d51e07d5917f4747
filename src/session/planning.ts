import { describe, AttributeSet } from '../ipp/attributes.js';
import { parseCupsOptions } from '../model/cups-options.js';
import type { ColorMode, OutputFormat, Resolution, SheetBack, Sides } from '../model/keywords.js';
import { Paper } from '../model/paper.js';
import { PrintSettings, type PrintSettingsInit } from '../model/print-settings.js';
import { isRaster } from '../printer/formats.js';
import { negotiate, type JobRequest, type Plan } from '../printer/negotiation/negotiate.js';
import type { Printer } from '../printer/printer.js';
import { defined } from '../support/check.js';
import { UsageError } from '../support/errors.js';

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

const PAPER_OPTION = /^(media|pagesize)$/i;
/** Saved for `lp`, these would scale or turn our finished sheets a second time. */
const LAYOUT_OPTION =
  /^(fit-?to-page|fitplot|print-scaling|(natural-)?scaling|ppi|position|landscape|orientation-requested|number-up.*|page-(left|right|top|bottom))$/i;

/** Sorts free options into settings, so that `sides=...` reaches the raster header too. Fields set by name win. */
export function liftOptions(
  settings: PrintSettings,
  saved: Record<string, string> = {},
): { settings: PrintSettings; paper?: Paper } {
  const defaults = Object.fromEntries(Object.entries(saved).filter(([name]) => !LAYOUT_OPTION.test(name)));
  const [fromSaved, fromOptions] = [parseCupsOptions(defaults), parseCupsOptions(settings.option)];
  const option = { ...fromSaved.option, ...fromOptions.option };
  let media: ReturnType<typeof parseMedia> = {};
  for (const name of Object.keys(option).filter((key) => PAPER_OPTION.test(key))) {
    media = { ...media, ...parseMedia(option[name]) };
    delete option[name];
  }
  const { paper, ...fromMedia } = media;
  const blank = new PrintSettings();
  const named = Object.entries(settings).filter(([key, value]) => value !== blank[key as keyof PrintSettings]);
  return {
    paper,
    settings: new PrintSettings({
      ...fromMedia,
      ...fromSaved,
      ...defined(fromOptions),
      ...Object.fromEntries(named),
      option,
    }),
  };
}

/** CUPS's media option: a size, and perhaps a tray and a type, between commas. */
function parseMedia(value: string): Pick<PrintSettingsInit, 'tray' | 'mediaType' | 'borderless'> & { paper?: Paper } {
  const result: ReturnType<typeof parseMedia> = {};
  for (const word of value.split(',')) {
    const size = word.replace(/\.(borderless|fullbleed|fb)$/i, '');
    try {
      result.paper = Paper.named(size);
      if (size !== word) result.borderless = true;
    } catch (error) {
      if (!(error instanceof UsageError) || !value.includes(',')) throw error;
      result[/tray|manual|main|upper|lower|rear|roll|auto/i.test(word) ? 'tray' : 'mediaType'] = word;
    }
  }
  return result;
}

/** Negotiates with the printer's saved options beneath the settings. */
export function planJob(printer: Printer, request: JobRequest): { plan: Plan; settings: PrintSettings } {
  const { settings, paper } = liftOptions(request.settings, printer.savedOptions);
  return {
    settings,
    plan: negotiate(printer.reported, { ...request, settings, paper: request.paper ?? paper, printer: printer.id }),
  };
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
  const isPixels = plan.isPrepared && plan.format !== 'pdf' && plan.format !== 'ps';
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
