// Keeps a page's barcodes fit to scan: gives them their quiet zones and whole dots, or says why they may not scan.
import { INCH, formatLength } from '../../geometry/length.js';
import { UNIT_SQUARE, mapRect, rectToRect } from '../../geometry/matrix.js';
import { atOrigin, contains, inset, intersect, isEmpty, scaled } from '../../geometry/rect.js';
import type { Rect, Size } from '../../geometry/rect.js';
import { uprightSize } from '../../input/image/pixels/samples.js';
import type { RunContext } from '../../job/context.js';
import { boundsOf } from '../../layout/cells.js';
import type { Item } from '../../layout/sheet.js';
import { FEWEST_DOTS, findBarcodes, scansAt, tooFineMessage, type FoundCode } from '../../raster/barcodes.js';
import type { InputPage } from '../inputs/input-pages.js';
import { greyPage } from './grey-page.js';
import type { Placed } from './head.js';
import { mention } from '../../support/mention.js';

/** Its rectangle is a part of the whole page, and its module is in the page's points. */
export interface PageCode extends FoundCode {
  /** At a scale that makes this length whole dots, the code prints without any rounding. */
  grain?: number;
  /** Its bars were rounded to an image's pixels already, and bear little more. */
  isUneven?: boolean;
}

/** A page is looked at with three pixels to a dot, and at no less than 300 dpi. A small image is taken as it is. */
const LOOK = { perDot: 3, dpi: 300, pixels: 12e6, ownPixels: 4e6 };
/** In modules. */
const QUIET_ZONE = { bars: 10, matrix: 4 };
/** A code this much of a picture's side is what the picture is for. */
const MAIN_SHARE = 0.6;
/** Any other picture gives up no more than this of its size for whole dots, unless it would not scan. */
const LEAST_SHARE = { asItScans: 0.95, toScan: 0.8 };
/** With more dots than this to a module, one more or less does not show. */
const PLENTY_OF_DOTS = 6;
/** A page that is shrunk less than this loses only its margins at its own size. */
const NEARLY_FITS = 0.88;
/** In modules: what an image's rounding and ours may come to together. Measured with zbar. */
const MOST_ERROR = { tolerant: 0.63, other: 0.55 };
const COARSE_DPI = 204;

function isWhole(value: number, tolerance: number): boolean {
  return value > 0.5 && Math.abs(value - Math.round(value)) < tolerance;
}

/** Of a bitmap. */
function pixelsOf({ picture }: InputPage): Size | undefined {
  return picture!.info.isVector ? undefined : uprightSize(picture!.info, picture!.info.orientation);
}

/** A bitmap whose pixels are whole dots prints as it is. A PDF page at its own size is checked as it is drawn. */
export function isPrintedAsItIs(page: InputPage, { scale }: Placed, dpi: number): boolean {
  const pixels = pixelsOf(page);
  if (!pixels)
    return page.picture!.original?.format === 'pdf' && [scale.x, scale.y].every((by) => Math.abs(by - 1) < 1e-3);
  const dots = scaled({ width: page.size.width * scale.x, height: page.size.height * scale.y }, dpi / INCH);
  return (['width', 'height'] as const).every((side) => isWhole(dots[side] / pixels[side], 0.5 / pixels[side]));
}

/** `ink` is a part of what shows of the page. */
export async function barcodesOf(
  page: InputPage,
  ink: Rect | undefined,
  { scale }: Placed,
  dpi: number,
  context: RunContext,
): Promise<PageCode[]> {
  const pixels = pixelsOf(page);
  const shown = page.part ?? UNIT_SQUARE;
  const part = ink && !pixels ? mapRect(rectToRect(UNIT_SQUARE, shown), ink) : shown;
  if (isEmpty(part)) return [];
  const partOf = ({ width, height }: Size): Size => ({ width: width * part.width, height: height * part.height });
  const size = partOf(page.size);
  const wanted = Math.max(pixels ? 0 : LOOK.dpi, LOOK.perDot * dpi * Math.max(scale.x, scale.y)) / INCH;
  const drawn = scaled(size, Math.min(wanted, Math.sqrt(LOOK.pixels / (size.width * size.height))));
  const own = pixels && partOf(pixels);
  const isOwn = !!own && own.width * own.height <= Math.max(LOOK.ownPixels, drawn.width * drawn.height);
  const grey = await greyPage(page, part, isOwn ? own : drawn, context);
  return (await findBarcodes(grey)).map((code) => {
    const side = code.axis === 'x' ? 'width' : 'height';
    const pixel = size[side] / grey[side];
    const found = { ...code, rect: mapRect(rectToRect(atOrigin(grey), part), code.rect), module: code.module * pixel };
    // Bars that were drawn for this head are whole dots at the page's own size.
    const unit = isOwn ? pixel : INCH / dpi;
    const { unevenness = 0 } = code;
    if (isOwn && unevenness * code.module > 0.7) {
      const mostError = MOST_ERROR[code.fewestDots === FEWEST_DOTS.tolerant ? 'tolerant' : 'other'];
      const fewestDots = Math.max(code.fewestDots, 1 / Math.max(1 / PLENTY_OF_DOTS, mostError - unevenness));
      return { ...found, fewestDots, grain: pixel, isUneven: true };
    }
    if (!isWhole(found.module / unit, isOwn ? 0.02 : 0.008)) return found;
    const module = Math.round(found.module / unit) * unit;
    return { ...found, module, grain: module };
  });
}

