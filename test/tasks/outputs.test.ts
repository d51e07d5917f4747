import { copyFileSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { describe, expect, onTestFinished, test } from 'vitest';
import { PrintSession, Printer, UsageError, convert, exportSheets, renderPdf, writePdf } from '../../src/index.js';
import { mockPrinter } from '../support/mock-printer.js';
import { ROOT, platen, scratch } from '../support/tools.js';

const photo = join(ROOT, 'samples/images/dawn.jpg');
const label = join(ROOT, 'samples/images/label.png');

describe('only print, and a session told to, ever print', () => {
  async function defaultPrinter() {
    const mock = await mockPrinter();
    await Printer.setDefault(mock.uri);
    onTestFinished(() => Printer.setDefault(undefined));
    return mock;
  }

  test.each([undefined, null, '', {}, 7])('an output of %j is refused', async (output) => {
    const { requests } = await defaultPrinter();
    for (const write of [writePdf, exportSheets, convert])
      await expect(write(label, output as never), write.name).rejects.toMatchObject({ options: ['output'] });
    expect(requests).toEqual([]);
  });

  test.each([
    { file: undefined },
    { file: null },
    { stream: undefined },
    { memory: undefined, format: 'pdf' },
    { workflow: undefined },
    { printer: 'office', file: undefined },
    { buffered: true },
    { format: 'pdf' },
  ])('the destination %o is refused', (destination) => {
    expect(() => new PrintSession({ destination } as never)).toThrow(UsageError);
    expect(() => new PrintSession().setDestination(destination as never)).toThrow(UsageError);
  });

  test('an empty destination prints', async () => {
    const { jobs } = await defaultPrinter();
    const document = await new PrintSession({ destination: {} }).beginDocument();
    document.beginPage();
    await document.endPage();
    await document.end();
    expect(jobs).toHaveLength(1);
  });
});

describe('an image is not replaced by another format', () => {
  const existing = (name: string, source = photo) => scratch(name, readFileSync(source));

  test.each([
    ['pdf', 'a.jpg'],
    ['pdf', 'A.JPEG'],
    ['export --format pwg', 'a.jpg'],
    ['export --format png', 'a.jpg'],
    ['convert --format webp', 'a.jpg'],
  ])('platen %s -o %s', async (command, name) => {
    const output = existing(name);
    const result = await platen([...command.split(' '), '-o', output, label]);
    expect(result).toMatchObject({ code: 2, stderr: expect.stringMatching(/is an image, and would be replaced/) });
    expect(readFileSync(output).equals(readFileSync(photo))).toBe(true);
  });

  test('nor is a numbered sheet, nor by the page loop', async () => {
    const second = existing('a-2.jpg');
    const output = join(dirname(second), 'a.jpg');
    await expect(exportSheets([label, label], output, { format: 'png', resolution: 20 })).rejects.toThrow(/a-2.jpg/);
    copyFileSync(photo, output);
    const session = new PrintSession({ destination: { file: output, format: 'pdf' } });
    await expect(session.beginDocument()).rejects.toThrow(/is an image/);
  });

  test('but the same format, a new file and an earlier PDF are written', async () => {
    const [preview, odd] = [existing('a.png', label), scratch('b.jpg')];
    await exportSheets(photo, preview, { resolution: 20 });
    expect(readFileSync(preview).equals(readFileSync(label))).toBe(false);
    await writePdf(label, odd);
    await writePdf(label, odd);
    expect(readFileSync(odd, 'latin1')).toMatch(/^%PDF/);
  });
});

test('renderPdf gives the bytes that writePdf writes', async () => {
  const options = { paper: 'a5', nup: 2, creationDate: '2026-01-01' };
  const output = scratch('out.pdf');
  await writePdf([photo, label], output, options);
  const bytes = await renderPdf([photo, label], options);
  expect(bytes).toBeInstanceOf(Buffer);
  expect(bytes.equals(readFileSync(output))).toBe(true);
});
