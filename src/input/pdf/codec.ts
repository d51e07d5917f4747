import { ownModule } from '../../support/lazy.js';
import type { Codec } from '../types.js';
import { pdfPixels } from '../../raster/pdf-pixels.js';

export const pdf: Codec = {
  probe: async (_, limits, bytes) => (await ownModule(import('./source-pdf.js'))).probePdf(bytes, limits),

  async decode(frame, size) {
    await (await ownModule(import('./page-check.js'))).checkPdfPage(frame);
    return pdfPixels(frame, size);
  },
};
