// Paints black and white art onto a grey band with no grey: each dot takes the pixel at its centre, which keeps the
// widths of bars and the tone of halftones. A thin rule that falls between two centres would vanish, so it is put back.

import type { Rect } from '../../geometry/rect.js';
import type { View } from '../../input/image/pixels/samples.js';
import { tapAt, type Stretch } from '../image-piece.js';
import { rowsWithin } from '../messages.js';
import { addressOf, type Band } from './band.js';

const BLACK = 0;
const CLEAR = 128;
/** In pixels. A halftone seldom has so many in line. */
const SHORTEST_RULE = 10;

export interface TwoToneImage {
  /** A byte a pixel: 0 for black, 255 for white and 128 for clear. */
  data: Uint8Array;
  view: View;
  across: Stretch;
  down: Stretch;
  clip: Rect;
}

/** Whether a rule lies wholly between the pixel at `at` and the one `count` steps across. */
function hidesRule(data: Uint8Array, at: number, count: number, across: number, along: number): boolean {
  if (data[at + count * across] === BLACK) return false;
  for (let step = 1; step < count; step++) {
    const pixel = at + step * across;
    if (data[pixel] !== BLACK) continue;
    let length = 1;
    for (let next = pixel + along; length < SHORTEST_RULE && data[next] === BLACK; next += along) length++;
    for (let next = pixel - along; length < SHORTEST_RULE && data[next] === BLACK; next -= along) length++;
    if (length === SHORTEST_RULE) return true;
  }
  return false;
}

export function paintTwoTones(band: Band, { data, view, across, down, clip }: TwoToneImage): void {
  const rows = rowsWithin(clip, band);
  if (!rows) return;
  const { start, stepX, stepY } = view;
  const columns = Int32Array.from({ length: clip.width + 1 }, (_, x) => tapAt(across, clip.x + x).first);
  const isReduced = across.pixels > across.dots || down.pixels > down.dots;
  for (let y = rows.from; y < rows.to; y++) {
    const dots = band.workspace.bytes(addressOf(band, clip.x, y), clip.width);
    const line = tapAt(down, y).first;
    const linesToNext = tapAt(down, y + 1).first - line;
    for (let x = 0; x < clip.width; x++) {
      const at = start + line * stepY + columns[x] * stepX;
      const tone = data[at];
      const isRule =
        isReduced &&
        tone !== BLACK &&
        (hidesRule(data, at, columns[x + 1] - columns[x], stepX, stepY) ||
          hidesRule(data, at, linesToNext, stepY, stepX));
      if (isRule) dots[x] = BLACK;
      else if (tone !== CLEAR) dots[x] = tone;
    }
  }
}
