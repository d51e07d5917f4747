import { ownModule } from '../../support/lazy.js';
import type { Codec, FrameRef, Picture } from '../types.js';
import { readingWorkers } from '../workers.js';
import type { Fate, LossReports } from './losses.js';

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

/** Reports what is left behind of those pictures that are pages of a PDF. */
export async function reportPdfLosses(
  pictures: (Picture | undefined)[],
  fate: Fate,
  reports: LossReports,
): Promise<void> {
  for (const picture of pictures) {
    if (picture?.original?.format !== 'pdf') continue;
    await (await ownModule(import('./losses.js'))).reportLossesOf(picture.original.frame, fate, reports);
  }
}

/** True if any of these pages has annotations that readers would print differently. */
export async function needsOurDrawing(pages: FrameRef[]): Promise<boolean> {
  const { lacksAppearances } = await ownModule(import('./page-check.js'));
  for (const page of pages) if (await lacksAppearances(page)) return true;
  return false;
}
