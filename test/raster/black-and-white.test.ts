import { expect, test } from 'vitest';
import { ImageSource, PageFormat, PrintSession, PrintSettings, type ExportOptions } from '../../src/index.js';
import { pdfOf } from '../support/outputs.js';
import { paint, render, waves } from '../support/pixels.js';
import { describeWith, seededRandom } from '../support/tools.js';
import {
  dotsIn,
  flateImage,
  inMono,
  inkShare,
  patternsIn,
  pdfWith,
  rowsOf,
  runsIn,
  stream,
  transposed,
} from './support.js';

const flat = (grey: number) =>
  paint(50, 50, () => [grey, grey, grey])
    .png()
    .toBuffer();
const shareOf = async (grey: number, options: ExportOptions = {}) =>
  inkShare(await inMono(await flat(grey), 203, { imageDpi: 50, ...options }));
const HELVETICA = '/Font << /F << /Type /Font /Subtype /Type1 /BaseFont /Helvetica-Bold >> >>';

test.each([64, 128, 192])('an area of grey %i is dithered to its tone', async (grey) => {
  expect(await shareOf(grey)).toBeCloseTo(1 - grey / 255, 1.6);
});

test('near-black is solid and near-white is clean', async () => {
  const fill = async (color: string) =>
    inkShare(await inMono(pdfWith(`${color} 0 0 200 100 re f`), 203), [0, 0, 0.99, 0.99]);
  expect({
    image: await shareOf(0x20),
    cmyk: await fill('0 0 0 1 k'),
    rgb: await fill('0.125 0.125 0.125 rg'),
  }).toEqual({ image: 1, cmyk: 1, rgb: 1 });
  expect({ image: await shareOf(0xf0), path: await fill('0.93 g') }).toEqual({ image: 0, path: 0 });
});

test('a threshold overrides all of it', async () => {
  expect({
    grey: await shareOf(64, { threshold: 50 }),
    nearBlack: await shareOf(0x20, { threshold: 10 }),
    nearWhite: await shareOf(0xf0, { threshold: 97 }),
    darkBars: inkShare(await inMono(pdfWith('0.3 g 10 10 2 50 re f'), 203, { threshold: 20 })),
  }).toEqual({ grey: 1, nearBlack: 0, nearWhite: 1, darkBars: 0 });
});

test("a photo's shadows keep their tone", async () => {
  const random = seededRandom(3);
  const shadows = await paint(200, 200, () => [34 + random(12)])
    .png()
    .toBuffer();
  expect(inkShare(await inMono(shadows, 203, { imageDpi: 203 }))).toBeCloseTo(1 - 39.5 / 255, 1.6);
});

test('dithering leaves no seam between bands', async () => {
  const dots = await inMono(await flat(200), 600, { imageDpi: 16 });
  const shares = rowsOf(dots)
    .slice(20)
    .map((row) => row.filter((dot) => dot === 0).length / row.length);
  const inFours = shares.slice(3).map((_, at) => (shares[at] + shares[at + 1] + shares[at + 2] + shares[at + 3]) / 4);
  expect(dots.width * dots.height).toBeGreaterThan(3e6);
  expect(Math.min(...inFours)).toBeGreaterThan(0.18);
});

test('on one page, and in one image, a photo is dithered and the bars beside it are not', async () => {
  const photo = await waves(200, 200).greyscale().raw().toBuffer();
  const tone = 1 - photo.reduce((sum, grey) => sum + grey) / photo.length / 255;
  const bars = Array.from({ length: 10 }, (_, index) => `${110 + index * 7.1} 0 3.3 100 re f`).join(' ');
  const pdf = pdfWith(`0.125 g ${bars} 100 0 0 100 0 0 cm /I Do`, {
    resources: '/XObject << /I 5 0 R >>',
    objects: [flateImage(200, 200, '/ColorSpace /DeviceGray /BitsPerComponent 8', photo)],
  });
  const barAt = (x: number) => (x > 220 && x < 362 && (x - 221) % 15 < 7 ? 32 : 250);
  const jpeg = await paint(400, 200, (x, y) => [x < 200 ? photo[y * 200 + x] : barAt(x)])
    .jpeg()
    .toBuffer();
  for (const input of [pdf, jpeg]) {
    const dots = await inMono(input, 203, { imageDpi: 144 });
    const halves = rowsOf(dots)
      .slice(2, -2)
      .map((row) => ({ left: row.subarray(0, 280), right: row.subarray(300) }));
    expect(inkShare(dots, [0, 0, 0.5, 1])).toBeCloseTo(tone, 1.5);
    expect(Math.min(...halves.map(({ left }) => runsIn(left).length))).toBeGreaterThan(10);
    expect(new Set(halves.map(({ right }) => String(right))).size).toBe(1);
    expect(runsIn(halves[0].right)).toHaveLength(19);
  }
});

