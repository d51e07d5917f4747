import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import type { ExportOptions } from '../../src/index.js';
import { waves } from '../support/pixels.js';
import { CORPUS, describeWith, failureOf, scratch, seededRandom, toolText } from '../support/tools.js';
import { ZPL_RESET, compare, exactly, fromPng, randomDots, renderZpl, toPng, zplCommands } from './dots.js';
import { written } from './written.js';

const small = (seed = 1) => toPng(randomDots(16, 10, seed), 203);
const commandsFor = async (options: ExportOptions, pages = 1) => {
  const inputs = await Promise.all(Array.from({ length: pages }, (_, seed) => small(seed)));
  const { text } = await written('zpl', inputs, options);
  return zplCommands(text).filter((command) => !/^\^(XA|PW|LL|FO|GF|FS)/.test(command));
};

describe('as zpl-renderer-js draws it', () => {
  test.each([
    { dpi: 203, width: 812, height: 1218 },
    { dpi: 300, width: 1200, height: 1800 },
  ])('a 4 x 6 in label at $dpi dpi arrives dot for dot', { tags: 'slow' }, async ({ dpi, width, height }) => {
    const dots = randomDots(width, height);
    const resolution = dpi === 203 ? undefined : dpi;
    const { text, warnings } = await written('zpl', await toPng(dots), { paper: '4x6in', resolution });
    const [label] = await renderZpl(text, width, height);
    expect({ ...compare(label, dots), warnings }).toEqual({ ...exactly(dots), warnings: [] });
    expect(text).toContain(`^PW${width}\n^LL${height}\n`);
  });

  test('labels of any width arrive dot for dot', { tags: 'slow' }, async () => {
    const random = seededRandom(13);
    for (const width of [9, 15, 16, 17, 1700, ...Array.from({ length: 12 }, () => 9 + random(900))]) {
      const dots = randomDots(width, 9 + random(60), width);
      const { text } = await written('zpl', await toPng(dots, 203));
      const [label] = await renderZpl(text, width, dots.length);
      expect(compare(label, dots)).toEqual(exactly(dots));
    }
  });

  test("what a carrier's own label leaves behind does not move ours", async () => {
    const dots = randomDots(64, 40);
    const { text } = await written('zpl', await toPng(dots, 203));
    const afterTheirs = async (zpl: string) => (await renderZpl(`^XA^LH10,12^FO0,0^GB4,4,4^FS^XZ${zpl}`, 64, 40))[1];
    expect(compare(await afterTheirs(text), dots)).toEqual(exactly(dots));
    expect(compare(await afterTheirs(text.replace(ZPL_RESET, '')), dots).wrong).toBeGreaterThan(0);
  });

  test('a photograph is the dithered picture that a PNG in mono shows', async () => {
    const photo = await waves().png().toBuffer();
    const shown = await fromPng((await written('png', photo, { paper: '2x1in', color: 'mono', resolution: 203 })).data);
    const [label] = await renderZpl((await written('zpl', photo, { paper: '2x1in' })).text, 406, 203);
    expect(compare(label, shown)).toEqual(exactly(shown));
  });
});

describeWith(['corpus', 'zbarimg'], 'a PDF barcode with bars of two dots', () => {
  test('scans from a single row of the rendered label', async () => {
    const { text } = await written('zpl', join(CORPUS, '../cases/barcodes/two-dot-bars.pdf'));
    const [label] = await renderZpl(text, 812, 406);
    const row = scratch('row.png', await toPng(Array(20).fill(label[180])));
    expect(toolText('zbarimg', '--quiet', row)).toMatch(/^CODE-128:\w+/);
  });
});

