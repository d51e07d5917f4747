import { readFileSync } from 'node:fs';
import { beforeAll, describe, expect, test } from 'vitest';
import { PrintSession, PrintSettings, Presets, print, type Input, type PrintOptions } from '../../src/index.js';
import { numbered, sidesOf } from '../support/numbered.js';
import { pdfOf } from '../support/outputs.js';
import { solid } from '../support/pixels.js';
import { describeWith, tool } from '../support/tools.js';
import { virtual } from '../testing/virtual.js';

const PDFTOPDF = '/usr/lib/cups/filter/pdftopdf';
const sides = 'two-sided-long-edge';
let [a, b, c, long] = ['', '', '', ''];
beforeAll(async () => {
  [a, b, c, long] = await Promise.all([numbered('A', 3), numbered('B', 1), numbered('C', 2), numbered('L', 7)]);
});

const written = async (inputs: Input[], options: PrintOptions) => sidesOf(await pdfOf(inputs, options)).join(' ');

describeWith(['pdftotext'], 'a batch', () => {
  test.each<[PrintOptions, string]>([
    [{}, 'A1 A2 A3 B1 C1 C2'],
    [{ sides }, 'A1 A2 A3 - B1 - C1 C2'],
    [{ sides, documents: 'joined' }, 'A1 A2 A3 B1 C1 C2'],
    [{ sides, nup: 2 }, 'A1+A2 A3 B1 - C1+C2'],
    [{ sides, copies: 2, pages: '3-4' }, 'A3 - B1 - A3 - B1 -'],
    [{ nup: 2 }, 'A1+A2 A3+B1 C1+C2'],
    [{ nup: 2, documents: 'sheets' }, 'A1+A2 A3 B1 C1+C2'],
    [{ booklet: true }, 'A1 A2 C2+A3 B1+C1'],
    [{ booklet: true, documents: 'sheets' }, 'A1 A2+A3 B1 - C1 C2'],
    [{ sides, option: 'multiple-document-handling=single-document', collate: false }, 'A1 A2 A3 B1 C1 C2'],
    [{ nup: 2, option: 'multiple-document-handling=single-document-new-sheet' }, 'A1+A2 A3 B1 C1+C2'],
    [{ nup: 2, option: 'multiple-document-handling=separate-documents-collated-copies' }, 'A1+A2 A3 B1 C1+C2'],
    [{ pass: 'fronts' }, 'A1 A3 B1 C1'],
    [{ pass: 'backs', sides, copies: 2 }, 'A2 - - C2 A2 - - C2'],
    [{ pass: 'backs', footer: 'P{page} N{pages}', watermark: 'W' }, 'A2+P2+N6+W - - C2+P6+N6+W'],
    [{ pass: 'fronts', booklet: true }, 'A1 C2+A3'],
    [{ pass: 'backs', outputOrder: 'reverse' }, 'C2 - - A2'],
    [{ sides, outputOrder: 'reverse' }, 'C1 C2 B1 - A3 - A1 A2'],
    [{ option: 'page-set=odd' }, 'A1 A3 B1 C1'],
  ])('%j gives %s', async (options, expected) => {
    expect(await written([a, b, c], options)).toBe(expected);
  });

  test('single images run on, unless each file is to start a sheet', async () => {
    const image = { source: await solid('red'), name: 'I1' };
    const options = { sides, paper: 'a4', caption: '{name}' } as const;
    const isBlank = async (more: PrintOptions) =>
      sidesOf(await pdfOf([b, image, image, image, b], { ...options, ...more })).map((side) => Number(side === '-'));
    expect(await isBlank({})).toEqual([0, 1, 0, 0, 0, 1, 0]);
    expect(await isBlank({ documents: 'sheets' })).toEqual([0, 1, 0, 1, 0, 1, 0, 1, 0]);
  });

  test.each<[Record<string, unknown>, PrintOptions, string, string]>([
    [{ 'sides-default': sides }, {}, 'B1 - C1 C2', sides],
    [{ 'sides-supported': ['one-sided'] }, { sides }, 'B1 C1 C2', 'one-sided'],
    [{ 'sides-default': sides }, { pass: 'backs' }, '- C2', 'one-sided'],
    [{ 'number-up-supported': [1, 2] }, { sides, option: 'number-up=2' }, 'B1 - - - C1 C2', sides],
  ])('a printer with %j, given %j, gets %s', async (attributes, options, expected, sent) => {
    const printer = await virtual({ attributes });
    await print([b, c], { ...options, printer: printer.uri });
    expect(sidesOf(printer.jobs[0].data).join(' ')).toBe(expected);
    expect(printer.jobs[0].attributes.sides ?? 'one-sided').toBe(sent);
  });

  test('a preset keeps documents and pass', async () => {
    await Presets.save('by hand', { documents: 'joined', pass: 'fronts' });
    expect(await written([a, b, c], { preset: 'by hand' })).toBe('A1 A3 C1');
    expect(await written([a, b, c], { preset: 'by hand', option: 'page-set=even' })).toBe('A2 B1 C2');
  });

  test('a page loop takes page-set and page-ranges together', async () => {
    const settings = new PrintSettings({ option: 'page-set=odd page-ranges=2-5' });
    const document = await new PrintSession({ destination: { memory: true } }).beginDocument(settings);
    for (let number = 1; number <= 7; number++) {
      document.beginPage().drawText(`P${number}`, { x: 9, y: 9 });
      await document.endPage();
    }
    expect(sidesOf((await document.end()).data[0])).toEqual(['P3', 'P5']);
  });
});

