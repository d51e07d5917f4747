import bwip from 'bwip-js';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { PageFormat, Path, PrintSession, PrintSettings } from '../../src/index.js';
import { exported, pdfOf } from '../support/outputs.js';
import { paint, rasterToPdf } from '../support/pixels.js';
import { CORPUS, RASTERTOPDF, describeWith, scratch, seededRandom, tool } from '../support/tools.js';
import {
  dotsIn,
  flateImage,
  inMono,
  patternsIn,
  pdfWith,
  rowsOf,
  scanRows,
  stream,
  transposed,
  type Dots,
} from './support.js';

/** Lengths are in dots. `modules` are the widths of bars and spaces in turn. */
interface Barcode {
  modules: number[];
  module: number;
  offset: number;
  dpi: number;
}

const HEIGHT = 24;
const total = (values: number[]) => values.reduce((sum, value) => sum + value, 0);
const widthOf = ({ modules, module }: Barcode) => total(modules) * module;
/** Not a whole number of dots, like most paper. */
const sheetOf = (code: Barcode) => [((widthOf(code) + 40.4) * 72) / code.dpi, ((HEIGHT + 20.3) * 72) / code.dpi];

/** In units of which an inch has `perInch`, rounded as a file would have them. */
function geometry(code: Barcode, perInch = 72) {
  const length = (dots: number) => Number(((dots * perInch) / code.dpi).toFixed(3));
  const bars = code.modules.flatMap((modules, index) => {
    const x = 20 + code.offset + total(code.modules.slice(0, index)) * code.module;
    const width = modules * code.module;
    return index % 2 ? [] : { x: length(x), width: length(width), centre: length(x + width / 2) };
  });
  return { bars, x: bars[0].x, y: length(10 + code.offset), width: length(widthOf(code)), height: length(HEIGHT) };
}

const pixelsOf = (code: Barcode, zoom: number) =>
  code.modules.flatMap((modules, index) => Array<number>(modules * zoom).fill(index % 2 ? 255 : 0));

function rectangles(code: Barcode, each: string) {
  const { bars, y, height } = geometry(code);
  return bars.map(({ x, width }) => `${x} ${y} ${width} ${height} re ${each}`).join('\n');
}

function strokes(code: Barcode) {
  const { bars, y, height } = geometry(code);
  return bars.map(({ centre, width }) => `${width} w ${centre} ${y} m ${centre} ${y + height} l S`).join('\n');
}

/** `spare` more white pixels make the image's own width no whole number of dots. */
function imagePdf(code: Barcode, kind: 'bits' | 'stencil' | 'rgb', zoom = 1, spare = 0) {
  const row = [...pixelsOf(code, zoom), ...Array<number>(spare).fill(255)];
  const bits = new Uint8Array(Math.ceil(row.length / 8));
  row.forEach((value, x) => (bits[x >> 3] |= (value & 0x80) >> (x & 7)));
  const line = kind === 'rgb' ? Uint8Array.from(row.flatMap((value) => [value, value, value])) : bits;
  const dictionary = {
    bits: '/ColorSpace /DeviceGray /BitsPerComponent 1',
    stencil: '/ImageMask true',
    rgb: '/ColorSpace /DeviceRGB /BitsPerComponent 8',
  }[kind];
  const { x, y, width, height } = geometry(code);
  return pdfWith(`${(width * row.length) / (row.length - spare)} 0 0 ${height} ${x} ${y} cm /I Do`, {
    size: sheetOf(code),
    resources: '/XObject << /I 5 0 R >>',
    objects: [flateImage(row.length, 10, dictionary, Buffer.concat(Array(10).fill(line)))],
  });
}

function svgOf(code: Barcode, content: string) {
  const [width, height] = sheetOf(code).map((points) => (points / 0.75).toFixed(2));
  return Buffer.from(
    `<?xml version="1.0"?><!-- <svg> --><svg xmlns="http://www.w3.org/2000/svg" width="${width}" height="${height}">${content}</svg>`,
  );
}

function svgRects(code: Barcode, style = '') {
  const { bars, y, height } = geometry(code, 96);
  return svgOf(
    code,
    bars.map(({ x, width }) => `<rect x="${x}" y="${y}" width="${width}" height="${height}" ${style}/>`).join(''),
  );
}

async function ownDrawing(code: Barcode, isStroked: boolean) {
  const [width, height] = sheetOf(code);
  const session = new PrintSession({ destination: { memory: true, format: 'png' } });
  const settings = new PrintSettings({ resolution: code.dpi, color: 'mono' });
  const document = await session.beginDocument(settings, new PageFormat({ paper: { width, height } }));
  const page = document.beginPage();
  const place = geometry(code);
  for (const bar of place.bars) {
    const line = new Path().moveTo(bar.centre, place.y).lineTo(bar.centre, place.y + place.height);
    if (isStroked) page.strokePath(line, { width: bar.width });
    else page.fillRect({ x: bar.x, y: place.y, width: bar.width, height: place.height });
  }
  await document.endPage();
  return dotsIn((await document.end()).data[0]);
}

