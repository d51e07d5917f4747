// Turning off what a printer lists and gets wrong, judged by the requests that reach it.
import { expect, test } from 'vitest';
import { Presets, Printer, PrintSettings, print, type PrintOptions } from '../../src/index.js';
import { AttributeSet } from '../../src/ipp/attributes.js';
import { OP, formats, keywords, mockPrinter, rasterPrinter } from '../support/mock-printer.js';
import { pdfOf } from '../support/outputs.js';
import { pageSizes } from '../support/pixels.js';
import { describeWith, platen, scratch } from '../support/tools.js';
import { printOn, red } from './support.js';

const printer = rasterPrinter(
  formats('application/pdf', 'image/pwg-raster'),
  keywords('compression-supported', 'none', 'gzip'),
  keywords('media-source-supported', 'main', 'manual'),
);
const ALL = ['create-job', 'expect', 'gzip', 'media-col'] as const;

async function watched() {
  let expects = false;
  const mock = await mockPrinter({ printer, onHttp: ({ headers }) => void (expects ||= 'expect' in headers) });
  const used = () => {
    const [{ attributes }] = mock.jobs;
    const found = {
      'create-job': mock.requests.some(({ code }) => code === OP.createJob),
      expect: expects,
      gzip: mock.requests.some((request) => AttributeSet.of(request, 'operation').has('compression')),
      'media-col': attributes.has('media-col'),
    };
    return ALL.filter((feature) => found[feature]);
  };
  return { ...mock, used };
}

async function usedWith(options: PrintOptions) {
  const { uri, used } = await watched();
  await print(red, { printer: uri, format: 'pwg', strict: true, ...options });
  return used();
}

test.each(ALL)('avoiding %s leaves the others', async (feature) => {
  expect(await usedWith({ avoid: [feature] })).toEqual(ALL.filter((other) => other !== feature));
});

test('the option compression=none turns gzip off, and no value of it mislabels the data', async () => {
  const option = { compression: 'none' };
  expect(await usedWith({ option })).toEqual(['create-job', 'expect', 'media-col']);
  expect(
    (await Printer.open((await watched()).uri)).validateSettings(new PrintSettings({ option })).value.option,
  ).toEqual(option);
  expect(await usedWith({ option: 'compression=gzip', format: 'pdf' })).not.toContain('gzip');
  await expect(usedWith({ option: 'compression=deflate' })).rejects.toThrow(/does not offer compression deflate/);
});

test('without media-col the paper goes by name, and a tray that is lost is a warning', async () => {
  const { sent, job } = await printOn(printer, red, { avoid: 'media-col', paper: '4x6in', tray: 'manual' });
  expect(sent.media).toBe('na_index-4x6_4x6in');
  expect(job.warnings).toEqual(["Without media-col, the printer can't be told of the tray."]);
});

describeWith(['pdfinfo'], "without the printer's copies", () => {
  test('we repeat the pages of a PDF, and the job of ready-made data', async () => {
    const pdf = await pdfOf(red, { paper: 'a4' });
    expect((await printOn(printer, pdf, { copies: 3 })).sent.copies).toBe(3);
    const { sent, document } = await printOn(printer, pdf, { copies: 3, avoid: 'printer-copies' });
    expect([sent.copies, pageSizes(document).length]).toEqual([undefined, 3]);
    const { mock } = await printOn(printer, pdf, { copies: 3, avoid: 'printer-copies', mime: 'application/pdf' });
    expect(mock.jobs.map(({ attributes }) => attributes.number('copies'))).toEqual(Array(3).fill(undefined));
  });
});

test('a preset keeps the list, as it is typed, until a job overrides it', { tags: 'slow' }, async () => {
  await platen(['presets', 'save', 'faulty', '--avoid', 'Create-Job, expect', '--avoid', 'gzip']);
  expect(await usedWith({ preset: 'faulty' })).toEqual(['media-col']);
  expect(await usedWith({ preset: 'faulty', avoid: 'none' })).toEqual(ALL);
  await Presets.save('listed', { avoid: ['gzip'] });
  const { uri, used } = await watched();
  await platen(['print', scratch('a.png', red), '-p', uri, '--format', 'pwg', '--preset', 'listed']);
  expect(used()).toEqual(['create-job', 'expect', 'media-col']);
});

test('saved settings keep it, and a misspelt feature is refused', () => {
  const saved = new PrintSettings({ avoid: 'gzip expect', outputOrder: 'reverse' }).save();
  expect(PrintSettings.load(saved)).toMatchObject({ avoid: ['expect', 'gzip'], outputOrder: 'reverse' });
  expect(() => new PrintSettings({ avoid: 'gzp' })).toThrow(/avoid: .*Did you mean "gzip"/);
});

test('a keyed job may be tried again with it, since it is still the same job', async () => {
  const { uri, jobs } = await watched();
  await print(red, { printer: uri, idempotencyKey: uri });
  expect(await print(red, { printer: uri, idempotencyKey: uri, avoid: 'gzip' })).toMatchObject({ isRepeat: true });
  expect(jobs).toHaveLength(1);
});
