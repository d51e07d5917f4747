// A PDF page brings its own margins, so its header and footer go inside it, and it keeps its size.
import { MM } from '../geometry/length.js';
import { inset, intersect } from '../geometry/rect.js';
import type { Layout } from './options.js';
import { areasOf, isWholePdfPage, withBands, type Item, type Sheet } from './sheet.js';

/** The text's distance from the page's edge: a share of the shorter side, within these lengths. */
const CLEARANCE = { share: 0.04, least: 2 * MM, most: 8 * MM };

/** The layout for an item that has a sheet to itself: no room is kept for text that will be stamped. */
export function withoutStamps(item: Item, layout: Layout): Layout {
  return isStamped(item, layout) ? { ...layout, header: undefined, footer: undefined } : layout;
}

function isStamped(item: Item, { header, footer }: Layout): boolean {
  return isWholePdfPage(item) && !!(header || footer);
}

/** Adds the header and footer to a sheet that was laid out by `withoutStamps`. */
export function withStamps(sheet: Sheet, item: Item, layout: Layout): Sheet {
  if (!isStamped(item, layout) || sheet.placements.length === 0) return sheet;
  const page = sheet.placements[0].visible;
  const { share, least, most } = CLEARANCE;
  const clearance = Math.min(most, Math.max(least, Math.min(page.width, page.height) * share));
  const inside = intersect(inset(page, clearance), areasOf(sheet.format, {}).imageable);
  const { header, footer } = withBands(inside, layout);
  return { ...sheet, header, footer };
}
