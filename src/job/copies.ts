import type { RecordedPage } from '../graphics/display-list.js';

export interface CopyOptions {
  copies: number;
  collate: boolean;
  isTwoSided: boolean;
}

/** Orders the pages of several copies. Each two-sided copy, and each repeated sheet, starts on a fresh sheet. */
export class Copier {
  #held: RecordedPage[] = [];

  constructor(private readonly options: CopyOptions) {}

  /** How many sides `pages` pages make. */
  total(pages: number): number {
    const { copies, isTwoSided } = this.options;
    return (pages + (isTwoSided && copies > 1 ? pages % 2 : 0)) * copies;
  }

  /** What to output now that `page` has been drawn. */
  *after(page: RecordedPage): Generator<RecordedPage> {
    const { copies, collate, isTwoSided } = this.options;
    yield page;
    if (copies === 1) return;
    this.#held.push({ ...page, bookmarks: [] });
    if (!collate && this.#held.length === (isTwoSided ? 2 : 1)) yield* this.rest();
  }

  /** The further copies of the pages held. */
  *rest(): Generator<RecordedPage> {
    const pages = this.#held.splice(0);
    if (this.options.isTwoSided && pages.length % 2 === 1) {
      const { width, height } = pages.at(-1)!;
      pages.push({ width, height, operations: [] });
      yield pages.at(-1)!;
    }
    for (let copy = 1; copy < this.options.copies; copy++) yield* pages;
  }
}