const plain = (code: Barcode, content: string) => inMono(pdfWith(content, { size: sheetOf(code) }), code.dpi);

const KINDS: Record<string, (code: Barcode) => Promise<Dots>> = {
  'rectangles in a PDF': (code) => plain(code, rectangles(code, 'f')),
  'one path of rectangles in CMYK black': (code) => plain(code, `0 0 0 1 k ${rectangles(code, '')} f`),
  'dark grey rectangles': (code) => plain(code, `0.3 g ${rectangles(code, 'f')}`),
  'stroked lines': (code) => plain(code, strokes(code)),
  'a form in a form, on a cropped and turned page': async (code) => {
    const [width, height] = sheetOf(code);
    const form = (content: string, more: string) => stream(`/Subtype /Form /BBox [0 0 9999 9999] ${more}`, content);
    const pdf = pdfWith('1 0 0 1 7.3 5.1 cm 2 0 0 2 0 0 cm /Outer Do', {
      page: `/MediaBox [0 0 2000 900] /CropBox [7.3 5.1 ${width + 7.3} ${height + 5.1}] /Rotate 90 /Resources << /XObject << /Outer 5 0 R >> >>`,
      objects: [
        form('/Inner Do', '/Matrix [0.5 0 0 0.5 0 0] /Resources << /XObject << /Inner 6 0 R >> >>'),
        form(rectangles(code, 'f'), '/Group << /S /Transparency >>'),
      ],
    });
    return transposed(await inMono(pdf, code.dpi));
  },
  'a 1-bit image in a PDF': (code) => inMono(imagePdf(code, 'bits'), code.dpi),
  'a stencil in a PDF': (code) => inMono(imagePdf(code, 'stencil', 2), code.dpi),
  'a fine black and white RGB image in a PDF': (code) => inMono(imagePdf(code, 'rgb', 7, 3), code.dpi),
  'rectangles in an SVG': (code) => inMono(svgRects(code), code.dpi),
  'crisp near-black rectangles in an SVG': (code) =>
    inMono(svgRects(code, 'fill="#202020" shape-rendering="crispEdges"'), code.dpi),
  'lines in an SVG': (code) => {
    const { bars, y, height } = geometry(code, 96);
    const lines = bars.map(
      ({ centre, width }) => `<path d="M${centre} ${y}v${height}" stroke="#000" stroke-width="${width}"/>`,
    );
    return inMono(svgOf(code, lines.join('')), code.dpi);
  },
  'an image in an SVG': async (code) => {
    const row = pixelsOf(code, 1);
    const png = await paint(row.length, 10, (x) => [row[x]])
      .png()
      .toBuffer();
    const { x, y, width, height } = geometry(code, 96);
    const place = `x="${x}" y="${y}" width="${width}" height="${height}" preserveAspectRatio="none"`;
    return inMono(svgOf(code, `<image ${place} href="data:image/png;base64,${png.toString('base64')}"/>`), code.dpi);
  },
  'our own rectangles': (code) => ownDrawing(code, false),
  'our own lines': (code) => ownDrawing(code, true),
};

const inked = (dots: Dots) => rowsOf(dots).filter((row) => row.includes(0));
const ROUNDS = Number(process.env.SWEEP_ROUNDS ?? 7);

/** The first offsets are the hard ones: on the grid, and half a dot off it. */
function sweep(seed: number, moduleOf: (random: (limit: number) => number) => number): Barcode[] {
  const random = seededRandom(seed);
  return Array.from({ length: ROUNDS }, (_, round) => ({
    modules: Array.from({ length: 41 }, () => 1 + random(4)),
    module: moduleOf(random),
    offset: [0, 0.5, 0.5, 0.5][round] ?? random(1000) / 1000,
    dpi: [203, 300, 180, 600, 360][random(5)],
  }));
}

describe.each(Object.entries(KINDS))('bars drawn as %s', (name, draw) => {
  test('keep a whole number of dots exactly, in every row', async () => {
    for (const code of sweep(name.length, (random) => 1 + random(4))) {
      const { module, offset, dpi } = code;
      const patterns = patternsIn(await draw(code));
      expect(patterns, JSON.stringify({ module, offset, dpi })).toEqual([
        code.modules.map((modules) => modules * module),
      ]);
    }
  });

  test('are within one dot otherwise, with every row alike', { tags: 'slow' }, async () => {
    for (const code of sweep(name.length + 100, (random) => 1.3 + random(250) / 100)) {
      const { module, offset, dpi } = code;
      const dots = await draw(code);
      // An SVG is drawn with soft edges, so a bar's very corner may be rounded off.
      const rows = inked(dots).slice(...(name.includes('SVG') ? [1, -1] : []));
      const patterns = patternsIn({ ...dots, height: rows.length, data: Buffer.concat(rows) });
      const worst = Math.max(...patterns[0].map((run, index) => Math.abs(run - code.modules[index] * module)));
      expect(
        { patterns: patterns.length, runs: patterns[0].length, isWithinOne: worst <= 1 },
        JSON.stringify({ module, offset, dpi, worst }),
      ).toEqual({ patterns: 1, runs: 41, isWithinOne: true });
    }
  });
});

