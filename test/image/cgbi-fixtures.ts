import { deflateRawSync } from 'node:zlib';
import { encodePng, uint32s } from '../../src/input/image/containers/png-chunks.js';

/** Pixels, which are RGB or RGBA, as Xcode stores them. */
export function cgbiOf(width: number, height: number, color: (x: number, y: number) => number[]) {
  const rows = Array.from({ length: height }, (_, y) => {
    const pixels = Array.from({ length: width }, (_, x) => {
      const [red, green, blue, ...alpha] = color(x, y);
      return [...[blue, green, red].map((value) => Math.round((value * (alpha[0] ?? 255)) / 255)), ...alpha];
    });
    return Buffer.of(0, ...pixels.flat());
  });
  const colorType = color(0, 0).length === 4 ? 6 : 2;
  const data = deflateRawSync(Buffer.concat(rows));
  return encodePng([
    { type: 'CgBI', data: uint32s(0x50002002) },
    { type: 'IHDR', data: Buffer.concat([uint32s(width, height), Buffer.of(8, colorType, 0, 0, 0)]) },
    { type: 'IDAT', data: data.subarray(0, 20) },
    { type: 'IDAT', data: data.subarray(20) },
  ]);
}