test('coloured text is as solid as black text, unless it stands on a dark ground', async () => {
  const text = (paints: string) =>
    inMono(pdfWith(`${paints} BT /F 60 Tf 10 20 Td (Hi) Tj ET`, { resources: HELVETICA }), 203);
  const black = inkShare(await text('0 g'));
  expect({ red: inkShare(await text('1 0 0 rg')), grey: inkShare(await text('0.6 g')) }).toEqual({
    red: black,
    grey: black,
  });
  expect(1 - inkShare(await text('0 0 200 100 re f 0.6 g'))).toBeGreaterThan(black / 2);
});

const PLACES = Array.from({ length: 12 }, (_, index) => 10 + index * 15.03);
const svg = (content: string[]) =>
  Buffer.from(
    `<svg xmlns="http://www.w3.org/2000/svg" width="200pt" height="100pt" viewBox="0 0 200 100">${content.join('')}</svg>`,
  );

test.each([
  ['strokes of no width', pdfWith(`0 w ${PLACES.map((x) => `${x} 0 m ${x} 100 l S`).join(' ')}`)],
  ['light grey strokes', pdfWith(`0.1 w 0.8 G ${PLACES.map((x) => `${x} 0 m ${x} 100 l S`).join(' ')}`)],
  ['slanted strokes', pdfWith(`0.05 w ${PLACES.map((x) => `${x} -5 m ${x + 9} 105 l S`).join(' ')}`)],
  ['rectangles', pdfWith(PLACES.map((x) => `${x} 0 0.05 100 re f`).join(' '))],
  ['one path of rectangles', pdfWith(`${PLACES.map((x) => `${x} 0 0.05 100 re`).join(' ')} f`)],
  [
    'frames',
    pdfWith(
      PLACES.slice(6)
        .map((x) => `${x} -9 7 120 re ${x + 0.1} -8 6.8 118 re f*`)
        .join(' '),
    ),
  ],
  [
    'slanted slivers',
    pdfWith(PLACES.map((x) => `${x} -5 m ${x + 9} 105 l ${x + 9.1} 105 l ${x + 0.1} -5 l f`).join(' ')),
  ],
  ['lines in an SVG', svg(PLACES.map((x) => `<path d="M${x} 0v100" stroke="#000" stroke-width="0.05"/>`))],
  ['slanted lines in an SVG', svg(PLACES.map((x) => `<path d="M${x} -5l9 110" stroke="#000" stroke-width="0.1"/>`))],
  [
    'one-pixel rules in a fine scan in a PDF',
    pdfWith('200 0 0 100 0 0 cm /I Do', {
      resources: '/XObject << /I 5 0 R >>',
      objects: [
        flateImage(
          1700,
          100,
          '/ColorSpace /DeviceGray /BitsPerComponent 8',
          Uint8Array.from({ length: 170_000 }, (_, at) => ((at % 1700) % 139 === 100 ? 0 : 255)),
        ),
      ],
    }),
  ],
])('hairlines survive unbroken: %s', async (_, input) => {
  const rows = rowsOf(await inMono(input, 203)).slice(4, -4);
  const lines = rows.map((row) => runsIn(row).filter((_, index) => index % 2 === 0));
  expect([...new Set(lines.map((widths) => widths.length))]).toEqual([12]);
  expect(Math.max(...lines.flat())).toBeLessThanOrEqual(2);
});

test('the ink of see-through line art is made black, and what shows through it keeps its tone', async () => {
  const stamp = await paint(400, 200, (x) => [100, 100, 100, x < 200 && x % 40 < 14 ? 255 : 0])
    .png()
    .toBuffer();
  const session = new PrintSession({ destination: { memory: true, format: 'png' } });
  const paper = { width: 400, height: 200 };
  const settings = new PrintSettings({ resolution: 72, color: 'mono' });
  const document = await session.beginDocument(settings, new PageFormat({ paper }));
  const page = document.beginPage();
  for (const file of [pdfWith('0.6 g 0 0 200 100 re f'), stamp])
    page.drawImage(await ImageSource.open(file), { x: 0, y: 0, ...paper });
  await document.endPage();
  const dots = await dotsIn((await document.end()).data[0]);
  expect(inkShare(dots, [0.105, 0.1, 0.13, 0.9])).toBe(1);
  expect(inkShare(dots, [0.6, 0.1, 0.9, 0.9])).toBeCloseTo(0.4, 1.6);
});

