import { readFileSync } from 'node:fs';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { Image, exportSheets, print, writePdf, type BarcodeType } from '../../src/index.js';
import { mockPrinter, plainPrinter, resolutions } from '../support/mock-printer.js';
import { drawn, exported, pdfOf } from '../support/outputs.js';
import { decode, inkBox, pixelAt, type Pixels } from '../support/pixels.js';
import { describeWith, mm, scratch, tool, toolText } from '../support/tools.js';

/** What is drawn, what a scanner reads if that differs, and the least box at 203 dpi in millimetres. */
const SAMPLES: Record<BarcodeType, { text: string; read?: string; least: number }> = {
  code128: { text: 'Px-1042^007', least: 45 },
  'gs1-128': { text: '(01)09501101530003(10)AB', read: '010950110153000310AB', least: 50 },
  code39: { text: 'PX 1042', least: 42 },
  ean13: { text: '400638133393', read: '4006381333931', least: 29 },
  upca: { text: '036000291452', least: 29 },
  itf: { text: '15400141288763', least: 39 },
  qr: { text: 'https://example.com/t/1042', least: 10 },
  datamatrix: { text: 'PX1042007319', least: 5 },
  pdf417: { text: 'Seat 14C, gate 7', least: 32 },
};
const TYPES = Object.keys(SAMPLES) as BarcodeType[];
const ZXING_FORMATS = { datamatrix: 'DataMatrix', pdf417: 'PDF417' };

/** On a square that is `side` millimetres wide, with black all round its box. */
function label(type: BarcodeType, side: number, text = SAMPLES[type].text) {
  return new Image({
    size: { width: mm(side + 4), height: mm(side + 4) },
    draw(context, size) {
      if (!(type in ZXING_FORMATS) && type !== 'qr') context.fillRect({ x: 0, y: 0, ...size });
      context.drawBarcode(text, { x: mm(2), y: mm(2), width: mm(side), height: mm(side) }, { type });
    },
  });
}

const plain = (type: BarcodeType, width: number, height = width) =>
  new Image({
    size: { width: mm(width), height: mm(height) },
    draw: (context, size) => context.drawBarcode(SAMPLES[type].text, { x: 0, y: 0, ...size }, { type }),
  });

function scan(png: Uint8Array, type: BarcodeType) {
  const file = scratch('a.png', png);
  if (type in ZXING_FORMATS) return toolText('ZXingReader', '-bytes', '-format', ZXING_FORMATS[type], file);
  return toolText('zbarimg', '-q', '--raw', '--nodbus', ...(type === 'upca' ? ['-Supca.enable'] : []), file).trimEnd();
}

/** The lengths of the dark and light stretches of each row and each column, within the ink. */
function stretches(pixels: Pixels) {
  const { x, y, width, height } = inkBox(pixels)!;
  const line = (length: number, at: (step: number) => number[]) =>
    Array.from({ length }, (_, step) => (at(step)[0] < 128 ? '1' : '0')).join('');
  const lengths = (lines: string[]) => new Set(lines.flatMap((each) => each.match(/1+|0+/g)!.map((run) => run.length)));
  return {
    across: lengths(Array.from({ length: height }, (_, row) => line(width, (at) => pixelAt(pixels, x + at, y + row)))),
    down: lengths(
      Array.from({ length: width }, (_, column) => line(height, (at) => pixelAt(pixels, x + column, y + at))),
    ),
  };
}

/** The width of a module in dots, if every stretch is a whole number of them. */
function moduleOf(lengths: Set<number>) {
  const least = Math.min(...lengths);
  return [...lengths].every((length) => length % least === 0) ? least : undefined;
}

describeWith(['zbarimg', 'ZXingReader'], 'a scanner', () => {
  describe.each([203, 300])('at %i dpi', (resolution) => {
    test.each(TYPES)('reads %s in its smallest box', async (type) => {
      const { text, read = text, least } = SAMPLES[type];
      const png = await exported(label(type, least), 'png', { resolution, color: 'mono', strict: true });
      expect(scan(png, type)).toBe(read);
    });
  });

  test.each(['qr', 'datamatrix', 'pdf417'] as const)('reads any letters from %s', async (type) => {
    const text = 'Zoë ^ECI 山田';
    expect(scan(await exported(label(type, 50, text), 'png', { resolution: 203 }), type)).toBe(text);
  });

  test('reads every type, however layout scales and turns it', { tags: 'slow' }, async () => {
    const cases = fc.record({
      type: fc.constantFrom(...TYPES),
      resolution: fc.constantFrom(203, 300),
      rotate: fc.constantFrom(0, 90, 180, 270),
      extra: fc.integer({ min: 5, max: 300 }),
    });
    await fc.assert(
      fc.asyncProperty(cases, async ({ type, resolution, rotate, extra }) => {
        const { text, read = text, least } = SAMPLES[type];
        const side = least + extra / 10;
        const layout = { paper: `${side + 2}x${side + 2}mm`, margin: '1mm', rotate };
        const png = await exported(plain(type, 20), 'png', { ...layout, resolution, color: 'mono', strict: true });
        expect(scan(png, type)).toBe(read);
      }),
      { numRuns: Number(process.env.FUZZ_RUNS ?? 40) },
    );
  });
});

