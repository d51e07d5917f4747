// Reads where a PDF says its objects are: tables, streams and the chain of updates (ISO 32000-1, 7.5.4 to 7.5.8).

import { ReadError, corrupt } from '../../../support/read-errors.js';
import type { FileBytes } from './file-bytes.js';
import { decodeSmall } from './filters.js';
import { Dict, Stream } from './objects.js';
import { parseValue, readHeader, readObject, streamLength, type Surroundings } from './syntax.js';

/** How far from the end of the file its last lines are looked for. */
export const TAIL = 16 << 10;
/** A quarter of what the format allows (ISO 32000-1, annex C); the list of them takes about 150 MB. */
const MOST_OBJECTS = 2_000_000;
const LARGEST_TRAILER = 32 << 10;
const ENTRY_TYPE = { free: 0, inFile: 1, inStream: 2 };

/** An offset in the file, the number of the object stream that holds the object, or null for a free number. */
export type Location = number | { container: number } | null;

/** A file's index. */
export interface CrossReference {
  locations: Map<number, Location>;
  trailer: Dict;
}

type Note = (id: number, location: Location) => void;

/** Refuses a file whose list of objects would exhaust memory. */
export function checkObjectCount(count: number): void {
  if (count <= MOST_OBJECTS) return;
  throw new ReadError('limit-exceeded', `has more than ${MOST_OBJECTS.toLocaleString('en')} objects.`);
}

/** Throws if any part can't be read. The PDF's own offsets count from `base`, and its last lines come before `end`. */
export function readCrossReference(
  bytes: FileBytes,
  base: number,
  end: number,
  surroundings: Surroundings,
): CrossReference {
  const locations = new Map<number, Location>();
  let entryCount = 0;
  // The newest section is read first, and has the last word.
  const note: Note = (id, location) => {
    checkObjectCount(++entryCount);
    if (!locations.has(id)) locations.set(id, typeof location === 'number' ? location + base : location);
  };
  const readSection = (offset: number): Dict => {
    const keyword = /^\s*xref/.exec(bytes.text(base + offset, 20));
    if (!keyword) return readStream(bytes, base + offset, note, surroundings);
    return readTable(bytes, base + offset + keyword[0].length, base, note, surroundings);
  };

  const starts = [...bytes.text(Math.max(0, end - TAIL), Math.min(end, TAIL)).matchAll(/startxref\s*(\d+)/g)];
  if (starts.length === 0) throw corrupt('it has no cross-reference');
  const visited = new Set([Number(starts.at(-1)![1])]);
  let trailer: Dict | undefined;
  for (const offset of visited) {
    const section = readSection(offset);
    trailer ??= section;
    const previous = section.number('Prev');
    if (previous) visited.add(previous);
  }
  return { locations, trailer: trailer! };
}

/** The numbers in a table, each with its offset. That of a free number is 0, as macOS writes it too. */
function* tableEntries(table: string): Generator<[id: number, offset: number]> {
  const heading = /[\s\0]*(?:%.*[\r\n]\s*)*(?:(\d+)\s+(\d+)|$)/y;
  const entry = /[\s\0]*(\d+)\s+(\d+)\s*([nf])/y;
  let at = 0;
  const read = (pattern: RegExp): string[] => {
    pattern.lastIndex = at;
    const match = pattern.exec(table);
    if (!match) throw corrupt("its cross-reference can't be read");
    at = pattern.lastIndex;
    return match;
  };
  for (let range = read(heading); range[1]; range = read(heading)) {
    let first = Number(range[1]);
    for (let index = 0; index < Number(range[2]); index++) {
      const [, offset, generation, type] = read(entry);
      // Some writers count from 1, though they start with the entry for object 0.
      if (first === 1 && index === 0 && type === 'f' && generation === '65535') first = 0;
      yield [first + index, type === 'n' ? Number(offset) : 0];
    }
  }
}

function readTable(bytes: FileBytes, offset: number, base: number, note: Note, surroundings: Surroundings): Dict {
  const end = bytes.find('trailer', offset);
  if (end === undefined) throw corrupt('it has no trailer');
  checkObjectCount((end - offset) / 20);
  const trailer = parseValue(bytes.read(end + 'trailer'.length, LARGEST_TRAILER), 'its trailer', surroundings);
  if (!(trailer instanceof Dict)) throw corrupt('it has no trailer');
  const free: number[] = [];
  for (const [id, place] of tableEntries(bytes.text(offset, end - offset))) {
    if (place === 0) free.push(id);
    else note(id, place);
  }
  // A hybrid file's table marks as free the objects that its stream lists (7.5.8.4).
  const hybrid = trailer.number('XRefStm');
  if (hybrid) readStream(bytes, base + hybrid, note, surroundings);
  for (const id of free) note(id, null);
  return trailer;
}

function readStream(bytes: FileBytes, offset: number, note: Note, surroundings: Surroundings): Dict {
  const header = readHeader(bytes, offset);
  const stream = header && readObject(bytes, header, surroundings);
  if (!(stream instanceof Stream)) throw corrupt('its cross-reference is not where it should be');
  const { data } = decodeSmall(stream, bytes.read(stream.start, streamLength(bytes, stream)));
  const [typeWidth, placeWidth, indexWidth] = stream.numbers('W');
  if (!(typeWidth >= 0 && placeWidth > 0 && indexWidth >= 0)) throw corrupt('its cross-reference has no widths');
  const field = (at: number, width: number): number =>
    data.subarray(at, at + width).reduce((sum, byte) => sum * 256 + byte, 0);
  const ranges = stream.entries.has('Index') ? stream.numbers('Index') : [0, stream.number('Size') ?? 0];
  const entryWidth = typeWidth + placeWidth + indexWidth;
  let at = 0;
  for (let range = 0; range < ranges.length; range += 2) {
    for (let index = 0; index < ranges[range + 1]; index++, at += entryWidth) {
      if (at + entryWidth > data.length) throw corrupt('its cross-reference is cut short');
      const type = typeWidth === 0 ? ENTRY_TYPE.inFile : field(at, typeWidth);
      const place = field(at + typeWidth, placeWidth);
      if (type === ENTRY_TYPE.inStream) note(ranges[range] + index, { container: place });
      else note(ranges[range] + index, type === ENTRY_TYPE.inFile && place > 0 ? place : null);
    }
  }
  return stream;
}
