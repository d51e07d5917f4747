import { ownModule } from '../../support/lazy.js';
import type { Codec } from '../types.js';
import { readingWorkers } from '../workers.js';

export const pdf: Codec = {
  probe: async (_, limits, bytes) => (await ownModule(import('./source-pdf.js'))).probePdf(bytes, limits),

  async decode(frame, size) {
    await (await ownModule(import('./page-check.js'))).checkPdfPage(frame);
    return readingWorkers().drawPdfPage(frame, size);
  },
};