describe('modules are whole dots', () => {
  test.each([0, 90, 180, 270])('after layout has scaled it, and turned it by %i', async (rotate) => {
    // 33 modules in 31 mm are 7.5 dots each.
    const options = { paper: '33x33mm', margin: '1mm', resolution: 203, rotate };
    const sheet = await decode(await exported(plain('qr', 20), 'png', options));
    expect(Object.values(stretches(sheet)).map(moduleOf)).toEqual([7, 7]);
    expect(sheet.data.some((value) => value > 5 && value < 250)).toBe(false);
  });

  test('and square, where the dots are not', async () => {
    const sheet = await decode(await exported(plain('qr', 11), 'png', { resolution: '600x300' }));
    expect(Object.values(stretches(sheet)).map(moduleOf)).toEqual([6, 3]);
  });

  test('in a bitmap', async () => {
    const { data, width, height } = await (await plain('qr', 20).toBitmap(2)).picture.samples();
    expect(moduleOf(stretches({ data, width, height, channels: 4 }).across)).toBe(3);
  });
});

describeWith(['gs', 'pdftoppm', 'pdfimages'], 'in a PDF', () => {
  test('it is vector, and fills its box when no resolution is known', async () => {
    const pdf = await pdfOf(plain('ean13', 40, 20));
    expect(toolText('pdfimages', '-list', pdf).trim().split('\n')).toHaveLength(2);
    const { x, width } = inkBox(await decode(tool('pdftoppm', ['-png', '-r', '254', pdf])))!;
    expect([x, width]).toEqual([11, 95].map((modules) => expect.closeTo((modules * 400) / 113, -0.7)));
  });

  test.each([203, 300])(
    "it lands on the dots of a printer of %i dpi, by that printer's own drawing",
    { tags: 'slow' },
    async (dpi) => {
      const offered = ['supported', 'default'].map((which) => resolutions(`printer-resolution-${which}`, dpi));
      const { uri, jobs } = await mockPrinter({ printer: plainPrinter(...offered) });
      await print(plain('code128', 20, 8), { printer: uri, paper: 'a4', size: '61x24.4mm', orientation: 'portrait' });
      const pdf = scratch('job.pdf', jobs[0].document);
      const drawings = [
        tool('gs', ['-q', '-sDEVICE=pngmono', `-r${dpi}`, '-o', '-', pdf]),
        tool('pdftoppm', ['-png', '-aaVector', 'no', '-r', String(dpi), pdf]),
      ];
      for (const png of drawings) expect(moduleOf(stretches(await decode(png)).across)).toBe(dpi === 203 ? 2 : 4);
    },
  );
});

test('trimming keeps the quiet zone', async () => {
  const card = new Image({
    size: { width: 300, height: 300 },
    draw: (context) => context.drawImage(plain('qr', 20), { x: 50, y: 50, width: 66, height: 66 }),
  });
  const sheet = await decode(await exported(card, 'png', { trim: true, resolution: 150, strict: true }));
  expect(inkBox(sheet)!.x).toBeGreaterThanOrEqual(4 * moduleOf(stretches(sheet).across)!);
});

describe('what would not scan', () => {
  const box = { x: 0, y: 0, width: 200, height: 60 };

  test.each([
    ['ean13', '4006381333930', /"4006381333930" can't be a barcode of type ean13. Incorrect EAN-13 check digit/],
    ['upca', '1234567', /takes 11 digits/],
    ['itf', '123', /an even number of digits/],
    ['code39', 'abc', /capital letters/],
    ['code128', 'Zoë', /only ASCII/],
    ['gs1-128', '0109501101530003', /in brackets/],
    ['gs1-128', '(01)09501101530004', /AI 01: Bad checksum/],
    ['qr', '', /It is empty/],
    ['qr', 'x'.repeat(5000), /^text: "x{40}…" .*Maximum length/],
    ['qr', 1042, /text: expected text/],
    ['aztec', 'a', /type: expected one of code128/],
  ])('bad data is refused: %s, case %#', async (type, text, message) => {
    await expect(drawn('pdf', (page) => page.drawBarcode(text, box, { type }))).rejects.toMatchObject({
      code: 'invalid-option',
      message: expect.stringMatching(message),
    });
  });

  test.each([
    [{ width: mm(15) }, /is 15 mm wide on the paper, and needs 18.7 mm/],
    [{ height: mm(2) }, /is 2 mm high on the paper, and needs 3 mm/],
    [{ width: 0 }, /rect: expected room for the barcode/],
  ])('a box of %j is refused as it is drawn', async (side, message) => {
    await drawn('pdf', (page) =>
      expect(() => page.drawBarcode('400638133393', { ...box, ...side }, { type: 'ean13' })).toThrow(message),
    );
  });

  test('too few dots are an error for a printer, and a warning for a picture', async () => {
    const message =
      /too small to scan at 203 dpi. With its quiet zone it is 25 mm wide on the paper, and needs 28.3 mm/;
    const small = plain('ean13', 25, 10);
    await expect(exportSheets(small, scratch('a.zpl'))).rejects.toThrow(message);
    const { warnings } = await exportSheets(small, scratch('a.png'), { resolution: 203 });
    expect(warnings).toEqual([expect.stringMatching(message)]);
    expect(readFileSync((await exportSheets(plain('ean13', 28.3, 10), scratch('a.zpl'))).files[0], 'latin1')).toMatch(
      '^XA',
    );
  });

  test.each([
    ['runs off its Image', 150, 0, {}],
    ['lies beside its Image', 200, 300, {}],
    ['is cut by layout', 200, 0, { paper: '2x2in', fit: 'cover' }],
  ])('one that %s gets a warning', async (_, width, x, options) => {
    const draw = (context) => context.drawBarcode('1042', { ...box, x }, { type: 'code128' });
    const { warnings } = await writePdf(new Image({ size: { width, height: 60 }, draw }), scratch('a.pdf'), options);
    expect(warnings).toContain('The barcode "1042" or its quiet zone is cut off, so it may not scan.');
  });
});