test('a stroked frame is as wide on every side', async () => {
  const dots = await inMono(pdfWith(`${(3 * 72) / 203} w 10.17 10.53 100.2 60.1 re S`), 203);
  for (const view of [dots, transposed(dots)]) {
    expect(patternsIn(view).filter((runs) => runs.length > 1)).toEqual([[3, expect.any(Number), 3]]);
  }
});

test("a scan's noisy paper, and a JPEG's ringing, leave no specks", async () => {
  const random = seededRandom(5);
  const noise = () => random(7) + random(7) + random(7) - 9;
  const isInk = (x: number, y: number) => Math.hypot(x - 150, y - 150) < 60;
  for (const paper of [() => 240 + noise(), () => 255]) {
    const jpeg = await paint(300, 300, (x, y) => [isInk(x, y) ? 0 : paper()])
      .jpeg({ quality: 50 })
      .toBuffer();
    const dots = await inMono(jpeg, 203, { imageDpi: 203 });
    expect(Math.max(...patternsIn(dots).map((runs) => runs.length))).toBe(1);
  }
});

test('black and white art keeps its place among the other things on a page', async () => {
  const stripes = Uint8Array.from({ length: 100 }, (_, at) => (at % 10 < 5 ? 0 : 255));
  const page = (content: string, more = '') =>
    inMono(
      pdfWith(content, {
        catalog: '/OCProperties << /OCGs [6 0 R] /D << /OFF [6 0 R] >> >>',
        resources: '/XObject << /I 5 0 R /Form 7 0 R >> /ExtGState << /Multiply << /BM /Multiply >> >>',
        objects: [
          flateImage(10, 10, `/ColorSpace /DeviceGray /BitsPerComponent 8 ${more}`, stripes),
          '<< /Type /OCG /Name (Hidden) >>',
          stream('/Subtype /Form /BBox [0 0 200 100]', '200 0 0 100 0 0 cm /I Do'),
        ],
      }),
      72,
    );
  const image = 'q /Form Do Q';
  expect({
    alone: inkShare(await page(image)),
    overBlack: inkShare(await page(`0 0 200 100 re f ${image}`)),
    underWhite: inkShare(await page(`${image} 1 g 0 0 200 50 re f`)),
    clipped: inkShare(await page(`0 0 40 100 re W n ${image}`)),
    hidden: inkShare(await page(image, '/OC 6 0 R')),
    maskedOverBlack: inkShare(await page(`0 0 200 100 re f ${image}`, '/Mask [255 255]')),
    underBlend: inkShare(await page(`${image} /Multiply gs 1 g 0 0 200 100 re f`)),
  }).toEqual({
    alone: 0.5,
    overBlack: 0.5,
    underWhite: 0.25,
    clipped: 0.2,
    hidden: 0,
    maskedOverBlack: 1,
    underBlend: 0.5,
  });
});

describeWith(['mutool'], 'a see-through image in a black and white PDF', () => {
  test('has no grey in its mask either', async () => {
    const fading = await paint(100, 40, (x) => [0, 0, 0, Math.round(x * 2.55)])
      .png()
      .toBuffer();
    const [page] = render(await pdfOf(fading, { color: 'mono', imageDpi: 72, resolution: 72 }));
    expect([...new Set(page.data)].sort()).toEqual([0, 255]);
    expect(page.data.filter((value) => value === 0).length / page.data.length).toBeCloseTo(0.5, 1);
  });
});

test(
  'any rectangles, lines and images, however odd their numbers, are drawn without an error',
  { tags: 'slow' },
  async () => {
    const random = seededRandom(9);
    const number = () => [0, 1, -1, 0.0001, 100.5, 1e7, -1e9, random(200), random(2000) / 10][random(9)];
    const numbers = (count: number) => Array.from({ length: count }, number).join(' ');
    const operators = [
      () => `${numbers(4)} re ${['f', 'S', 'B', 'f*', 'W n'][random(5)]}`,
      () => `${numbers(2)} m ${numbers(2)} l ${['S', 'f', 'h S'][random(3)]}`,
      () => `${number()} w ${random(10) / 10} g ${random(10) / 10} G`,
      () => `q ${number()} 0 0 ${numbers(3)} cm /I Do 0 0 5 5 re B Q`,
      () => `q 0 ${numbers(2)} 0 ${numbers(2)} cm /I Do Q`,
    ];
    const parts = {
      resources: '/XObject << /I 5 0 R >>',
      objects: [stream('/Subtype /Image /Width 8 /Height 3 /ImageMask true', 'abc')],
    };
    for (let round = 0; round < 40; round++) {
      const content = Array.from({ length: 8 }, () => operators[random(operators.length)]()).join('\n');
      const { width, height } = await inMono(pdfWith(content, parts), 72);
      expect({ width, height }, content).toEqual({ width: 200, height: 100 });
    }
  },
);
