// Finds the letters of an SVG that can't be drawn. sharp's renderer finds its own fonts and reports nothing, so each
// letter is drawn, and compared with the framed box that it draws for a character that does not exist.

import { REGULAR, fontCovering } from '../../fonts/system-fonts.js';
import { sharp } from '../pixels/sharp.js';

const TEXT_ELEMENT = /<(?:\w+:)?text(?=[\s>])(?:[^<>]*[^<>/])?>([^]*?)(?:<\/(?:\w+:)?text\s*>|$)/g;
const COMMENT = /<!--[^]*?(?:-->|$)/g;
const TAG = /<(?!!\[CDATA\[)[^<>]*>/g;
const CHARACTER_REFERENCE = /&#(x[\da-f]{1,5}|x10[\da-f]{4}|\d{1,6});/gi;
/** Accents and spaces say nothing when they are drawn alone. */
const SHOWS_ALONE = /(?!\p{Default_Ignorable_Code_Point})[\p{L}\p{N}\p{P}\p{S}\p{Co}]/gu;
/** The box holds a character's number, so it is wider for a longer one. */
const UNASSIGNED = ['\u0378', '\u{40000}'];
const CELL = 64;
const COLUMNS = 32;

const isDrawable = new Map<string, boolean>();

function lettersIn(svg: string): string[] {
  const text = Array.from(svg.replace(COMMENT, '').matchAll(TEXT_ELEMENT), ([, content]) => content)
    .join('')
    .replace(TAG, '')
    .replace(CHARACTER_REFERENCE, (_, code: string) => String.fromCodePoint(Number(`0${code}`)));
  return [...new Set(text.match(SHOWS_ALONE))];
}

/** For each letter, the outermost rows and columns of its ink. They are empty if it has none. */
async function framesOf(letters: string[]): Promise<string[]> {
  const [width, height] = [COLUMNS * CELL, Math.ceil(letters.length / COLUMNS) * CELL];
  const corners = letters.map((_, index) => ({ x: (index % COLUMNS) * CELL, y: Math.floor(index / COLUMNS) * CELL }));
  const texts = corners.map(
    ({ x, y }, index) => `<text x="${x + CELL / 8}" y="${y + CELL * 0.625}">&#${letters[index].codePointAt(0)};</text>`,
  );
  const sheet = `<svg xmlns="http://www.w3.org/2000/svg" width="${width}" height="${height}" font-size="${CELL * 0.375}">`;
  const ink = await sharp(Buffer.from(`${sheet}${texts.join('')}</svg>`))
    .extractChannel('alpha')
    .raw()
    .toBuffer();
  return corners.map(({ x, y }) => {
    const rows = Array.from({ length: CELL }, (_, row) => ink.subarray((y + row) * width + x).subarray(0, CELL));
    const inked = rows.filter((row) => row.some(Boolean));
    const sides = inked.map((row) => [row.findIndex(Boolean), row.findLastIndex(Boolean)]);
    return [inked.at(0), inked.at(-1), ...sides].filter(Boolean).join(' ');
  });
}

/** The renderer traces a colour font's bitmaps into specks. */
function needsColorFont(letter: string): boolean {
  return /\p{Emoji_Presentation}/u.test(letter) && !fontCovering([letter.codePointAt(0)!], REGULAR);
}

export async function undrawableLetters(svg: string): Promise<string[]> {
  const letters = lettersIn(svg);
  const untried = letters.filter((letter) => !isDrawable.has(letter));
  if (untried.length > 0) {
    const frames = await framesOf([...UNASSIGNED, ...untried]);
    const failures = ['', ...frames.splice(0, UNASSIGNED.length)];
    for (const [index, letter] of untried.entries())
      isDrawable.set(letter, !failures.includes(frames[index]) && !needsColorFont(letter));
  }
  return letters.filter((letter) => !isDrawable.get(letter));
}
