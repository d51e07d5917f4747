import type { RecordedPage } from '../graphics/display-list.js';
import { breatheEvery, throwIfAborted } from '../support/async.js';
import type { EncodeOptions, Encoder } from './encoder.js';

const PAGES_AHEAD = 3;

/** Sides with their sheets from last to first. Each front stays before its back. */
export function lastSheetFirst<Side>(sides: readonly Side[], options: Pick<EncodeOptions, 'sides'>): Side[] {
  const perSheet = options.sides === 'one-sided' ? 1 : 2;
  const reversed: Side[] = [];
  for (let end = sides.length; end > 0; end -= perSheet) reversed.push(...sides.slice(end - perSheet, end));
  return reversed;
}

/** For an encoder that can't reorder what it has written: the pages wait as display lists, and are drawn at the end. */
export function inReverse(encoder: Encoder, options: EncodeOptions): Encoder {
  const pages: RecordedPage[] = [];
  return {
    addPage: (page) => Promise.resolve(void pages.push(page)),
    async finish() {
      const { width, height } = pages.at(-1)!;
      if (options.sides !== 'one-sided' && pages.length % 2 === 1) pages.push({ width, height, operations: [] });
      const ordered = lastSheetFirst(pages, options);
      const breatheIfDue = breatheEvery();
      for (const page of ordered.slice(0, PAGES_AHEAD)) encoder.prepare?.(page);
      for (const [index, page] of ordered.entries()) {
        throwIfAborted(options.signal);
        await encoder.addPage(page);
        if (index + PAGES_AHEAD < ordered.length) encoder.prepare?.(ordered[index + PAGES_AHEAD]);
        await breatheIfDue();
      }
      await encoder.finish();
    },
  };
}
