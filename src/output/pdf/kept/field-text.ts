// Sets the text of a form field or a comment in its box. Here y grows upwards.

import type { Dict } from '../../../input/pdf/parser/objects.js';
import type { Rect } from '../../../geometry/rect.js';
import { Paragraph } from '../../../graphics/bidi.js';
import { graphemes } from '../../../graphics/line-breaks.js';
import type { AnnotationJob } from './page-content.js';
import { faceFor, type Face, type FieldLine } from './field-fonts.js';
import { fillColor, rectangle } from './shapes.js';

/** Of the font's size. They suit the usual text faces, and are what viewers use. */
const LINE_HEIGHT = 1.15;
const ASCENT = 0.9;
const MIDDLE = 0.35;
const HALF_A_LETTER = 0.3;
/** The range in which a size of 0, which means "to fit", is chosen. Only one line may be larger. */
const FITTED_SIZE = { least: 4, most: 12 };
const SELECTION_COLOR = [0.6, 0.75, 0.85];
/** More than any box can show. */
const MOST_CHARACTERS = 50_000;
const NUMBER = String.raw`[-+]?(?:\d{1,9}(?:\.\d{0,20})?|\.\d{1,20})`;
const FONT_OPERATOR = new RegExp(String.raw`/([^\s/]{1,127})\s+(${NUMBER})\s+Tf`, 'g');
const COLOR_OPERATOR = new RegExp(String.raw`(?<!\S)((?:${NUMBER}\s+){1,4})(?:g|rg|k)\b`, 'g');

/** Text and where it goes. */
export interface TextBlock {
  text: string;
  box: Rect;
  /** A default appearance string, such as `/Helv 10 Tf 0 g`. Only its font, size and colour are used. */
  style: string;
  /** The field's own fonts, besides the form's. */
  fonts?: Dict;
  /** 0 is left, 1 is centred and 2 is right. */
  align?: number;
  isMultiline?: boolean;
  /** Puts one character in each of this many cells. */
  cells?: number;
  /** Makes it a list, and says which lines are selected. */
  markedLines?: boolean[];
  /** Called if some of the text falls outside the box. */
  onOverflow?: () => void;
}

/** The letters with their accents, from left to right. */
function inVisualOrder(text: string): string[] {
  return new Paragraph(text, 'auto').runs(0, text.length).flatMap((run) => {
    const letters = Array.from(graphemes().segment(run.text), ({ segment }) => segment);
    return run.isRightToLeft ? letters.reverse() : letters;
  });
}

function fittedSize({ box, isMultiline, markedLines, cells }: TextBlock, text: string, face: Face): number {
  if (markedLines) return FITTED_SIZE.most;
  if (!isMultiline) {
    const across = cells ? box.width / cells : box.width / face(text)[0].width;
    return Math.max(FITTED_SIZE.least, Math.min(box.height / LINE_HEIGHT, across));
  }
  let size = FITTED_SIZE.most;
  while (size > FITTED_SIZE.least && face(text, box.width / size).length * size * LINE_HEIGHT > box.height) size--;
  return size;
}

/** The operators that draw the text. */
export async function textOperators(block: TextBlock, job: AnnotationJob): Promise<string> {
  const { box, style, align = 0, isMultiline, cells, markedLines } = block;
  const hasLines = isMultiline || !!markedLines;
  const given = block.text.slice(0, MOST_CHARACTERS).normalize();
  const text = given.replace(/\r\n?|[\n\u2028\u2029]/g, hasLines ? '\n' : ' ').replace(/(?!\n)\p{Cc}/gu, ' ');
  if (text.trim() === '') return '';
  const [, fontName = '', statedSize = '0'] = [...style.matchAll(FONT_OPERATOR)].at(-1) ?? [];
  const [, color = '0'] = [...style.matchAll(COLOR_OPERATOR)].at(-1) ?? [];
  const formFonts = job.pdf.file.catalog.dict('AcroForm')?.dict('DR')?.dict('Font');
  const face = await faceFor(text.replaceAll('\n', ''), block.fonts?.dict(fontName) ?? formFonts?.dict(fontName), job);
  const size = Math.abs(Number(statedSize)) || fittedSize(block, text, face);

  const share = align === 1 || align === 2 ? align / 2 : 0;
  const aligned = (line: FieldLine, y: number): string =>
    line.show(box.x + share * (box.width - line.width * size), y, size);
  const middle = box.y + box.height / 2 - MIDDLE * size;
  const lineTop = (index: number): number => box.y + box.height - index * size * LINE_HEIGHT;
  let runs: string[];
  let overflows: boolean;
  if (hasLines) {
    const lines = face(text, markedLines ? undefined : box.width / size);
    // A box too low for one line shows most of it in its middle.
    const raised = markedLines ? 0 : Math.max(0, middle - (lineTop(0) - ASCENT * size));
    const baseline = (index: number): number => lineTop(index) - ASCENT * size + raised;
    runs = lines.map((line, index) => aligned(line, baseline(index)));
    const last = lines.findLastIndex(({ width }) => width > 0);
    overflows = !markedLines && last > 0 && baseline(last) + MIDDLE * size < box.y;
  } else if (cells) {
    const letters = inVisualOrder([...text].slice(0, cells).join('')).flatMap((letter) => face(letter));
    const first = Math.floor(share * (cells - letters.length));
    const centre = (index: number): number => box.x + ((first + index + 0.5) * box.width) / cells;
    runs = letters.map((letter, index) => letter.show(centre(index) - (letter.width * size) / 2, middle, size));
    overflows = [...text.trimEnd()].length > cells;
  } else {
    runs = [aligned(face(text)[0], middle)];
    overflows = (face(text.trimEnd())[0].width - HALF_A_LETTER) * size > box.width;
  }
  if (overflows) block.onOverflow?.();

  const selection = (markedLines ?? []).flatMap((isMarked, index) =>
    isMarked
      ? `${fillColor(SELECTION_COLOR)} ${rectangle({ ...box, y: lineTop(index + 1), height: size * LINE_HEIGHT })} f`
      : [],
  );
  const ink = fillColor(color.trim().split(/\s+/).map(Number)) ?? '0 g';
  return [...selection, `BT ${ink}`, ...runs, 'ET'].join('\n');
}
