// Reads the names, styles and characters of TrueType and OpenType files. fontkit would read each file whole, and a
// system can have gigabytes of them, so only the few tables that are needed are read here.

import { closeSync, fstatSync, openSync, readSync } from 'node:fs';
import { oncePer } from '../../support/lazy.js';

/** One font of a file, which may be a collection. */
export interface FontFace {
  path: string;
  fileSize: number;
  /** Where its table directory starts: 0, unless the file is a collection. */
  offset: number;
  /** Its place in a collection, from 0. */
  index: number;
  /** The PostScript, full and family names, as `nameKey` gives them. */
  names: string[];
  weight: number;
  isItalic: boolean;
  /** The bits of the OS/2 table's ulCodePageRange1. */
  codePages: number;
  cmap: Table;
}

interface Table {
  offset: number;
  length: number;
}

type Read = (offset: number, length: number) => Buffer;

const NAME_IDS = { family: 1, full: 4, postScript: 6 };
const MACINTOSH = 1;
const OS2 = { weight: 4, selection: 62, codePages: 78, length: 82 };

/** A name without case, spaces or punctuation, and without the endings that PostScript names add. */
export function nameKey(name: string): string {
  return name
    .replace(/^[A-Z]{6}\+/, '')
    .replace(/(PS)?MT$|PS(?=-)/g, '')
    .toLowerCase()
    .replace(/[^\p{L}\p{N}]/gu, '');
}

/** A file that can't be read, or is no font, gives `otherwise`: it is no reason to fail a job. */
function reading<T>(path: string, otherwise: T, work: (read: Read, size: number) => T): T {
  let descriptor: number | undefined;
  try {
    const file = openSync(path, 'r');
    descriptor = file;
    const { size } = fstatSync(file);
    return work((offset, length) => {
      const data = Buffer.alloc(Math.min(length, size - offset));
      readSync(file, data, 0, data.length, offset);
      return data;
    }, size);
  } catch {
    return otherwise;
  } finally {
    if (descriptor !== undefined) closeSync(descriptor);
  }
}

/** The offsets of `count` records of `size` bytes. */
function records(start: number, count: number, size: number): number[] {
  return Array.from({ length: count }, (_, index) => start + index * size);
}

function namesIn(table: Buffer): string[] {
  const strings = table.readUInt16BE(4);
  const names = records(6, table.readUInt16BE(2), 12).flatMap((at) => {
    if (!Object.values(NAME_IDS).includes(table.readUInt16BE(at + 6))) return [];
    const start = strings + table.readUInt16BE(at + 10);
    const text = Buffer.from(table.subarray(start, start + table.readUInt16BE(at + 8)));
    return nameKey(table.readUInt16BE(at) === MACINTOSH ? text.toString('latin1') : text.swap16().toString('utf16le'));
  });
  return [...new Set(names)];
}

function faceAt(file: Pick<FontFace, 'path' | 'fileSize' | 'index'>, offset: number, read: Read): FontFace[] {
  const directory = read(offset + 12, read(offset + 4, 2).readUInt16BE() * 16);
  const tables = new Map<string, Table>(
    records(0, directory.length / 16, 16).map((at) => [
      directory.toString('latin1', at, at + 4),
      { offset: directory.readUInt32BE(at + 8), length: directory.readUInt32BE(at + 12) },
    ]),
  );
  const [name, cmap, os2] = ['name', 'cmap', 'OS/2'].map((tag) => tables.get(tag));
  // Colour emoji fonts have only bitmaps, which PDFium does not draw.
  if (!name || !cmap || !(tables.has('glyf') || tables.has('CFF '))) return [];
  const style = Buffer.alloc(OS2.length);
  if (os2) read(os2.offset, Math.min(os2.length, OS2.length)).copy(style);
  return [
    {
      ...file,
      offset,
      names: namesIn(read(name.offset, name.length)),
      weight: style.readUInt16BE(OS2.weight) || 400,
      isItalic: (style.readUInt16BE(OS2.selection) & 1) === 1,
      codePages: style.readUInt32BE(OS2.codePages),
      cmap,
    },
  ];
}

export function facesIn(path: string): FontFace[] {
  return reading(path, [], (read, fileSize) => {
    const header = read(0, 12);
    if (header.toString('latin1', 0, 4) !== 'ttcf') return faceAt({ path, fileSize, index: 0 }, 0, read);
    const offsets = read(12, header.readUInt32BE(8) * 4);
    return records(0, offsets.length / 4, 4).flatMap((at, index) =>
      faceAt({ path, fileSize, index }, offsets.readUInt32BE(at), read),
    );
  });
}

/** The first and last character of each range in a cmap subtable of format 4 or 12. */
function rangesIn(table: Buffer): { first: number; last: number }[] {
  const format = table.readUInt16BE(0);
  if (format === 12) {
    return records(16, table.readUInt32BE(12), 12).map((at) => ({
      first: table.readUInt32BE(at),
      last: table.readUInt32BE(at + 4),
    }));
  }
  if (format !== 4) return [];
  const arrayBytes = table.readUInt16BE(6);
  return records(14, arrayBytes / 2, 2).map((at) => ({
    first: table.readUInt16BE(at + arrayBytes + 2),
    last: table.readUInt16BE(at),
  }));
}

/** In order, the characters at which the font's ranges begin and, in turn, the first ones past their ends. */
function readEdges({ path, cmap }: FontFace): Uint32Array {
  return reading(path, new Uint32Array(), (read) => {
    const table = read(cmap.offset, cmap.length);
    const subtables = new Set(records(4, table.readUInt16BE(2), 8).map((at) => table.readUInt32BE(at + 4)));
    const ranges = [...subtables].flatMap((offset) => rangesIn(table.subarray(offset)));
    const edges: number[] = [];
    for (const { first, last } of ranges.sort((a, b) => a.first - b.first)) {
      if (first <= (edges.at(-1) ?? -1)) edges.push(Math.max(edges.pop()!, last + 1));
      else edges.push(first, last + 1);
    }
    return Uint32Array.from(edges);
  });
}

/** A batch of labels asks about each name on it. */
const edgesOf = oncePer(readEdges);

/** How many of the characters lie in the ranges that the font maps. */
export function countCovered(face: FontFace, characters: readonly number[]): number {
  const edges = edgesOf(face);
  return characters.filter((code) => {
    let [passed, ahead] = [0, edges.length];
    while (passed < ahead) {
      const middle = (passed + ahead) >> 1;
      if (edges[middle] <= code) passed = middle + 1;
      else ahead = middle;
    }
    return passed % 2 === 1;
  }).length;
}
