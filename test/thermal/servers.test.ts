// ZPL and ESC/POS through real servers, judged by what reaches the device behind them.
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import { print } from '../../src/index.js';
import { VirtualPrinter } from '../../src/testing/index.js';
import { LAB_TOOLS, LPRINT_TOOLS, Lab } from '../support/lab.js';
import { describeWith, failureOf, until } from '../support/tools.js';
import { compare, exactly, randomDots, readEscpos, renderZpl, toPng } from './dots.js';
import { written } from './written.js';

describeWith(LPRINT_TOOLS, 'LPrint', () => {
  let lab: Lab;
  let lprint: Awaited<ReturnType<Lab['lprint']>>;

  beforeAll(async () => {
    lab = await new Lab().start();
    lprint = await lab.lprint();
  });
  afterAll(() => lab.stop());

  test(
    'its own ZPL for a label draws the same dots as ours, with the same darkness and speed',
    { tags: 'slow' },
    async () => {
      const zebra = await lprint.addPrinter('own');
      const border = '.'.repeat(8);
      const blank = Array(8).fill('.'.repeat(812));
      const dots = [...blank, ...randomDots(796, 1202).map((row) => border + row + border), ...blank];
      const options = {
        paper: '4x6in',
        fit: 'actual',
        option: { 'print-darkness': '20', 'print-speed': '7620' },
      } as const;
      const job = await print(await toPng(dots, 203), { ...options, printer: zebra.uri, color: 'mono', wait: true });
      await until('the label', () => zebra.labels().length > 0);
      const theirs = zebra.received().toString('latin1');
      const ours = (await written('zpl', await toPng(dots, 203), options)).text;

      // LPrint has the printer turn the label around; we do so only if asked.
      const [theirLabel] = await renderZpl(theirs.slice(theirs.indexOf('~DG')).replace('^POI', ''), 812, 1218);
      const [ourLabel] = await renderZpl(ours, 812, 1218);
      const settings = (zpl: string) => zpl.match(/(?<=[~^])(MD|PR|PW)-?\d+/g);
      expect({ format: job.format, settings: settings(ours) }).toEqual({
        format: 'image/pwg-raster',
        settings: settings(theirs),
      });
      expect(compare(ourLabel, theirLabel)).toEqual(exactly(dots));
    },
  );

  test("when ZPL is asked for, it passes ours on, at the printer's resolution and on its paper", async () => {
    const zebra = await lprint.addPrinter('passed', 'zpl_4inch-300dpi-dt');
    const options = { printer: zebra.uri, format: 'zpl', copies: 2, option: { darkness: '12' }, strict: true } as const;
    await print(await toPng(randomDots(400, 600)), { ...options, wait: true });
    const [label] = await until('the label', () => (zebra.labels().length > 0 ? zebra.labels() : undefined));
    expect(label).toMatch(/\^XA\n\S+\n~SD12\n\^PW1200\n\^LL1800\n\^FO0,0\^GFA.*\^PQ2\n$/s);
  });
});

describeWith(LAB_TOOLS, 'a CUPS queue with no driver', () => {
  let lab: Lab;
  let cups: Awaited<ReturnType<Lab['cupsd']>>;

  beforeAll(async () => {
    lab = await new Lab().start();
    cups = await lab.cupsd();
  });
  afterAll(() => lab.stop());

  async function rawQueue(name: string, ...settings: string[]) {
    const device = await lab.device();
    cups.admin('lpadmin', '-p', name, '-E', '-v', device.deviceUri, ...settings);
    return { device, options: { printer: name, server: cups.server, wait: true, strict: true } };
  }

  test("gets the same ZPL as a file, once, whatever the queue's default copies", async () => {
    const { device, options } = await rawQueue('labels', '-o', 'copies-default=3');
    const label = await toPng(randomDots(406, 203));
    const settings = { format: 'zpl', paper: '2x1in', copies: 2 } as const;
    await print(label, { ...options, ...settings, option: { cut: 'yes', 'job-priority': '60' } });
    const { text } = await written('zpl', label, { ...settings, option: { cut: 'yes' } });
    expect(device.received().toString('latin1')).toBe(text);
  });

  test('gets a receipt at the width of the head', async () => {
    const { device, options } = await rawQueue('till');
    const dots = randomDots(384, 500);
    await print(await toPng(dots), { ...options, format: 'escpos', paper: '58x100mm', align: 'top' });
    expect(compare(readEscpos(device.received()).pictures[0].slice(0, 500), dots)).toEqual(exactly(dots));
  });

  test('needs to be told its paper', async () => {
    const { options } = await rawQueue('unknown');
    const error = await failureOf(print(await toPng(randomDots(40, 40)), { ...options, format: 'zpl' }));
    expect(error.options).toEqual(['paper']);
  });
});

describe('an IPP printer that lists them', () => {
  async function planFor(types: string[], format?: 'escpos') {
    const printer = await VirtualPrinter.start({ kind: 'label', attributes: { 'document-format-supported': types } });
    onTestFinished(() => printer.close());
    return print(await toPng(randomDots(40, 40)), { printer: printer.uri, format, dryRun: true });
  }

  test.each([
    { types: ['application/vnd.zebra-zpl', 'image/png'], format: undefined, sent: 'image/png' },
    { types: ['application/vnd.zebra-zpl'], format: undefined, sent: 'application/vnd.zebra-zpl' },
    { types: ['image/pwg-raster', 'application/x-escpos'], format: 'escpos' as const, sent: 'application/x-escpos' },
  ])('$types, with format $format, is sent $sent', async ({ types, format, sent }) => {
    expect((await planFor(types, format)).format).toBe(sent);
  });
});
