// Captions, headers and footers: what their fields say, how many lines they need, and how they are made to fit.
import { parse } from 'node:path';
import type { Rect } from '../geometry/rect.js';
import { measureText } from '../graphics/text-layout.js';
import { DEFAULT_FONT_SIZE, LINE_HEIGHT, type Placement, type Sheet } from '../layout/sheet.js';
import { documentDate } from '../output/pdf/options.js';
import type { Page } from '../session/page.js';
import { suggestion } from '../support/check.js';
import { once } from '../support/lazy.js';
import type { Warn } from '../support/warnings.js';
import type { InputPage } from './inputs/input-pages.js';
import type { TicketFields } from './option-rules.js';

const MOST_CAPTION_LINES = 3;
/** The share of its cell that a caption may grow to. */
const LARGEST_CAPTION = 0.4;
/** Text that does not fit is made this much smaller, in so many steps, before it is cut. */
const SHRINKING = { smallest: 0.6, steps: 16 };

const FIELDS = ['name', 'stem', 'index', 'page', 'pages', 'date'] as const;
const FIELD = /\{(\w+)\}/g;

interface TextStyle {
  font: TicketFields['font'];
  size: number;
}

/** Fills a template for the sheet of this number, and for one of its pictures. Other text in braces stays as it is. */
export type Filler = (template: string, sheetNumber: Sheet['number'], placement: Placement | undefined) => string;

function fieldNamed(key: string): (typeof FIELDS)[number] | undefined {
  return FIELDS.find((field) => field === key.toLowerCase());
}

/** A warning for each word in braces that is no field. */
export function unknownFields(template = ''): string[] {
  return [...template.matchAll(FIELD)]
    .filter(([, key]) => !fieldNamed(key))
    .map(([whole, key]) => {
      const hint = suggestion(key, FIELDS) || ` The fields are ${FIELDS.join(', ')}.`;
      return `${whole} is not a field, so it is printed as it stands.${hint}`;
    });
}

export function styleOf({ font, fontSize = DEFAULT_FONT_SIZE }: TicketFields): TextStyle {
  return { font, size: fontSize };
}

export function templateFiller(pages: InputPage[], ticket: TicketFields): Filler {
  const today = once(() => {
    const date = ticket.creationDate ?? documentDate();
    // A reproducible build must not depend on the time zone.
    const offset = process.env.SOURCE_DATE_EPOCH ? 0 : date.getTimezoneOffset();
    return new Date(date.getTime() - offset * 60_000).toISOString().slice(0, 10);
  });
  return (template, sheetNumber, placement) => {
    const { name = '', number = '' } = placement ? pages[placement.item] : {};
    const values = { name, stem: parse(name).name, index: number, ...sheetNumber!, date: today() };
    return template.replace(FIELD, (whole, key: string) => {
      const field = fieldNamed(key);
      return field ? String(values[field]) : whole;
    });
  };
}

/** The lines that the longest caption needs, on sheets that were laid out with room for one. */
export function captionLinesFor(pages: InputPage[], sheets: Sheet[], ticket: TicketFields): number {
  const fill = templateFiller(pages, ticket);
  const style = styleOf(ticket);
  let most = 1;
  for (const [index, { placements }] of sheets.entries()) {
    for (const placement of placements) {
      const { caption, visible } = placement;
      if (!caption || most === MOST_CAPTION_LINES) continue;
      const text = fill(ticket.caption!, { page: index + 1, pages: sheets.length }, placement);
      const { lines } = measureText(text, { ...style, width: caption.width });
      const room = ((visible.height + caption.height) * LARGEST_CAPTION) / (style.size * LINE_HEIGHT);
      most = Math.max(most, Math.min(lines.length, Math.floor(room), MOST_CAPTION_LINES));
    }
  }
  return most;
}

/** Centred text from the top of its box. It wraps as far as the box has lines, then shrinks, and is cut last. */
export function drawFitted(page: Page, text: string, box: Rect, style: TextStyle, warn: Warn): void {
  const lineCount = Math.max(1, Math.floor(box.height / (style.size * LINE_HEIGHT)));
  const whole = text.replace(lineCount > 1 ? /[^\S\n]+/g : /\s+/g, ' ').trim();
  const at = (size: number): TextStyle & { width: number; lineHeight: number } => ({
    ...style,
    size,
    width: box.width,
    lineHeight: LINE_HEIGHT,
  });
  const fits = (candidate: string, size: number): boolean => measureText(candidate, at(size)).lines.length <= lineCount;

  const { smallest, steps } = SHRINKING;
  const sizes = Array.from({ length: steps + 1 }, (_, step) => style.size * (1 - ((1 - smallest) * step) / steps));
  const fitting = sizes.find((size) => fits(whole, size));
  const size = fitting ?? style.size * smallest;
  const shown = fitting ? whole : shortened(whole, (candidate) => fits(candidate, size));
  if (!fitting) warn(`The text "${whole}" is too long for its place, and was shortened.`);

  const padding = (box.height - lineCount * style.size * LINE_HEIGHT) / 2;
  const firstLine = box.y + padding + ((style.size - size) * LINE_HEIGHT) / 2;
  page.drawText(shown, { x: box.x, y: firstLine }, { ...at(size), align: 'center' });
}

/** The longest start of the text that fits with an ellipsis after it. */
function shortened(text: string, fits: (candidate: string) => boolean): string {
  const letters = [...text];
  const start = (count: number): string => `${letters.slice(0, count).join('').trimEnd()}…`;
  let [fitting, tooLong] = [0, letters.length];
  while (tooLong - fitting > 1) {
    const middle = (fitting + tooLong) >> 1;
    if (fits(start(middle))) fitting = middle;
    else tooLong = middle;
  }
  return start(fitting);
}
