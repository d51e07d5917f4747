// A letterhead under the pages: where it goes, and how each page lets it show through.
import { BitmapContext } from '../canvas/bitmap-context.js';
import { UNIT_SQUARE, chain, unitTo, unitTurn } from '../geometry/matrix.js';
import { alignIn, atOrigin, fitFactor, sameSize, scaled, turnedBy, type Rect, type Size } from '../geometry/rect.js';
import type { BlendMode } from '../graphics/display-list.js';
import type { RunContext } from '../job/context.js';
import type { Encoding } from '../job/encoding.js';
import { isOneToASheet } from '../layout/impose.js';
import { areasOf, type Placement, type Sheet } from '../layout/sheet.js';
import { isVector } from '../model/formats.js';
import { keepsPdfPages } from '../output/pdf/pixel-pages.js';
import type { Page } from '../session/page.js';
import { mapAhead } from '../support/async.js';
import { inputPages, toItem, type InputPage } from './inputs/input-pages.js';
import { listInputs, openInputs } from './inputs/inputs.js';
import type { Ticket } from './ticket.js';

const PAGE_ROUNDING = 3;
/** A letterhead has the shape of a page if it would cover this share of it. */
const SAME_SHAPE = 0.85;
/** A page is looked at in this many pixels each way. It has paper of its own if this share of them is opaque and light. */
const LOOK = { pixels: 24, share: 0.4, light: 190 };

export class Underlay {
  private constructor(
    private readonly letterhead: InputPage[],
    private readonly ticket: Ticket,
    /** The files whose PDF pages are paths and text on nothing, and stay so in this output. */
    private readonly clearFiles: Set<InputPage['image']>,
  ) {}

  static async open(pages: InputPage[], ticket: Ticket, output: Encoding, given: RunContext): Promise<Underlay> {
    const context = { ...given, progress: (): void => undefined };
    const listed = await listInputs(ticket.underlay!, undefined, context);
    const { opened } = await openInputs(listed, { inputPassword: ticket.inputPassword }, context);
    const hasPixelPages = isVector(output.format) && !keepsPdfPages(output.format, output.options);
    const pdfPages = hasPixelPages ? [] : pages.filter((page) => toItem(page).isPdfPage);
    const firstOfEach = [...new Map(pdfPages.toReversed().map((page) => [page.image, page])).values()];
    const clear = await mapAhead(firstOfEach, 2, async (page) =>
      (await hasOwnPaper(page, context)) ? [] : page.image,
    );
    return new Underlay(inputPages(opened, {}, context), ticket, new Set(clear.flat()));
  }

  /** White pixels would hide the letterhead, so they mix with it as ink does with printed paper. */
  blendFor({ image, picture }: InputPage): BlendMode {
    return !picture || this.clearFiles.has(image) ? 'normal' : 'multiply';
  }

  /** Draws it for one page. PDF pages that are drawn after this have no white paper. */
  draw(page: Page, sheet: Sheet, placement: Placement, input: InputPage): void {
    const { image, index, size, name } = this.letterhead.at(input.opensDocument ? 0 : -1)!;
    const followsPage = this.#followsPage(input, size);
    const area = followsPage ? placement.rect : (sheet.boxes?.trim ?? areasOf(sheet.format, {}).paper);
    const covered = (turn: number): number => {
      const { width, height } = shareOf(size, turnedBy(area, turn));
      return width * height;
    };
    const across = (placement.turn + 270) % 360;
    const turn = covered(across) > Math.max(SAME_SHAPE, covered(placement.turn)) ? across : placement.turn;
    page.clearPaper();
    page.save();
    if (followsPage) page.clip(placement.visible);
    page.transform(chain(unitTurn(turn), unitTo(area)));
    page.drawImage(image, shareOf(size, turnedBy(area, turn)), { index, description: name });
    page.restore();
  }

  /** A page with a sheet to itself may have been moved to clear the letterhead, which then stays with the sheet. */
  #followsPage({ size, part }: InputPage, letterhead: Size): boolean {
    const { long, margin, scale, size: box } = this.ticket;
    if (!isOneToASheet(this.ticket)) return !long;
    return sameSize(size, letterhead, PAGE_ROUNDING) && (part ?? margin ?? scale ?? box) === undefined;
  }
}

/** The part of a space, taken as the unit square, that a letterhead fills from the top without losing its shape. */
function shareOf(size: Size, space: Size): Rect {
  const { width, height } = scaled(size, fitFactor(size, space));
  return alignIn({ width: width / space.width, height: height / space.height }, UNIT_SQUARE, { x: 0.5, y: 0 });
}

/** True of a scan, and of a page that paints its background, as a browser's may. */
async function hasOwnPaper({ image, index }: InputPage, { limits, signal }: RunContext): Promise<boolean> {
  const size = { width: LOOK.pixels, height: LOOK.pixels };
  const context = new BitmapContext({ ...size, limits });
  context.clearPaper();
  context.drawImage(image, atOrigin(size), { index });
  const { data } = await (await context.makeImage({ signal })).picture.samples();
  let paper = 0;
  for (let at = 0; at < data.length; at += 4)
    paper += Number(data.subarray(at, at + 4).every((value) => value > LOOK.light));
  return paper > LOOK.share * LOOK.pixels ** 2;
}
