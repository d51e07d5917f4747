// How a job is asked for: by the fields that Platen knows, or by the names of IPP and CUPS.
import type { Json } from '../support/check.js';
import { invalidOption } from '../support/errors.js';
import type { AvoidableFeature, ColorMode, OutputOrder, Quality, Resolution, SheetBack, Sides } from './keywords.js';

export type NamedOptions = Readonly<Record<string, string>>;

/** How a job is printed. What is left out is the printer's default. */
export interface JobOptions {
  /** Default 1. */
  copies?: number;
  /** False gives 1, 1, 2, 2 instead of 1, 2, 1, 2. Default true. */
  collate?: boolean;
  /** Whether to print on both sides, and over which edge the sheet is turned. */
  sides?: Sides;
  /** `mono` is pure black and white, with photos dithered. */
  color?: ColorMode;
  /** With `mono`, the percent of white below which a pixel is black, instead of dithering. @example 50 */
  threshold?: number;
  /** Draft is faster, and high is finer. */
  quality?: Quality;
  /** Dots per inch. @example 600, '600dpi', '600x300' */
  resolution?: number | string | Resolution;
  /** An IPP media-source keyword. @example 'tray-2' */
  tray?: string;
  /** An IPP media-type keyword. @example 'photographic-glossy' */
  mediaType?: string;
  /** Asks for zero margins. Default false. */
  borderless?: boolean;
  /** Overrides how the printer says it wants the backs of two-sided raster sheets. */
  sheetBack?: SheetBack;
  /**
   * The order in which finished sheets are sent; each front stays with its back. By default, a one-sided raster goes in
   * reverse to a printer that stacks face up, unless it is on labels or a roll.
   */
  outputOrder?: OutputOrder;
  /**
   * Features not to use, for a printer whose fault shows in no reply. An empty list, or `'none'`, overrides a preset's.
   * @example ['gzip', 'printer-copies'], 'create-job,expect'
   */
  avoid?: readonly AvoidableFeature[] | string;
  /** Any other IPP or CUPS attribute. @example { finishings: 'staple' }, ['job-priority=80'] */
  option?: Record<string, string | number | boolean> | readonly string[] | string;
}

/** What PrintSettings are made from. */
export interface PrintSettingsInit extends JobOptions {
  /** The job's name, and a PDF's title. */
  jobName?: string;
  /** Pages before this one are drawn but not output. Default: the start of `pageRange`. */
  firstPage?: number;
  /** Pages after this one are drawn but not output. Default: the document's last. */
  lastPage?: number;
  /** The pages the document has; `firstPage` and `lastPage` must lie within it. */
  pageRange?: { min: number; max: number };
  /** Your own JSON values, kept and saved with the settings and never sent. */
  appData?: Record<string, Json>;
}

/** Named options whose values, such as a job's PIN, must never be shown or stored. */
const SECRET_NAME = /^(job-)?pin$|password$/i;

export function withoutSecrets(options: NamedOptions): NamedOptions {
  return Object.fromEntries(Object.entries(options).filter(([name]) => !SECRET_NAME.test(name)));
}

export function refuseToStoreSecrets(options: NamedOptions): void {
  const secret = Object.keys(options).find((name) => SECRET_NAME.test(name));
  if (secret) throw invalidOption('option', `${secret} is not stored; give it with each job.`);
}

/** True for text that may hold a secret in a form that we could not take apart, and so must not be quoted in an error. */
export function mayHoldSecret(text: string): boolean {
  return /password|\bpin\b/i.test(text);
}
