import { UNIT_SQUARE, chain, rectToRect, unitTo, unitTurn } from '../geometry/matrix.js';
import { contains, inset, type Rect } from '../geometry/rect.js';
import { Path } from '../graphics/path.js';
import { descriptionIn, readExif } from '../input/image/containers/exif.js';
import { Frame } from '../input/image/frame.js';
import { withSignal, type RunContext } from '../job/context.js';
import { areasOf, type Placement, type Sheet } from '../layout/sheet.js';
import type { EncodeOptions } from '../output/encoder.js';
import type { Target } from '../output/targets.js';
import { openDocument, type DocumentResult } from '../session/document.js';
import type { Page } from '../session/page.js';
import { mapAhead } from '../support/async.js';
import type { Composition } from './compose.js';
import type { InputPage } from './inputs/input-pages.js';
import { drawFitted, styleOf, templateFiller, type Filler } from './sheet-text.js';
import type { Ticket } from './ticket.js';
import { Underlay } from './underlay.js';
import { drawWatermark } from './watermark.js';

const PAGES_AHEAD = 3;
const MARK_WIDTH = 0.25;
const BORDER_WIDTH = 0.5;
const TILE_NUMBER_SIZE = 7;

/** Runs a plan's sheets through the page loop, and into the target that `openTarget` gives. */
export async function drawSheets(
  { plan, pages, ticket }: Composition,
  openTarget: (context: RunContext) => Target | Promise<Target>,
  context: RunContext,
): Promise<DocumentResult> {
  if (ticket.tagged && ticket.alt === undefined) await mapAhead(pages, PAGES_AHEAD, describeFromExif);
  const output = plan.file ?? plan.job!.encoding!;
  const underlay = ticket.underlay ? await Underlay.open(pages, ticket, output, context) : undefined;
  const painter = new SheetPainter(pages, ticket, output.options, underlay);
  const stop = new AbortController();
  const stoppable = withSignal(context, AbortSignal.any([context.signal, stop.signal]));
  const document = await openDocument({ plan, target: await openTarget(stoppable), context: stoppable });
  try {
    await mapAhead(plan.imposition!.sheets, PAGES_AHEAD, async (sheet) => {
      painter.draw(document.beginPage(sheet.format), sheet);
      await document.endPage();
    });
    return await document.end();
  } catch (error) {
    stop.abort();
    await document.settled();
    throw error;
  }
}

async function describeFromExif(page: InputPage): Promise<void> {
  if (page.picture instanceof Frame) page.description ??= descriptionIn(await page.picture.fromExif(readExif));
}

/** Draws laid-out sheets onto pages. */
class SheetPainter {
  readonly #bookmarked = new Set<unknown>();
  readonly #fill: Filler;

  constructor(
    private readonly pages: InputPage[],
    private readonly ticket: Ticket,
    private readonly output: EncodeOptions,
    private readonly underlay: Underlay | undefined,
  ) {
    this.#fill = templateFiller(pages, ticket);
  }

  draw(page: Page, sheet: Sheet): void {
    const paper = page.format.adjustedPaperRect;
    const [x, y] = [paper.x + (sheet.origin ?? 0), paper.y + (sheet.origin ?? 0)];
    page.translate(x, y);
    const boxes = Object.entries(sheet.boxes ?? {});
    page.setBoxes(Object.fromEntries(boxes.map(([name, box]) => [name, { ...box, x: box.x + x, y: box.y + y }])));

    if (!sheet.number) return;

    for (const placement of sheet.placements) this.underlay?.draw(page, sheet, placement, this.pages[placement.item]);
    // Images first, so that a raster has one layer of text and lines above them all.
    for (const placement of sheet.placements) this.#drawImage(page, sheet, placement);
    this.#drawTexts(page, sheet);
    this.#drawLines(page, sheet);
    this.#drawWatermark(page, sheet);
  }

  #drawImage(page: Page, sheet: Sheet, placement: Placement): void {
    const { rect, visible, turn } = placement;
    const input = this.pages[placement.item];
    const { alt, bookmarks } = this.ticket;
    if (bookmarks && !this.#bookmarked.has(input.image)) {
      this.#bookmarked.add(input.image);
      page.addBookmark(input.name);
    }
    page.save();
    if (input.part || !contains(visible, rect, 1e-4)) page.clip(visible);
    page.transform(chain(rectToRect(input.part ?? UNIT_SQUARE, UNIT_SQUARE), unitTurn(turn), unitTo(rect)));
    const description =
      input.description ?? (alt === undefined ? input.name : this.#fill(alt, sheet.number, placement));
    page.drawImage(input.image, UNIT_SQUARE, {
      index: input.index,
      description,
      blend: this.underlay?.blendFor(input),
    });
    page.restore();
  }

  #drawTexts(page: Page, sheet: Sheet): void {
    const { ticket } = this;
    const { warn } = this.output;
    const style = styleOf(ticket);
    const draw = (template: string | undefined, box: Rect | undefined, placement = sheet.placements[0]): void => {
      if (box) drawFitted(page, this.#fill(template!, sheet.number, placement), box, style, warn);
    };
    draw(ticket.header, sheet.header);
    for (const placement of sheet.placements) draw(ticket.caption, placement.caption, placement);
    draw(ticket.footer, sheet.footer);
    if (sheet.note) drawFitted(page, sheet.note.text, sheet.note.box, { ...style, size: TILE_NUMBER_SIZE }, warn);
  }

  #drawLines(page: Page, sheet: Sheet): void {
    for (const { visible } of this.ticket.border ? sheet.placements : []) {
      const inside = inset(visible, Math.min(BORDER_WIDTH, visible.width, visible.height) / 2);
      page.strokeRect(inside, { width: BORDER_WIDTH });
    }
    const marks = new Path();
    for (const [from, to] of sheet.marks ?? []) marks.moveTo(from.x, from.y).lineTo(to.x, to.y);
    page.strokePath(marks, { width: MARK_WIDTH });
  }

  #drawWatermark(page: Page, sheet: Sheet): void {
    const { watermark, font } = this.ticket;
    if (!watermark) return;
    const { color, warn } = this.output;
    const text = this.#fill(watermark, sheet.number, sheet.placements[0]);
    const area = sheet.boxes?.trim ?? areasOf(sheet.format, {}).imageable;
    drawWatermark(page, area, { text, font, isOutlined: color === 'mono' }, warn);
  }
}
