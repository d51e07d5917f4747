import type { Codec } from '../types.js';
import { pdfPixels } from '../../raster/pdf-pixels.js';

export const pdf: Codec = {
  probe: async (_, limits, bytes) => (await import('./source-pdf.js')).probePdf(bytes, limits),

  async decode(frame, size) {
    await (await import('./page-check.js')).checkPdfPage(frame);
    return pdfPixels(frame, size);
  },
};
