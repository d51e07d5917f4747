// The script of a worker thread that draws sheets. It is bundled on its own, as dist/raster-worker.cjs.

import { getEnvironmentData, parentPort, workerData } from 'node:worker_threads';
import { checkStrips } from '../../input/image/tiff/group4-ahead.js';
import { startPdfium } from '../pdfium/document.js';
import { LoadFailure, lazy } from '../../support/lazy.js';
import { ReadError } from '../../support/read-errors.js';
import type { WorkerData } from '../../support/worker-pool.js';
import type { BandReply, BandRequest, CloseRequest, Group4Request, LoadRequest } from '../messages.js';
import { V8_FLAGS } from '../messages.js';
import { addFile, forgetFile } from './open-files.js';
import { SheetDrawer } from './sheet.js';
import { pdfWorkspace } from './workspace.js';

const { mark } = workerData as WorkerData;
const sheets = new Map<number, SheetDrawer>();

// A changed flag makes Node compile its own modules afresh, so these wait until the worker has loaded what it needs.
const v8 = lazy<typeof import('node:v8')>('node:v8');
for (const flag of (getEnvironmentData(V8_FLAGS) as string[] | undefined) ?? []) v8().setFlagsFromString(flag);

/** The mark is the index of the PDF layer that is being drawn, plus one. */
function markLayer(index: number): void {
  mark[0] = index + 1;
}

function checkPdfium(): void {
  const { pdfium } = startPdfium();
  pdfium.checkStack();
  // It leaves out an image that it has no memory for, and says nothing. The error has Node's code for the same.
  if (pdfium.isOutOfMemory) throw Object.assign(new Error('Out of memory.'), { code: 'ERR_WORKER_OUT_OF_MEMORY' });
}

function drawTimed(sheet: SheetDrawer, request: BandRequest): BandReply {
  // Loading PDFium is not part of a page's time.
  if (sheet.usesPdfium) startPdfium().pdfium.mostMemory = request.mostMemory;
  const start = process.uptime();
  try {
    return { ...sheet.draw(request), seconds: process.uptime() - start, memoryBytes: sheet.workspace.size };
  } finally {
    if (sheet.usesPdfium) checkPdfium();
  }
}

function drawBand(request: BandRequest): BandReply {
  const { sheetId, spec, files } = request;
  for (const [id, file] of files) addFile(id, file);
  if (spec) sheets.set(sheetId, new SheetDrawer(spec, markLayer));
  markLayer(-1);
  try {
    return drawTimed(sheets.get(sheetId)!, request);
  } catch (error) {
    if (error instanceof LoadFailure) return { failure: { layer: -1, code: error.code, message: error.reason } };
    // Any other error may have left PDFium half way through its work, so the worker ends with it.
    if (!(error instanceof ReadError)) throw error;
    return { failure: { layer: mark[0] - 1, code: error.code, message: error.message } };
  }
}

function loadEarly(): void {
  try {
    pdfWorkspace();
  } catch {
    // The first page that needs PDFium tries again, and can name its file in the error.
  }
}

parentPort!.on('message', (request: BandRequest | CloseRequest | Group4Request | LoadRequest) => {
  // The job checks for itself each page that a failure leaves out.
  if (request.kind === 'group4') return void checkStrips(request).catch(() => undefined);
  if (request.kind === 'load') return loadEarly();
  if (request.kind === 'close') {
    sheets.get(request.sheetId)?.close();
    sheets.delete(request.sheetId);
    request.fileIds.forEach(forgetFile);
    return;
  }
  const reply = drawBand(request);
  parentPort!.postMessage(reply, 'parts' in reply ? [reply.parts[0].buffer as ArrayBuffer] : []);
});
