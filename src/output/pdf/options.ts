import * as check from '../../support/check.js';

export interface ViewerPreferences {
  /** `'none'` tells a viewer's print dialog not to scale. */
  printScaling?: 'none' | 'app-default';
  duplex?: 'simplex' | 'short-edge' | 'long-edge';
  /** Show the title, not the file's name. */
  displayTitle?: boolean;
  fitWindow?: boolean;
  hideToolbar?: boolean;
  pickTrayBySize?: boolean;
  rightToLeft?: boolean;
  pageLayout?: 'single' | 'continuous' | 'two-up' | 'book';
}

export interface PdfOptions {
  title?: string;
  author?: string;
  subject?: string;
  keywords?: string | readonly string[];
  /** The program that made the content. Default `'Platen'`. */
  creator?: string;
  /** Default: SOURCE_DATE_EPOCH, or now. */
  creationDate?: Date | string;
  modificationDate?: Date | string;
  /** @example { printScaling: 'none' } */
  viewer?: ViewerPreferences;
  /** Encrypts with AES-256; the password is needed to open the file. */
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

export const PDF_FIELDS = { title: check.text, ...PDF_ONLY_FIELDS, ...PIXEL_FIELDS };

/** The moment a document is made: SOURCE_DATE_EPOCH if set, so that builds can be reproduced. */
export function documentDate(): Date {
  const epoch = process.env.SOURCE_DATE_EPOCH;
  return epoch ? new Date(check.integer(0, 253402300799)(epoch, 'SOURCE_DATE_EPOCH') * 1000) : new Date();
}
