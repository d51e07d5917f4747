import { ownModule } from '../../support/lazy.js';
import type { Codec } from '../types.js';
import { readingWorkers } from '../workers.js';

export const pdf: Codec = {
  probe: async (_, limits, bytes) => (await ownModule(import('./source-pdf.js'))).probePdf(bytes, limits),

  async decode(frame, size) {
    const workers = readingWorkers();
    const { checkPdfPage } = await ownModule(import('./page-check.js'));
    if (!(await checkPdfPage(frame)).lacksAppearances) return workers.drawPdfPage(frame, size);
    const { bytes, caveats } = await workers.flattenPdfPage(frame);
    const samples = await workers.drawPdfPage({ ...frame, bytes, index: 0 }, size);
    return { ...samples, caveats: [...caveats, ...(samples.caveats ?? [])] };
  },
};
