// Pictures as rows of "#" and ".", and the readers that turn ZPL and ESC/POS back into them.
import { createRequire } from 'node:module';
import sharp from 'sharp';
import { paint } from '../support/pixels.js';
import { seededRandom } from '../support/tools.js';

export type Dots = string[];

/** Runs of every length, blank and solid rows, and rows that repeat: all that the compression has a code for. */
export function randomDots(width: number, height: number, seed = 1): Dots {
  const random = seededRandom(seed);
  const rows: Dots = [];
  while (rows.length < height) {
    const longest = [2, 12, 300, 4 * width][random(4)];
    let row = '';
    while (row.length < width) row += '#.'[random(2)].repeat(1 + random(longest));
    rows.push(...Array(1 + random(3)).fill(row.slice(0, width)));
  }
  return rows.slice(0, height);
}

export function toPng(dots: Dots, density?: number) {
  const image = paint(dots[0].length, dots.length, (x, y) => [dots[y][x] === '#' ? 0 : 255]);
  return (density ? image.withMetadata({ density }) : image).png().toBuffer();
}

export async function fromPng(png: Uint8Array | string): Promise<Dots> {
  const { data, info } = await sharp(png)
    .flatten({ background: 'white' })
    .greyscale()
    .raw()
    .toBuffer({ resolveWithObject: true });
  const all = data.map((value) => (value < 128 ? '#' : '.').charCodeAt(0)).toString('latin1');
  return Array.from({ length: info.height }, (_, y) => all.slice(y * info.width, (y + 1) * info.width));
}

/** The size of `got` and how many of its dots differ, which reads better in a failure than the rows would. */
export function compare(got: Dots, wanted: Dots) {
  let wrong = 0;
  for (const [y, row] of wanted.entries()) for (let x = 0; x < row.length; x++) if (got[y]?.[x] !== row[x]) wrong++;
  return { width: got[0]?.length, height: got.length, wrong };
}

export function exactly(wanted: Dots) {
  return { width: wanted[0].length, height: wanted.length, wrong: 0 };
}

/** Each label as zpl-renderer-js draws it, on a canvas of the given dots. */
export async function renderZpl(zpl: string, width: number, height: number): Promise<Dots[]> {
  const { zplToBase64MultipleAsync } = createRequire(import.meta.url)('zpl-renderer-js');
  const images: string[] = await zplToBase64MultipleAsync(zpl, width / 8, height / 8, 8);
  return Promise.all(images.map((image) => fromPng(Buffer.from(image, 'base64'))));
}

/** What each label starts with, unless an option moves or turns it. */
export const ZPL_RESET = '^MUD^JMA^LH0,0^LS0^LT0^PON^PMN^LRN^MCY';

/** The commands without that, and without their graphics' data. */
export function zplCommands(zpl: string) {
  return (
    zpl
      .replaceAll(ZPL_RESET, '')
      .replace(/(\^GFA,\d+,\d+,\d+),[^^~]*/g, '$1')
      .match(/[\^~][^^~\n]*/g) ?? []
  );
}

const PARAMETER_COUNTS: Record<string, number> = {
  'DLE \x04': 1,
  'ESC @': 0,
  'ESC d': 1,
  'ESC p': 3,
  'GS V': 2,
  'GS v': 6,
};

/** Fails on any byte that is not part of a known command. The strips of one run make one picture. */
export function readEscpos(data: Buffer) {
  const commands: string[] = [];
  const pictures: Dots[] = [];
  const strips: { rows: number; bytes: number }[] = [];
  for (let at = 0; at < data.length;) {
    const name = `${{ 0x10: 'DLE', 0x1b: 'ESC', 0x1d: 'GS' }[data[at]]} ${String.fromCharCode(data[at + 1])}`;
    if (!(name in PARAMETER_COUNTS)) throw new Error(`No command starts at byte ${at}.`);
    const parameters = data.subarray(at + 2, at + 2 + PARAMETER_COUNTS[name]);
    at += 2 + parameters.length;
    if (name !== 'GS v') {
      commands.push([name.replace('\x04', 'EOT'), ...parameters].join(' '));
      continue;
    }
    if (parameters[0] !== 0x30 || parameters[1] !== 0) throw new Error('Not GS v 0 at normal scale.');
    const [rowBytes, rows] = [parameters.readUInt16LE(2), parameters.readUInt16LE(4)];
    if (at + rowBytes * rows > data.length) throw new Error('A strip is cut short.');
    if (commands.at(-1) !== 'picture') {
      commands.push('picture');
      pictures.push([]);
    }
    strips.push({ rows, bytes: 8 + rowBytes * rows });
    for (let row = 0; row < rows; row++, at += rowBytes) {
      const bits = Array.from(data.subarray(at, at + rowBytes), (byte) => byte.toString(2).padStart(8, '0')).join('');
      pictures.at(-1)!.push(bits.replaceAll('0', '.').replaceAll('1', '#'));
    }
  }
  return { commands, pictures, strips };
}
