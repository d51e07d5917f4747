import { readFileSync } from 'node:fs';
import { Readable } from 'node:stream';
import { expect, test } from 'vitest';
import { attribute } from '../../src/ipp/attributes.js';
import { formats, plainPrinter, rasterPrinter } from '../support/mock-printer.js';
import { pdfOf } from '../support/outputs.js';
import { inkBox, pageSizes, render } from '../support/pixels.js';
import { RASTERTOPDF, describeWith, scratch, tool } from '../support/tools.js';
import { blue, green, near, printOn, red } from './support.js';

describeWith(['mutool', 'pdfinfo', 'gs', RASTERTOPDF], 'existing documents', () => {
  test('a PDF goes untouched, or is drawn at true size', async () => {
    const path = await pdfOf([red, green, blue], { paper: 'a6', margin: '10mm', fit: 'stretch' });
    const canSelect = plainPrinter(attribute('page-ranges-supported', 'boolean', true));
    const untouched = await printOn(canSelect, path, { pages: '1,3', copies: 2 });
    expect(untouched.document.equals(readFileSync(path)), 'the same bytes').toBe(true);
    expect(untouched.sent).toMatchObject({ 'page-ranges': ['1-1', '3-3'], copies: 2 });
    expect((await printOn(plainPrinter(), path, { pages: '1,3' })).colors()).toEqual(['red', 'blue']);
    expect(pageSizes((await printOn(plainPrinter(), path, { nup: 4 })).document)).toHaveLength(1);
    const drawn = await printOn(rasterPrinter(), path);
    expect(
      Object.values(inkBox(render(drawn.pdf(), 254)[0])!)
        .slice(2)
        .map((tenths) => tenths / 10),
    ).toEqual(near(85, 128));
  });

  test('ready-made data needs its type, and goes as it is', async () => {
    const printer = plainPrinter(
      formats('application/vnd.zebra-zpl'),
      attribute('copies-supported', 'rangeOfInteger', { lower: 1, upper: 1 }),
    );
    const { mock } = await printOn(printer, Readable.from([Buffer.from('^XA'), Buffer.from('^XZ')]), {
      mime: 'application/vnd.zebra-zpl',
      copies: 2,
    });
    const copy = { data: '^XA^XZ', attributes: [] };
    expect(
      mock.jobs.map(({ document, attributes }) => ({ data: String(document), attributes: attributes.list })),
    ).toEqual([copy, copy]);
    await expect(printOn(printer, red, { mime: 'application/postscript' })).rejects.toThrow(
      /it offers application\/vnd.zebra-zpl/,
    );
    await expect(printOn(printer, red, { mime: 'application/vnd.zebra-zpl', nup: 2 })).rejects.toThrow(
      /nup can't be applied/,
    );
  });
});

describeWith(['mutool'], 'a PDF with loose ends', () => {
  test.each<[string, (text: string) => string]>([
    ['padding', (text) => text + '\0'.repeat(5000)],
    ['a late header', (text) => 'Subject: scan\r\n'.repeat(200) + text],
    ['no end marker', (text) => text.replace(/%%EOF\n$/, '')],
  ])('that has %s reaches the printer as a sound one', async (_, edit) => {
    const input = Buffer.from(edit(readFileSync(await pdfOf(red, { paper: 'a4' }), 'latin1')), 'latin1');
    const { document, colors } = await printOn(plainPrinter(), input);
    expect(document.toString('latin1')).toMatch(/^%PDF-.*%%EOF\n$/s);
    expect(colors()).toEqual(['red']);
  });
});

describeWith(['mutool', 'qpdf'], 'an encrypted PDF', () => {
  test.each([
    ['opens without a password', undefined],
    ['needs a password', 'secret'],
  ])('that %s reaches the printer decrypted', async (_, inputPassword) => {
    const [plain, locked] = [await pdfOf(red, { paper: 'a4' }), scratch('locked.pdf')];
    tool('qpdf', ['--encrypt', inputPassword ?? '', 'owner', '256', '--', plain, locked]);
    expect((await printOn(plainPrinter(), plain)).document.equals(readFileSync(plain)), 'goes untouched').toBe(true);
    const { document, colors } = await printOn(plainPrinter(), locked, { inputPassword });
    expect(String(tool('qpdf', ['--show-encryption', scratch('sent.pdf', document)]))).toContain('not encrypted');
    expect(colors()).toEqual(['red']);
  });
});

test.each([
  [true, 'A B A B'],
  [false, 'A A B B'],
])('with collate %s, copies of ready-made files go as %s', async (collate, order) => {
  const mime = 'application/vnd.zebra-zpl';
  const printer = plainPrinter(formats(mime), attribute('copies-supported', 'rangeOfInteger', { lower: 1, upper: 1 }));
  const { mock } = await printOn(printer, [Buffer.from('A'), Buffer.from('B')], { mime, copies: 2, collate });
  expect(mock.jobs.map(({ document }) => document).join(' ')).toBe(order);
});
