import { readFileSync } from 'node:fs';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { pictureOf } from '../../src/graphics/context.js';
import { Bitmap } from '../../src/index.js';
import { FILE_DEFAULTS } from '../../src/output/defaults.js';
import type { EncodeOptions } from '../../src/output/encoder.js';
import { createEncoder } from '../../src/output/encoders.js';
import { codeRows } from '../../src/raster/worker/finish-band.js';
import { plainWorkspace } from '../../src/raster/worker/workspace.js';
import { MemorySink } from '../../src/support/sink.js';
import { difference, rasterToPdf, render, waves } from '../support/pixels.js';
import { RASTERTOPDF, ROOT, describeWith, seededRandom } from '../support/tools.js';

/** PWG 5102.4, section 4.4, read afresh. */
function unpack(data: Uint8Array, rowBytes: number, unit: number) {
  const out: number[] = [];
  for (let at = 0; at < data.length;) {
    const repeat = data[at++] + 1;
    const row: number[] = [];
    while (row.length < rowBytes) {
      const code = data[at++];
      const piece = [...data.subarray(at, at + (code < 128 ? 1 : 257 - code) * unit)];
      at += piece.length;
      for (let count = code < 128 ? code + 1 : 1; count > 0; count--) row.push(...piece);
    }
    for (let count = 0; count < repeat; count++) out.push(...row);
  }
  return out;
}

test('any rows survive run-length coding, within the stated bound', () => {
  const workspace = plainWorkspace();
  fc.assert(
    fc.property(
      fc.constantFrom(1, 3),
      fc.oneof(fc.integer({ min: 1, max: 20 }), fc.integer({ min: 120, max: 400 })),
      fc.integer({ min: 1, max: 4 }),
      fc.nat(),
      fc.constantFrom(1, 2, 3, 256),
      (unit, width, rows, seed, colors) => {
        const random = seededRandom(seed);
        const count = colors === 1 ? rows * 100 : rows;
        const rowBytes = width * unit;
        const band = Uint8Array.from({ length: rowBytes * count }, () => 255 - random(colors));
        const packed = workspace.scope(() =>
          codeRows(workspace, { address: workspace.copyIn(band), rowBytes, count, unit }, { kind: 'lines' })[0].slice(),
        );
        expect(packed.length).toBeLessThanOrEqual(band.length * 1.5 + 3 * count);
        expect(Buffer.from(unpack(packed, rowBytes, unit)).equals(band)).toBe(true);
      },
    ),
    { numRuns: 400 },
  );
});

test('the pixel loops put nothing of their own into the memory that they share with PDFium', () => {
  const memory = new WebAssembly.Memory({ initial: 2 });
  new Uint8Array(memory.buffer).fill(0xa5);
  new WebAssembly.Instance(new WebAssembly.Module(readFileSync(`${ROOT}/dist/kernels.wasm`)), { env: { memory } });
  expect([...new Set(new Uint8Array(memory.buffer))]).toEqual([0xa5]);
});

describeWith(['mutool', RASTERTOPDF], 'codings that only a printer asks for', () => {
  async function encoded(format: 'pwg' | 'pclm', options: Partial<EncodeOptions>) {
    const picture = pictureOf(
      new Bitmap({ data: await waves(90, 70).raw().toBuffer(), width: 90, height: 70, layout: 'rgb' }),
    );
    const sink = new MemorySink();
    const encoder = await createEncoder(format, async () => sink, {
      ...FILE_DEFAULTS,
      resolution: { x: 72, y: 72 },
      ...options,
    });
    const operation = {
      kind: 'image',
      picture,
      matrix: [90, 0, 0, 70, 150, 5],
      clips: [],
      alpha: 1,
      blend: 'normal',
    } as const;
    await encoder.addPage({ width: 301, height: 99, operations: [operation] });
    await encoder.finish();
    return sink.bytes();
  }

  test.each(['color', 'gray'] as const)('run-length PCLm in %s has the pixels of deflated PCLm', async (color) => {
    const draw = async (compression: 'rle' | 'flate') =>
      render(await encoded('pclm', { color, pclm: { stripHeight: 7, compression } }))[0];
    expect(difference(await draw('rle'), await draw('flate')).max).toBe(0);
  });

  test.each([{ color: 'gray' }, { color: 'mono', monoAsGray: true }] as const)(
    '$color as amounts of black ink',
    async (options) => {
      const [black, gray] = [await encoded('pwg', { ...options, grayAsBlack: true }), await encoded('pwg', options)];
      expect({ bits: black.readUInt32BE(4 + 384), colorSpace: black.readUInt32BE(4 + 400) }).toEqual({
        bits: 8,
        colorSpace: 3,
      });
      expect(difference(render(rasterToPdf(black))[0], render(rasterToPdf(gray))[0]).max).toBe(0);
    },
  );
});
