// What a viewer calls each page, such as iv or A-2 (ISO 32000-1, 12.4.2).

import { Dict, treeEntries } from './parser/objects.js';

export interface PageLabel {
  /** D, R, r, A or a. Without one, the label is its prefix alone. */
  style?: string;
  /** A PDF text string. */
  prefix?: Buffer;
  number: number;
}

/** Gives the label of the page at an index, if the file has labels. It holds nothing of the file. */
export function readPageLabels(catalog: Dict): (index: number) => PageLabel | undefined {
  const ranges = treeEntries(catalog.dict('PageLabels'), 'Nums').flatMap(([first, range]) => {
    if (typeof first !== 'number' || !(range instanceof Dict)) return [];
    return {
      first,
      style: range.name('S'),
      prefix: range.bytes('P'),
      start: Math.max(1, Math.trunc(range.number('St') ?? 1)),
    };
  });
  ranges.sort((a, b) => a.first - b.first);
  return labelsFrom(ranges);
}

function labelsFrom(
  ranges: (Omit<PageLabel, 'number'> & { first: number; start: number })[],
): (index: number) => PageLabel | undefined {
  return (index) => {
    const range = ranges.findLast(({ first }) => first <= index);
    return range && { style: range.style, prefix: range.prefix, number: range.start + index - range.first };
  };
}
