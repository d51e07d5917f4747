// What no copy of a page can hold is reported, and alike on every path.

import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import {
  BitmapContext,
  ImageSource,
  convert,
  exportSheets,
  planPrint,
  print,
  type ExportOptions,
} from '../../src/index.js';
import { mockPrinter, plainPrinter, rasterPrinter } from '../support/mock-printer.js';
import { describeWith, failureOf, scratch } from '../support/tools.js';
import { annotated, annotationsIn, withFields } from './fields.js';
import { JUDGES, form, handmade, stream, wordsIn } from './handmade.js';

const FILES: [string, ExportOptions][] = [
  ['out.pdf', {}],
  ['out.pdf', { pdfa: true }],
  ['out.pdf', { rasterize: true }],
  ['out.ps', {}],
  ['out.png', {}],
];
const attachment = { 10: '<< /Type /Filespec /F (invoice.xml) /EF << /F 11 0 R >> >>', 11: stream('<xml/>') };
const invoice = () =>
  handmade([''], { objects: attachment, catalog: '/Names << /EmbeddedFiles << /Names [(a) 10 0 R] >> >>' });
const xfa = () => handmade([''], { catalog: '/AcroForm << /Fields [] /XFA [] >>' });
const tagged = () => handmade([''], { catalog: '/StructTreeRoot << /Type /StructTreeRoot >>' });
const signed = () =>
  handmade([''], { catalog: '/AcroForm << /Fields [<< /FT /Sig /Kids [<< /V << /Type /Sig >> >>] >>] >>' });

async function warningsOf(input: string, name: string, options: ExportOptions = {}) {
  const { warnings } = await exportSheets(input, scratch(name), { resolution: 20, ...options });
  return warnings.filter((warning) => !/can't be searched/.test(warning));
}

describeWith(JUDGES, 'what is left behind', () => {
  test.each<[string, () => string, RegExp, 'refused' | 'noted']>([
    ['an attachment', invoice, /attached to it/, 'refused'],
    [
      'an associated file',
      () => handmade([''], { objects: attachment, catalog: '/AF [10 0 R]' }),
      /attached/,
      'refused',
    ],
    ['an XFA form', xfa, /XFA form/, 'refused'],
    ['a mark for the screen', () => annotated(['/Subtype /Square /Rect [9 9 90 90]']), /not to print/, 'refused'],
    ['tags', tagged, /its tags/, 'noted'],
    ['a signature', signed, /the copy is not/, 'noted'],
    ['a video', () => annotated(['/Subtype /Movie /Rect [9 9 90 90]']), /video/, 'noted'],
    [
      'a value that its appearance lacks',
      () => withFields(['/FT /Tx /Rect [9 9 90 30] /V (Typed) /AP << /N 10 0 R >>'], '', { 10: form('/Tx BMC EMC') }),
      /value does not show/,
      'noted',
    ],
  ])('%s is reported for every kind of file', async (_, make, message, ifStrict) => {
    const input = make();
    const expected = [expect.stringMatching(message)];
    for (const [name, options] of FILES) expect(await warningsOf(input, name, options), name).toEqual(expected);
    const heard: string[] = [];
    await convert(input, scratch('out.png'), { dpi: 20, onWarning: (warning) => heard.push(warning) });
    expect(heard).toEqual(expected);
    for (const name of ['out.pdf', 'out.png']) {
      const strictly = warningsOf(input, name, { strict: true });
      if (ifStrict === 'noted') expect(await strictly).toEqual(expected);
      else expect(await failureOf(strictly)).toMatchObject({ code: 'unsupported-setting' });
    }
  });

  test.each<[string, () => string, RegExp[]]>([
    ['an attachment', invoice, [/attached to it/]],
    ['an XFA form', xfa, [/XFA form/]],
    ['a signature', signed, [/the copy is not/]],
    ['tags', tagged, []],
  ])('of %s, a job, its dry run and its preview say the same', async (_, make, messages) => {
    const input = make();
    const expected = messages.map((message) => expect.stringMatching(message));
    for (const kind of [plainPrinter(), rasterPrinter()]) {
      const { uri: printer } = await mockPrinter({ printer: kind });
      expect((await print(input, { printer })).warnings).toEqual(expected);
      expect((await planPrint(input, { printer })).warnings).toEqual(expected);
      expect((await exportSheets(input, scratch('out.pdf'), { printer })).warnings).toEqual(expected);
    }
  });

  test("a printer that takes PDF gets a form's values drawn, and a finished form as it is", async () => {
    const { uri: printer, jobs } = await mockPrinter();
    const field = '/FT /Tx /Rect [9 9 90 30] /V (Typed)';
    const finished = withFields([`${field} /AP << /N 10 0 R >>`], '', { 10: form('(Typed) Tj', '/Resources << >>') });
    for (const input of [withFields([field]), finished]) await print(input, { printer });
    const job = scratch('job.pdf', jobs[0].document);
    expect({ words: wordsIn(job), annotations: annotationsIn(job) }).toEqual({ words: ['Typed'], annotations: [[]] });
    expect(jobs[1].document!.equals(readFileSync(finished))).toBe(true);
  });

  test("tags are not missed in a file that holds a printer's dots", async () => {
    expect(await warningsOf(tagged(), 'out.zpl', { paper: '4x6in' })).toEqual([]);
  });

  test('an XFA form that is drawn into a bitmap gets its warning', async () => {
    const heard: string[] = [];
    const context = new BitmapContext({ width: 20, height: 20, onWarning: (warning) => heard.push(warning) });
    context.drawImage(await ImageSource.open(xfa()), { x: 0, y: 0, width: 20, height: 20 });
    await context.makeImage();
    expect(heard).toEqual([expect.stringMatching(/XFA form/)]);
  });

  test('the text of comments is noted only where pages become images', async () => {
    const input = annotated(['/Subtype /Text /Rect [9 9 30 30] /Contents (Check this)']);
    expect(await warningsOf(input, 'out.pdf')).toEqual([]);
    for (const [name, options] of FILES.slice(1))
      expect(await warningsOf(input, name, options)).toEqual([expect.stringMatching(/text of its comments/)]);
  });

  test('nothing is said of an empty signature field, or of a page that is left out', async () => {
    const attached = { entries: '/Annots [<< /Subtype /FileAttachment /Rect [0 0 9 9] >>]' };
    const input = handmade(['', attached], { catalog: '/AcroForm << /SigFlags 1 /Fields [<< /FT /Sig >>] >>' });
    expect(await warningsOf(input, 'out.pdf', { pages: '1' })).toEqual([]);
  });
});
