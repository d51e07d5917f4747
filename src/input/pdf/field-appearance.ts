// Whether the appearance that a text field or a choice brings is worth more than one that we would make. A file with
// NeedAppearances says that its appearances may be out of date, but we run no scripts and make no barcodes.

import { FIELD_FLAG, asText, hasFieldFlag, inherited } from './annotations.js';
import { decodeSmall, filtersOf } from './parser/filters.js';
import { Dict, Stream } from './parser/objects.js';
import type { PdfFile } from './parser/pdf-file.js';
import { LESS, OPEN, hexBytes, literalBytes, stringEnd } from './parser/tokens.js';

/** More rectangles than a background, a border and a clip need. */
const FEWEST_BARS = 10;
/** The place for a value, with none in it. */
const EMPTY_TEXT = /\/Tx\s+BMC\s+EMC/;
/** In bytes as stored. It has a background and a border at most. */
const LONGEST_BLANK = 200;
const PERCENT = 100;
const ROUNDING = 1e-9;
const FONT_FILES = ['FontFile', 'FontFile2', 'FontFile3'];

/** The bytes of all strings in the content, one character to a byte. */
function stringsIn(content: Buffer): string {
  let text = '';
  for (let at = 0; at < content.length; at++) {
    if (content[at] === LESS && content[at + 1] === LESS) at++;
    else if (content[at] === OPEN || content[at] === LESS) {
      const end = stringEnd(content, at);
      if (end < 0) break;
      const inner = content.toString('latin1', at + 1, end - 1);
      text += (content[at] === OPEN ? literalBytes(inner) : hexBytes(inner)).toString('latin1');
      at = end - 1;
    }
  }
  return text.trim();
}

function resourcesOf(appearance: Stream, category: string): Dict[] {
  return (appearance.dict('Resources')?.dict(category)?.values() ?? []).filter((each) => each instanceof Dict);
}

function isPicture(appearance: Stream, content: Buffer): boolean {
  const operators = content.toString('latin1');
  if (EMPTY_TEXT.test(operators)) return false;
  const hasImage = resourcesOf(appearance, 'XObject').some((each) => each.name('Subtype') === 'Image');
  return (
    (hasImage && /\bDo\b/.test(operators)) || /\bBI\b/.test(operators) || operators.split(/\sre\s/).length > FEWEST_BARS
  );
}

/** True if a font of one byte to a character has its glyphs in the file. */
export function isEmbedded(font: Dict): boolean {
  return font.name('Subtype') === 'Type3' || FONT_FILES.some((key) => font.dict('FontDescriptor')?.dict(key));
}

/** The script that formats the value, if the field has one. One that is in a stream is not read. */
export function formatScriptOf(widget: Dict): string | undefined {
  const action = widget.dict('AA')?.dict('F') ?? widget.dict('Parent')?.dict('AA')?.dict('F');
  return action && (action.get('JS') instanceof Stream ? '' : asText(action.get('JS')));
}

/** Adobe's barcode fields have "paper metadata". */
export function isBarcode(widget: Dict): boolean {
  return inherited(widget, 'PMD') !== null;
}

/** True if the shown digits are the number's, rounded, or those of the number as a percentage. */
function showsNumber(shown: string, value: number): boolean {
  const digits = Number(shown.replace(/\D/g, ''));
  const afterSeparator = /[.,](\d+)\D*$/.exec(shown)?.[1].length ?? 0;
  // Three digits after the last separator may be thousands.
  const places = afterSeparator === 3 ? [3, 0] : [afterSeparator];
  return places.some((count) =>
    [1, PERCENT].some((factor) => Math.abs(Math.abs(value) * factor * 10 ** count - digits) <= 0.5 + digits * ROUNDING),
  );
}

/** False if what is shown can't be a format of this value, so that a program has changed the value since. */
function mayBeFormatOf(shown: string, value: string): boolean {
  const number = Number(value.replace(',', '.'));
  if (shown === '') return number === 0;
  // The codes of a font that is cut down to its glyphs tell nothing.
  if (/[^ -\xff]/.test(shown) || !/\d/.test(shown)) return true;
  if (Number.isFinite(number)) return showsNumber(shown, number);
  const digits = value.replace(/\D/g, '');
  return shown.match(/\d+/g)!.every((group) => digits.includes(group.replace(/^0+/, '')));
}

/** True if making the appearance again would lose something. `content` is its decoded data. */
export function isIrreplaceable(widget: Dict, appearance: Stream, content: Buffer): boolean {
  const stored = inherited(widget, 'V');
  const [shown, value] = [stringsIn(content), asText(stored)];
  const isCurrent = shown.replace(/\s/g, '') === value.replace(/\s/g, '');
  // The cells of an empty comb may look like bars.
  const mayBePicture = (shown === '' || isCurrent) && !hasFieldFlag(widget, FIELD_FLAG.comb);
  if (mayBePicture && isPicture(appearance, content)) return true;
  // With no value, the appearance is all that the field has. An empty value is one that was cleared.
  if (stored === null) return shown !== '';
  if (value === '') return false;
  if (isBarcode(widget)) return shown !== '';
  if (formatScriptOf(widget) !== undefined) return mayBeFormatOf(shown, value);
  return isCurrent && (inherited(widget, 'RV') !== null || resourcesOf(appearance, 'Font').some(isEmbedded));
}

/** True if it has a place for the value and nothing in it, with no script that could have meant that. */
export function isBlankAppearance(widget: Dict, appearance: Stream, file: PdfFile): boolean {
  const isPlain = filtersOf(appearance).every(({ name }) => name === 'FlateDecode');
  if (formatScriptOf(widget) !== undefined || !isPlain || file.stored(appearance).length > LONGEST_BLANK) return false;
  const { data } = decodeSmall(appearance, file.data(appearance));
  return stringsIn(data) === '' && !/\bDo\b/.test(data.toString('latin1')) && !isPicture(appearance, data);
}
