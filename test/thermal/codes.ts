// Barcodes from bwip-js, as the labels that people send: in PDFs and images, at any size, upright or turned.
import bwip from 'bwip-js';
import sharp from 'sharp';
import type { Rect, Size } from '../../src/geometry/rect.js';
import { scratch, start } from '../support/tools.js';
import { pdfOf } from './pages.js';

export interface Code {
  text: string;
  /** In modules. */
  size: Size;
  marks: Rect[];
}

export function codeOf(bcid: string, text: string): Code {
  const [raw] = bwip.raw({ bcid, text }) as { pixs?: number[]; pixx: number; sbs: number[] }[];
  if (raw.pixs) {
    const rows = raw.pixs.length / raw.pixx;
    const tall = bcid === 'pdf417' && rows < 30 ? 3 : 1;
    const cell = (at: number) => ({ x: at % raw.pixx, y: Math.floor(at / raw.pixx) * tall, width: 1, height: tall });
    const marks = raw.pixs.flatMap((isDark: number, at: number) => (isDark ? cell(at) : []));
    return { text, size: { width: raw.pixx, height: rows * tall }, marks };
  }
  const marks: Rect[] = [];
  let x = 0;
  for (const [index, width] of raw.sbs.entries()) {
    if (index % 2 === 0) marks.push({ x, y: 0, width, height: 40 });
    x += width;
  }
  return { text, size: { width: x, height: 40 }, marks };
}

export function turnedCode({ text, size, marks }: Code): Code {
  const turn = ({ x, y, width, height }: Rect) => ({ x: size.height - y - height, y: x, width: height, height: width });
  return { text, size: { width: size.height, height: size.width }, marks: marks.map(turn) };
}

export function marksAt({ marks }: Code, left: number, top: number, module: number): Rect[] {
  return marks.map(({ x, y, width, height }) => ({
    x: left + x * module,
    y: top + y * module,
    width: width * module,
    height: height * module,
  }));
}

/** Its edges are soft if the module is no whole number of pixels. */
export function imageOf(code: Code, module: number, quiet = 10) {
  const [width, height] = [code.size.width, code.size.height].map((side) => Math.ceil((side + 2 * quiet) * module));
  const outline = marksAt(code, quiet * module, quiet * module, module)
    .map((mark) => `M${mark.x} ${mark.y}h${mark.width}v${mark.height}h${-mark.width}z`)
    .join('');
  const svg = `<svg xmlns="http://www.w3.org/2000/svg" width="${width}" height="${height}"><path d="${outline}"/></svg>`;
  return sharp(Buffer.from(svg)).flatten({ background: 'white' });
}

/** A framed label of 4 x 6 in with an address and the code, at this place on the page. */
export function labelOn(page: Size, left: number, top: number, code: Code, module: number) {
  const bottom = page.height - top - 432;
  const lines = ['SHIP TO:', 'Example Trading Ltd', '1 Mill Hill, Illinois 11711', 'TRACKING #: 1Z 999 AA1 01'];
  const text = lines.map((line, at) => `BT /F 12 Tf ${left + 14} ${bottom + 408 - 15 * at} Td (${line}) Tj ET`);
  const marks = marksAt(code, left + (288 - code.size.width * module) / 2, top + 100, module);
  return pdfOf(page, marks, `${text.join('\n')} ${left + 3} ${bottom + 3} 282 426 re S`);
}

/** What zbar reads, with a scanner's spot that is smaller than a dot and the label's backing paper out of sight. */
export async function scanned(png: Buffer) {
  const { width } = await sharp(png).metadata();
  const enlarged = await sharp(png)
    .resize({ width: width * 2, kernel: 'nearest' })
    .png({ compressionLevel: 1 })
    .toBuffer();
  const read = async (image: Buffer) =>
    (await start('zbarimg', ['--quiet', '--raw', '--nodbus', scratch('code.png', image)]).done).stdout.trim();
  return (await read(png)) || read(enlarged);
}
