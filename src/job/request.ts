import type { Size } from '../geometry/rect.js';
import type { Item } from '../layout/sheet.js';
import type { OutputFormat } from '../model/formats.js';
import type { NamedOptions } from '../model/job-options.js';
import type { PageSelection } from '../model/page-selection.js';
import type { Paper } from '../model/paper.js';
import type { PrintSettings } from '../model/print-settings.js';
import type { PdfOptions } from '../output/pdf/options.js';
import type { Cutting } from '../printer/negotiation/roll.js';
import type { Printer } from '../printer/printer.js';
import type { ByteSource } from '../support/bytes.js';

/** What is asked for. With neither `pages` nor `readyMade`, the pages are still to be drawn by a page loop. */
export interface PlanRequest {
  printer: Printer | undefined;
  /** The format of a file, stream or buffer. Without one, the document is printed. */
  fileFormat?: OutputFormat;
  /** The format that was named, which may be the job's or the file's. */
  format?: OutputFormat;
  /** With every source of options merged in. */
  settings: PrintSettings;
  paper: Paper | undefined;
  pin?: string;
  /** The order of the sheets has been seen to, so it is not changed to suit the printer's tray. */
  keepsOrder?: boolean;
  pdf?: PdfOptions;
  /** What lpoptions says of layout, which applies only to data that goes as it is. */
  savedLayout: NamedOptions;
  /** Set when the pages to output are not one run from `firstPage` to `lastPage`. */
  selection?: PageSelection;
  pages?: PagesToLayOut;
  readyMade?: { mimeType: string; files: ByteSource[] };
}

interface PagesToLayOut {
  items: Item[];
  cutting: Cutting;
  /** About how large a PDF of them would be. */
  pdfBytes: number;
  /** Set if they are all of one PDF, and no option changes them. */
  lonePdf: LonePdf | undefined;
}

/** A PDF that is a job's only input. */
export interface LonePdf {
  bytes: ByteSource;
  /** The pages to print, numbered from 1. */
  pages: { number: number; size: Size }[];
  /** None of its pages is left out. */
  isWhole: boolean;
}
