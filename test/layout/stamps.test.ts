import fc from 'fast-check';
import { expect, test } from 'vitest';

import { Image, Paper, print, writePdf, type SheetOptions } from '../../src/index.js';
import { documentOf, drawQuadrants } from '../support/documents.js';
import { margins, mockPrinter, plainPrinter } from '../support/mock-printer.js';
import { exported, pdfOf } from '../support/outputs.js';
import { decode, imagesIn, inkBox, pageSizes, pixelAt, render, solid } from '../support/pixels.js';
import { describeWith, mm, scratch, toolText } from '../support/tools.js';
import { impose } from './impose.js';

const A5 = { width: 420, height: 595 };
const warningsOf = async (input: string | Buffer, options: SheetOptions) =>
  (await writePdf(input, scratch('out.pdf'), options)).warnings;

function wordsIn(pdf: string) {
  const words = toolText('pdftotext', '-bbox', pdf, '-').matchAll(/yMin="(.*?)".*?yMax="(.*?)">(.*?)</g);
  return [...words].map(([, top, bottom, text]) => ({ text, top: Number(top), bottom: Number(bottom) }));
}

describeWith(['mutool', 'pdfinfo', 'pdftotext'], 'text on sheets', () => {
  test.each<SheetOptions>([{}, { paper: 'a5' }])(
    'a header and a footer are stamped inside a PDF page, %j',
    async (more) => {
      const page = await documentOf([A5], (each) => drawQuadrants(each, { x: 100, y: 100, width: 200, height: 300 }));
      const pdf = await pdfOf(page, { ...more, header: 'Top', footer: '{page}/{pages}' });
      expect(pageSizes(pdf)[0].map(Math.round)).toEqual([420, 595]);
      expect(inkBox(render(pdf)[0], 'red')).toMatchObject({
        x: expect.closeTo(100, -0.4),
        y: expect.closeTo(100, -0.4),
      });
      const [header, footer] = wordsIn(pdf);
      expect({ header: header.text, footer: footer.text }).toEqual({ header: 'Top', footer: '1/1' });
      expect(header.top, 'clear of the top').toBeGreaterThan(mm(5));
      expect(footer.bottom, 'clear of the bottom').toBeLessThan(595 - mm(5));
    },
  );

  test('a watermark is searchable, spans the sheet, and lets the page show through', { tags: 'slow' }, async () => {
    const pdf = await pdfOf([await solid('red', 400, 600), await solid('red', 600, 400)], { watermark: 'COPY {page}' });
    expect(toolText('pdftotext', '-raw', pdf, '-').replace(/\s/g, '')).toBe('COPY1COPY2');
    for (const sheet of render(pdf)) {
      const reds = Array.from({ length: sheet.width * sheet.height }, (_, at) => sheet.data[at * sheet.channels]);
      expect(
        reds.reduce((a, b) => Math.min(a, b)),
        'the darkest red',
      ).toBeGreaterThan(200);
      const marked = reds.flatMap((red, at) => (red < 230 ? at % sheet.width : []));
      const span = marked.reduce((a, b) => Math.max(a, b)) - marked.reduce((a, b) => Math.min(a, b));
      expect(span / sheet.width, 'its share of the width').toBeGreaterThan(0.6);
    }
  });

  test('in black and white, a watermark is an outline that neither vanishes nor blacks out the page', async () => {
    const options = { watermark: 'VOID', color: 'mono', paper: 'a6', resolution: 100 } as const;
    const { data } = await decode(await exported(await solid('white'), 'png', options));
    const share = data.filter((value) => value === 0).length / data.length;
    expect(share).toBeGreaterThan(0.002);
    expect(share).toBeLessThan(0.03);
  });

  test('a caption wraps to three lines at full size before it shrinks, and is cut last', { tags: 'slow' }, async () => {
    const caption = (words: number) => Array.from({ length: words }, (_, index) => `word${index}`).join(' ');
    const laidOut = async (words: number) => {
      const output = scratch('out.pdf');
      const { warnings } = await writePdf(await solid('red'), output, { paper: '2x4in', caption: caption(words) });
      const found = wordsIn(output);
      const picture = inkBox(render(output)[0], 'red')!;
      expect(found[0].top, 'under the picture').toBeGreaterThanOrEqual(picture.y + picture.height - 1);
      const lines = new Set(found.map(({ top }) => top)).size;
      return { lines, size: Math.round(found[0].bottom - found[0].top), words: found.length, warnings };
    };
    const { size } = await laidOut(1);
    expect(await laidOut(7)).toEqual({ lines: 2, size, words: 7, warnings: [] });
    expect(await laidOut(11)).toEqual({ lines: 3, size, words: 11, warnings: [] });
    expect(await laidOut(15)).toMatchObject({ lines: 3, size: expect.toSatisfy((own) => own < size), words: 15 });
    expect((await laidOut(60)).warnings).toEqual([expect.stringMatching(/was shortened/)]);
  });

  test('500 labels drawn in code go onto label sheets as vectors', { tags: 'slow' }, async () => {
    const labels = Array.from({ length: 500 }, (_, index) => {
      const size = { width: 189, height: 72 };
      return new Image({ size, draw: (context) => context.drawText(`No${index + 1}`, { x: 10, y: 10 }) });
    });
    const pdf = await pdfOf(labels, { labels: 'avery-5160', strict: true });
    expect(pageSizes(pdf)).toHaveLength(17);
    expect(imagesIn(pdf)).toEqual([]);
    expect(new Set(toolText('pdftotext', pdf, '-').match(/No\d+/g)).size).toBe(500);

    const { uri, jobs } = await mockPrinter();
    await print(labels[6], { printer: uri, caption: '{name}' });
    expect(toolText('pdftotext', scratch('job.pdf', jobs[0].document), '-').split(/\s+/)).toContain('No7');
  });

  test('cut marks stay off a sheet full of pictures, and a note says why', async () => {
    const options = { paper: '4x6in', size: '2x2in', fit: 'cover', repeat: true } as const;
    const [sheet] = render(await pdfOf(await solid('red'), options), 144);
    for (const [x, y] of [
      [288, 4],
      [288, sheet.height - 4],
      [4, 288],
      [sheet.width - 4, 576],
    ])
      expect(pixelAt(sheet, x, y), `at ${x}, ${y}`).toEqual([255, 0, 0]);
    expect(await warningsOf(await solid('red'), { ...options, strict: true })).toEqual([
      expect.stringMatching(/no room for cut marks/),
    ]);
  });
});

