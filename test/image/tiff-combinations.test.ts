// TIFF's ways of storing pixels, in seeded combinations. SWEEP_RUNS=5000 makes the sweep longer.
import { deflateSync } from 'node:zlib';
import { describe, expect, test } from 'vitest';
import { ImageSource, type Bitmap } from '../../src/index.js';
import { pdfOf } from '../support/outputs.js';
import { decodeWithMagick, waves } from '../support/pixels.js';
import { describeWith, magick, scratch, seededRandom, tool } from '../support/tools.js';
import { READERS, WITH_ALPHA, expectAlike, expectRightEverywhere, mainOutputs, readByLibtiff } from './support.js';
import { TiffFixture, cellsOf, tiffOf, type Fields } from './tiff-fixtures.js';

const [WIDTH, HEIGHT] = [37, 21];
const PHOTOMETRIC = { whiteIsZero: 0, gray: 1, rgb: 2, palette: 3, cmyk: 5, yCbCr: 6 };
const COLOR_COUNT = { whiteIsZero: 1, gray: 1, rgb: 3, palette: 1, cmyk: 4, yCbCr: 3 };
const FORMAT = { unsigned: 1, signed: 2, float: 3 };
const EXTRA = { other: 0, premultiplied: 1, alpha: 2 };

function combination(random: (limit: number) => number) {
  const pick = <const T>(...choices: T[]) => choices[random(choices.length)];
  const kind = pick('whiteIsZero', 'gray', 'gray', 'rgb', 'rgb', 'palette', 'cmyk', 'yCbCr');
  const isPlain = kind !== 'palette' && kind !== 'yCbCr';
  const format = isPlain ? pick('unsigned', 'unsigned', 'unsigned', 'signed', 'float') : 'unsigned';
  const depths = { unsigned: [1, 2, 4, 8, 8, 8, 10, 12, 16, 16, 24, 32, 64], signed: [8, 16, 32], float: [32, 64] };
  const depth = pick(...({ palette: [1, 2, 4, 8, 12], yCbCr: [8] }[kind as string] ?? depths[format]));
  const alpha = isPlain && depth >= 8 ? pick('alpha', 'premultiplied') : 'alpha';
  const extras = pick<(keyof typeof EXTRA)[]>([], [], [alpha], [alpha], ['other'], [alpha, 'other'], ['other', alpha]);
  const isDeflated = pick(true, false);
  const predictors = format === 'float' ? [1, 2, 3] : [1, 2];
  return {
    kind,
    format,
    depth,
    extras,
    isDeflated,
    predictor: isDeflated && [8, 16, 32, 64].includes(depth) ? pick(...predictors) : 1,
    isPlanar: pick(true, false),
    cell: pick<{ width?: number; height: number }>({ height: HEIGHT }, { height: 5 }, { width: 16, height: 16 }),
    isBigEndian: pick(true, false),
    hasReversedBits: pick(true, false, false),
  };
}
type Combination = ReturnType<typeof combination>;

/** A pixel's stored values from 0 to 1, and the colours and alpha that they mean. */
function pixelOf({ kind, format, depth, extras }: Combination, x: number, y: number) {
  const steps = format === 'float' ? 2 ** 20 : 2 ** Math.min(depth, 32) - 1;
  const shade = (channel: number) => Math.round((((x * 7 + y * 11 + channel * 29) % 41) / 40) * steps) / steps;
  const colors = Array.from({ length: COLOR_COUNT[kind] }, (_, channel) => shade(channel));
  const opacity = extras.some((extra) => extra !== 'other') ? shade(5) : 1;
  const factor = extras.includes('premultiplied') ? opacity : 1;
  const stored = [
    ...colors.map((value) => value * factor),
    ...extras.map((extra) => (extra === 'other' ? shade(9) : opacity)),
  ];
  return { stored, opacity, meant: meaningOf(kind, format, colors) };
}

