// PDFs written by hand, and ways to look at a black and white sheet.

import sharp from 'sharp';
import { deflateSync } from 'node:zlib';
import type { ExportOptions, Input } from '../../src/index.js';
import { exported } from '../support/outputs.js';
import { scratch, start } from '../support/tools.js';

export function stream(dictionary: string, data: string | Uint8Array) {
  const text = typeof data === 'string' ? data : Buffer.from(data).toString('latin1');
  return `<< ${dictionary} /Length ${text.length} >>\nstream\n${text}\nendstream`;
}

export function flateImage(width: number, height: number, dictionary: string, data: Uint8Array) {
  return stream(
    `/Subtype /Image /Width ${width} /Height ${height} ${dictionary} /Filter /FlateDecode`,
    deflateSync(data),
  );
}

export interface Parts {
  size?: number[];
  resources?: string;
  /** More entries for these dictionaries. `page` stands in place of the MediaBox and Resources. */
  page?: string;
  pages?: string;
  catalog?: string;
  /** Numbered from 5. */
  objects?: string[];
}

/** A PDF of one page. */
export function pdfWith(content: string, parts: Parts = {}) {
  const { size = [200, 100], resources = '', pages = '', catalog = '', objects = [] } = parts;
  const { page = `/MediaBox [0 0 ${size.join(' ')}] /Resources << ${resources} >>` } = parts;
  const bodies = [
    `<< /Type /Catalog /Pages 2 0 R ${catalog} >>`,
    `<< /Type /Pages /Kids [3 0 R] /Count 1 ${pages} >>`,
    `<< /Type /Page /Parent 2 0 R /Contents 4 0 R ${page} >>`,
    stream('', content),
    ...objects,
  ];
  let file = '%PDF-1.7\n';
  let table = `xref\n0 ${bodies.length + 1}\n0000000000 65535 f \n`;
  for (const [index, body] of bodies.entries()) {
    table += `${String(file.length).padStart(10, '0')} 00000 n \n`;
    file += `${index + 1} 0 obj\n${body}\nendobj\n`;
  }
  const trailer = `trailer\n<< /Size ${bodies.length + 1} /Root 1 0 R >>\nstartxref\n${file.length}\n%%EOF\n`;
  return Buffer.from(file + table + trailer, 'latin1');
}

/** A byte a dot. */
export interface Dots {
  width: number;
  height: number;
  data: Uint8Array;
}

export async function dotsIn(png: string | Uint8Array): Promise<Dots> {
  const { data, info } = await sharp(png).toColourspace('b-w').raw().toBuffer({ resolveWithObject: true });
  return { width: info.width, height: info.height, data };
}

export async function inMono(input: Input, resolution: number, options: ExportOptions = {}) {
  return dotsIn(await exported(input, 'png', { color: 'mono', resolution, ...options }));
}

export function rowsOf({ width, height, data }: Dots) {
  return Array.from({ length: height }, (_, y) => data.subarray(y * width, (y + 1) * width));
}

export function transposed({ width, height, data }: Dots): Dots {
  return {
    width: height,
    height: width,
    data: data.map((_, at) => data[(at % height) * width + Math.floor(at / height)]),
  };
}

/** The widths of the bars and spaces in a row, from the first bar to the last. */
export function runsIn(row: Uint8Array) {
  const text = Buffer.from(row.map((dot) => (dot ? 32 : 35))).toString();
  return (text.trim().match(/#+| +/g) ?? []).map((run) => run.length);
}

/** The different rows that have ink, each as its runs. */
export function patternsIn(dots: Dots) {
  const patterns = new Set(rowsOf(dots).map((row) => runsIn(row).join(' ')));
  return [...patterns].filter(Boolean).map((pattern) => pattern.split(' ').map(Number));
}

/** The share of black dots in a part of the sheet, which is given in fractions of its size. */
export function inkShare(dots: Dots, [left, top, right, bottom] = [0, 0, 1, 1]) {
  const rows = rowsOf(dots).slice(Math.round(top * dots.height), Math.round(bottom * dots.height));
  const part = rows.flatMap((row) => [...row.subarray(Math.round(left * dots.width), Math.round(right * dots.width))]);
  return part.filter((dot) => dot === 0).length / part.length;
}

/** What zbar reads from each row alone, as a scanner's beam would cross it. A row that it can't read gives nothing. */
export async function scanRows(rows: Uint8Array[]) {
  const files = rows.map((row) => {
    const quiet = Buffer.alloc(40, 255);
    const line = Buffer.concat([quiet, row, quiet]);
    return scratch('row.pgm', Buffer.concat([Buffer.from(`P5 ${line.length} 12 255\n`), ...Array(12).fill(line)]));
  });
  const { stdout } = await start('zbarimg', ['--quiet', '--raw', '--nodbus', ...files]).done;
  return stdout.split('\n').filter(Boolean);
}