describe('the commands', () => {
  test('with no options, nothing but the place and the size is set', async () => {
    const { text } = await written('zpl', await small());
    expect(text).toContain(`^XA\n${ZPL_RESET}\n`);
    expect(zplCommands(text)).toEqual(['^XA', '^PW16', '^LL10', '^FO0,0', '^GFA,20,20,2', '^FS', '^PQ1', '^XZ']);
  });

  test("no field is over ^GF's limit of 99,999 bytes, or starts by repeating a row", async () => {
    const { text } = await written('zpl', await toPng(Array(1218).fill('#.'.repeat(406))), { paper: '4x6in' });
    const fields = zplCommands(text).filter((command) => /^\^(FO|GF)/.test(command));
    expect(fields).toEqual(['^FO0,0', '^GFA,99960,99960,102', '^FO0,980', '^GFA,24276,24276,102']);
    expect(text).not.toMatch(/\^GFA,\d+,\d+,\d+,:/);
  });

  test('runs, white ends and repeated rows are compressed, and the bits that fill a byte are white', async () => {
    const rows = ['#'.repeat(100), '#'.repeat(100), '#'.repeat(4) + '.'.repeat(96), ...Array(7).fill('.'.repeat(100))];
    const { text } = await written('zpl', await toPng(rows, 203));
    expect(text).toContain('^GFA,130,130,13,gKF0:F0,,::::::^FS');
  });

  test.each([
    [{ darkness: '7' }, ['~SD07', '^PQ1']],
    [{ 'print-darkness': '-20' }, ['^MD-6', '^PQ1']],
    [{ speed: '4' }, ['^PR4', '^PQ1']],
    [{ 'print-speed': '7620' }, ['^PR3', '^PQ1']],
    [{ 'print-speed': '0' }, ['^PQ1']],
    [{ cut: 'true' }, ['^MMC', '^PQ1,1,0,Y']],
    [{ finishings: 'trim' }, ['^MMC', '^PQ1,1,0,Y']],
    [{ Cut: 'no' }, ['^MMT', '^PQ1']],
    [{ peel: 'yes', cut: 'no' }, ['^MMP', '^PQ1']],
    [{ peel: 'no' }, ['^MMT', '^PQ1']],
    [{ tracking: 'mark' }, ['^MNM', '^PQ1']],
    [{ tracking: 'continuous' }, ['^MNN', '^PQ1']],
    [{ 'media-tracking': 'web' }, ['^MNY', '^PQ1']],
    [{ 'tear-offset': '-1mm' }, ['~TA-008', '^PQ1']],
  ])('%j', async (option, wanted) => {
    expect(await commandsFor({ option, strict: true })).toEqual([...wanted, '^XZ']);
  });

  test('offsets and a turn take the place of the usual origin', async () => {
    const option = { 'left-offset': '2 mm', 'top-offset': '-1,5mm', turn: '180' };
    const { text } = await written('zpl', await small(), { option });
    expect(text).toContain('^LH0,0^LS-16^LT-12^POI');
  });

  test.each<ExportOptions>([{ paper: '4x6in' }, { paper: '6x8in' }, { paper: '6x4in', option: { head: '6in' } }])(
    '%j is no cause for a warning',
    async (options) => expect((await written('zpl', await small(), options)).warnings).toEqual([]),
  );

  test('cut=end cuts once, after the last copy of the last label', async () => {
    expect(await commandsFor({ option: { cut: 'end' }, copies: 3, collate: false }, 2)).toEqual([
      ...['^MMC', '^XB', '^PQ3', '^XZ'],
      ...['^MMC', '^PQ3,3,0,Y', '^XZ'],
    ]);
  });

  test.each([
    { pages: 1, collate: true, quantities: ['^PQ3'] },
    { pages: 2, collate: false, quantities: ['^PQ3', '^PQ3'] },
    { pages: 2, collate: true, quantities: Array(6).fill('^PQ1') },
  ])('three copies of $pages, collate $collate', async ({ pages, collate, quantities }) => {
    const commands = await commandsFor({ copies: 3, collate }, pages);
    expect(commands.filter((command) => command !== '^XZ')).toEqual(quantities);
  });
});

describe('what ZPL has no means for', () => {
  test.each<[ExportOptions, RegExp]>([
    [{ option: { darkness: '31' } }, /^option darkness: expected a whole number from 0 to 30/],
    [{ option: { darkness: '5^XZ' } }, /^option darkness: expected/],
    [{ option: { 'print-speed': '4' } }, /For inches a second, use speed/],
    [{ option: { cut: 'maybe' } }, /^option cut: expected one of yes, no, end/],
    [{ option: { finishings: 'staple' } }, /^option finishings: expected one of none, trim/],
    [{ option: { cut: 'yes', peel: 'yes' } }, /only one of peel and cut/],
    [{ option: { 'top-offset': '12' } }, /^option top-offset: expected a length with a unit/],
    [{ option: { 'top-offset': '20mm' } }, /^option top-offset: ZPL allows 120 dots either way, which is 15 mm/],
    [{ resolution: '203x300' }, /square dots/],
    [{ paper: '1x160in' }, /ends at 32000 dots/],
  ])('%j is refused', async (options, message) => {
    const error = await failureOf(written('zpl', await small(), options));
    expect({ name: error.name, message: error.message }).toEqual({
      name: 'UsageError',
      message: expect.stringMatching(message),
    });
  });

  test.each<[ExportOptions, RegExp]>([
    [{ option: { darknes: '5' } }, /no option "darknes".*Did you mean "darkness"/],
    [{ option: { drawer: 'yes' } }, /no option "drawer".*It takes darkness/],
    [{ color: 'color' }, /no colour/],
    [{ sides: 'two-sided-long-edge', copies: 2 }, /one-sided/],
    [{ paper: '6x4in' }, /usual 4 in head.*`paper: '4x6in'`.*head=6in/],
    [{ paper: '150x100mm' }, /`paper: '100x150mm'`/],
    [{ paper: '4x6in', option: { head: '2in' } }, /wider than the head of 50.8 mm/],
    [{ paper: '12x1in' }, /wider than a ZPL printer/],
  ])('%j is a warning', async (options, message) => {
    const { warnings, text } = await written('zpl', await small(), options);
    expect({ warnings, labels: text.match(/\^XA/g)!.length }).toEqual({
      warnings: [expect.stringMatching(message)],
      labels: 1,
    });
  });
});
