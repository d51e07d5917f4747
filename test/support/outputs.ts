import { readFileSync } from 'node:fs';
import { PageFormat, PrintSession, PrintSettings, exportSheets, writePdf } from '../../src/index.js';
import type { ExportOptions, Input, OutputFormat, Page, SheetOptions } from '../../src/index.js';
import { scratch } from './tools.js';

export async function pdfOf(inputs: Input | Input[], options: SheetOptions = {}) {
  const path = scratch('out.pdf');
  await writePdf(inputs, path, options);
  return path;
}

/** The first file's bytes. */
export async function exported(inputs: Input | Input[], format: OutputFormat, options: ExportOptions = {}) {
  return readFileSync((await exportSheets(inputs, scratch(`out.${format}`), options)).files[0]);
}

/** One page of 200 x 200 points, drawn by `draw`; a raster has one pixel to a point. */
export async function drawn(format: OutputFormat, draw: (page: Page) => void) {
  const session = new PrintSession({ destination: { memory: true, format } });
  const document = await session.beginDocument(
    new PrintSettings({ resolution: 72 }),
    new PageFormat({ paper: { width: 200, height: 200 } }),
  );
  draw(document.beginPage());
  await document.endPage();
  const result = await document.end();
  return { ...result, bytes: result.data[0] };
}
