// Finds a font among those installed on this system: by its name, or by the letters that it has.

import { readdirSync, statSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { countCovered, facesIn, nameKey, type FontFace } from './font-files.js';
import { homeFolder, userPath } from '../../support/home.js';

export interface FontStyle {
  weight: number;
  isItalic: boolean;
  isSerif: boolean;
}

export const REGULAR: FontStyle = { weight: 400, isItalic: false, isSerif: false };

export type Script = 'japanese' | 'simplifiedChinese' | 'korean' | 'traditionalChinese';

/** Each script's bit in `FontFace.codePages`, characters that any font for it has, and how its fonts' names mark it. */
const SCRIPTS: Record<Script, { bit: number; sample: string; mark: RegExp }> = {
  japanese: { bit: 17, sample: 'あア東京駅', mark: /jp/ },
  simplifiedChinese: { bit: 18, sample: '这说东书', mark: /sc|cn/ },
  korean: { bit: 19, sample: '한글서울', mark: /kr/ },
  traditionalChinese: { bit: 20, sample: '這說國灣', mark: /tc|tw/ },
};
const SERIF_NAME = /serif|mincho|ming|song|batang|myeongjo|times/;
const EMOJI = /\p{Extended_Pictographic}|\p{Emoji_Presentation}/u;
const MOST_LETTERS_NAMED = 20;
/** Also what ends a loop of links. */
const DEEPEST_FOLDER = 6;

/** A worker's copy of the environment minds case even on Windows, where these are spelt `windir` and `SystemRoot`. */
function windowsVariable(name: string): string | undefined {
  return Object.entries(process.env).find(([key]) => key.toUpperCase() === name)?.[1];
}

function under(parents: (string | undefined)[], path: string): string[] {
  return parents.flatMap((parent) => (parent ? join(parent, path) : []));
}

export function fontFolders(): string[] {
  const { PLATEN_FONT_PATH, XDG_DATA_DIRS = '' } = process.env;
  if (PLATEN_FONT_PATH) return PLATEN_FONT_PATH.split(delimiter);
  const home = homeFolder();
  if (process.platform === 'win32') {
    const ownData = windowsVariable('LOCALAPPDATA') || (home && join(home, 'AppData/Local'));
    return [
      ...under([ownData], 'Microsoft/Windows/Fonts'),
      join(windowsVariable('WINDIR') || windowsVariable('SYSTEMROOT') || 'C:/Windows', 'Fonts'),
    ];
  }
  const ownData = userPath('XDG_DATA_HOME');
  return [
    ...under([ownData, ...XDG_DATA_DIRS.split(':'), '/usr/local/share', '/usr/share'], 'fonts'),
    ...under([home], '.fonts'),
    ...under([home, '/', '/System'], 'Library/Fonts'),
  ];
}

function fontFilesAt(path: string, depth: number): string[] {
  try {
    if (/\.(ttf|otf|ttc|otc)$/i.test(path)) return statSync(path).isFile() ? [path] : [];
    if (depth > DEEPEST_FOLDER || !statSync(path).isDirectory()) return [];
    return readdirSync(path)
      .sort()
      .flatMap((name) => fontFilesAt(join(path, name), depth + 1));
  } catch {
    return [];
  }
}

let index: { folders: string; faces: FontFace[] } | undefined;

/** The folders are read when a font is first asked for, and again only if the environment names others. */
function installedFaces(): FontFace[] {
  const folders = [...new Set(fontFolders())];
  if (index?.folders !== folders.join(delimiter)) {
    const faces = folders.flatMap((folder) => fontFilesAt(folder, 0)).flatMap(facesIn);
    index = { folders: folders.join(delimiter), faces };
  }
  return index.faces;
}

/** As `nameKey` gives them. */
export function installedNames(): string[] {
  return installedFaces().flatMap(({ names }) => names);
}

function isNamed(face: FontFace, pattern: RegExp): boolean {
  return face.names.some((name) => pattern.test(name));
}

/** `name` is as `nameKey` gives it. */
export function isSerifName(name: string): boolean {
  return SERIF_NAME.test(name) && !name.includes('sans');
}

/** Lower is more alike. */
function styleDistance(face: FontFace, style: FontStyle): number {
  const isSerif = isSerifName(face.names.join(' '));
  const differences = [face.isItalic !== style.isItalic, isSerif !== style.isSerif, isNamed(face, /mono|condensed/)];
  return Math.abs(face.weight - style.weight) / 300 + differences.filter(Boolean).length;
}

function byStyle(faces: FontFace[], style: FontStyle): FontFace[] {
  const ranked = faces.map((face) => ({ face, distance: styleDistance(face, style) }));
  return ranked.sort((a, b) => a.distance - b.distance).map(({ face }) => face);
}

export function fontNamed(name: string, style: FontStyle): FontFace | undefined {
  const key = nameKey(name);
  const named = key ? installedFaces().filter((face) => face.names.includes(key)) : [];
  return byStyle(named, style).at(0);
}

/** Regions draw the same Han character differently, so a font made for the script comes first. */
export function fontForScript(script: Script, style: FontStyle): FontFace | undefined {
  const { bit, sample, mark } = SCRIPTS[script];
  const characters = [...sample].map((character) => character.codePointAt(0)!);
  const claiming = installedFaces().filter((face) => (face.codePages >> bit) & 1);
  const marked = claiming.filter((face) => isNamed(face, mark));
  const candidates = [...byStyle(marked, style), ...byStyle(claiming, style)];
  return candidates.find((face) => countCovered(face, characters) === characters.length);
}

/** The font that has the most of the characters, and of those the most alike. */
export function fontCovering(
  characters: readonly number[],
  style: FontStyle,
  passedOver?: ReadonlySet<FontFace>,
): FontFace | undefined {
  let best: { face?: FontFace; count: number } = { count: 0 };
  for (const face of byStyle(installedFaces(), style)) {
    const count = passedOver?.has(face) ? 0 : countCovered(face, characters);
    if (count === characters.length) return face;
    if (count > best.count) best = { face, count };
  }
  return best.face;
}

/** The end of a warning about letters that no font at hand has. */
export function missingLettersWarning(letters: readonly string[]): string {
  const listed = letters.slice(0, MOST_LETTERS_NAMED).join(' ') + (letters.length > MOST_LETTERS_NAMED ? ' …' : '');
  const remedy = letters.some((letter) => EMOJI.test(letter))
    ? 'Colour emoji fonts are not supported; install one of outlines, such as Noto Emoji.'
    : 'Install a font that has them.';
  return `no glyph for ${listed}, and no installed font can stand in. ${remedy}`;
}
