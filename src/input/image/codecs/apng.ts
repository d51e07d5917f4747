import type { Rect } from '../../../geometry/rect.js';
import { corrupt } from '../../../support/read-errors.js';
import { FieldReader } from '../containers/boxes.js';
import { dataOf, encodePng, uint32s, type PngChunk } from '../containers/png-chunks.js';
import { allocate, maxValueOf } from '../pixels/samples.js';
import { readSamples, sharp } from '../pixels/sharp.js';
import type { FrameInfo, Samples } from '../../types.js';

const DISPOSE_TO_BACKGROUND = 1;
const DISPOSE_TO_PREVIOUS = 2;
const BLEND_OVER = 1;
const SEQUENCE_NUMBER_LENGTH = 4;

interface AnimationFrame {
  rect: Rect;
  disposal: number;
  isBlended: boolean;
  data: Buffer[];
}

function parseControl(chunk: Buffer): AnimationFrame {
  const fields = new FieldReader(chunk.subarray(SEQUENCE_NUMBER_LENGTH));
  const rect = { width: fields.uint(4), height: fields.uint(4), x: fields.uint(4), y: fields.uint(4) };
  const delayLength = 4;
  fields.bytes(delayLength);
  return { rect, disposal: fields.uint(1), isBlended: fields.uint(1) === BLEND_OVER, data: [] };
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
  for (const [position, frame] of frames.slice(0, last + 1).entries()) {
    const { rect } = frame;
    if (rect.x + rect.width > width || rect.y + rect.height > height) throw corrupt('a frame lies outside the image');
    const disposal = position < last ? frame.disposal : 0;
    if (disposal === DISPOSE_TO_PREVIOUS) continue;
    if (disposal === DISPOSE_TO_BACKGROUND) paste(canvas, rect, undefined, false);
    else paste(canvas, rect, await decodePatch(chunks, frame, info.depth), frame.isBlended);
  }
  return canvas;
}

function splitFrames(chunks: PngChunk[]): { frames: AnimationFrame[]; stillCount: number } {
  const frames: AnimationFrame[] = [];
  let stillCount = 0;
  for (const { type, data } of chunks) {
    if (type === 'fcTL') frames.push(parseControl(data));
    else if (type === 'IDAT' && frames.length === 0) stillCount = 1;
    else if (type === 'IDAT' || type === 'fdAT')
      frames.at(-1)?.data.push(data.subarray(type === 'fdAT' ? SEQUENCE_NUMBER_LENGTH : 0));
  }
  return { frames, stillCount };
}

function decodePatch(chunks: PngChunk[], { rect, data }: AnimationFrame, depth: number): Promise<Samples> {
  const size = uint32s(rect.width, rect.height);
  const still = encodePng([
    { type: 'IHDR', data: Buffer.concat([size, dataOf(chunks, 'IHDR')[0].subarray(size.length)]) },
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
