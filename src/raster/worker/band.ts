import type { PageBitmap } from '../pdfium/page.js';
import type { Rect } from '../../geometry/rect.js';
import { rowsWithin } from '../messages.js';
import type { Rows } from '../image-piece.js';
import type { Workspace } from './workspace.js';

/** Some rows of a sheet, being drawn. `address` is that of the row `from`. */
export interface Band extends PageBitmap, Rows {
  workspace: Workspace;
}

/** Of a dot, by its place on the sheet. */
export function addressOf(band: Band, x: number, y: number): number {
  return band.address + (y - band.from) * band.stride + x * band.channels;
}

export function paintWhite(band: Band, area: Rect): void {
  const { from, to } = rowsWithin(area, band) ?? { from: 0, to: 0 };
  const memory = band.workspace.bytes(0, band.workspace.size);
  for (let y = from; y < to; y++) memory.fill(255, addressOf(band, area.x, y), addressOf(band, area.x + area.width, y));
}
