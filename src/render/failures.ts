// Words for what went wrong while a worker drew a sheet.

import { FileError, messageOf, systemCode, type FileErrorCode } from '../support/errors.js';
import { overLimit, type Limits } from '../support/limits.js';
import { plainText } from '../support/text-file.js';
import type { WorkerStopped } from '../support/worker-pool.js';
import type { PdfLayer } from './plan.js';
import type { Sheet } from './sheet-drawing.js';

/** What fails outside any layer, such as loading PDFium, is put down to the first PDF that needed it. */
function pdfLayerAt({ plan }: Sheet, layer: number): number {
  return layer >= 0 ? layer : plan.layers.findIndex(({ kind }) => kind === 'pdf');
}

export function failureOf(sheet: Sheet, failure: { layer: number; code: FileErrorCode; message: string }): FileError {
  return new FileError(failure.code, sheet.sources[pdfLayerAt(sheet, failure.layer)].name, failure.message);
}

export function stoppageOf(sheet: Sheet, { reason, mark, cause }: WorkerStopped, limits: Limits): Error {
  if (reason === 'crashed' && mark === 0) {
    return new Error(`The thread that draws pages failed: ${messageOf(cause)}`, { cause });
  }
  const layer = pdfLayerAt(sheet, mark - 1);
  const { name } = sheet.sources[layer];
  const page = `page ${(sheet.plan.layers[layer] as PdfLayer).index + 1}`;
  if (reason === 'timed-out') {
    const message = overLimit(`the time to draw ${page}, in seconds,`, 'pageSeconds', limits.pageSeconds);
    return new FileError('limit-exceeded', name, message);
  }
  if (systemCode(cause) === 'ERR_WORKER_OUT_OF_MEMORY') {
    return new FileError('limit-exceeded', name, `${page} needs more memory than the PDF renderer has.`, { cause });
  }
  return new FileError('corrupt', name, `${page} crashed the PDF renderer (${messageOf(cause)}).`, { cause });
}

export function lackingFontCaveat(font: string): string {
  return (
    `some text in the font "${plainText(font)}" can't be drawn, because the PDF does not embed ` +
    'that font and none on this system can stand in for it. Install the font, or embed it in the PDF.'
  );
}
