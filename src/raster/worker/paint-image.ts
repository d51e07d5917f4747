// Turns and enlarges an image onto a band one row at a time, bilinearly or by repeating pixels.

import { tapAt, type ImagePiece } from '../image-piece.js';
import { rowsWithin } from '../messages.js';
import { addressOf, type Band } from './band.js';

/** For each column of the clip: the offsets of its two source pixels, and the second one's weight. */
function columnTaps({ across, clip, view }: ImagePiece): Int32Array {
  const taps = new Int32Array(clip.width * 3);
  for (let x = 0; x < clip.width; x++) {
    const { first, second, weight } = tapAt(across, clip.x + x);
    taps[x * 3] = first * view.stepX;
    taps[x * 3 + 1] = second * view.stepX;
    taps[x * 3 + 2] = weight;
  }
  return taps;
}

/** Whether the dots take a row's pixels one for one, in the order in which they are stored. */
function takesPixelsAsStored(taps: Int32Array, channels: number): boolean {
  for (let x = 0; x * 3 < taps.length; x++)
    if (taps[x * 3] !== taps[0] + x * channels || taps[x * 3 + 2] !== 0) return false;
  return true;
}

export function paintImage(band: Band, piece: ImagePiece): void {
  const { workspace } = band;
  const { kernels } = workspace;
  const { clip, channels, view, opacity, levels } = piece;
  const rows = rowsWithin(clip, band);
  if (!rows) return;
  const hasAlpha = channels % 2 === 0;
  const isPremultiplied = hasAlpha && piece.across.isSmooth;
  const isCopied = !hasAlpha && opacity === 1 && channels === band.channels;
  const rowBytes = clip.width * channels;
  const columns = columnTaps(piece);
  const needsScaling = isPremultiplied || !takesPixelsAsStored(columns, channels);

  workspace.scope(() => {
    const start = workspace.copyIn(piece.data) + view.start;
    const taps = workspace.copyIn(columns);
    const mixed = workspace.allocate(rowBytes);
    // Source rows scaled to the clip's width: even ones in the first, odd ones in the second.
    const scaled = [0, 1].map(() => ({ y: -1, address: workspace.allocate(rowBytes) }));
    const scaledRow = (y: number): number => {
      if (!needsScaling) return start + y * view.stepY + columns[0];
      const row = scaled[y % 2];
      if (row.y !== y)
        kernels.scaleRow(start + y * view.stepY, taps, clip.width, channels, isPremultiplied, row.address);
      row.y = y;
      return row.address;
    };
    for (let y = rows.from; y < rows.to; y++) {
      const { first, second, weight } = tapAt(piece.down, y);
      const target = addressOf(band, clip.x, y);
      kernels.mixRows(
        scaledRow(first),
        scaledRow(weight ? second : first),
        weight,
        rowBytes,
        isCopied ? target : mixed,
      );
      if (!isCopied) kernels.paintRow(mixed, clip.width, channels, isPremultiplied, opacity, target, band.channels);
      if (levels) kernels.stretchLevels(target, clip.width, levels.ink, levels.paper, mixed, channels);
    }
  });
}
