import { inSlices } from '../../../support/async.js';
import { channelsOf, depthOf, packRows } from './samples.js';
import type { Samples } from '../../types.js';

const DEPTHS = [1, 4, 8] as const;

export interface Packed {
  depth: (typeof DEPTHS)[number];
  rows: Uint8Array;
  /** RGB triples. Absent for pure black and white, where 0 is black. */
  palette?: Uint8Array;
}

/** Finds again the few colours of an opaque image that was stored with a palette or in one bit. */
export async function packFewColors(samples: Samples): Promise<Packed | undefined> {
  if (depthOf(samples) > 8 || samples.color === 'cmyk' || samples.hasAlpha) return undefined;
  const { data } = samples;
  const step = channelsOf(samples);
  const [green, blue] = samples.color === 'gray' ? [0, 0] : [1, 2];
  const indexes = new Uint8Array(samples.width * samples.height);
  const seen = new Map<number, number>();
  await inSlices(indexes.length, 1, (from, to) => {
    for (let pixel = from, last = -1, index = 0; pixel < to && seen.size <= 256; pixel++) {
      const at = pixel * step;
      const color = (data[at] << 16) | (data[at + green] << 8) | data[at + blue];
      if (color !== last) {
        if (!seen.has(color)) seen.set(color, seen.size);
        index = seen.get(color)!;
        last = color;
      }
      indexes[pixel] = index;
    }
  });
  const colors = [...seen.keys()];
  if (colors.every((color) => color === 0 || color === 0xffffff) && (step === 1 || !samples.icc)) {
    const rows = packRows(indexes, samples, 1);
    return { depth: 1, rows: colors[0] === 0 ? rows : rows.map((byte) => ~byte) };
  }
  if (colors.length > 256 || step === 1) return undefined;
  const depth = DEPTHS.find((bits) => colors.length <= 2 ** bits)!;
  const palette = Uint8Array.from(colors.flatMap((color) => [color >> 16, (color >> 8) & 255, color & 255]));
  return { depth, rows: depth === 8 ? indexes : packRows(indexes, samples, depth), palette };
}
