import { parse } from 'node:path';
import { unitTo, unitTurn, chain, UNIT_SQUARE } from '../geometry/matrix.js';
import { contains, inset, type Rect } from '../geometry/rect.js';
import { Path } from '../graphics/path.js';
import { DEFAULT_FONT_SIZE, type Placement, type Sheet } from '../layout/sheet.js';
import { fillTemplate, type TemplateFields } from '../layout/template.js';
import type { Warn } from '../support/warnings.js';
import type { Page } from '../session/page.js';
import type { InputPage } from './inputs/input-pages.js';
import type { Ticket } from './ticket.js';

const MARK_WIDTH = 0.25;
const BORDER_WIDTH = 0.5;
const NOTE_SIZE = 7;
/** Text that is too wide is made this much smaller before it is cut. */
const SMALLEST_TEXT = 0.6;

/** Draws laid-out sheets onto pages. */
export class SheetPainter {
  readonly #bookmarked = new Set<unknown>();
  readonly #date: string;

  constructor(
    private readonly inputs: InputPage[],
    private readonly sheetCount: number,
    private readonly options: Ticket,
    date: Date,
    private readonly warn: Warn,
  ) {
    // A reproducible build must not depend on the time zone.
    const offset = process.env.SOURCE_DATE_EPOCH ? 0 : date.getTimezoneOffset();
    this.#date = new Date(date.getTime() - offset * 60_000).toISOString().slice(0, 10);
  }

  draw(page: Page, sheet: Sheet): void {
    const { options } = this;
    const paper = page.format.adjustedPaperRect;
    const [x, y] = [paper.x + (sheet.origin ?? 0), paper.y + (sheet.origin ?? 0)];
    page.translate(x, y);
    if (sheet.boxes)
      page.setBoxes(
        Object.fromEntries(
          Object.entries(sheet.boxes).map(([name, box]) => [name, { ...box, x: box.x + x, y: box.y + y }]),
        ),
      );
    // Images first, so that a raster has one layer of text and lines above them all.
    for (const placement of sheet.placements) this.#drawImage(page, placement);
    const fields = this.#fields(page, sheet.placements[0]);
    if (sheet.header) this.#drawText(page, fillTemplate(options.header!, fields), sheet.header);
    for (const placement of sheet.placements) {
      if (options.border)
        page.strokeRect(
          inset(placement.visible, Math.min(BORDER_WIDTH, placement.visible.width, placement.visible.height) / 2),
          { width: BORDER_WIDTH },
        );
      if (placement.caption)
        this.#drawText(page, fillTemplate(options.caption!, this.#fields(page, placement)), placement.caption);
    }
    if (sheet.footer) this.#drawText(page, fillTemplate(options.footer!, fields), sheet.footer);
    if (sheet.note) this.#drawText(page, sheet.note.text, sheet.note.box, NOTE_SIZE);
    const marks = new Path();
    for (const [from, to] of sheet.marks ?? []) marks.moveTo(from.x, from.y).lineTo(to.x, to.y);
    page.strokePath(marks, { width: MARK_WIDTH });
  }

  #drawImage(page: Page, placement: Placement): void {
    const { rect, visible, turn } = placement;
    const input = this.inputs[placement.item];
    const { alt, bookmarks } = this.options;
    if (bookmarks && !this.#bookmarked.has(input.image)) {
      this.#bookmarked.add(input.image);
      page.addBookmark(input.name);
    }
    page.save();
    if (!contains(visible, rect, 1e-4)) page.clip(visible);
    page.transform(chain(unitTurn(turn), unitTo(rect)));
    const description =
      input.description ?? (alt === undefined ? input.name : fillTemplate(alt, this.#fields(page, placement)));
    page.drawImage(input.image, UNIT_SQUARE, { index: input.index, description });
    page.restore();
  }

  #fields(page: Page, placement: Placement | undefined): TemplateFields {
    const { name = '', number = '' } = placement ? this.inputs[placement.item] : {};
    return { name, stem: parse(name).name, index: number, page: page.number, pages: this.sheetCount, date: this.#date };
  }

  /** One centred line, made smaller and then cut to fit its box. */
  #drawText(page: Page, text: string, box: Rect, fullSize = this.options.fontSize ?? DEFAULT_FONT_SIZE): void {
    const { font } = this.options;
    const whole = text.replace(/\s+/g, ' ');
    const widthOf = (line: string): number => page.measureText(line, { font, size: 1 }).width;
    const size = Math.max(fullSize * SMALLEST_TEXT, Math.min(fullSize, box.width / widthOf(whole)));
    let line = whole;
    for (let kept = [...whole].length; kept > 0 && widthOf(line) * size > box.width + 1e-6;) {
      kept = Math.min(kept - 1, Math.floor((kept * box.width) / (widthOf(line) * size)));
      line = `${[...whole].slice(0, kept).join('')}…`;
    }
    if (line !== whole) this.warn(`The text "${whole}" is too long for its place, and was shortened.`);
    page.drawText(
      line,
      { x: box.x + box.width / 2, y: box.y + box.height / 2 },
      { font, size, align: 'center', baseline: 'middle' },
    );
  }
}
