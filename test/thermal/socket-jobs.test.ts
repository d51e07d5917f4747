// What reaches a raw port, and how the job's options describe the printer.
import { readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { Paper, PageFormat, Presets, PrintSession, PrintSettings, Printer } from '../../src/index.js';
import { exportSheets, print, renderPdf, type PrintOptions } from '../../src/index.js';
import { pageSizes, pixelAt, render, renderPostScript, solid, waves } from '../support/pixels.js';
import { describeWith, failureOf, platen, scratch } from '../support/tools.js';
import { compare, exactly, fromPng, randomDots, readEscpos, renderZpl, toPng, zplCommands } from './dots.js';
import { hostStatus, rawPort } from './raw-port.js';
import { written } from './written.js';

const LABEL = { format: 'zpl', paper: '2x1in' } as const;
const dots = randomDots(406, 203);
const zebra = () => rawPort({ status: hostStatus() });

describe('labels', () => {
  test('one arrives dot for dot, and its job is "sent" even when it is waited for', async () => {
    const port = await zebra();
    const job = await print(await toPng(dots), { ...LABEL, printer: port.uri, wait: true, strict: true });
    expect({ state: job.state, format: job.format, warnings: job.warnings }).toEqual({
      state: 'sent',
      format: 'application/vnd.zebra-zpl',
      warnings: [],
    });
    const [label] = await renderZpl(port.texts()[0].replace('~HS', ''), 406, 203);
    expect(compare(label, dots)).toEqual(exactly(dots));
  });

  test('the resolution, the copies and the options are in the data', async () => {
    const port = await zebra();
    const option = { darkness: '20', speeed: '4' };
    const job = await print(await toPng(dots), { ...LABEL, printer: port.uri, resolution: 300, copies: 5, option });
    expect(zplCommands(port.texts()[0]).filter((command) => !/^\^(FO|GF|FS)/.test(command))).toEqual([
      ...['~HS', '^XA', '~SD20', '^PW600', '^LL300', '^PQ5', '^XZ'],
    ]);
    expect(job.warnings).toEqual([expect.stringContaining('Did you mean "speed"?')]);
  });

  test('with no paper, a page that states the size of a label is printed at that size', async () => {
    const port = await zebra();
    await print(await renderPdf(await solid('black', 60, 40), { paper: '6x4in' }), {
      printer: port.uri,
      format: 'zpl',
    });
    expect(port.texts()[0]).toContain('^PW812\n^LL1218\n');
  });

  test('so is the part that a crop takes of a larger page', async () => {
    const [port, letter] = [await zebra(), await renderPdf(await solid('black'), { paper: 'letter' })];
    await print(letter, { printer: port.uri, format: 'zpl', crop: '1in 1in 2in 1in' });
    expect(port.texts()[0]).toContain('^PW406\n^LL203\n');
  });

  test('a preset makes the printer one word, and the command says "sent"', async () => {
    const port = await zebra();
    await Presets.save('dock', { ...LABEL, printer: port.uri, option: { status: 'no' } });
    const path = scratch('label.png', await toPng(dots));
    const { code, stdout, stderr } = await platen(['print', path, '--preset', 'dock', '--wait']);
    expect({ code, stdout, stderr }).toEqual({ code: 0, stdout: `The job was sent to ${port.uri}.\n`, stderr: '' });
    expect(port.texts()).toEqual([expect.stringContaining('^PW406')]);
  });

  test('the page loop prints there too', async () => {
    const port = await zebra();
    const session = new PrintSession({ destination: { printer: port.uri, format: 'zpl' } });
    const document = await session.beginDocument(new PrintSettings(), new PageFormat({ paper: Paper.named('2x1in') }));
    document.beginPage();
    await document.endPage();
    const { job } = await document.end();
    expect({ state: job!.state, data: port.texts() }).toEqual({
      state: 'sent',
      data: [expect.stringContaining('^LL203')],
    });
  });
});

describe('rolls', () => {
  test.each([
    { paper: '58mm', resolution: undefined, head: 384, length: 4001 },
    { paper: '80mm', resolution: undefined, head: 576, length: 1333 },
    { paper: '80mm', resolution: undefined, head: 576, length: 50 },
    { paper: '3.125in', resolution: undefined, head: 576, length: 700 },
    { paper: '80mm', resolution: 180, head: 512, length: 700 },
  ])(
    '$head x $length pixels fill the head on $paper, dot for dot',
    { tags: 'slow' },
    async ({ paper, resolution, head, length }) => {
      const [port, picture] = [await rawPort(), randomDots(head, length)];
      const [png, options] = [await toPng(picture), { paper, resolution, strict: true }];
      await print(png, { ...options, printer: port.uri, format: 'escpos', option: { status: 'no' } });
      const { commands, pictures } = readEscpos(port.received()[0]);
      expect(commands).toEqual(['ESC @', 'picture', 'ESC d 4', 'GS V 66 0']);
      expect(compare(pictures[0], picture)).toEqual(exactly(picture));
      expect((await written('escpos', png, options)).data.equals(port.received()[0]), 'a file is the same').toBe(true);
    },
  );

  test('each piece of a ZPL roll has its own length, and one past the limit is split', { tags: 'slow' }, async () => {
    const port = await zebra();
    const pieces = await Promise.all([100, 300, 40_000].map((length) => toPng(randomDots(203, length))));
    await print(pieces, { printer: port.uri, format: 'zpl', paper: '1in' });
    const lengths = (zpl: string) => zpl.match(/(?<=\^LL)\d+/g)!.map(Number);
    expect(lengths(port.texts()[0])).toEqual([100, 300, 20_000, 20_000]);
    expect(lengths((await written('zpl', pieces, { paper: '1in' })).text)).toEqual([100, 300, 20_000, 20_000]);
  });
});

describeWith(['mutool', 'gs'], 'other formats', () => {
  test('a PDF goes as it is, with no status query', async () => {
    const [port, pdf] = [await rawPort(), await renderPdf(await solid('red'), { paper: 'a3' })];
    await print(pdf, { printer: port.uri, format: 'pdf', strict: true });
    expect(port.received().map((data) => data.equals(pdf))).toEqual([true]);
  });

  test('copies and grey are in the PDF, since the port takes no settings', async () => {
    const port = await rawPort();
    await print(await solid('red'), { printer: port.uri, format: 'pdf', paper: '2x3in', copies: 2, color: 'gray' });
    const [pdf] = port.received();
    const [red, green] = pixelAt(render(pdf)[0], 72, 108);
    expect({ sizes: pageSizes(pdf), isGray: red === green }).toEqual({
      sizes: Array(2).fill([144, 216]),
      isGray: true,
    });
  });

  test('PostScript asks for two sides itself', async () => {
    const port = await rawPort();
    const options = { format: 'ps', paper: '2x3in', sides: 'two-sided-long-edge', strict: true } as const;
    await print([await solid('red'), await solid('blue')], { ...options, printer: port.uri });
    expect(port.texts()[0]).toContain('/Duplex true');
    expect(await renderPostScript(port.received()[0])).toHaveLength(2);
  });
});

describe('ready-made data', () => {
  test('any type goes byte for byte, once for each copy', async () => {
    const [port, data] = [await rawPort(), Buffer.from(Array.from({ length: 256 }, (_, byte) => byte))];
    await print(data, { printer: port.uri, mime: 'application/vnd.hp-pcl', copies: 2, strict: true });
    expect(port.received()).toEqual([data, data]);
  });

  test('ZPL gets the status check, and a warning for what only our own ZPL can hold', async () => {
    const port = await zebra();
    const options = { printer: port.uri, mime: 'application/vnd.zebra-zpl', option: { darkness: '9' } };
    const { warnings } = await print(Buffer.from('^XA^XZ'), options);
    expect({ data: port.texts(), warnings }).toEqual({
      data: ['~HS^XA^XZ'],
      warnings: [expect.stringContaining('darkness is left out')],
    });
  });
});

describe('without a connection', () => {
  test('a dry run shows the plan', async () => {
    const port = await zebra();
    const plan = await print(await toPng(dots), { ...LABEL, printer: port.uri, dryRun: true });
    expect(plan).toMatchObject({
      resolution: { x: 203, y: 203 },
      color: 'mono',
      paper: { width: 144 },
      isValidated: false,
    });
    expect({ attributes: plan.attributes, connections: port.received() }).toEqual({ attributes: {}, connections: [] });
  });

  test('a preview shows the very dots of the job', async () => {
    const [port, photo, path] = [await zebra(), await waves().png().toBuffer(), scratch('preview.png')];
    await exportSheets(photo, path, { ...LABEL, printer: port.uri });
    expect(port.received()).toEqual([]);
    await print(photo, { ...LABEL, printer: port.uri });
    const [label] = await renderZpl(port.texts()[0].replace('~HS', ''), 406, 203);
    expect(compare(await fromPng(readFileSync(path)), label)).toEqual(exactly(label));
  });

  test.each<[PrintOptions, string]>([
    [{ paper: '2x1in' }, 'format'],
    [{ format: 'zpl' }, 'paper'],
    [{ format: 'escpos' }, 'paper'],
    [{ ...LABEL, option: { speed: '99' }, dryRun: true }, 'option'],
  ])('%j is a usage error about %s', async (options, option) => {
    const port = await zebra();
    const error = await failureOf(print(await toPng(dots), { ...options, printer: port.uri }));
    expect({ option: error.options?.[0], connections: port.received() }).toEqual({ option, connections: [] });
  });

  test.each<PrintOptions>([
    { option: { 'job-hold-until': 'indefinite' } },
    { option: { 'job-pasword': '1234' } },
    { option: { pin: '1234' } },
    { pin: '1234' },
  ])('a job with %j is refused, not printed at once', async (options) => {
    const port = await zebra();
    const error = await failureOf(print(await toPng(dots), { ...LABEL, ...options, printer: port.uri }));
    expect({ error: error.name, connections: port.received() }).toEqual({ error: 'UsageError', connections: [] });
  });

  test.each([
    ['socket://Zebra.example', 'socket://zebra.example:9100'],
    ['SOCKET://192.0.2.1:6101/', 'socket://192.0.2.1:6101'],
    ['socket://[2001:db8::1]', 'socket://[2001:db8::1]:9100'],
    ['socket://[fe80::1%25eth0]:9101', 'socket://[fe80::1%25eth0]:9101'],
  ])('%s is %s', async (given, uri) => {
    expect((await Printer.open(given)).uri).toBe(uri);
  });

  test.each(['socket://', 'socket://host:0', 'socket://host:70000', 'socket://host/queue', 'socket://me:secret@host'])(
    '%s is no address',
    async (given) => {
      const { message } = await failureOf(Printer.open(given));
      expect(message).toMatch(/^printer: expected socket:\/\/HOST/);
      expect(message).not.toContain('secret');
    },
  );
});
