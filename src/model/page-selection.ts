import { expected, type Check } from '../support/check.js';
import { invalidOption } from '../support/errors.js';
import type { Warn } from '../support/warnings.js';

export interface PageSelection {
  text: string;
  /** It comes from lpoptions, so it was not chosen for this input. */
  isSaved?: boolean;
  runs: { first: number; last: number; step: number }[];
}

/** `1-3,7,9-`, `-4`, `odd`, `even`, or page numbers in a list. */
export const checkPages: Check<PageSelection> = (value, field) => {
  const text = typeof value === 'string' || typeof value === 'number' || Array.isArray(value) ? String(value) : '';
  const parts = text
    .toLowerCase()
    .replace(/\s*(?:[-‐-―−]|\.\.)\s*/g, '-')
    .split(/[\s,;]+/)
    .filter(Boolean);
  const runs = parts.map((part) => {
    if (['odd', 'even', 'all'].includes(part))
      return { first: part === 'even' ? 2 : 1, last: Infinity, step: part === 'all' ? 1 : 2 };
    const [matched, from, dash, to] = /^(?=.*\d)(\d*)(-?)(\d*)$/.exec(part) ?? [];
    const first = matched ? Number(from || 1) : NaN;
    return { first, last: dash ? Number(to || Infinity) : first, step: 1 };
  });
  if (runs.length > 0 && runs.every(({ first, last }) => first >= 1 && last >= first)) return { text, runs };
  throw expected(field, 'pages counted from 1, such as 1-3,7,9- or odd or even', value);
};

/** Indexes from 0, in the order typed. A page named twice is taken once. */
export function selectPages(count: number, selection: PageSelection | undefined, warn: Warn): number[] {
  const { runs, text } = selection ?? { runs: [{ first: 1, last: count, step: 1 }], text: 'all' };
  const indexes = new Set<number>();
  for (const { first, last, step } of runs)
    for (let page = first; page <= Math.min(last, count); page += step) indexes.add(page - 1);
  const available = `the input has ${count} ${count === 1 ? 'page' : 'pages'}`;
  if (selection?.isSaved) {
    if (indexes.size > 0) return [...indexes];
    warn(`The pages "${text}" in lpoptions select nothing, so every page is taken; ${available}.`);
    return selectPages(count, undefined, warn);
  }
  if (indexes.size === 0) throw invalidOption('pages', `"${text}" selects nothing; ${available}.`);
  if (runs.some(({ first, last, step }) => step === 1 && (last === Infinity ? first : last) > count)) {
    warn(`pages: "${text}" goes past the end; ${available}.`);
  }
  return [...indexes];
}

export function isSelected(page: number, { runs }: PageSelection): boolean {
  return runs.some(({ first, last, step }) => page >= first && page <= last && (page - first) % step === 0);
}
