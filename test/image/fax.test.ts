import { readFileSync } from 'node:fs';
import sharp from 'sharp';
import { expect, test } from 'vitest';
import { convert, exportSheets, writePdf } from '../../src/index.js';
import { pdfOf } from '../support/outputs.js';
import { colorAt, decodeWithMagick, difference, imagesIn, render } from '../support/pixels.js';
import { describeWith, magick, scratch, seededRandom, tool } from '../support/tools.js';
import { NOT_CLEAN, TAKEN } from '../../src/input/image/tiff/group4-ahead.js';
import { READING_WORKERS } from '../../src/raster/reading.js';
import { cleanLength } from '../../src/input/image/tiff/group4-check.js';
import { READERS, expectRightEverywhere, readByLibtiff } from './support.js';
import { TiffFixture, tiffOf } from './tiff-fixtures.js';

const GROUP_4 = { compression: 4, photometric: 0 };
const [HORIZONTAL, SAME] = ['001', '1'];
const WHITE = { 0: '00110101', 4: '1011', 8: '10011' };
const BLACK = { 0: '0000110111', 4: '011', 12: '0000111' };

function bytesOf(...words: string[]) {
  return Buffer.from(
    words
      .join('')
      .match(/.{1,8}/g)!
      .map((byte) => parseInt(byte.padEnd(8, '0'), 2)),
  );
}

// The rows below copy each edge of the first, also the two that a run of no length makes.
const emptyRun = bytesOf(HORIZONTAL, WHITE[4], BLACK[0], HORIZONTAL, WHITE[4], BLACK[4], SAME, SAME.repeat(5 * 11));

/** Random runs, each row much like the one above, as libtiff codes them. */
async function codedByLibtiff(random: (limit: number) => number, width: number, height: number) {
  const data = Buffer.alloc(width * height, 255);
  for (let y = 0; y < height; y++) {
    const row = data.subarray(y * width, (y + 1) * width);
    if (y > 0) data.copy(row, random(3), (y - 1) * width + random(3), y * width);
    for (let count = random(12); count > 0; count--) {
      const start = random(5) === 0 ? 0 : random(width);
      row.fill(random(2) * 255, start, Math.min(width, start + random([4, 70, width + 1][random(3)])));
    }
  }
  const file = await sharp(data, { raw: { width, height, channels: 1 } })
    .toColourspace('b-w')
    .tiff({ compression: 'ccittfax4', bitdepth: 1, predictor: 'none', miniswhite: true, tileHeight: 1024 })
    .toBuffer();
  return file.subarray(8, file.readUInt32LE(4));
}

test('whatever libtiff writes is clean, and is not once it is cut or its width is wrong', async () => {
  const random = seededRandom(4);
  for (let run = 0; run < Number(process.env.FUZZ_RUNS ?? 60); run++) {
    const size = { width: 20 + random([30, 300, 6000][run % 3]), height: 30 + random(200) };
    const strip = await codedByLibtiff(random, size.width, size.height);
    const length = cleanLength(strip, size);
    expect(length, `run ${run}`).toBeGreaterThan(strip.length - 6);
    expect(cleanLength(strip.subarray(0, length! - 1), size), `run ${run}, cut`).toBeUndefined();
    expect(cleanLength(strip, { ...size, width: size.width >> 1 }), `run ${run}, narrower`).toBeUndefined();
  }
});

test('the worker gives a verdict on each page that the job has not taken', async () => {
  const clean = bytesOf(SAME.repeat(12));
  const path = scratch('strips', Buffer.concat([clean, emptyRun]));
  const page = { width: 16, height: 12, hasReversedBits: false };
  const [good, bad] = [
    { ...page, offset: 0, length: clean.length },
    { ...page, offset: clean.length, length: emptyRun.length },
  ];
  const results = new Int32Array(new SharedArrayBuffer(16)).fill(TAKEN, 0, 1);
  READING_WORKERS.startGroup4Check()!({ path, strips: [bad, good, undefined, bad], results });
  await expect.poll(() => [...results], { timeout: 60_000 }).toEqual([TAKEN, clean.length, 0, NOT_CLEAN]);
});

