import { expected, type Check } from '../support/check.js';
import { invalidOption } from '../support/errors.js';
import type { Warn } from '../support/warnings.js';

export interface PageSelection {
  text: string;
  /** It comes from lpoptions, so it was not chosen for this input. */
  isSaved?: boolean;
  /** Infinity stands for the last page. */
  runs: { first: number; last: number; step: number }[];
}

export const PAGES_EXPECTED = 'pages counted from 1, such as 1-3,7,9- or odd or even or last';

/** `1-3,7,9-`, `-4`, `5-last`, `last`, `odd` or `even`. Nothing if the text is none of these. */
export function parsePages(text: string): PageSelection | undefined {
  const parts = text
    .toLowerCase()
    .replace(/\s*(?:[-‐-―−]|\.\.)\s*/g, '-')
    .split(/[\s,;]+/)
    .filter(Boolean);
  const runs = parts.map((part) => {
    if (['odd', 'even', 'all'].includes(part))
      return { first: part === 'even' ? 2 : 1, last: Infinity, step: part === 'all' ? 1 : 2 };
    if (part === 'last') return { first: Infinity, last: Infinity, step: 1 };
    const [matched, from, dash, to] = /^(?=.*\d)(\d*)(-?)(\d*)$/.exec(part.replace(/-last$/, '-')) ?? [];
    const first = matched ? Number(from || 1) : NaN;
    return { first, last: dash ? Number(to || Infinity) : first, step: 1 };
  });
  return runs.length > 0 && runs.every(({ first, last }) => first >= 1 && last >= first) ? { text, runs } : undefined;
}

/** Such a text, a page number, or a list of them. */
export const checkPages: Check<PageSelection> = (value, field) => {
  const text = typeof value === 'string' || typeof value === 'number' || Array.isArray(value) ? String(value) : '';
  const selection = parsePages(text);
  if (selection) return selection;
  throw expected(field, PAGES_EXPECTED, value);
};

/** What a selection takes of `count` pages, as indexes from 0 in the order typed. A page named twice is taken once. */
export function matchPages(count: number, { text, runs }: PageSelection): { indexes: number[]; problem?: string } {
  const known = runs.map((run) => (run.first === Infinity ? { ...run, first: count } : run));
  const indexes = new Set<number>();
  for (const { first, last, step } of known)
    for (let page = first; page <= Math.min(last, count); page += step) indexes.add(page - 1);
  const isPastEnd = known.some(({ first, last, step }) => step === 1 && (last === Infinity ? first : last) > count);
  const fault = indexes.size === 0 ? 'selects nothing' : isPastEnd && 'goes past the end';
  return { indexes: [...indexes], problem: fault ? `"${text}" ${fault}; ${available(count)}.` : undefined };
}

function available(count: number): string {
  return `the input has ${count} ${count === 1 ? 'page' : 'pages'}`;
}

/** The indexes that the `pages` option takes. */
export function selectPages(count: number, selection: PageSelection | undefined, warn: Warn): number[] {
  if (!selection) return [...Array(count).keys()];
  const { indexes, problem } = matchPages(count, selection);
  if (selection.isSaved) {
    if (indexes.length > 0) return indexes;
    warn(`The pages "${selection.text}" in lpoptions select nothing, so every page is taken; ${available(count)}.`);
    return selectPages(count, undefined, warn);
  }
  if (indexes.length === 0) throw invalidOption('pages', problem!);
  if (problem) warn(`pages: ${problem}`);
  return indexes;
}

export function isSelected(page: number, { runs }: PageSelection): boolean {
  return runs.some(({ first, last, step }) => page >= first && page <= last && (page - first) % step === 0);
}

/** The pages that both select. */
export function commonPages(one: PageSelection, other: PageSelection): PageSelection {
  const runs = one.runs.flatMap((a) =>
    other.runs.flatMap((b) => {
      const start = Math.max(a.first, b.first);
      const first = [start, start + 1].find((page) =>
        [a, b].every((run) => isSelected(page, { text: '', runs: [run] })),
      );
      return first ? { first, last: Math.min(a.last, b.last), step: Math.max(a.step, b.step) } : [];
    }),
  );
  return { ...one, text: `${one.text} and ${other.text}`, runs };
}
