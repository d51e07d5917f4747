import type { Rect } from '../../geometry/rect.js';
import { corrupt } from '../read-errors.js';
import { dataOf, encodePng, type PngChunk } from '../containers/png-chunks.js';
import { allocate, maxValueOf } from '../pixels/samples.js';
import { readSamples, sharp } from '../pixels/sharp.js';
import type { FrameInfo, Samples } from '../types.js';

const DISPOSE_TO_BACKGROUND = 1;
const DISPOSE_TO_PREVIOUS = 2;

interface AnimationFrame {
  control: Buffer;
  data: Buffer[];
}

/** Plays an animated PNG up to a frame. sharp reads only the first. */
export async function composeFrame(chunks: PngChunk[], index: number, info: FrameInfo): Promise<Samples> {
  const { frames, stillCount } = splitFrames(chunks);
  const last = index - stillCount;
  if (last >= frames.length) throw corrupt(`frame ${index + 1} is missing`);
  const { width, height } = info;
  const canvas: Samples = {
    width,
    height,
    color: 'rgb',
    hasAlpha: true,
    data: allocate(info.depth, width * height * 4),
  };
  for (const [position, { control, data }] of frames.slice(0, last + 1).entries()) {
    const [rectWidth, rectHeight, x, y] = [4, 8, 12, 16].map((at) => control.readUInt32BE(at));
    const rect = { x, y, width: rectWidth, height: rectHeight };
    if (x + rect.width > width || y + rect.height > height) throw corrupt('a frame lies outside the image');
    const disposal = position < last ? control.readUInt8(24) : 0;
    if (disposal === DISPOSE_TO_PREVIOUS) continue;
    if (disposal === DISPOSE_TO_BACKGROUND) paste(canvas, rect, undefined, false);
    else paste(canvas, rect, await decodePatch(chunks, control, data, info.depth), control.readUInt8(25) === 1);
  }
  return canvas;
}

function splitFrames(chunks: PngChunk[]): { frames: AnimationFrame[]; stillCount: number } {
  const frames: AnimationFrame[] = [];
  let stillCount = 0;
  for (const { type, data } of chunks) {
    if (type === 'fcTL') frames.push({ control: data, data: [] });
    else if (type === 'IDAT' && frames.length === 0) stillCount = 1;
    else if (type === 'IDAT' || type === 'fdAT') frames.at(-1)?.data.push(data.subarray(type === 'fdAT' ? 4 : 0));
  }
  return { frames, stillCount };
}

function decodePatch(chunks: PngChunk[], control: Buffer, data: Buffer[], depth: number): Promise<Samples> {
  const still = encodePng([
    { type: 'IHDR', data: Buffer.concat([control.subarray(4, 12), dataOf(chunks, 'IHDR')[0].subarray(8)]) },
    ...chunks.filter(({ type }) => type === 'PLTE' || type === 'tRNS'),
    { type: 'IDAT', data: Buffer.concat(data) },
  ]);
  return readSamples(sharp(still).ensureAlpha(), 'rgb', depth, true);
}

/** Copies or blends a patch into the canvas; with none, clears the rectangle. */
function paste(canvas: Samples, rect: Rect, patch: Samples | undefined, blend: boolean): void {
  const { data } = canvas;
  const max = maxValueOf(canvas);
  for (let y = 0, from = 0; y < rect.height; y++) {
    const start = ((rect.y + y) * canvas.width + rect.x) * 4;
    if (!patch || !blend) data.fill(0, start, start + rect.width * 4);
    for (let to = start; patch && to < start + rect.width * 4; to += 4, from += 4) {
      const over = patch.data[from + 3];
      const under = data[to + 3] * (1 - over / max);
      if (over === 0) continue;
      for (let channel = 0; channel < 3; channel++) {
        data[to + channel] = Math.round(
          (patch.data[from + channel] * over + data[to + channel] * under) / (over + under),
        );
      }
      data[to + 3] = Math.round(over + under);
    }
  }
}