test('a bleed asks for no marks, so none are missed', async () => {
  expect(await warningsOf(await solid('red'), { bleed: '1mm' })).toEqual([]);
});

test.each([
  ['a booklet', Paper.named('a4'), { booklet: true, margin: { top: 30, right: 30, bottom: 30, left: 30 } }, true],
  ["a page that is placed by the paper's edges", Paper.named('a4').withMargins(12), {}, false],
  ['a page as wide as its roll', Paper.named('210mm').withMargins(12), {}, false],
] as const)('%s has cut marks, or shows that they lack room', (_, paper, layout, hasRoom) => {
  const roll = paper.isRoll ? { minLength: 0, maxLength: 2000 } : undefined;
  const page = { width: 595, height: 842, isPdfPage: true };
  const [{ marks }] = impose([page], paper, { ...layout, cutMarks: true }, { maxSheets: 9, roll, warn: () => {} });
  expect(marks).toEqual(hasRoom ? expect.arrayContaining([expect.anything()]) : []);
});

test('cut marks never touch a picture', () => {
  const side = fc.integer({ min: 40, max: 200 });
  const layouts = fc.record({
    size: fc.record({ width: side, height: side }),
    gap: fc.nat(12),
    margin: fc.nat(20).map((all) => ({ top: all, right: all, bottom: all, left: all })),
  });
  const property = fc.property(layouts, (layout) => {
    const constraints = { maxSheets: 9, warn: () => undefined };
    const full = { ...layout, fit: 'cover', repeat: true } as const;
    const [{ marks, placements }] = impose([{ width: 50, height: 50 }], Paper.named('4x6in'), full, constraints);
    const isOnPicture = (point: { x: number; y: number }) =>
      placements.some(
        ({ visible }) =>
          Math.abs(point.x - visible.x - visible.width / 2) <= visible.width / 2 + 0.5 &&
          Math.abs(point.y - visible.y - visible.height / 2) <= visible.height / 2 + 0.5,
      );
    expect(marks!.flat().filter(isOnPicture)).toEqual([]);
  });
  fc.assert(property);
});

test('a borderless picture with white bars suggests --fit cover', async () => {
  const { uri } = await mockPrinter({ printer: plainPrinter(...margins(0, 500)) });
  const options = { printer: uri, paper: '4x6in', borderless: true, dryRun: true } as const;
  const warningsFor = async (width: number, fit?: 'contain') =>
    (await print(await solid('red', width, 60), { ...options, fit })).warnings;
  expect(await warningsFor(60)).toEqual([expect.stringMatching(/white bars. `fit: 'cover'`/)]);
  expect(await warningsFor(40)).toEqual([]);
  expect(await warningsFor(60, 'contain')).toEqual([]);
});

test('a PDF of mixed page sizes gets a note when it goes onto one paper, untouched too', async () => {
  const mixed = await documentOf([A5, { width: 595, height: 842 }], drawQuadrants);
  const turned = await documentOf([A5, { width: 595, height: 420 }], drawQuadrants);
  const note = [expect.stringMatching(/pages differ in size \(148.2 x 209.9 mm and 209.9 x 297 mm\).* A4/)];
  expect(await warningsOf(mixed, { paper: 'a4' })).toEqual(note);
  expect(await warningsOf(mixed, {})).toEqual([]);
  expect(await warningsOf(turned, { paper: 'a4' })).toEqual([]);
  const { uri } = await mockPrinter();
  expect(await print(mixed, { printer: uri, dryRun: true })).toMatchObject({ isUntouched: true, warnings: note });
});
