// PDFs written by hand, and what other programs make of ours.

import { spawnSync } from 'node:child_process';
import { readFileSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'vitest';
import { writePdf, type Input, type SheetOptions } from '../../src/index.js';
import { difference, render, type Pixels } from '../support/pixels.js';
import { newFolder, scratch, tool, toolText } from '../support/tools.js';

export const JUDGES = ['mutool', 'qpdf', 'pdftoppm', 'pdftotext', 'pdfinfo'];
export const HELVETICA = '<< /Type /Font /Subtype /Type1 /BaseFont /Helvetica /Encoding /WinAnsiEncoding >>';

export type Objects = Record<number, string>;

export function stream(data: string | Buffer, entries = '') {
  const text = typeof data === 'string' ? data : data.toString('latin1');
  return `<< ${entries} /Length ${text.length} >>\nstream\n${text}\nendstream`;
}

export function form(content: string, entries = '', box = '0 0 200 200') {
  return stream(content, `/Type /XObject /Subtype /Form /BBox [${box}] ${entries}`);
}

export function words(text: string, x = 20, y = 100) {
  return `BT /F1 14 Tf ${x} ${y} Td (${text}) Tj ET`;
}

/** The file for these objects, of which 1 is the catalog. With `earlier`, it is an update to that file. */
export function assemble(objects: Objects, earlier?: Buffer) {
  let text = earlier?.toString('latin1') ?? '%PDF-1.7\n';
  const previous = earlier ? `/Prev ${/(\d+)\s+%%EOF\s*$/.exec(text)![1]}` : '';
  let table = '0 1\n0000000000 65535 f \n';
  for (const [id, body] of Object.entries(objects)) {
    table += `${id} 1\n${String(text.length).padStart(10, '0')} 00000 n \n`;
    text += `${id} 0 obj\n${body}\nendobj\n`;
  }
  const size = Math.max(...[...text.matchAll(/^(\d+) 0 obj$/gm)].map(([, id]) => Number(id))) + 1;
  const trailer = `trailer\n<< /Size ${size} /Root 1 0 R ${previous} >>\nstartxref\n${text.length}\n%%EOF\n`;
  return Buffer.from(`${text}xref\n${table}${trailer}`, 'latin1');
}

export interface Extras {
  objects?: Objects;
  catalog?: string;
  /** Inherited by the pages, beside the font F1. */
  resources?: string;
  tree?: string;
}

/** Pages of 200 x 200 points. Page n, from 0, is object 1000 + n, and its content is 5000 + n. */
export function objectsFor(pages: (string | { content?: string; entries?: string })[], extras: Extras = {}) {
  const kids = pages.map((_, index) => `${1000 + index} 0 R`).join(' ');
  const inherited = `/MediaBox [0 0 200 200] /Resources << /Font << /F1 3 0 R >> ${extras.resources ?? ''} >>`;
  const objects: Objects = {
    1: `<< /Type /Catalog /Pages 2 0 R ${extras.catalog ?? ''} >>`,
    2: `<< /Type /Pages /Count ${pages.length} /Kids [${kids}] ${inherited} ${extras.tree ?? ''} >>`,
    3: HELVETICA,
  };
  for (const [index, page] of pages.entries()) {
    const { content = undefined, entries = '' } = typeof page === 'string' ? { content: page } : page;
    const contents = content === undefined ? '' : `/Contents ${5000 + index} 0 R`;
    objects[1000 + index] = `<< /Type /Page /Parent 2 0 R ${contents} ${entries} >>`;
    if (content !== undefined) objects[5000 + index] = stream(content);
  }
  return { ...objects, ...extras.objects };
}

export function handmade(...description: Parameters<typeof objectsFor>) {
  return scratch('in.pdf', assemble(objectsFor(...description)));
}

/** The file as qpdf writes it with these options. */
export function rewritten(path: string, ...options: string[]) {
  return scratch('in.pdf', tool('qpdf', ['--allow-weak-crypto', ...options, path, '-']));
}

/** Writes the PDF, which must pass qpdf's check. */
export async function kept(inputs: Input | Input[], options: SheetOptions = {}) {
  const path = scratch('out.pdf');
  const { warnings, byteLength } = await writePdf(inputs, path, options);
  tool('qpdf', [`--password=${options.pdfPassword ?? ''}`, '--check', path]);
  return { path, warnings, byteLength };
}

/** The pages as Poppler draws them. */
export function renderWithPoppler(path: string, dpi = 72, password = ''): Pixels[] {
  const folder = newFolder();
  tool('pdftoppm', ['-cropbox', '-upw', password, '-r', String(dpi), path, join(folder, 'page')]);
  return readdirSync(folder)
    .sort()
    .map((name) => {
      const file = readFileSync(join(folder, name));
      const [width, height] = file.toString('latin1', 3, 20).split(/\s/).map(Number);
      return { width, height, channels: 3, data: file.subarray(-width * height * 3) };
    });
}

/** Both renderers must draw each page as they draw the original's, to within a mean difference out of 255. */
export function expectSameLook(path: string, original: string, tolerance = 0.1, password = '') {
  const renderers = {
    MuPDF: (pdf: string) => render(pdf, 72, '-p', password),
    Poppler: (pdf: string) => renderWithPoppler(pdf, 72, password),
  };
  for (const [name, draw] of Object.entries(renderers)) {
    const [pages, expected] = [draw(path), draw(original)];
    expect(pages.length, `${name}'s page count`).toBe(expected.length);
    for (const [index, page] of pages.entries()) {
      expect(difference(page, expected[index]).mean, `${name}, page ${index + 1}`).toBeLessThanOrEqual(tolerance);
    }
  }
}

/** A page alone on its sheet may stay a page. Tagging makes it a form, as any layout does, without moving it. */
export const AS_FORM = { tagged: true };

export async function expectKeptAlike(input: string, tolerance?: number) {
  for (const options of [{}, AS_FORM]) expectSameLook((await kept(input, options)).path, input, tolerance);
}

export function wordsIn(path: string, password = '') {
  return toolText('pdftotext', '-upw', password, path, '-').split(/\s+/).filter(Boolean);
}

/** Every object, with its streams decoded. */
export function objectsIn(path: string) {
  const options = ['--qdf', '--object-streams=disable', '--preserve-unreferenced', '--normalize-content=n'];
  return tool('qpdf', [...options, path, '-']).toString('latin1');
}

/** What Poppler has to say about a file while it draws it. */
export function complaintsAbout(path: string) {
  return spawnSync('pdftoppm', ['-r', '10', path], { maxBuffer: 1 << 28 }).stderr.toString();
}
