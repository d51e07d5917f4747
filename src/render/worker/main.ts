// The script of a worker thread that draws sheets. It is bundled on its own, as dist/raster-worker.cjs.

import { parentPort, workerData } from 'node:worker_threads';
import { startPdfium } from '../../document/pdfium/document.js';
import { ReadError } from '../../image/read-errors.js';
import type { WorkerData } from '../../support/worker-pool.js';
import type { BandReply, BandRequest, CloseRequest, LoadRequest } from '../plan.js';
import { addFile, forgetFile } from './open-files.js';
import { SheetDrawer } from './sheet.js';
import { pdfWorkspace } from './workspace.js';

const { mark } = workerData as WorkerData;
const sheets = new Map<number, SheetDrawer>();

/** The mark is the index of the PDF layer that is being drawn, plus one. */
function markLayer(index: number): void {
  mark[0] = index + 1;
}

function drawBand(request: BandRequest): BandReply {
  const { sheetId, plan, files } = request;
  for (const [id, file] of files) addFile(id, file);
  if (plan) sheets.set(sheetId, new SheetDrawer(plan, markLayer));
  const sheet = sheets.get(sheetId)!;
  markLayer(-1);
  try {
    // Loading PDFium is not part of a page's time.
    const { workspace } = sheet;
    const start = process.uptime();
    return { ...sheet.draw(request), seconds: process.uptime() - start, memoryBytes: workspace.size };
  } catch (error) {
    if (error instanceof ReadError)
      return { failure: { layer: mark[0] - 1, code: error.code, message: error.message } };
    // Anything else may have left PDFium half way through its work, so the worker ends with it.
    if (mark[0] > 0 && startPdfium().pdfium.isOutOfMemory)
      throw Object.assign(new Error('Out of memory.'), { code: 'ERR_WORKER_OUT_OF_MEMORY' });
    throw error;
  }
}

function loadEarly(): void {
  try {
    pdfWorkspace();
  } catch {
    // The first page that needs PDFium tries again, and can name its file in the error.
  }
}

parentPort!.on('message', (request: BandRequest | CloseRequest | LoadRequest) => {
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
