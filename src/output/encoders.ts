import type { OutputFormat } from '../model/formats.js';
import type { EncodeOptions, Encoder, OpenSink } from './encoder.js';
import { PdfEncoder } from './pdf/encoder.js';
import { PostScriptEncoder } from './postscript/encoder.js';
import { jpegEncoder, pngEncoder, tiffEncoder } from './images/sheet-encoders.js';
import { pclmEncoder } from './raster/pclm.js';
import { pwgEncoder } from './raster/pwg.js';
import { urfEncoder } from './raster/urf.js';
import { ESCPOS } from './thermal/escpos.js';
import type { Language } from './thermal/language.js';
import { TSPL } from './thermal/tspl.js';
import { ZPL } from './thermal/zpl.js';

type MakeEncoder = (open: OpenSink, options: EncodeOptions) => Encoder | Promise<Encoder>;

const ENCODERS: Record<OutputFormat, MakeEncoder | Language> = {
  pdf: async (open, options) => new PdfEncoder(await open(), options),
  ps: async (open, options) => new PostScriptEncoder(await open(), options),
  pwg: async (open, options) => pwgEncoder(await open(), options),
  urf: async (open, options) => urfEncoder(await open(), options),
  pclm: async (open, options) => pclmEncoder(await open(), options),
  tiff: async (open, options) => tiffEncoder(await open(), options),
  png: pngEncoder,
  jpeg: jpegEncoder,
  zpl: ZPL,
  escpos: ESCPOS,
  tspl: TSPL,
};

export async function createEncoder(format: OutputFormat, open: OpenSink, options: EncodeOptions): Promise<Encoder> {
  const row = ENCODERS[format];
  return 'encoder' in row ? row.encoder(await open(), options) : row(open, options);
}

/** Nothing unless the format is a thermal printer's own language. */
export function languageOf(format: OutputFormat | undefined): Language | undefined {
  const row = format && ENCODERS[format];
  return row && 'encoder' in row ? row : undefined;
}
