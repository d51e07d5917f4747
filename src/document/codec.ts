import type { Codec } from '../image/types.js';
import { pdfPixels } from '../render/pdf-pixels.js';

export const pdf: Codec = {
  probe: async (_, limits, bytes) => (await import('./source-pdf.js')).probePdf(bytes, limits),

  decode: (frame, size) => pdfPixels(frame, size),
};
