import { scaling } from '../geometry/matrix.js';
import { atOrigin, type Size } from '../geometry/rect.js';
import type { FrameRef, Samples } from '../input/types.js';
import { bandHeightFor, type SheetPlan } from './messages.js';
import { numberedFile, type Sheet } from './pool.js';
import { SheetDrawing } from './sheet-drawing.js';

/** A whole page of a PDF as RGB on white. `caveats` name the fonts that could not be drawn. */
export async function pdfPixels(
  { bytes, index, limits }: Omit<FrameRef, 'info'>,
  { width, height }: Size,
): Promise<Samples> {
  const channels = 3;
  const makeSheet = async (): Promise<Sheet> => {
    const file = await numberedFile(bytes);
    const clip = atOrigin({ width, height });
    const plan: SheetPlan = {
      width,
      height,
      channels,
      dpi: 72,
      bandHeight: bandHeightFor(width),
      smoothsText: true,
      fitsGrid: false,
      coding: { kind: 'rows' },
      layers: [{ kind: 'pdf', fileId: file.id, index, matrix: scaling(width, height), clip, isOpaque: false }],
    };
    return { plan, files: [file], sources: [{ name: bytes.name, pageNumber: index + 1 }] };
  };
  const caveats: string[] = [];
  const data = new Uint8Array(width * height * channels);
  let filled = 0;
  const drawing = new SheetDrawing(makeSheet, { limits, onCaveat: (_name, caveat) => caveats.push(caveat) });
  for await (const [rows] of drawing.bands()) {
    data.set(rows, filled);
    filled += rows.length;
  }
  return { width, height, color: 'rgb', hasAlpha: false, data, caveats };
}
