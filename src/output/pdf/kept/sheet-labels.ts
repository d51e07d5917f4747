// Gives each sheet the label of the page that is on it.

import { inset, intersect, isEmpty, type Rect } from '../../../geometry/rect.js';
import type { PageLabel } from '../../../input/pdf/page-labels.js';
import type { Dictionary, Reference } from '../writer.js';
import { verbatim } from './syntax.js';

/** In points. Neighbours in a grid touch. */
const SLACK = 1;

function follows(label: PageLabel, previous: PageLabel): boolean {
  const isAlike = label.style === previous.style && label.prefix?.toString('hex') === previous.prefix?.toString('hex');
  return isAlike && label.number === previous.number + 1;
}

export class SheetLabels {
  readonly #labels = new Map<number, PageLabel>();
  #hasSharedSheets = false;

  /** `pages` are in the order of drawing. One that lies over another, as over a letterhead, names the sheet. */
  add(sheet: Reference, pages: { label: PageLabel | undefined; visible: Rect }[]): void {
    const first = inset(pages[0].visible, SLACK);
    this.#hasSharedSheets ||= pages.slice(1).some(({ visible }) => isEmpty(intersect(first, visible)));
    const label = pages.findLast((page) => page.label)?.label;
    if (label) this.#labels.set(sheet.id, label);
  }

  /** The catalog's /PageLabels, unless pages share sheets. A sheet that has no label is called by its number. */
  tree(sheets: readonly Reference[]): Dictionary | undefined {
    if (this.#labels.size === 0 || this.#hasSharedSheets) return undefined;
    const labels = sheets.map(({ id }, index): PageLabel => this.#labels.get(id) ?? { style: 'D', number: index + 1 });
    const ranges = labels.flatMap((label, index) => {
      if (index > 0 && follows(label, labels[index - 1])) return [];
      return [index, { S: verbatim(label.style), P: verbatim(label.prefix), St: label.number }];
    });
    return { Nums: ranges };
  }
}