describeWith([...READERS, 'tiffcp', 'tiff2rgba'], 'fax pages', () => {
  test.each(['-r 8', '-t -w 32 -l 32'])('Group 4 in several pieces (%s) stays Group 4', async (layout) => {
    const [whole, file] = [magick('rose:', '-monochrome', '-compress', 'Group4', 'a.tif'), scratch('b.tif')];
    tool('tiffcp', ['-c', 'g4', ...layout.split(' '), whole, file]);
    const pdf = await pdfOf(file, { imageDpi: 72 });
    expect(imagesIn(pdf)).toMatchObject([{ encoding: 'ccitt' }]);
    expect(difference(render(pdf)[0], decodeWithMagick(whole)).max).toBe(0);
  });

  test('runs of no length, which libtiff forgives, are coded again', async () => {
    const file = tiffOf({ ...GROUP_4, width: 16, height: 12 }, [emptyRun]);
    const pdf = await expectRightEverywhere(file, readByLibtiff(file), { max: 0 });
    expect(imagesIn(pdf)).toMatchObject([{ encoding: 'ccitt' }]);
    expect(readFileSync(pdf).includes(emptyRun)).toBe(false);
  });

  test('a row that is too long is drawn as libtiff draws it, with a warning that --strict refuses', async () => {
    const strip = bytesOf(HORIZONTAL, WHITE[8], BLACK[12], HORIZONTAL, WHITE[4], BLACK[12], SAME.repeat(2 * 10));
    const file = new TiffFixture()
      .page({ ...GROUP_4, width: 16, height: 8 }, [bytesOf(SAME.repeat(8))])
      .page({ ...GROUP_4, width: 16, height: 12 }, [strip]).bytes;
    const damaged = [expect.stringMatching(/^image data: the fax data of page 2 is damaged/)];
    const output = scratch('out.pdf');
    expect((await writePdf(file, output, { imageDpi: 72 })).warnings).toEqual(damaged);
    const expected = readByLibtiff(tiffOf({ ...GROUP_4, width: 16, height: 12 }, [strip]));
    expect(difference(render(output)[1], expected).max).toBe(0);
    await expect(pdfOf(file, { strict: true })).rejects.toThrow(/is damaged/);
    expect((await exportSheets(file, scratch('out.pwg'), { resolution: 72 })).warnings).toEqual(damaged);
    const warnings: string[] = [];
    await convert(file, scratch('out.tif'), { onWarning: (message) => warnings.push(message) });
    expect(warnings).toEqual(damaged);
  });

  test('in a long scan, where a worker helps, every page that is not clean is coded again', async () => {
    const tiff = new TiffFixture();
    tiff.add(Buffer.alloc(5 << 20));
    const clean = bytesOf(SAME.repeat(12));
    const [cleanAt, uncleanAt] = [tiff.add(clean), tiff.add(emptyRun)];
    const strips = [
      { stripOffsets: cleanAt, stripByteCounts: clean.length },
      { stripOffsets: uncleanAt, stripByteCounts: emptyRun.length },
    ];
    for (let page = 0; page < 20; page++) tiff.page({ ...GROUP_4, width: 16, height: 12, ...strips[page % 2] });
    const pdf = await pdfOf(scratch('a.tif', tiff.bytes), { imageDpi: 72 });
    expect(readFileSync(pdf).includes(emptyRun)).toBe(false);
    expect(render(pdf).map((page) => colorAt(page, 0.6, 0.9))).toEqual(Array(10).fill(['white', 'black']).flat());
  });

  test('strips without an end code are sound, and get no warning', async () => {
    const file = tiffOf({ ...GROUP_4, width: 16, height: 16, rowsPerStrip: 8 }, [
      bytesOf(SAME.repeat(8)),
      bytesOf(SAME.repeat(8)),
    ]);
    expect((await writePdf(file, scratch('out.pdf'))).warnings).toEqual([]);
  });

  test('data that gives no picture at all is refused', async () => {
    const file = tiffOf({ ...GROUP_4, width: 16, height: 12 }, [Buffer.alloc(20)]);
    await expect(pdfOf(file)).rejects.toMatchObject({
      name: 'FileError',
      code: expect.stringMatching(/corrupt|truncated/),
    });
  });

  test('whatever is passed through after damage, the readers draw as libtiff does', async () => {
    const random = seededRandom(6);
    const size = { width: 90, height: 40 };
    const sound = await codedByLibtiff(random, size.width, size.height);
    const strips = Array.from({ length: 400 }, () => {
      const strip = Buffer.from(sound);
      strip[random(strip.length - 4)] ^= 1 << random(8);
      return strip;
    }).filter((strip) => cleanLength(strip, size) !== undefined);
    expect(strips.length).toBeGreaterThan(5);
    expect(strips.length).toBeLessThan(300);
    const file = strips.reduce((tiff, strip) => tiff.page({ ...GROUP_4, ...size }, [strip]), new TiffFixture()).bytes;
    const pages = render(await pdfOf(file, { imageDpi: 72 }));
    const byLibtiff = tool('convert', [scratch('a.tif', file), '-depth', '8', 'rgb:-']);
    expect(Buffer.concat(pages.map(({ data }) => data)).equals(byLibtiff)).toBe(true);
  });
});