const TEXT = 'PLATEN-0042';
const CODE_128: Barcode = { modules: bwip.raw('code128', TEXT)[0].sbs, module: 2, offset: 0.5, dpi: 203 };

describeWith(['zbarimg'], 'a scanner', () => {
  test.each(Object.entries(KINDS))(
    'reads the first, middle and last row of two-dot bars drawn as %s',
    async (_, draw) => {
      const rows = inked(await draw(CODE_128));
      expect(await scanRows([rows[0], rows[rows.length >> 1], rows.at(-1)!])).toEqual([TEXT, TEXT, TEXT]);
    },
  );

  test.each([
    { ink: 0, paper: 255, quality: 85 },
    { ink: 32, paper: 250, quality: 50 },
    { ink: 70, paper: 205, quality: 75 },
  ])('reads every row of a 300 dpi JPEG, with ink $ink on paper $paper', async ({ ink, paper, quality }) => {
    const row = pixelsOf(CODE_128, 3);
    const label = paint(row.length + 83, 130, (x, y) => [y > 20 && y < 110 && row[x - 41] === 0 ? ink : paper]);
    const jpeg = await label.jpeg({ quality }).toBuffer();
    // Inside a PDF, a picture's greys are taken as they are.
    for (const input of paper > 230 ? [jpeg, await pdfOf(jpeg, { imageDpi: 300 })] : [jpeg]) {
      const rows = inked(await inMono(input, 203, { imageDpi: 300 }));
      expect(rows.length).toBeGreaterThan(58);
      expect(await scanRows(rows.slice(1, -1))).toEqual(Array(rows.length - 2).fill(TEXT));
      // The JPEG's own blocks differ along the top and bottom of the bars.
      expect(new Set(rows.slice(6, -6).map(String)).size).toBe(1);
    }
  });
});

describeWith(['pdfimages', 'gs', RASTERTOPDF], 'bars in other outputs', () => {
  const exact = [CODE_128.modules.map((modules) => modules * 2)];
  const options = { color: 'mono', resolution: 203 } as const;
  const imageIn = (pdf: string) => {
    const prefix = scratch('image');
    tool('pdfimages', ['-png', pdf, prefix]);
    return dotsIn(`${prefix}-000.png`);
  };
  const label = pdfWith(rectangles(CODE_128, 'f'), { size: sheetOf(CODE_128) });

  test.each(['pwg', 'urf'] as const)('%s, as CUPS decodes it', async (format) => {
    expect(patternsIn(await imageIn(rasterToPdf(await exported(label, format, options))))).toEqual(exact);
  });

  test('a grey raster for a printer', async () => {
    const pwg = await exported(label, 'pwg', { ...options, color: 'gray' });
    expect(patternsIn(await imageIn(rasterToPdf(pwg)))).toEqual(exact);
  });

  test('the pixels of an SVG, and of a rasterised page, in a PDF', async () => {
    expect(patternsIn(await imageIn(await pdfOf(svgRects(CODE_128), options)))).toEqual(exact);
    expect(patternsIn(await imageIn(await pdfOf(label, { ...options, rasterize: true })))).toEqual(exact);
  });

  test('PostScript, as Ghostscript draws it', async () => {
    const file = scratch('a.ps', await exported(label, 'ps', options));
    expect(patternsIn(await dotsIn(tool('gs', ['-q', '-sDEVICE=pngmono', '-r203', '-o', '-', file])))).toEqual(exact);
  });
});

describeWith(['corpus', 'zbarimg'], 'labels that did not scan', () => {
  test.each([
    ['two-dot-bars.pdf', '4x2in'],
    ['cmyk-black.pdf', '4x2in'],
    ['one-bit-image.pdf', '4x2in'],
    ['bars.svg', '4x2in'],
    ['label-300dpi.jpg', '4x6in'],
  ])('%s', async (name, paper) => {
    const rows = inked(await inMono(join(CORPUS, '../cases/barcodes', name), 203, { paper })).slice(10, 160);
    expect(new Set(rows.map(String)).size).toBe(1);
    expect(await scanRows([rows[0]])).toHaveLength(1);
  });
});
