import sharp from 'sharp';
import { expect, test } from 'vitest';
import type { ExportOptions } from '../../src/index.js';
import { describeWith, failureOf, mm, seededRandom } from '../support/tools.js';
import { waves } from '../support/pixels.js';
import { codeOf, imageOf, labelOn, marksAt, scanned, turnedCode } from './codes.js';
import { fromPng, toPng } from './dots.js';
import { pdfOf } from './pages.js';
import { written } from './written.js';

const A4 = { width: 595, height: 842 };
const LETTER = { width: 612, height: 792 };
const LABEL = { width: 288, height: 432 };

async function printed(input: Buffer, options: ExportOptions) {
  const { data, warnings } = await written('png', input, { color: 'mono', resolution: 203, ...options });
  return { data, read: await scanned(data), doubts: warnings.filter((warning) => /may not scan/.test(warning)) };
}

const TRACKING = codeOf('code128', '1Z999AA10123456784');
const coin = seededRandom(4);
const noiseRow = () => Array.from({ length: 600 }, () => '#.'[coin(2)].repeat(3)).join('');
const DOT = 72 / 203;

/** The widths of the white and black runs along the middle row, or down the middle column. */
async function runsIn(png: Buffer) {
  const rows = await fromPng(png);
  const lines = [rows[rows.length >> 1], rows.map((row) => row[row.length >> 1]).join('')];
  return lines.map((line) => line.match(/#+|\.+/g)!.map((run) => run.length)).sort((a, b) => b.length - a.length)[0];
}

describeWith(['zbarimg'], 'a label on a page of office paper', () => {
  test.each([
    ['upright bars', TRACKING, 2 * DOT],
    ['turned bars', turnedCode(TRACKING), 2 * DOT],
    ['a QR code', codeOf('qrcode', 'https://example.com/1Z999AA10123456784'), 3 * DOT],
    ['a Data Matrix', codeOf('datamatrix', '1Z999AA10123456784 Mill Hill 11711 Illinois'), 3 * DOT],
    ['an Aztec code', codeOf('azteccode', '1Z999AA10123456784 Mill Hill 11711 Illinois'), 3 * DOT],
    ['a PDF417', codeOf('pdf417', '1Z999AA10123456784 Mill Hill 11711 Illinois'), 2 * DOT],
  ])('with %s is refused when strict, and the cure works', async (_, code, module) => {
    const page = labelOn(LETTER, 36, 36, code, module);
    const error = await failureOf(written('zpl', page, { paper: '4x6in', strict: true }));
    expect(error.message).toMatch(/at 47% of its size.*may not scan.*`crop`.*`trim`/);
    for (const cure of [{ crop: '36 36 288 432' }, { trim: true }])
      expect((await written('zpl', page, { paper: '4x6in', ...cure })).warnings).toEqual([]);
  });

  test('scans once it is trimmed', async () => {
    const { read } = await printed(labelOn(A4, 280, 400, TRACKING, 2 * DOT), { paper: '4x6in', trim: true });
    expect(read).toBe(TRACKING.text);
  });
});

describeWith(['zbarimg'], 'a label at its own size', () => {
  const image = async (module: number) =>
    (await written('pdf', await imageOf(TRACKING, 2).png().toBuffer(), { imageDpi: 144 / module })).data;
  test.each([
    ['paths', (module: number) => labelOn(LABEL, 0, 0, TRACKING, module)],
    ['turned paths', (module: number) => labelOn(LABEL, 0, 0, turnedCode(TRACKING), module)],
    ['an image', image],
  ])('with bars that are %s gets a warning only if they are too fine', async (_, pdf) => {
    expect((await printed(await pdf(1.4 * DOT), {})).doubts).toEqual([expect.stringMatching(/1\.4 dots.*0\.250 mm/)]);
    expect(await printed(await pdf(mm(0.254)), {})).toMatchObject({ read: TRACKING.text, doubts: [] });
  });

  test('is told of --fit actual if the paper is only a little smaller', async () => {
    const { doubts } = await printed(labelOn(LABEL, 0, 0, TRACKING, 2 * DOT), { paper: '96x150mm' });
    expect(doubts).toEqual([expect.stringMatching(/`fit: 'actual'`/)]);
  });
});

describeWith(['zbarimg'], 'an image of a barcode', () => {
  test.each([
    { pixels: 1, paper: '70x30mm', dots: 2 },
    { pixels: 3, paper: '70x30mm', dots: 2 },
    { pixels: 2, paper: '4x2in', dots: 3 },
    { pixels: 5, paper: '2x4in', dots: 3 },
    { pixels: 2, paper: '80mm', dots: 3 },
  ])('with bars of $pixels pixels has bars of $dots whole dots on $paper', async ({ pixels, paper, dots }) => {
    const { data, read, doubts } = await printed(await imageOf(TRACKING, pixels).png().toBuffer(), { paper });
    const bars = (await runsIn(data)).slice(1, -1).filter((_, index) => index % 2 === 0);
    expect(bars.toSorted()).toEqual(TRACKING.marks.map(({ width }) => width * dots).toSorted());
    expect({ read, doubts }).toEqual({ read: TRACKING.text, doubts: [] });
  });

  test('that has no room for two dots is told how much it needs', async () => {
    const image = await imageOf(TRACKING, 2).png().toBuffer();
    const [doubt] = (await printed(image, { paper: '40x20mm' })).doubts;
    const [, width] = /at least ([\d.]+) mm wide/.exec(doubt)!;
    expect(await printed(image, { paper: `${width}x20mm` })).toMatchObject({ read: TRACKING.text, doubts: [] });
  });

  test.each([
    ['an image', () => imageOf(TRACKING, 4, 30).png().toBuffer(), true],
    ['a PDF', () => pdfOf(A4, marksAt(TRACKING, 100, 100, 1)), true],
    ['an image with no margin', () => imageOf(TRACKING, 4, 0).png().toBuffer(), false],
  ])('in %s keeps a quiet zone of ten modules', async (_, input, trim) => {
    const runs = await runsIn((await printed(await input(), { paper: '73x30mm', trim })).data);
    const module = runs.slice(1, -1).reduce((sum, run) => sum + run) / TRACKING.size.width;
    expect(runs.length).toBe(TRACKING.marks.length * 2 + 1);
    expect(Math.min(runs[0], runs.at(-1)!) / module).toBeGreaterThan(9.5);
  });
});

test.each([
  ['noise', () => toPng(Array.from({ length: 260 }, () => noiseRow()).flatMap((row) => [row, row, row]))],
  ['a photograph', () => waves(900, 600).jpeg().toBuffer()],
  [
    'small text',
    () =>
      pdfOf(A4, [], `BT /F 7 Tf 8 TL 30 800 Td ${`(${'Illinois mill 1111 fill till '.repeat(8)}) '`.repeat(90)} ET`),
  ],
  [
    'a hatching',
    () =>
      pdfOf(
        A4,
        Array.from({ length: 300 }, (_, at) => ({ x: 50 + at * 1.3, y: 50, width: 0.6, height: 200 })),
      ),
  ],
])('%s is not taken for a barcode', async (_, input) => {
  await expect(written('zpl', await input(), { paper: '4x6in', strict: true })).resolves.toMatchObject({ pages: 1 });
});

/** A code, an input that shows it, and how that is printed. */
async function randomCase(seed: number) {
  const random = seededRandom(seed * 7919);
  const oneOf = <T>(...choices: T[]) => choices[random(choices.length)];
  const digits = (count: number) => Array.from({ length: count }, () => random(10)).join('');
  const [type, text] = oneOf(
    ['code128', `1Z${digits(3)}AA${digits(8)}`],
    ['code128', digits(20)],
    ['code39', `P${digits(6)}`],
    ['ean13', digits(12)],
    ['interleaved2of5', digits(14)],
    ['qrcode', `https://example.com/${digits(5 + random(60))}`],
  );
  const code = random(3) === 0 ? turnedCode(codeOf(type, text)) : codeOf(type, text);
  const resolution = oneOf(203, 203, 300);
  const source = oneOf('png', 'png', 'soft png', 'uneven png', 'jpeg', 'page', 'trimmed page', 'label');
  if (source.endsWith('page') || source === 'label') {
    const module = type === 'qrcode' ? mm(0.3 + random(50) / 100) : mm(0.17 + random(28) / 100);
    const page = source === 'label' ? LABEL : oneOf(A4, LETTER);
    const input = labelOn(
      page,
      source === 'label' ? 0 : random(300),
      source === 'label' ? 0 : random(350),
      code,
      module,
    );
    const options = {
      paper: oneOf('4x6in', '4x6in', '100x150mm', '3x5in'),
      trim: source === 'trimmed page',
      resolution,
    };
    return { name: `${type} of ${(module / mm(1)).toFixed(2)} mm in a ${source}`, text, input, options };
  }
  const module = source === 'png' ? 1 + random(6) : 2 + random(40) / 10;
  const image = imageOf(code, module, oneOf(10, 10, 20));
  const soft = await (source === 'jpeg' ? image.jpeg({ quality: 85 }) : image.png()).toBuffer();
  const input = source === 'uneven png' ? await sharp(soft).threshold(128).png().toBuffer() : soft;
  const side = Math.round(
    ((Math.max(code.size.width, code.size.height) + 20) * (0.9 + random(300) / 100) * 25.4) / resolution,
  );
  const options = { paper: `${side}x${side}mm`, trim: random(3) === 0, resolution };
  return { name: `${type} of ${module} px in a ${source}`, text, input, options };
}

describeWith(['zbarimg'], 'a seeded sweep of barcodes', () => {
  async function sweep(first: number, count: number) {
    const outcomes = { scans: 0, warned: 0, warnedButScans: 0, failsInSilence: [] as string[] };
    for (let seed = first; seed < first + count; seed++) {
      const { name, text, input, options } = await randomCase(seed);
      const { read, doubts } = await printed(input, options);
      const scans = read.includes(text.replace(/^0/, ''));
      if (doubts.length > 0) outcomes[scans ? 'warnedButScans' : 'warned']++;
      else if (scans) outcomes.scans++;
      else if (name.includes('uneven') && !(await scanned(input))) continue;
      else outcomes.failsInSilence.push(`${seed}: ${name}, ${JSON.stringify(options)}`);
    }
    return outcomes;
  }

  const count = Number(process.env.BARCODE_CASES ?? 40);
  test('each scans or gets a warning', { tags: 'slow', timeout: count * 3000 }, async () => {
    const outcomes = await sweep(1, count);
    expect(outcomes.failsInSilence).toEqual([]);
    expect(outcomes.scans, JSON.stringify(outcomes)).toBeGreaterThan(count * 0.4);
  });
});
