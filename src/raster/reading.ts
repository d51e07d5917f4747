// The pool's work for those who read inputs.

import { scaling } from '../geometry/matrix.js';
import { atOrigin, type Size } from '../geometry/rect.js';
import type { FrameRef, Samples } from '../input/types.js';
import type { ReadingWorkers } from '../input/workers.js';
import { plainSheet, type Group4Request, type SheetSpec } from './messages.js';
import { drawingPool, numberedFile, type SheetWork } from './pool.js';
import { SheetDrawing } from './sheet-drawing.js';

async function drawPdfPage(
  { bytes, index, limits }: Omit<FrameRef, 'info'>,
  { width, height }: Size,
): Promise<Samples> {
  const makeSheet = async (): Promise<SheetWork> => {
    const file = await numberedFile(bytes);
    const clip = atOrigin({ width, height });
    const spec: SheetSpec = {
      ...plainSheet(clip, 72),
      channels: 3,
      layers: [{ kind: 'pdf', fileId: file.id, index, matrix: scaling(width, height), clip, isOpaque: false }],
    };
    return { spec, files: [file], sources: [{ name: bytes.name, pageNumber: index + 1 }] };
  };
  const caveats: string[] = [];
  const drawing = new SheetDrawing(makeSheet, { limits, onCaveat: (_name, caveat) => caveats.push(caveat) });
  return { width, height, color: 'rgb', hasAlpha: false, data: await drawing.whole(), caveats };
}

function startGroup4Check(): ReturnType<ReadingWorkers['startGroup4Check']> {
  const seat = drawingPool().leastBusy();
  if (seat.users > 0) return undefined;
  try {
    seat.start();
  } catch {
    // Where there are no workers, the job checks every page itself.
    return undefined;
  }
  return (work) => seat.notify({ kind: 'group4', ...work } satisfies Group4Request);
}

export const READING_WORKERS: Omit<ReadingWorkers, 'flattenPdfPage'> = { drawPdfPage, startGroup4Check };
