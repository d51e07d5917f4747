import { checkFonts } from '../graphics/font.js';
import type { TextOptions } from '../graphics/paint.js';
import { LAYOUT_FIELDS, checkAnyPoster, type LayoutOptions } from '../layout/options.js';
import { checkPages } from '../model/page-selection.js';
import { checkFormat, type OutputFormat } from '../model/formats.js';
import { JOB_FIELDS, checkDpi } from '../model/print-settings.js';
import type { JobOptions } from '../model/job-options.js';
import { PDF_FIELDS, type PdfOptions } from '../output/pdf/options.js';
import type { ConnectionOptions } from '../printer/devices/connection.js';
import { checkKey } from '../job/keys/keys.js';
import type { Printer } from '../printer/printer.js';
import * as check from '../support/check.js';
import { checkPrinter } from '../session/destination.js';
import { SESSION_FIELDS, checkPin, type ReportingOptions } from '../job/context.js';
import type { InputOptions } from './inputs/inputs.js';

/** What `writePdf`, `exportSheets` and `print` share. Each is the flag of the same name. */
export interface SheetOptions
  extends InputOptions, LayoutOptions, JobOptions, PdfOptions, ConnectionOptions, ReportingOptions {
  /**
   * Whether the files run on, each start a fresh sheet, or are each a job. A file takes `'jobs'` as `'sheets'`.
   * Default: in two-sided output that is no booklet, each PDF and each file of several pages starts a fresh sheet.
   */
  documents?: 'joined' | 'sheets' | 'jobs';
  /** Gives one side of each sheet, to print two-sided by hand. The backs have a blank wherever one is needed. */
  pass?: 'fronts' | 'backs';
  /** Has the printer staple the job, or saddle-stitch a booklet. Default false. */
  staple?: boolean;
  /**
   * A letterhead, as a PDF's or an image's path or bytes. Its first page goes under each document's first, and its last
   * under the rest.
   */
  underlay?: string | Uint8Array;
  /** Replaces each file's density on both axes. A file with none counts as 96. */
  imageDpi?: number;
  /** For captions, headers and footers: a font's name, path or bytes, or a list of them. Default: DejaVu Sans. */
  font?: TextOptions['font'];
  /** Adds a bookmark with each file's name. Default false. */
  bookmarks?: boolean;
  /** A template for each image's alternative text; it turns `tagged` on. Default: its EXIF description, or its name. */
  alt?: string;
  /** One of yours, or else one of the printer's. Other options override it. */
  preset?: string;
  /** The command's PLATEN_PDF_PASSWORD: like `pdfPassword`, but no error where the output is not a PDF. @internal */
  passwordIfPdf?: string;
}

/** The options of `exportSheets`. */
export interface ExportOptions extends SheetOptions {
  /** Default: by the file's extension. */
  format?: OutputFormat;
  /** Gives the sheets as this printer would get them. */
  printer?: string | Printer;
}

/** The options of `print`. */
export interface PrintOptions extends SheetOptions {
  /** A CUPS queue, a URI, a host or a discovered name. Default: the default printer. */
  printer?: string | Printer;
  /** Default: the best that the printer takes. */
  format?: OutputFormat;
  /** Sends the inputs as they are, as data of this type. @example 'application/postscript' */
  mime?: string;
  /** Resolves only when the job has completed, and cancels it if `signal` fires meanwhile. Default false. */
  wait?: boolean;
  /** Makes `print` do what `planPrint` does: send nothing, and resolve to the plan. Default false. */
  dryRun?: boolean;
  /**
   * Holds the job until this is typed at the printer. If the printer can't be shown to do that, nothing is sent. The
   * command also takes it from PLATEN_PIN.
   * @example '0421'
   */
  pin?: string;
  /**
   * The same key never prints twice. A repeat resolves to the first run's job, with `isRepeat` set.
   * @example `order-${order.id}-label`
   */
  idempotencyKey?: string;
  /**
   * The key alone names the job, so its inputs and settings are not compared. A job that was accepted is returned
   * without opening the inputs. Default false.
   */
  trustKey?: boolean;
}

/** What a preset can hold: all that JSON can, except passwords and what concerns one run. */
export type PresetOptions = Omit<
  ExportOptions,
  | Exclude<keyof ConnectionOptions, 'server'>
  | 'onProgress'
  | 'pdfPassword'
  | 'inputPassword'
  | 'passwordIfPdf'
  | 'preset'
  | 'fromFile'
  | 'printer'
  | 'font'
  | 'underlay'
> & {
  printer?: string;
  font?: string;
  underlay?: string;
};

/** Ties a table of checks to the public options, so that neither can gain a name alone. */
type ChecksFor<Given> = Record<keyof Given, check.Check<unknown>>;

export const INPUT_FIELDS = {
  fromFile: check.satisfying<string | URL>('a path', (value) => typeof value === 'string' || value instanceof URL),
  skipBad: check.flag,
  frames: check.oneOf(['first', 'all']),
  pages: checkPages,
  reverse: check.flag,
  inputPassword: check.secret,
};

/** What a preset can share with a call. */
const DOCUMENT_FIELDS = {
  ...INPUT_FIELDS,
  ...LAYOUT_FIELDS,
  ...JOB_FIELDS,
  ...PDF_FIELDS,
  documents: check.oneOf(['joined', 'sheets', 'jobs']),
  pass: check.oneOf(['fronts', 'backs'], { front: 'fronts', back: 'backs' }),
  staple: check.flag,
  underlay: check.satisfying<string | Uint8Array>(
    "a file's path or bytes",
    (value) => value instanceof Uint8Array || (typeof value === 'string' && value !== '' && value !== '-'),
  ),
  imageDpi: checkDpi,
  font: (value: unknown, field: string) => (checkFonts(value, field), value as NonNullable<TextOptions['font']>),
  bookmarks: check.flag,
  alt: check.text,
};

export const SHEET_FIELDS = {
  ...DOCUMENT_FIELDS,
  ...SESSION_FIELDS,
  preset: check.text,
  passwordIfPdf: check.secret,
} satisfies ChecksFor<SheetOptions>;
export const EXPORT_FIELDS = {
  ...SHEET_FIELDS,
  format: checkFormat,
  printer: checkPrinter,
} satisfies ChecksFor<ExportOptions>;

export const PRINT_FIELDS = {
  ...EXPORT_FIELDS,
  mime: check.satisfying<string>('a MIME type such as application/postscript', (value) =>
    /^[\w.+-]+\/[\w.+-]+(;[ -~]*)?$/.test(String(value)),
  ),
  wait: check.flag,
  dryRun: check.flag,
  pin: checkPin,
  idempotencyKey: checkKey,
  trustKey: check.flag,
} satisfies ChecksFor<PrintOptions>;

export type Options = check.Checked<typeof PRINT_FIELDS>;

type None<Names extends never> = Names;
/** Fails to compile, naming the option, when one is checked but not declared. @internal */
export type UndeclaredOptions = None<Exclude<keyof Options, keyof PrintOptions>>;

const NEVER_STORED = ['pdfPassword', 'inputPassword', 'fromFile'];

export const PRESET_FIELDS: Record<string, check.Check<unknown>> = {
  ...Object.fromEntries(Object.entries(DOCUMENT_FIELDS).filter(([name]) => !NEVER_STORED.includes(name))),
  ...{ format: checkFormat, printer: check.text, server: check.text, strict: check.flag },
  // The font need not exist on the machine that lists the preset.
  font: check.text,
  underlay: check.text,
  poster: checkAnyPoster,
};
