// Looks through a content stream (ISO 32000-1, 7.8.2) for the two things that copying it needs: the resources that
// it names, and whether it closes all that it opens. It works on bytes, since a map's page can have millions of
// operators and none of them has to be understood.

import { corrupt, type ReadError } from '../../support/read-errors.js';
import { breathe } from '../../support/async.js';
import {
  CLASSES,
  DELIMITER,
  GREATER,
  LESS,
  OPEN,
  PERCENT,
  REGULAR,
  SLASH,
  SPACE,
  commentEnd,
  stringEnd,
  unescapeName,
  wordEnd,
} from './parser/tokens.js';

/** How many objects may lie between a page and something that it draws. */
export const DEEPEST_NESTING = 500;

const SLICE = 2 << 20;
const [CAPITAL_A, TILDE] = Buffer.from('A~');
const LONGEST_NAME = 400;
const LONGEST_OPERATOR = 3;

/** The operator that closes each one that opens something. */
const CLOSERS = new Map([
  ['BT', 'ET'],
  ['BMC', 'EMC'],
  ['BDC', 'EMC'],
  ['q', 'Q'],
]);

/** How a content stream is built. */
export interface Structure {
  /** The names that it gives to Do. */
  drawn: Set<string>;
  /** Each Q or EMC that has nothing to close. */
  strays: { start: number; end: number }[];
  /** The operators that would close what it leaves open. */
  missing: string;
  /** It has operators outside any q and Q, which may change the state for what follows. */
  isExposed: boolean;
  /** It has bytes that are no operators, so the rest of this may be wrong. */
  isGarbled: boolean;
}

function nameAt(data: Buffer, slash: number): string {
  return unescapeName(data.toString('latin1', slash + 1, Math.min(wordEnd(data, slash + 1), slash + LONGEST_NAME)));
}

/** The wanted names that follow a slash anywhere in the data. Too many only cost space; too few would lose ink. */
export async function namesIn(data: Buffer, isWanted: (name: string) => boolean): Promise<Set<string>> {
  const names = new Set<string>();
  let pauseAt = SLICE;
  for (let at = data.indexOf(SLASH); at >= 0; at = data.indexOf(SLASH, at + 1)) {
    const name = nameAt(data, at);
    if (isWanted(name)) names.add(name);
    if (at < pauseAt) continue;
    pauseAt = at + SLICE;
    await breathe();
  }
  return names;
}

/** An inline image gives no length. It ends at an EI that stands alone and is followed by text. */
function inlineImageEnd(data: Buffer, start: number): number {
  for (let at = data.indexOf('EI', start); at >= 0; at = data.indexOf('EI', at + 1)) {
    const isAlone = CLASSES[data[at - 1]] === SPACE || data[at - 1] === GREATER;
    if (isAlone && /^EI(\s[\s -~]*)?$/.test(data.toString('latin1', at, at + 12))) return at + 2;
  }
  return -1;
}

/** Where the string, comment or lone delimiter at `start` ends, or -1. */
function delimitedEnd(data: Buffer, start: number): number {
  const byte = data[start];
  if (byte === PERCENT) return commentEnd(data, start);
  if (byte === LESS && data[start + 1] === LESS) return start + 2;
  return byte === OPEN || byte === LESS ? stringEnd(data, start) : start + 1;
}

/** Goes through the operators. Only names in `names` are looked for before Do. */
export async function structureOf(data: Buffer, names: Set<string>): Promise<Structure> {
  const found: Structure = { drawn: new Set(), strays: [], missing: '', isExposed: false, isGarbled: false };
  const open: Record<string, number> = { ET: 0, EMC: 0, Q: 0 };
  let lastName = 0;
  let pauseAt = SLICE;
  let at = 0;
  while (at >= 0 && at < data.length) {
    if (at > pauseAt) {
      pauseAt = at + SLICE;
      await breathe();
    }
    const start = at;
    const byte = data[start];
    if (CLASSES[byte] === SPACE) at++;
    else if (byte === SLASH) [lastName, at] = [start, wordEnd(data, start + 1)];
    else if (CLASSES[byte] === DELIMITER) at = delimitedEnd(data, start);
    else at = wordEnd(data, start);
    if (CLASSES[byte] !== REGULAR || byte < CAPITAL_A || at - start > LONGEST_OPERATOR) continue;

    let operator = '';
    for (let index = start; index < at; index++) operator += String.fromCharCode(data[index]);
    found.isGarbled ||= byte > TILDE;
    found.isExposed ||= open.Q === 0 && operator !== 'q';
    const closer = CLOSERS.get(operator);
    if (closer) open[closer] = closer === 'ET' ? 1 : open[closer] + 1;
    else if (operator === 'ET') open.ET = 0;
    else if (operator === 'Q' || operator === 'EMC') {
      if (open[operator] > 0) open[operator]--;
      else if (found.strays.length < SLICE) found.strays.push({ start, end: at });
    } else if (operator === 'ID') at = inlineImageEnd(data, at);
    else if (operator === 'Do' && names.has(nameAt(data, lastName))) found.drawn.add(nameAt(data, lastName));
  }
  found.isGarbled ||= at < 0;
  found.missing = Object.entries(open)
    .map(([closer, count]) => `\n${closer}`.repeat(Math.min(count, SLICE)))
    .join('');
  return found;
}

/** True if it closes all that it opens and nothing else, as far as can be told. */
export function isBalanced({ strays, missing, isGarbled }: Structure): boolean {
  return isGarbled || (strays.length === 0 && missing === '');
}

/** The content without its strays, which readers ignore on a page but which would reach out of a form. */
export function balanced(data: Buffer, structure: Structure): Buffer {
  if (isBalanced(structure)) return data;
  const copy = Buffer.concat([data, Buffer.from(structure.missing)]);
  for (const { start, end } of structure.strays) copy.fill(' ', start, end);
  return copy;
}

/** The error for a form that draws itself, directly or through others. */
export function loopOfForms(id: number): ReadError {
  return corrupt(`the drawing in object ${id} contains itself, in a loop without end`);
}

/** The error for going past `DEEPEST_NESTING`. */
export function nestedTooDeeply(): ReadError {
  return corrupt(`its objects are nested more than ${DEEPEST_NESTING} deep`);
}
