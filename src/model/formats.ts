// The one table of what each output format is and can do. A new format is a row here and an encoder in
// output/encoders.ts, where the compiler asks for it.
import type { Margins } from '../geometry/rect.js';
import * as check from '../support/check.js';
import type { Resolution } from './keywords.js';
import { receiptMargins } from './receipt-paper.js';

/** A format that Platen writes. */
export type OutputFormat = 'pdf' | 'pwg' | 'urf' | 'pclm' | 'ps' | 'jpeg' | 'png' | 'tiff' | 'zpl' | 'escpos' | 'tspl';

export interface FormatTraits {
  mimeType: string;
  /** The types that printers list it by, where no one type is registered. */
  mimePattern?: RegExp;
  /** Other names and file extensions for it. */
  aliases?: readonly string[];
  /**
   * `vector` keeps drawing as drawing, and leaves colour and resolution to the printer.
   * `raster` is a printer's own pixels: they go in the direction of feed, and are printed as they stream in.
   * `image` is an ordinary picture file, which says nothing of paper or sides, and so is a printer's last resort.
   */
  kind: 'vector' | 'raster' | 'image';
  /** A file holds a single sheet. */
  isSingleSheet?: boolean;
  /** The encoder goes back to fill in a count or an offset, so it can't write straight to a stream. */
  needsPatching?: boolean;
  /** Its own compression is weak enough for gzip to be worth trying. */
  gainsFromGzip?: boolean;
  /** The pages of an input PDF go into it as they are, not as pixels. */
  keepsPdfPages?: boolean;
  /** It holds metadata, bookmarks, tags and a password. */
  holdsDocumentInfo?: boolean;
  /** The printer attribute that limits a job's size in this format, in kilobytes. */
  sizeLimitAttribute?: string;
  /** A job attribute that repeats the resolution of the data. */
  resolutionAttribute?: string;
  /** The data itself can ask for two-sided printing, with no job attribute beside it. */
  holdsSides?: boolean;
  /** It is a thermal printer's own language: one bit deep and one-sided, whatever is asked. */
  isBilevel?: boolean;
  /** That of most print heads, for when neither the user nor a printer names one. */
  defaultResolution?: Resolution;
  /** The edges that its printers can't reach on a paper of this width, in points. */
  marginsFor?: (width: number, resolution: Resolution) => Margins;
  /** It is printed on rolls, so a page's own size says nothing of the paper. */
  isForRolls?: boolean;
  /** The longest sheet, in dots. */
  maxRows?: number;
}

/** Eight dots a millimetre. */
const THERMAL_HEAD: Resolution = { x: 203, y: 203 };

/** From most to least preferred for printing. */
export const FORMATS: Readonly<Record<OutputFormat, FormatTraits>> = {
  pdf: {
    mimeType: 'application/pdf',
    kind: 'vector',
    keepsPdfPages: true,
    holdsDocumentInfo: true,
    sizeLimitAttribute: 'pdf-k-octets-supported',
  },
  pwg: {
    mimeType: 'image/pwg-raster',
    aliases: ['ras'],
    kind: 'raster',
    needsPatching: true,
    gainsFromGzip: true,
    holdsSides: true,
  },
  urf: { mimeType: 'image/urf', kind: 'raster', needsPatching: true, gainsFromGzip: true, holdsSides: true },
  pclm: { mimeType: 'application/PCLm', kind: 'raster', resolutionAttribute: 'pclm-source-resolution' },
  ps: { mimeType: 'application/postscript', aliases: ['postscript'], kind: 'vector', holdsSides: true },
  jpeg: {
    mimeType: 'image/jpeg',
    aliases: ['jpg'],
    kind: 'image',
    isSingleSheet: true,
    sizeLimitAttribute: 'jpeg-k-octets-supported',
  },
  png: { mimeType: 'image/png', kind: 'image', isSingleSheet: true },
  tiff: { mimeType: 'image/tiff', aliases: ['tif'], kind: 'image', needsPatching: true },
  zpl: {
    mimeType: 'application/vnd.zebra-zpl',
    mimePattern: /^(application|x-application|text)\/(vnd\.|x-)?(zebra[.-])?zpl$/i,
    kind: 'raster',
    isBilevel: true,
    defaultResolution: THERMAL_HEAD,
    maxRows: 32_000,
  },
  escpos: {
    mimeType: 'application/vnd.escpos',
    mimePattern: /^application\/(vnd\.|x-)?(epson[.-])?esc-?pos$/i,
    aliases: ['esc-pos', 'esc/pos'],
    kind: 'raster',
    isBilevel: true,
    defaultResolution: THERMAL_HEAD,
    marginsFor: receiptMargins,
    isForRolls: true,
  },
  tspl: {
    mimeType: 'application/vnd.tsc-tspl',
    mimePattern: /^application\/(vnd\.|x-)?(tsc[.-])?tspl2?$/i,
    aliases: ['tspl2'],
    kind: 'raster',
    isBilevel: true,
    defaultResolution: THERMAL_HEAD,
    maxRows: 20_300,
  },
};

export const OUTPUT_FORMATS = Object.keys(FORMATS) as readonly OutputFormat[];

const FORMAT_ALIASES: Record<string, OutputFormat> = Object.fromEntries(
  OUTPUT_FORMATS.flatMap((format) => (FORMATS[format].aliases ?? []).map((alias) => [alias, format])),
);

export const checkFormat = check.oneOf(OUTPUT_FORMATS, FORMAT_ALIASES);

/** By its own name, another, or a file extension. */
export function formatNamed(name: string): OutputFormat | undefined {
  const word = name.toLowerCase();
  return OUTPUT_FORMATS.find((format) => format === word || FORMATS[format].aliases?.includes(word));
}

/** Ready-made data in a format that we don't write has no traits. */
export function traitsOf(format: OutputFormat | undefined): Partial<FormatTraits> {
  return format ? FORMATS[format] : {};
}

export function isRaster(format: OutputFormat | undefined): boolean {
  return traitsOf(format).kind === 'raster';
}

export function isVector(format: OutputFormat | undefined): boolean {
  return traitsOf(format).kind === 'vector';
}
