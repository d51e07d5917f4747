import { copyFileSync, readFileSync } from 'node:fs';
import { beforeAll, expect, test } from 'vitest';
import { Presets, print, writePdf, type ExportOptions, type Input, type OutputFormat } from '../../src/index.js';
import { documentOf } from '../support/documents.js';
import { sidesOf } from '../support/numbered.js';
import { exported, pdfOf } from '../support/outputs.js';
import { colorAt, decode, imagesIn, paint, pixelAt, rasterToPdf, render, renderPostScript } from '../support/pixels.js';
import { RASTERTOPDF, describeWith, scratch } from '../support/tools.js';
import { virtual } from '../testing/virtual.js';

const PAGE = { width: 200, height: 300 };
const BAND = { x: 0, y: 0, width: 200, height: 60 };

/** A red square on the left of the band, and another below it. */
const letter = (count: number, background?: string, size = PAGE) =>
  documentOf(Array(count).fill(size), (page) => {
    if (background) page.fillRect({ x: 0, y: 0, ...size }, { color: background });
    for (const y of [10, 130]) page.fillRect({ x: 10, y, width: 40, height: 40 }, { color: 'red' });
  });

describeWith(['mutool', 'pdftotext', 'pdfimages', 'gs', RASTERTOPDF], 'an underlay', () => {
  let underlay: string;
  let [one, two] = ['', ''];
  beforeAll(async () => {
    [one, two] = await Promise.all([letter(1), letter(2)]);
    underlay = await documentOf([PAGE, PAGE, PAGE], (page) => {
      page.fillRect(BAND, { color: ['blue', 'yellow', 'lime'][page.number - 1] });
      page.drawText(`H${page.number}`, { x: 150, y: 250 });
    });
  });
  const heads = async (inputs: Input[], options: ExportOptions = {}) =>
    sidesOf(await pdfOf(inputs, { underlay, ...options })).join(' ');

  test("has its first page under each document's first, and its last under the rest", async () => {
    expect(await heads([two, one, two])).toBe('H1 H3 H1 H1 H3');
    expect(await heads([two, one], { documents: 'joined' })).toBe('H1 H3 H3');
    expect(await heads([one, two], { sides: 'two-sided-long-edge' })).toBe('H1 - H1 H3');
    expect(await heads([two, one], { pages: '2-', reverse: true })).toBe('H1 H3');
    expect(await heads([`${two}[2]`, two], { nup: 2, underlay: `${underlay}[1-2]` })).toBe('H1+H1 H2');
    await Presets.save('letters', { underlay });
    expect(await heads([two], { underlay: undefined, preset: 'letters' })).toBe('H1 H3');
    expect(imagesIn(await pdfOf(two, { underlay: readFileSync(underlay) }))).toEqual([]);
  });

  const views = {
    pdf: (data: Buffer) => render(data)[0],
    png: decode,
    ps: async (data: Buffer) => (await renderPostScript(data))[0],
    pwg: (data: Buffer) => render(rasterToPdf(data))[0],
  };
  const seen = async (input: Input, format: keyof typeof views & OutputFormat, options: ExportOptions = {}) => {
    const page = await views[format](await exported(input, format, { underlay, resolution: 72, ...options }));
    return [colorAt(page, 0.7, 0.1), colorAt(page, 0.15, 0.5), colorAt(page, 0.7, 0.5), colorAt(page, 0.15, 0.1)];
  };

  test.each(['pdf', 'png', 'pwg'] as const)('shows through a page in %s, and is covered by its ink', async (format) => {
    expect(await seen(one, format)).toEqual(['blue', 'red', 'white', 'red']);
  });

  test.each<[keyof typeof views, ExportOptions]>([
    ['ps', {}],
    ['pdf', { pdfa: true }],
    ['pdf', { rasterize: true }],
  ])('shows through a page that becomes pixels in %s with %j', async (format, options) => {
    expect(await seen(one, format, options)).toEqual(['blue', 'red', 'white', 'black']);
  });

  test.each(['pdf', 'png'] as const)('shows through a scan and a painted background in %s', async (format) => {
    const scan = await paint(200, 300, (x) => (x < 50 ? [255, 0, 0] : [255, 255, 255]))
      .png()
      .toBuffer();
    for (const input of [await letter(1, 'white'), scan])
      expect(await seen(input, format)).toEqual(['blue', 'red', 'white', 'black']);
  });

  test('stays with the sheet when a margin moves the page, and is turned for a landscape one', async () => {
    const [moved] = render(await pdfOf(one, { underlay, paper: PAGE, margin: 70 }));
    expect(pixelAt(moved, 2, 2)).toEqual([0, 0, 255]);
    const [wide] = render(await pdfOf(await letter(1, undefined, { width: 300, height: 200 }), { underlay }));
    expect([colorAt(wide, 0.1, 0.95), colorAt(wide, 0.5, 0.05)]).toEqual(['blue', 'white']);
  });

  test('counts by its content under a key, and is never written over', async () => {
    const [copy, { uri, jobs }] = [scratch('head.pdf', readFileSync(underlay)), await virtual()];
    const options = { printer: uri, idempotencyKey: 'letterhead' };
    await print(one, { ...options, underlay });
    expect(sidesOf(jobs[0].data)).toEqual(['H1']);
    expect((await print(one, { ...options, underlay: copy })).isRepeat).toBe(true);
    copyFileSync(two, copy);
    await expect(print(one, { ...options, underlay: copy })).rejects.toMatchObject({ code: 'invalid-option' });
    await expect(writePdf(one, copy, { underlay: copy })).rejects.toThrow(/is an input too/);
    await expect(pdfOf(one, { underlay: 'missing.pdf' })).rejects.toThrow(/missing.pdf: can't be read/);
  });
});
