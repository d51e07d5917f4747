import { DEFAULT_LIMITS } from '../support/limits.js';
import { MemorySink } from '../support/sink.js';
import type { EncodeOptions } from './encoder.js';
import { PdfEncoder } from './pdf/encoder.js';

/** For output that no printer has a say in. */
export const FILE_DEFAULTS: EncodeOptions = {
  resolution: { x: 300, y: 300 },
  color: 'color',
  sides: 'one-sided',
  sheetBack: 'normal',
  limits: DEFAULT_LIMITS,
  warn: () => undefined,
  async toPdf(pages, { resolution, limits, signal, warn }) {
    const sink = new MemorySink();
    // PDFium has no limit on a page's size.
    const encoder = new PdfEncoder(sink, { ...FILE_DEFAULTS, resolution, limits, signal, warn }, Infinity);
    for (const page of pages) await encoder.addPage(page);
    await encoder.finish();
    return sink.bytes();
  },
};
