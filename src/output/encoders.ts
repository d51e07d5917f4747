import type { OutputFormat } from '../model/formats.js';
import type { EncodeOptions, Encoder, OpenSink } from './encoder.js';
import { PdfEncoder } from './pdf/encoder.js';
import { PostScriptEncoder } from './postscript/encoder.js';
import { jpegEncoder, pngEncoder, tiffEncoder } from './images/sheet-encoders.js';
import { pclmEncoder } from './raster/pclm.js';
import { pwgEncoder } from './raster/pwg.js';
import { urfEncoder } from './raster/urf.js';
import { escposEncoder } from './thermal/escpos.js';
import { zplEncoder } from './thermal/zpl.js';

const ENCODERS: Record<OutputFormat, (open: OpenSink, options: EncodeOptions) => Encoder | Promise<Encoder>> = {
  pdf: async (open, options) => new PdfEncoder(await open(), options),
  ps: async (open, options) => new PostScriptEncoder(await open(), options),
  pwg: async (open, options) => pwgEncoder(await open(), options),
  urf: async (open, options) => urfEncoder(await open(), options),
  pclm: async (open, options) => pclmEncoder(await open(), options),
  tiff: async (open, options) => tiffEncoder(await open(), options),
  zpl: async (open, options) => zplEncoder(await open(), options),
  escpos: async (open, options) => escposEncoder(await open(), options),
  png: pngEncoder,
  jpeg: jpegEncoder,
};

export async function createEncoder(format: OutputFormat, open: OpenSink, options: EncodeOptions): Promise<Encoder> {
  return ENCODERS[format](open, options);
}