describe('a staple', () => {
  test.each<[string[], PrintOptions, unknown, RegExp[]]>([
    [['none', 'staple-top-left', 'staple'], {}, 'staple', [/One staple goes through all 2 files/]],
    [['none', 'staple-top-right'], { documents: 'joined' }, 'staple-top-right', []],
    [['staple', 'punch'], { documents: 'joined', option: 'finishings=punch' }, ['punch', 'staple'], []],
    [['staple', 'staple-dual-left'], { staple: false, option: 'finishings=28' }, 'staple-dual-left', [/One staple/]],
    [['staple', 'saddle-stitch'], { booklet: true }, 'saddle-stitch', []],
    [['staple'], { pass: 'fronts' }, undefined, [/not stapled/]],
    [['none', 'punch'], {}, undefined, [/does not offer staple \(it offers none, punch\)/]],
  ])('from %j, with %j, is %j', async (offered, options, sent, warnings) => {
    const printer = await virtual({ attributes: { 'finishings-supported': offered } });
    const job = await print([b, c], { staple: true, ...options, printer: printer.uri });
    expect(printer.jobs[0].attributes.finishings).toEqual(sent);
    expect(job.warnings).toEqual(warnings.map((warning) => expect.stringMatching(warning)));
  });

  test('is refused for a strict file, unless it only comes from a preset', async () => {
    await Presets.save('stapled', { staple: true });
    await expect(pdfOf(b, { staple: true, strict: true })).rejects.toThrow(/Only a printer can staple/);
    await expect(pdfOf(b, { preset: 'stapled', strict: true })).resolves.toMatch(/pdf$/);
  });
});

describeWith(['pdftotext', PDFTOPDF], 'page-set', () => {
  // pdftopdf adds its blank when it has written an odd count of backs, whether or not a sheet lacks one.
  const filtered = (pdf: string | Uint8Array, options: string) =>
    sidesOf(
      tool(PDFTOPDF, ['1', 'user', 'title', '1', options], typeof pdf === 'string' ? readFileSync(pdf) : pdf),
    ).filter((side) => side !== '-');

  test.each([
    'page-set=odd',
    'page-set=even',
    'page-set=odd number-up=2',
    'page-set=even number-up=2',
    'page-set=odd page-ranges=2-5',
    'page-set=even page-ranges=1-3 number-up=2',
  ])('%s prints the pages that lp would', async (option) => {
    const printer = await virtual({ attributes: { 'number-up-supported': [1, 2] } });
    await print(long, { printer: printer.uri, option });
    const [{ data, attributes }] = printer.jobs;
    expect(attributes).not.toHaveProperty('page-set');
    expect(filtered(data, `number-up=${attributes['number-up'] ?? 1}`)).toEqual(filtered(long, option));
  });

  test('counts the sides of our own layout too', async () => {
    const ours = await pdfOf(long, { nup: 2, option: 'page-set=even' });
    expect(sidesOf(ours)).toEqual(filtered(long, 'number-up=2 page-set=even'));
  });
});
