import { readFileSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import sharp from 'sharp';
import { RASTERTOPDF, newFolder, scratch, tool, toolText } from './tools.js';

export interface Pixels {
  width: number;
  height: number;
  channels: number;
  data: Uint8Array;
}

export const COLORS = {
  red: [255, 0, 0],
  green: [0, 255, 0],
  blue: [0, 0, 255],
  yellow: [255, 255, 0],
  black: [0, 0, 0],
  white: [255, 255, 255],
  cyan: [0, 255, 255],
  magenta: [255, 0, 255],
};
export type ColorName = keyof typeof COLORS;
export const UPRIGHT = ['red', 'green', 'blue', 'yellow'];

export function paint(width: number, height: number, color: (x: number, y: number) => number[]) {
  const channels = color(0, 0).length as 1 | 2 | 3 | 4;
  const data = Buffer.alloc(width * height * channels);
  for (let y = 0; y < height; y++) for (let x = 0; x < width; x++) data.set(color(x, y), (y * width + x) * channels);
  return sharp(data, { raw: { width, height, channels } });
}

/** Red and green above, blue and yellow below: every turn and mirror looks different. */
export function quadrants(width = 120, height = 160) {
  return paint(
    width,
    height,
    (x, y) => COLORS[UPRIGHT[Number(x >= width / 2) + 2 * Number(y >= height / 2)] as ColorName],
  );
}

export function solid(color: ColorName, width = 60, height = 80) {
  return paint(width, height, () => COLORS[color])
    .png()
    .toBuffer();
}

/** Smooth, with no symmetry: it stands in for a photograph. */
export function waves(width = 240, height = 160) {
  return paint(width, height, (x, y) => [(x * 255) / width, (y * 255) / height, 128 + 100 * Math.sin(x / 9 + y / 14)]);
}

function parsePam(file: Buffer): Pixels {
  const header = file.toString('latin1', 0, 200);
  const [width, height, channels] = ['WIDTH', 'HEIGHT', 'DEPTH'].map((name) =>
    Number(new RegExp(`${name} (\\d+)`).exec(header)![1]),
  );
  return { width, height, channels, data: file.subarray(header.indexOf('ENDHDR\n') + 7) };
}

function asPath(file: string | Uint8Array, name: string) {
  return typeof file === 'string' ? file : scratch(name, file);
}

function readAll(folder: string) {
  return readdirSync(folder)
    .sort()
    .map((name) => join(folder, name));
}

/** The pages as MuPDF draws them. */
export function render(pdf: string | Uint8Array, dpi = 72, ...options: string[]): Pixels[] {
  const folder = newFolder();
  tool('mutool', [
    'draw',
    '-q',
    '-r',
    String(dpi),
    '-c',
    'rgb',
    ...options,
    '-o',
    join(folder, '%05d.pam'),
    asPath(pdf, 'in.pdf'),
  ]);
  return readAll(folder).map((path) => parsePam(readFileSync(path)));
}

/** The pages as Ghostscript draws them. */
export function renderPostScript(file: string | Uint8Array, dpi = 72) {
  const folder = newFolder();
  tool('gs', [
    '-q',
    '-dSAFER',
    '-dBATCH',
    '-dNOPAUSE',
    '-sDEVICE=png16m',
    `-r${dpi}`,
    '-o',
    join(folder, '%05d.png'),
    asPath(file, 'in.ps'),
  ]);
  return Promise.all(readAll(folder).map((path) => decode(path)));
}

/** PWG Raster or URF as a PDF, by CUPS's own decoder. */
export function rasterToPdf(raster: string | Uint8Array) {
  return scratch(
    'raster.pdf',
    tool('env', [
      'CONTENT_TYPE=image/pwg-raster',
      'FINAL_CONTENT_TYPE=application/pdf',
      RASTERTOPDF,
      '1',
      'user',
      'title',
      '1',
      '',
      asPath(raster, 'in.ras'),
    ]),
  );
}

export async function decode(file: string | Uint8Array, page = 0): Promise<Pixels> {
  const { data, info } = await sharp(file, { page })
    .flatten({ background: 'white' })
    .toColourspace('srgb')
    .raw()
    .toBuffer({ resolveWithObject: true });
  return { ...info, data };
}

/** The first image, upright and on white, as ImageMagick decodes it. */
export function decodeWithMagick(path: string): Pixels {
  const steps = [
    ...(path.endsWith('.gif') ? ['-background', 'white', '-flatten'] : []),
    '-auto-orient',
    '-set',
    'colorspace',
    'sRGB',
    '-background',
    'white',
    '-alpha',
    'remove',
    '-alpha',
    'off',
  ];
  return parsePam(tool('convert', [`${path}[0]`, ...steps, '-type', 'TrueColor', '-depth', '8', 'pam:-']));
}

export function pageSizes(pdf: string | Uint8Array) {
  const info = toolText('pdfinfo', '-l', '100000', asPath(pdf, 'in.pdf'));
  return [...info.matchAll(/size: +([\d.]+) x ([\d.]+) pts/g)].map(([, width, height]) => [
    Number(width),
    Number(height),
  ]);
}

/** What Poppler finds embedded. */
export function imagesIn(pdf: string | Uint8Array) {
  const rows = toolText('pdfimages', '-list', asPath(pdf, 'in.pdf')).trim().split('\n').slice(2);
  return rows.map((row) => {
    const [, , type, width, height, color, , depth, encoding, , object, , dpi] = row.trim().split(/\s+/);
    return {
      type,
      width: Number(width),
      height: Number(height),
      color,
      depth: Number(depth),
      encoding,
      object,
      dpi: Number(dpi),
    };
  });
}

export function pixelAt({ width, channels, data }: Pixels, x: number, y: number) {
  const at = (Math.floor(y) * width + Math.floor(x)) * channels;
  return [...data.subarray(at, at + channels)];
}

function distance(a: ArrayLike<number>, b: number[], at = 0) {
  return Math.abs(a[at] - b[0]) + Math.abs(a[at + 1] - b[1]) + Math.abs(a[at + 2] - b[2]);
}

/** The nearest named colour, at fractions of the width and height. */
export function colorAt(pixels: Pixels, across: number, down: number) {
  const pixel = pixelAt(pixels, across * pixels.width, down * pixels.height);
  return Object.entries(COLORS).sort(([, a], [, b]) => distance(pixel, a) - distance(pixel, b))[0][0];
}

/** The bounds of all that is not white, or of one colour. */
export function inkBox(pixels: Pixels, color?: ColorName) {
  let [left, top, right, bottom] = [Infinity, Infinity, -1, -1];
  for (let y = 0, at = 0; y < pixels.height; y++) {
    for (let x = 0; x < pixels.width; x++, at += pixels.channels) {
      if (color ? distance(pixels.data, COLORS[color], at) > 100 : distance(pixels.data, COLORS.white, at) < 60)
        continue;
      [left, top, right, bottom] = [Math.min(left, x), Math.min(top, y), Math.max(right, x), Math.max(bottom, y)];
    }
  }
  return right < 0 ? undefined : { x: left, y: top, width: right - left + 1, height: bottom - top + 1 };
}

/** The colours in the four quarters of the ink, in reading order. */
export function quadrantsOf(pixels: Pixels) {
  const { x, y, width, height } = inkBox(pixels)!;
  return [0.25, 0.75].flatMap((down) =>
    [0.25, 0.75].map((across) =>
      colorAt(pixels, (x + across * width) / pixels.width, (y + down * height) / pixels.height),
    ),
  );
}

/** Over the area the two share; renderers round a page's size differently. */
export function difference(a: Pixels, b: Pixels) {
  const [width, height] = [Math.min(a.width, b.width), Math.min(a.height, b.height)];
  if (Math.abs(a.width - b.width) > 1 || Math.abs(a.height - b.height) > 1 || a.channels !== b.channels)
    return { mean: Infinity, max: Infinity };
  let [sum, max] = [0, 0];
  for (let y = 0; y < height; y++) {
    for (let at = 0; at < width * a.channels; at++) {
      const delta = Math.abs(a.data[y * a.width * a.channels + at] - b.data[y * b.width * b.channels + at]);
      sum += delta;
      max = Math.max(max, delta);
    }
  }
  return { mean: sum / (width * height * a.channels), max };
}
