// `platen printers test`, judged by the dots that reach the device.
import { expect, onTestFinished, test } from 'vitest';
import { PageFormat, Printer } from '../../src/index.js';
import { LPRINT_TOOLS, Lab } from '../support/lab.js';
import { virtual } from '../testing/virtual.js';
import { describeWith, mm, platen, scratch, tool, until } from '../support/tools.js';
import { fromPng, readEscpos, renderZpl, type Dots } from '../thermal/dots.js';
import { rawPort } from '../thermal/raw-port.js';

const transposed = (dots: Dots) => Array.from(dots[0], (_, x) => dots.map((row) => row[x]).join(''));

/** What lies within the frame, with the frame. */
function framed(dots: Dots) {
  const rows = dots.slice(
    dots.findIndex((row) => row.includes('#')),
    dots.findLastIndex((row) => row.includes('#')) + 1,
  );
  return rows.map((row) => row.slice(rows[0].indexOf('#'), rows[0].lastIndexOf('#') + 1));
}

/** Checks the sheet's frame against the printable area in millimetres, then its four rulers and its bars. */
function expectTrueToSize(sheet: Dots, dpi: number, area: [number, number]) {
  const dots = framed(sheet);
  for (const [axis, lines] of [dots, transposed(dots)].entries()) {
    expect(Math.abs(lines[0].length - (area[axis] * dpi) / 25.4)).toBeLessThan(1.5);
    expect(lines[0]).not.toContain('.');
    const beyondFrame = Math.round(dpi / 120) + 1;
    for (const [line, step] of [
      [lines[beyondFrame], dpi / 25.4],
      [lines.at(-1 - beyondFrame)!, dpi / 8],
    ] as const) {
      // Near the corners, the ticks of the other rulers lie along this line.
      const ticks = [...line.matchAll(/#+/g)].map(({ index }) => index).filter((at) => at < line.length - dpi / 5);
      expect(ticks.length).toBeGreaterThanOrEqual(Math.floor((line.length - dpi / 5) / step));
      expect(ticks.filter((at, tick) => Math.abs(at - tick * step) > 1)).toEqual([]);
    }
    for (const width of [1, 2, 3, 4]) {
      const bars = new RegExp(`\\.(#{${width}}\\.{${width}}){${width < 4 ? 2 : 1}}#{${width}}\\.`);
      // Dithering makes such a pattern too, but not in twelve lines running.
      const isBars = (_: string, at: number) =>
        bars.test(lines[at]) &&
        lines.slice(at, at + 12).every((line) => bars.exec(line)?.index === bars.exec(lines[at])!.index);
      expect(lines.some(isBars), `bars of ${width} on axis ${axis}`).toBe(true);
    }
  }
}

describeWith(['mutool', 'pdftotext'], 'on an A4 laser', () => {
  test('it names the printer and the plan, is true to size, and has a back', { tags: 'slow' }, async () => {
    const printer = await virtual();
    const args = ['printers', 'test', printer.uri, '--paper', 'a4', '--sides', 'short-edge', '--strict', '--wait'];
    expect(await platen(args)).toMatchObject({ code: 0, stdout: expect.stringMatching(/completed/), stderr: '' });
    const pdf = scratch('sheet.pdf', printer.jobs[0].data);
    const [front, back, more] = tool('pdftotext', [pdf, '-']).toString().split('\f');
    expect(front).toMatch(/virtual-laser[^]*pdf, 600 ?dpi, color[^]*210 x 297 mm, two-sided-short-edge/);
    expect([back, more]).toEqual([expect.stringMatching(/BACK\sTurn the front over its short edge/), '']);
    const png = tool('mutool', ['draw', '-q', '-r', '600', '-c', 'gray', '-F', 'png', '-o', '-', pdf, '1']);
    expectTrueToSize(await fromPng(png), 600, [210 - 2 * 4.23, 297 - 2 * 4.23]);
  });
});

test('as a raster on A4, whose margins are no whole number of dots', { tags: 'slow' }, async () => {
  const printer = await virtual({ kind: 'inkjet' });
  const args = ['printers', 'test', printer.uri, '--paper', 'a4', '--color', 'gray'];
  const { width, height, margins } = (await Printer.open(printer.uri)).validateFormat(new PageFormat({ paper: 'a4' }))
    .value.paper;
  expect(await platen(args)).toMatchObject({ code: 0 });
  const area = [width - margins.left - margins.right, height - margins.top - margins.bottom];
  expectTrueToSize(await fromPng((await printer.jobs[0].sheets())[0]), 300, [area[0] / mm(1), area[1] / mm(1)]);
});

test('on a 50x25 mm label in ZPL', async () => {
  const port = await rawPort();
  const args = [
    'printers',
    'test',
    '-p',
    port.uri,
    '--format',
    'zpl',
    '--paper',
    '50x25mm',
    '--option',
    'status=false',
  ];
  expect(await platen([...args, '--strict'])).toMatchObject({ code: 0, stderr: '' });
  const labels = await renderZpl(port.received()[0].toString('latin1'), 400, 200);
  expect(labels).toHaveLength(1);
  expectTrueToSize(labels[0], 203, [50, 25]);
});

test('on a receipt roll, with the job options of a preset and none of its layout', { tags: 'slow' }, async () => {
  const port = await rawPort();
  const saved = ['-p', port.uri, '--format', 'escpos', '--paper', '80mm', '--option', 'status=false', '--scale', '50'];
  await platen(['presets', 'save', 'till', ...saved]);
  expect(await platen(['printers', 'test', '--preset', 'till', '--strict'])).toMatchObject({ code: 0, stderr: '' });
  const { pictures } = readEscpos(port.received()[0]);
  expect(pictures).toHaveLength(1);
  expectTrueToSize(pictures[0], 203, [72, 72]);
});

test('a dry run sends nothing, and a raw port needs its paper named', { tags: 'slow' }, async () => {
  const printer = await virtual({ kind: 'label' });
  for (const paper of ['4x6in', '0.75x0.25in', '0.75x4in']) {
    const args = ['printers', 'test', printer.uri, '--paper', paper, '--dry-run', '--json', '--strict'];
    expect(JSON.parse((await platen(args)).stdout)).toMatchObject({ pages: 1, warnings: [] });
  }
  expect(printer.jobs).toEqual([]);
  const { code, stderr } = await platen(['printers', 'test', (await rawPort()).uri, '--format', 'zpl']);
  expect({ code, stderr }).toEqual({ code: 2, stderr: expect.stringMatching(/Give --paper/) });
});

describeWith(LPRINT_TOOLS, 'through LPrint', { tags: 'slow' }, () => {
  test('black and white reaches the device dot for dot', async () => {
    const lab = await new Lab().start();
    onTestFinished(() => lab.stop());
    const zebra = await (await lab.lprint()).addPrinter('sheet');
    await platen(['printers', 'test', zebra.uri, '--paper', '2x1in', '--color', 'mono', '--wait']);
    await until('the label', () => zebra.labels().length > 0);
    const zpl = zebra.received().toString('latin1');
    // LPrint has the printer turn the label around.
    const [label] = await renderZpl(zpl.slice(zpl.indexOf('~DG')).replace('^POI', ''), 408, 208);
    expectTrueToSize(label, 203, [50.8, 25.4]);
  });
});