function meaningOf(kind: Combination['kind'], format: string, colors: number[]) {
  const [first, second, third] = colors;
  if (kind === 'whiteIsZero') return [1 - first];
  if (kind === 'palette') return [first, 1 - first, first * first];
  if (kind === 'rgb' && format === 'float')
    return colors.map((light) => (light < 0.0031308 ? light * 12.92 : 1.055 * light ** (1 / 2.4) - 0.055));
  if (kind !== 'yCbCr') return colors;
  const [blue, red] = [second - 128 / 255, third - 128 / 255];
  const rgb = [first + 1.402 * red, first - 0.344136 * blue - 0.714136 * red, first + 1.772 * blue];
  return rgb.map((value) => Math.min(1, Math.max(0, value)));
}

function bitsOf({ format, depth }: Combination, value: number) {
  if (format === 'float')
    return depth === 32
      ? BigInt(new Uint32Array(Float32Array.of(value).buffer)[0])
      : new BigUint64Array(Float64Array.of(value).buffer)[0];
  const max = 2n ** BigInt(depth) - 1n;
  const code = (BigInt(Math.round(value * 2 ** 40)) * max + 2n ** 39n) >> 40n;
  return format === 'signed' ? code ^ (1n << BigInt(depth - 1)) : code;
}

function encodeRow(choice: Combination, values: number[], channels: number) {
  const { depth, predictor, isBigEndian } = choice;
  const codes = values.map((value) => bitsOf(choice, value));
  const sent =
    predictor === 2 ? codes.map((code, at) => BigInt.asUintN(depth, code - (codes[at - channels] ?? 0n))) : codes;
  const bits = sent.map((code) => code.toString(2).padStart(depth, '0')).join('');
  const row = Buffer.from(bits.match(/.{1,8}/g)!.map((byte) => parseInt(byte.padEnd(8, '0'), 2)));
  const size = depth / 8;
  if (predictor === 3) {
    const byPosition = row.map((_, at) => row[(at % values.length) * size + Math.floor(at / values.length)]);
    return byPosition.map((byte, at) => byte - (byPosition[at - channels] ?? 0));
  }
  if (!isBigEndian && Number.isInteger(size))
    for (let at = 0; at < row.length; at += size) row.subarray(at, at + size).reverse();
  return row;
}

function encode(choice: Combination) {
  const { kind, format, depth, extras, isPlanar, cell } = choice;
  const all = [...Array(COLOR_COUNT[kind] + extras.length).keys()];
  const reversed = (byte: number) => parseInt([...byte.toString(2).padStart(8, '0')].reverse().join(''), 2);
  const blocks = (isPlanar ? all.map((channel) => [channel]) : [all]).flatMap((channels) =>
    cellsOf(WIDTH, HEIGHT, cell).map(({ left, top, width, height }) => {
      const rows = Array.from({ length: height }, (_, y) => {
        const pixels = Array.from({ length: width }, (_, x) => pixelOf(choice, left + x, top + y).stored);
        return encodeRow(
          choice,
          pixels.flatMap((pixel) => channels.map((channel) => pixel[channel])),
          channels.length,
        );
      });
      const data = choice.isDeflated ? deflateSync(Buffer.concat(rows)) : Buffer.concat(rows);
      return choice.hasReversedBits ? data.map(reversed) : data;
    }),
  );
  const entries =
    kind === 'palette'
      ? Array.from({ length: 2 ** depth }, (_, index) => meaningOf(kind, format, [index / (2 ** depth - 1)]))
      : [];
  const fields: Fields = {
    width: WIDTH,
    height: HEIGHT,
    photometric: PHOTOMETRIC[kind],
    samplesPerPixel: all.length,
    bitsPerSample: all.map(() => depth),
    sampleFormat: all.map(() => FORMAT[format]),
    extraSamples: extras.map((extra) => EXTRA[extra]),
    compression: choice.isDeflated ? 8 : 1,
    predictor: choice.isDeflated ? choice.predictor : undefined,
    planarConfiguration: isPlanar ? 2 : 1,
    fillOrder: choice.hasReversedBits ? 2 : 1,
    colorMap: [0, 1, 2].flatMap((channel) => entries.map((entry) => Math.round(entry[channel] * 65535))),
    subsampling: kind === 'yCbCr' ? [1, 1] : undefined,
    ...(cell.width ? { tileWidth: cell.width, tileHeight: cell.height } : { rowsPerStrip: cell.height }),
  };
  return new TiffFixture(choice.isBigEndian).page(fields, blocks).bytes;
}