function isMain({ rect }: PageCode, { part = UNIT_SQUARE }: InputPage): boolean {
  return Math.max(rect.width / part.width, rect.height / part.height) >= MAIN_SHARE;
}

/** Shows more of the page, or white beyond it, so that no code lies at the label's edge. `limit` is a crop. */
export function withQuietZones(page: InputPage, codes: PageCode[], isTrimmed: boolean, limit?: Rect): InputPage {
  const { size, part = UNIT_SQUARE } = page;
  const zones = codes
    .filter((code) => isTrimmed || (pixelsOf(page) && isMain(code, page)))
    .map(({ kind, rect, module, axis }) => {
      const reach = (along: 'x' | 'y'): number =>
        kind === 'matrix' || axis === along ? -QUIET_ZONE[kind] * module : 0;
      const [x, y] = [reach('x') / size.width, reach('y') / size.height];
      return inset(rect, { left: x, right: x, top: y, bottom: y });
    });
  if (zones.every((zone) => contains(part, zone, 0.002))) return page;
  const all = boundsOf([part, ...zones]);
  return { ...page, part: intersect(all, limit ?? all) };
}

function dotsIn(length: number, scale: number, dpi: number): number {
  return (length * scale * dpi) / INCH;
}

function scans(code: PageCode, scale: number, dpi: number): boolean {
  // Bars that are more uneven than this owe their widths to greys, which the head does not print.
  const isAsItWas = !!code.isUneven && code.unevenness! < 0.55 && isWhole(dotsIn(code.grain!, scale, dpi), 1e-3);
  return isAsItWas || scansAt(code, dotsIn(code.module, scale, dpi));
}

/** Chooses the scale that makes the finest code's bars whole dots, if that costs little enough of the size. */
export function wholeDotScale(page: InputPage, codes: PageCode[], dpi: number): Item['bestScale'] {
  const finest = codes.toSorted((a, b) => a.module - b.module).at(0);
  if (!finest?.grain) return undefined;
  const { grain, module, kind } = finest;
  // A PDF's text is not made small for the sake of bars that scan anyway.
  const mayShrinkFreely = isMain(finest, page) && !!pixelsOf(page);
  // Bars of a single dot are the last resort, and only a coarse head's dots are wide enough for it.
  const fewest = kind === 'bars' && mayShrinkFreely && dpi <= COARSE_DPI ? 1 : 2;
  return (largest) => {
    const dots = dotsIn(grain, largest, dpi);
    // A page's size is rounded, so a hair more than fits is allowed.
    const scale = (largest * Math.floor(dots * 1.0005)) / dots;
    const least = mayShrinkFreely ? 0 : LEAST_SHARE[scans(finest, largest, dpi) ? 'asItScans' : 'toScan'];
    const isNeeded = dotsIn(module, largest, dpi) < PLENTY_OF_DOTS;
    const isLargeEnough = scale >= largest * least && dotsIn(module, scale, dpi) > fewest - 0.01;
    const harmsNone = codes.every((code) => scans(code, scale, dpi) || !scans(code, largest, dpi));
    return isNeeded && isLargeEnough && harmsNone ? scale : largest;
  };
}

function cureFor(page: InputPage, code: PageCode, scale: number, dpi: number): string {
  const { size, hasTrueSize, part } = page;
  const takePart = `If the label is only a part of the page, take it with ${mention('crop')}, and blank edges off with ${mention('trim')}.`;
  if (hasTrueSize && scale < 1 && scans(code, 1, dpi))
    return scale >= NEARLY_FITS
      ? `Print it at its own size with ${mention('fit', 'actual')}.`
      : `${takePart} Otherwise use larger paper.`;
  const side = code.axis === 'x' ? 'width' : 'height';
  const dots = code.grain && !code.isUneven && pixelsOf(page) ? 2.01 : code.fewestDots;
  const needed = (size[side] * (part?.[side] ?? 1) * dots) / dotsIn(code.module, 1, dpi);
  const enlarge = `Print it at least ${formatLength(needed)} ${side === 'width' ? 'wide' : 'high'} on a larger ${mention('paper')}, or use a finer printer.`;
  return isMain(code, page) ? enlarge : `${enlarge} ${takePart}`;
}

/** The warning for a page with a code that may not scan as it is placed. */
export function doubtAbout(page: InputPage, codes: PageCode[], { scale }: Placed, dpi: number): string | undefined {
  const scaleOf = ({ kind, axis }: PageCode): number => (kind === 'bars' ? scale[axis] : Math.min(scale.x, scale.y));
  const dotsOf = (code: PageCode): number => dotsIn(code.module, scaleOf(code), dpi);
  const worst = codes
    .filter((code) => !scans(code, scaleOf(code), dpi))
    .sort((a, b) => dotsOf(a) - dotsOf(b))
    .at(0);
  if (!worst) return undefined;
  const [by, dots] = [scaleOf(worst), dotsOf(worst)];
  const size = page.hasTrueSize && Math.round(by * 100) !== 100 ? `at ${Math.round(by * 100)}% of its size, ` : '';
  const fault = worst.isUneven
    ? `a barcode's bars are uneven in the image, and scaling adds to that, so it may not scan.`
    : tooFineMessage(dots, dpi);
  return `${page.label}: ${size}${fault} ${cureFor(page, worst, by, dpi)}`;
}
