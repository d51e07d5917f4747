// PWG Raster and URF as inputs.
import { expect, test } from 'vitest';
import { FileError, ImageSource, print } from '../../src/index.js';
import { mockPrinter, rasterPrinter } from '../support/mock-printer.js';
import { exported, pdfOf } from '../support/outputs.js';
import {
  UPRIGHT,
  decode,
  difference,
  pageSizes,
  quadrants,
  quadrantsOf,
  rasterToPdf,
  render,
  waves,
} from '../support/pixels.js';
import { RASTERTOPDF, describeWith, mutated, platen, scratch, seededRandom, tool } from '../support/tools.js';

const picture = await quadrants().png().toBuffer();
const photo = await waves(300, 400).png().toBuffer();
const FORMATS = ['pwg', 'urf'] as const;
const small = (format: 'pwg' | 'urf', options = {}) =>
  exported([picture, photo, picture], format, { paper: '2x3in', resolution: 20, ...options });

describeWith(['mutool', 'pdfinfo', 'gs', RASTERTOPDF], 'a raster as input', () => {
  test.each(FORMATS.flatMap((format) => (['color', 'gray', 'mono'] as const).map((color) => [format, color] as const)))(
    'our %s in %s has the dots that we drew, at their size',
    async (format, color) => {
      const options = { paper: '3x4in', resolution: 101, color };
      const raster = await exported([picture, photo], format, options);
      const pdf = await pdfOf(raster);
      expect(pageSizes(pdf)).toEqual(Array(2).fill([216, 288]));
      const theirs = render(rasterToPdf(raster), 101);
      expect(render(pdf, 101).map((page, index) => difference(page, theirs[index]).mean < 1)).toEqual([true, true]);
      expect(await exported(raster, format, options)).toEqual(raster);
    },
  );

  test.each([
    ['pwgraster', 19, 8, 'rgb'],
    ['pwgraster', 19, 16, 'rgb'],
    ['pwgraster', 18, 8, 'gray'],
    ['pwgraster', 3, 8, 'gray'],
    ['pwgraster', 3, 1, 'gray'],
    ['pwgraster', 6, 8, 'cmyk'],
    ['appleraster', 19, 8, 'rgb'],
    ['appleraster', 18, 8, 'gray'],
  ])("Ghostscript's %s in space %i with %i bits", async (device, space, depth, color) => {
    const program = '<< /PageSize [144 216] >> setpagedevice 2 { 0 108 72 108 rectfill showpage } repeat';
    const settings = [`-sDEVICE=${device}`, `-dcupsColorSpace=${space}`, `-dcupsBitsPerColor=${depth}`, '-r100'];
    const file = scratch('theirs');
    tool('gs', ['-q', '-dBATCH', '-dNOPAUSE', ...settings, `-sOutputFile=${file}`, '-c', program]);
    const source = await ImageSource.open(file);
    expect({ count: source.count, warnings: source.warnings }).toEqual({ count: 2, warnings: [] });
    expect(await source.imageProperties(1)).toMatchObject({ width: 200, height: 300, depth, color, dpi: { x: 100 } });
    const { data, width } = render(await pdfOf(file), 100)[1];
    const isInk = (x: number, y: number) => data[(y * width + x) * 3] < 100;
    expect([isInk(2, 2), isInk(98, 148), isInk(102, 148), isInk(98, 152)]).toEqual([true, true, false, false]);
  });

  test.each(['image/pwg-raster', 'image/urf'])("CUPS's %s, and its own raster format by name", async (type) => {
    const own = scratch('own.ras');
    const settings = ['-sDEVICE=cups', '-dcupsColorSpace=19', '-dcupsBitsPerColor=8', '-r100', `-sOutputFile=${own}`];
    tool('gs', ['-q', '-dBATCH', '-dNOPAUSE', ...settings, await pdfOf(picture, { paper: '3x4in' })]);
    await expect(ImageSource.open(own)).rejects.toThrow(/CUPS's own raster format is not supported/);
    const filter = RASTERTOPDF.replace('rastertopdf', 'rastertopwg');
    const raster = tool('env', [`FINAL_CONTENT_TYPE=${type}`, filter, '1', 'user', 'title', '1', '', own]);
    expect((await ImageSource.open(raster)).type.mime).toBe(type);
    expect(quadrantsOf(await decode(await exported(raster, 'png', { resolution: 50 })))).toEqual(UPRIGHT);
  });
});

test('inspect shows the pages of a raster, with the density of each axis', async () => {
  const file = scratch('job', await small('pwg', { resolution: '40x20' }));
  const { stdout } = await platen(['inspect', file]);
  expect(stdout).toMatch(/image\/pwg-raster[^]*Pages:? +3[^]*80 x 60[^]*40 ?x ?20 ?dpi/);
});

test('a page that is larger than what is read at a time is whole', async () => {
  const random = seededRandom(1);
  const noise = Buffer.alloc(1200 * 1200).map(() => random(256));
  const input = Buffer.concat([Buffer.from('P5 1200 1200 255 '), noise]);
  const raster = await exported([input, input], 'urf', { imageDpi: 100, resolution: 100, color: 'gray' });
  expect(noise.equals((await (await ImageSource.open(raster)).frame(1).samples()).data as Uint8Array)).toBe(true);
});

test('given as ready-made data, it reaches the printer as it is', async () => {
  const raster = await small('pwg');
  const mock = await mockPrinter({ printer: rasterPrinter() });
  await print(raster, { printer: mock.uri, mime: 'image/pwg-raster' });
  expect(mock.jobs[0].document).toEqual(raster);
});

test.each(FORMATS)('the limits apply to %s, and a cut is told', async (format) => {
  const raster = await small(format);
  for (const limits of [{ pages: 2 }, { pixels: 2399 }])
    await expect(ImageSource.open(raster, { limits })).rejects.toMatchObject({ code: 'limit-exceeded' });
  const third = (await ImageSource.open(raster, { limits: { pages: 3, pixels: 2400 } })).frame(2).info.offset!;
  for (const length of [format === 'pwg' ? 4 : 12, third + 5, raster.length - 1])
    await expect(ImageSource.open(raster.subarray(0, length))).rejects.toMatchObject({ code: 'truncated' });
  expect((await ImageSource.open(raster.subarray(0, third))).warnings).toEqual([
    expect.stringMatching(/should have 3 pages, but ends after 2/),
  ]);
});

test.each(FORMATS)('a damaged %s raster is read or refused, and never crashes', async (format) => {
  const random = seededRandom(5102);
  const sound = await Promise.all(['color', 'mono'].map((color) => small(format, { color })));
  // Most of a PWG header is unused, so half of the runs strike at the bytes that say what the pixels are.
  const [fieldsAt, fieldsLength] = format === 'pwg' ? [376, 32] : [12, 24];
  const outcomes = { read: 0, refused: 0 };
  for (let run = 0; run < Number(process.env.FUZZ_RUNS ?? 300); run++) {
    const data = run % 4 < 2 ? mutated(sound[run % 2], random) : Buffer.from(sound[run % 2]);
    if (run % 4 >= 2) data[fieldsAt + random(fieldsLength)] = random(2) ? random(256) : 1 << random(7);
    const source = await ImageSource.open(data, { limits: { pixels: 1e6 } }).catch((error) => {
      expect(error).toBeInstanceOf(FileError);
      expect(error.cause).not.toBeInstanceOf(RangeError);
    });
    outcomes[source ? 'read' : 'refused']++;
    for (const frame of source?.frames ?? []) {
      const { width, height, data: samples } = await frame.samples();
      expect(samples.length % (width * height)).toBe(0);
    }
  }
  expect(Math.min(outcomes.read, outcomes.refused)).toBeGreaterThan(20);
});