/** In steps of 1/255, and as far as it shows through the alpha. */
function largestError(choice: Combination, bitmap: Bitmap) {
  const max = 2 ** bitmap.depth - 1;
  const step = bitmap.data.length / (WIDTH * HEIGHT);
  let largest = 0;
  for (let pixel = 0; pixel < WIDTH * HEIGHT; pixel++) {
    const { meant, opacity } = pixelOf(choice, pixel % WIDTH, Math.floor(pixel / WIDTH));
    const got = [...bitmap.data.subarray(pixel * step, (pixel + 1) * step)].map((value) => value / max);
    const errors = meant.map((value, channel) => Math.abs(got[channel] - value) * opacity);
    largest = Math.max(largest, ...errors, Math.abs((got[meant.length] ?? 1) - opacity));
  }
  return largest * 255;
}

test(
  'any combination of colour, depth, alpha, planes, tiles, predictor, byte order and fill order decodes exactly',
  { tags: 'slow', timeout: 600_000 },
  async () => {
    const random = seededRandom(14);
    const wrong = [];
    for (let run = 0; run < Number(process.env.SWEEP_RUNS ?? 150); run++) {
      const choice = combination(random);
      const error = await ImageSource.open(encode(choice))
        .then(async (source) => largestError(choice, await source.image()))
        .catch(String);
      if (!(Number(error) <= 1.5)) wrong.push(JSON.stringify({ error, ...choice }));
    }
    expect(wrong).toEqual([]);
  },
);

describe('numbers that are not shades from black to white', () => {
  const fields = { width: 3, height: 1, photometric: 1 };
  test.each<[string, Fields, ArrayBufferView]>([
    ['32-bit integers up to 255', { bitsPerSample: 32, sampleFormat: 2 }, Int32Array.of(0, 51, 255)],
    ['heights around zero', { bitsPerSample: 16, sampleFormat: 2 }, Int16Array.of(-100, 100, 900)],
    ['floats up to 1023', { bitsPerSample: 32, sampleFormat: 3 }, Float32Array.of(0, 205, 1023)],
    ['floats of 16 bits', { bitsPerSample: 16, sampleFormat: 3 }, Uint16Array.of(0, 0x3266, 0x3c00)],
    ['floats of 24 bits', { bitsPerSample: 24, sampleFormat: 3 }, Uint8Array.of(0, 0, 0, 0x9a, 0x99, 0x3c, 0, 0, 0x3f)],
    ['floats with a gap', { bitsPerSample: 32, sampleFormat: 3 }, Float32Array.of(NaN, 0.2, 1)],
  ])('%s still span black to white', async (_, own, values) => {
    const bitmap = await (
      await ImageSource.open(tiffOf({ ...fields, ...own }, [new Uint8Array(values.buffer)]))
    ).image();
    expect([...bitmap.data].map((value) => Math.round(value / 257))).toEqual([0, 51, 255]);
  });
});

