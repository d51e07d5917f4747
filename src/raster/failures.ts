// Words for what went wrong while a worker drew a sheet.

import { FileError, messageOf, systemCode, type FileErrorCode } from '../support/errors.js';
import { THE_JOB } from '../support/lazy.js';
import { DEFAULT_LIMITS, overLimit, type Limits } from '../support/limits.js';
import { plainText } from '../support/text-file.js';
import type { WorkerStopped } from '../support/worker-pool.js';
import { mention } from '../support/mention.js';
import type { SheetWork } from './pool.js';

/** The bytes that PDFium may use: it holds a stream twice while inflating it, and needs room for the page besides. */
export function rendererMemory({ streamBytes }: Limits): number {
  return 3 * Math.max(streamBytes, DEFAULT_LIMITS.streamBytes);
}

/** What fails outside any layer, such as loading PDFium, is put down to the first PDF that needed it. */
function pdfLayerAt({ spec }: SheetWork, layer: number): number {
  return layer >= 0 ? layer : spec.layers.findIndex(({ kind }) => kind === 'pdf');
}

export function failureOf(
  sheet: SheetWork,
  failure: { layer: number; code: FileErrorCode; message: string },
): FileError {
  return new FileError(failure.code, sheet.sources[pdfLayerAt(sheet, failure.layer)]?.name ?? THE_JOB, failure.message);
}

export function stoppageOf(sheet: SheetWork, { reason, mark, cause }: WorkerStopped, limits: Limits): Error {
  const isOutOfMemory = systemCode(cause) === 'ERR_WORKER_OUT_OF_MEMORY';
  const layer = pdfLayerAt(sheet, mark - 1);
  if (layer < 0 || (reason === 'crashed' && mark === 0 && !isOutOfMemory)) {
    return new Error(`The thread that draws pages failed: ${messageOf(cause)}`, { cause });
  }
  const { name, pageNumber } = sheet.sources[layer];
  const page = pageNumber ? `page ${pageNumber}` : 'it';
  if (reason === 'timed-out') {
    const message = overLimit(`the time to draw ${page}, in seconds,`, 'pageSeconds', limits.pageSeconds);
    return new FileError('limit-exceeded', name, message);
  }
  if (isOutOfMemory) {
    const most = `${Math.round(rendererMemory(limits) / 2 ** 20)} MiB`;
    const remedy = `That is three times the limit on a stream; raise it with ${mention('limits.streamBytes')}.`;
    return new FileError('limit-exceeded', name, `${page} needs more than ${most} of memory to draw. ${remedy}`);
  }
  return new FileError('corrupt', name, `${page} crashed the PDF renderer (${messageOf(cause)}).`, { cause });
}

export function lackingFontCaveat(font: string): string {
  return (
    `some text in the font "${plainText(font)}" can't be drawn, because the PDF does not embed ` +
    'that font and none on this system can stand in for it. Install the font, or embed it in the PDF.'
  );
}
