import { chain, mapRect, scaling, translation, type Matrix } from '../geometry/matrix.js';
import { checkRect, scaled } from '../geometry/rect.js';
import { DrawingContext, type Canvas } from '../graphics/context.js';
import type { PageBoxes, RecordedPage } from '../graphics/display-list.js';
import type { PageFormat } from '../model/page-format.js';
import * as check from '../support/check.js';

const checkBoxes = check.record({ crop: checkRect, bleed: checkRect, trim: checkRect, art: checkRect });

/** A page being drawn. The origin is the top left of the imageable area, and y grows downwards. */
export class Page extends DrawingContext {
  /** Its paper, orientation and scale. */
  readonly format: PageFormat;
  /** From 1. */
  readonly number: number;
  readonly #canvas: Canvas;
  readonly #boxes: PageBoxes = {};
  readonly #bookmarks: string[] = [];

  /** @internal */
  constructor(format: PageFormat, number: number, output: Pick<Canvas, 'pixelsPerPoint' | 'warn'>) {
    const paper = format.adjustedPaperRect;
    const matrix: Matrix = chain(translation(-paper.x, -paper.y), scaling(format.scale / 100));
    const canvas = { ...output, size: scaled(paper, format.scale / 100), matrix, isPaper: true };
    super(canvas);
    this.format = format;
    this.number = number;
    this.#canvas = canvas;
  }

  /** Sets a PDF's page boxes, in the page's starting coordinates. */
  setBoxes(boxes: PageBoxes): void {
    for (const [name, rect] of Object.entries(checkBoxes(boxes)))
      this.#boxes[name as keyof PageBoxes] = mapRect(this.#canvas.matrix, rect);
  }

  /** Adds an entry for this page to a PDF's outline. */
  addBookmark(title: string): void {
    this.#bookmarks.push(check.text(title, 'title'));
  }

  /** @internal */
  close(): RecordedPage {
    return {
      ...this.#canvas.size,
      operations: this.recorded(true),
      boxes: { ...this.#boxes },
      bookmarks: [...this.#bookmarks],
    };
  }
}