test.each<[Fields, RegExp]>([
  [{ compression: 34712 }, /compressed with JPEG 2000/],
  [{ compression: 50000 }, /compressed with Zstandard/],
  [{ compression: 40000 }, /compressed with method 40000/],
  [{ photometric: 32803 }, /camera's raw data/],
  [{ photometric: 10, samplesPerPixel: 3 }, /ITU Lab/],
  [{ photometric: 5, samplesPerPixel: 6, inkSet: 2 }, /inks other than CMYK/],
  [{ photometric: 2, samplesPerPixel: 3, bitsPerSample: [5, 6, 5] }, /channels differ in depth/],
  [{ sampleFormat: 6, bitsPerSample: 64 }, /complex numbers/],
  [{ compression: 7, bitsPerSample: 12 }, /12-bit unsigned samples in JPEG/],
  [{ compression: 8, predictor: 34892 }, /predictor 34892/],
  [{ photometric: 6, samplesPerPixel: 3, planarConfiguration: 2 }, /subsampled YCbCr in separate planes/],
])('a sound TIFF with %j is refused by name, and not called damaged', async (fields, feature) => {
  const file = tiffOf({ width: 4, height: 4, bitsPerSample: 8, photometric: 1, ...fields }, [Buffer.alloc(200)]);
  await expect(pdfOf(file)).rejects.toMatchObject({ code: 'unknown-format', message: expect.stringMatching(feature) });
});

describeWith(
  [...READERS, 'tiffcp', 'tiff2rgba'],
  "TIFFs from other writers, against ImageMagick's reading",
  { tags: 'slow' },
  () => {
    const source = async () => scratch('source.png', await waves(45, 35).png().toBuffer());
    const asSrgb = (file: string) => decodeWithMagick(magick(file, '-colorspace', 'sRGB', 'PNG32:a.png'));
    const float = '-define quantum:format=floating-point -compress Zip';

    test.each([
      `${WITH_ALPHA} -colorspace Lab`,
      `-colorspace gray ${WITH_ALPHA} -interlace plane -compress LZW`,
      '-colorspace gray -depth 12',
      `-colorspace gray -depth 32 ${float}`,
    ])('%s is right in every output', async (steps) => {
      const file = magick(await source(), ...steps.split(' '), 'a.tif');
      await expectRightEverywhere(file, asSrgb(file), { mean: 1.5 });
    });

    test.each([
      ['-colorspace Lab -depth 16', '-B'],
      ['-colorspace gray -depth 32', '-c lzw:2'],
      ['-colorspace gray -depth 16 -define quantum:format=signed', '-c packbits'],
      [`-colorspace gray -depth 16 ${float}`, ''],
      [`-colorspace gray -depth 64 ${float}`, '-t -w 16 -l 16'],
      [`-colorspace gray ${WITH_ALPHA} -depth 16 -define tiff:alpha=associated`, '-B -c lzw:2'],
      [`-colorspace gray ${WITH_ALPHA}`, '-p separate -t -w 16 -l 32 -c lzw -f lsb2msb'],
      [`-colorspace gray ${WITH_ALPHA} -compress JPEG`, ''],
      [`${WITH_ALPHA} -colors 16 -type PaletteAlpha`, ''],
      ['-depth 12', '-c zip'],
      ['-depth 8', '-8 -B -p separate -c lzw:2 -r 7'],
      ['-colorspace YCbCr -sampling-factor 1x1', ''],
    ])('%s, copied with "%s"', async (steps, options) => {
      const original = magick(await source(), ...steps.split(' '), 'a.tif');
      const file = options ? scratch('b.tif') : original;
      if (options) tool('tiffcp', [...options.split(' '), original, file]);
      expectAlike((await mainOutputs(file)).pixels, asSrgb(original), { mean: 1.5 });
    });

    test('RGB with alpha in JPEG data, which ImageMagick writes well and reads too dark', async () => {
      const png = magick(await source(), ...WITH_ALPHA.split(' '), 'a.png');
      expectAlike((await mainOutputs(magick(png, '-compress', 'JPEG', 'a.tif'))).pixels, decodeWithMagick(png), {
        mean: 1.5,
      });
    });

    test.each([
      [2, 2, 1],
      [2, 1, 8],
      [4, 2, 8],
    ])('YCbCr subsampled by %i and %i, with compression %i', async (across, down, compression) => {
      const groupLength = across * down + 2;
      const strip = Buffer.alloc((24 / across) * (8 / down) * groupLength).map((_, at) => 64 + ((at * 7) % 128));
      const data = compression === 1 ? strip : deflateSync(strip);
      const color = { photometric: 6, samplesPerPixel: 3, bitsPerSample: 8, subsampling: [across, down] };
      const file = tiffOf({ width: 24, height: 16, rowsPerStrip: 8, compression, ...color }, [data, data]);
      expectAlike((await mainOutputs(file)).pixels, readByLibtiff(file), { max: 2 });
    });
  },
);
