import * as check from '../../support/check.js';

/** What a PDF asks of the program that opens it. A viewer is free to ignore any of it. */
export interface ViewerPreferences {
  /** `'none'` tells a viewer's print dialog not to scale. */
  printScaling?: 'none' | 'app-default';
  /** Sets the sides in a viewer's print dialog. */
  duplex?: 'simplex' | 'short-edge' | 'long-edge';
  /** Show the title, not the file's name. */
  displayTitle?: boolean;
  /** Size the window to the first page. */
  fitWindow?: boolean;
  /** Hide the viewer's toolbar. */
  hideToolbar?: boolean;
  /** Have a viewer's print dialog choose the tray by each page's size. */
  pickTrayBySize?: boolean;
  /** Put facing pages from right to left. */
  rightToLeft?: boolean;
  /** How pages are shown. `'book'` is two at a time, with the first alone on the right. */
  pageLayout?: 'single' | 'continuous' | 'two-up' | 'book';
}

/** What a PDF says of itself, and how its images and pages are stored. */
export interface PdfOptions {
  /** The document's title, which is also a print job's name. */
  title?: string;
  /** Who wrote the content. */
  author?: string;
  /** What the document is about. */
  subject?: string;
  /** Words to search for. @example ['invoice', '2026'] */
  keywords?: string | readonly string[];
  /** The program that made the content. Default `'Platen'`. */
  creator?: string;
  /** Default: SOURCE_DATE_EPOCH, or now. */
  creationDate?: Date | string;
  /** When the content last changed. By default the PDF gives no such date. */
  modificationDate?: Date | string;
  /** @example { printScaling: 'none' } */
  viewer?: ViewerPreferences;
  /** Encrypts with AES-256 (revision 6); the password is needed to open the file. */
  pdfPassword?: string;
  /** Writes PDF/A-2b. Default false. */
  pdfa?: boolean;
  /** Adds a structure tree, with each image's description as its alternative text. Default false. */
  tagged?: boolean;
  /** The document's language. @example 'en-GB' */
  lang?: string;
  /** Resamples images that would be denser than this on the page. Default: never. */
  maxDpi?: number;
  /** 1 to 100. Stores images as JPEG where that is smaller. Default: lossless. */
  jpegQuality?: number;
  /** Draws the pages of an input PDF as pixels, at `resolution`, instead of keeping them as they are. Default false. */
  rasterize?: boolean;
}

const PIXEL_FIELDS = {
  maxDpi: check.number(1, 100_000, 'dpi'),
  jpegQuality: check.integer(1, 100),
  rasterize: check.flag,
};

/** What only a PDF file can hold. */
export const PDF_ONLY_FIELDS = {
  author: check.text,
  subject: check.text,
  keywords: (value: unknown, field: string) => check.listOf(check.text)([value].flat(), field).join(', '),
  creator: check.text,
  creationDate: check.date,
  modificationDate: check.date,
  viewer: check.record({
    printScaling: check.oneOf(['none', 'app-default']),
    duplex: check.oneOf(['simplex', 'short-edge', 'long-edge']),
    displayTitle: check.flag,
    fitWindow: check.flag,
    hideToolbar: check.flag,
    pickTrayBySize: check.flag,
    rightToLeft: check.flag,
    pageLayout: check.oneOf(['single', 'continuous', 'two-up', 'book']),
  }),
  pdfPassword: check.secret,
  pdfa: check.flag,
  tagged: check.flag,
  lang: check.satisfying<string>('a language tag such as en-GB', (value) =>
    /^[a-z]{2,8}(-[a-z\d]{1,8})*$/i.test(String(value)),
  ),
};

/** The checks for `PdfOptions`. */
export const PDF_FIELDS = { title: check.text, ...PDF_ONLY_FIELDS, ...PIXEL_FIELDS };

/** The moment a document is made: SOURCE_DATE_EPOCH if set, so that builds can be reproduced. */
export function documentDate(): Date {
  const epoch = process.env.SOURCE_DATE_EPOCH;
  return epoch ? new Date(check.integer(0, 253402300799)(epoch, 'SOURCE_DATE_EPOCH') * 1000) : new Date();
}
