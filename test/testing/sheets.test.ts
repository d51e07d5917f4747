import { readFileSync } from 'node:fs';
import sharp from 'sharp';
import { describe, expect, test } from 'vitest';
import { print } from '../../src/index.js';
import { AttributeSet } from '../../src/ipp/attributes.js';
import { sheetsOf } from '../../src/testing/sheets.js';
import { exported, pdfOf } from '../support/outputs.js';
import { UPRIGHT, decode, difference, quadrants, quadrantsOf, render } from '../support/pixels.js';
import { describeWith, scratch, tool } from '../support/tools.js';
import { virtual } from './virtual.js';

const picture = await quadrants().png().toBuffer();
const sheetsIn = (data: Buffer) => sheetsOf({ name: 'job 1', data, printer: new AttributeSet() }, 72);
const COARSE = { 'pwg-raster-document-resolution-supported': '50x50dpi', 'printer-resolution-supported': '50x50dpi' };

describe('sheets', () => {
  test.each([
    ['laser', 'pdf', 150],
    ['inkjet', 'urf', 300],
    ['inkjet', 'pwg', 300],
    ['inkjet', 'jpeg', 300],
  ] as const)('from a %s in %s have the size and the picture', async (kind, format, dpi) => {
    const printer = await virtual({ kind });
    await print(picture, { printer: printer.uri, paper: '4x6in', format });
    const sheets = await printer.jobs[0].sheets();
    expect(sheets).toHaveLength(1);
    expect(await sharp(sheets[0]).metadata()).toMatchObject({
      format: 'png',
      width: 4 * dpi,
      height: 6 * dpi,
      density: dpi,
    });
    expect(quadrantsOf(await decode(sheets[0]))).toEqual(UPRIGHT);
  });

  test('from a label printer are black and white, dot for dot', async () => {
    const printer = await virtual({ kind: 'label' });
    await print(picture, { printer: printer.uri, color: 'mono' });
    const { width, height, data } = await decode((await printer.jobs[0].sheets())[0]);
    expect({ width, height, levels: new Set(data) }).toEqual({ width: 812, height: 1218, levels: new Set([0, 255]) });
  });

  describe.each(['two-sided-long-edge', 'two-sided-short-edge'] as const)('%s', (sides) => {
    test.each(['normal', 'flipped', 'rotated', 'manual-tumble'])('a %s back is shown as it is read', async (back) => {
      const attributes = { ...COARSE, 'pwg-raster-document-sheet-back': back };
      const printer = await virtual({ kind: 'inkjet', attributes });
      await print([picture, picture], { printer: printer.uri, sides });
      const [, second] = await printer.jobs[0].sheets();
      expect(quadrantsOf(await decode(second))).toEqual(UPRIGHT);
    });
  });

  test('of a cut raster or of another format are refused with the cause', async () => {
    const raster = await exported(picture, 'pwg', { resolution: 20 });
    await expect(sheetsIn(raster.subarray(0, -3))).rejects.toMatchObject({ name: 'FileError', code: 'truncated' });
    await expect(sheetsIn(Buffer.from('^XA^XZ'))).rejects.toMatchObject({ code: 'unknown-format' });
  });
});

describeWith(['gs', 'mutool'], 'rasters that others wrote', () => {
  test.each([
    ['sRGB', ['-sDEVICE=pwgraster', '-dcupsColorSpace=19', '-dcupsBitsPerColor=8']],
    ['16-bit sRGB', ['-sDEVICE=pwgraster', '-dcupsColorSpace=19', '-dcupsBitsPerColor=16']],
    ['URF', ['-sDEVICE=appleraster', '-dcupsColorSpace=19', '-dcupsBitsPerColor=8']],
  ])("Ghostscript's %s", async (_, device) => {
    const pdf = await pdfOf([picture, picture], { paper: '4x6in' });
    const out = scratch('out.ras');
    tool('gs', ['-q', '-r72', ...device, '-o', out, pdf]);
    const sheets = await sheetsIn(readFileSync(out));
    expect(sheets).toHaveLength(2);
    expect(difference(await decode(sheets[1]), render(pdf)[1]).mean).toBeLessThan(3);
  });

  test.each(['mono', 'gray'])("MuPDF's %s", async (color) => {
    const pdf = await pdfOf(picture, { paper: '4x6in' });
    const [raster, plain] = [scratch('out.pwg'), scratch('out.pgm')];
    tool('mutool', ['draw', '-c', color, '-o', raster, pdf]);
    tool('mutool', ['draw', '-c', 'gray', '-o', plain, pdf]);
    const mean = (data: Uint8Array) => data.reduce((sum, value) => sum + value, 0) / data.length;
    const { data } = await decode((await sheetsIn(readFileSync(raster)))[0]);
    expect(Math.abs(mean(data) - mean(readFileSync(plain).subarray(-288 * 432)))).toBeLessThan(2);
  });
});
