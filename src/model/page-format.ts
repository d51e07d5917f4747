import { mapRect, pageTurn } from '../geometry/matrix.js';
import { atOrigin, inset, type Rect } from '../geometry/rect.js';
import { json, mapOf, number, oneOf, record, text, type Json } from '../support/check.js';
import { invalidOption } from '../support/errors.js';
import { parseStored, stamp, toStoredBytes, type StoredKind } from '../support/stored.js';
import { Paper, checkPaper, type PaperInput } from './paper.js';

export const ORIENTATIONS = ['portrait', 'landscape', 'reverse-portrait', 'reverse-landscape'] as const;
/** Which way up a page is read. The `reverse` ones are turned by half a turn. */
export type Orientation = (typeof ORIENTATIONS)[number];

/** What a PageFormat is made from. */
export interface PageFormatInit {
  /** Default `Paper.default()`. */
  paper?: PaperInput;
  /** Default: the paper's own shape, so landscape for a label that is wider than it is long. */
  orientation?: Orientation;
  /** Percent. At 50, drawing comes out half size and the adjusted rectangles double. Default 100. */
  scale?: number;
  /** The formatting printer's name. Default: the paper's printer. */
  printer?: string;
  /** Your own JSON values, kept and saved with the format. */
  appData?: Record<string, Json>;
}

export const checkScale = number(0.1, 10_000, '%');

const FIELDS = {
  paper: checkPaper,
  orientation: oneOf(ORIENTATIONS),
  scale: checkScale,
  printer: text,
  appData: mapOf(json),
};
const checkInit = record(FIELDS);

const STORED: StoredKind<PageFormat> = {
  format: 'platen-page-format',
  version: 1,
  read: (fields) => new PageFormat(record(FIELDS, ['paper'])(fields)),
};

/** Paper, orientation and scale. Rectangles are in points from the top left of the imageable area. Immutable. */
export class PageFormat {
  /** The sheet, with its unprintable margins. */
  readonly paper: Paper;
  /** Which way up the page is read. */
  readonly orientation: Orientation;
  /** In percent. At 50, drawing comes out at half size. */
  readonly scale: number;
  /** The name of the printer that it was made for. */
  readonly printer: string | undefined;
  /** Your own JSON values, which are saved with it. */
  readonly appData: Readonly<Record<string, Json>>;

  /** With no options, it is the locale's default paper at 100 percent. */
  constructor(init: PageFormatInit = {}) {
    const { paper = Paper.default(), orientation, scale = 100, printer, appData = {} } = checkInit(init);
    if (paper.isRoll) throw invalidOption('paper', `a page needs a length as well as the width of a ${paper.name}.`);
    this.paper = paper;
    this.orientation = orientation ?? (paper.width > paper.height ? 'landscape' : 'portrait');
    this.scale = scale;
    this.printer = printer ?? paper.printer;
    this.appData = Object.freeze(appData);
    Object.freeze(this);
  }

  /** Reads what `save` or `toJSON` gave: bytes (plain or compressed), text or the object. */
  static load(data: Uint8Array | string | object): PageFormat {
    return parseStored(STORED, data);
  }

  /** The imageable area, before orientation and scale. */
  get pageRect(): Rect {
    return atOrigin(inset(atOrigin(this.paper), this.paper.margins));
  }

  /** The whole sheet, before orientation and scale. It starts at zero or below. */
  get paperRect(): Rect {
    const { width, height, margins } = this.paper;
    return { x: 0 - margins.left, y: 0 - margins.top, width, height };
  }

  /** The imageable area as you draw on it. */
  get adjustedPageRect(): Rect {
    return this.#adjust(this.pageRect);
  }

  /** The whole sheet as you draw on it. */
  get adjustedPaperRect(): Rect {
    return this.#adjust(this.paperRect);
  }

  /** A copy with some fields changed. */
  with(changes: PageFormatInit): PageFormat {
    const { paper, orientation, scale, printer, appData } = this;
    return new PageFormat({ paper, orientation, scale, printer, appData, ...changes });
  }

  /** Versioned JSON, gzipped on request. */
  save(options: { compress?: boolean } = {}): Buffer {
    return toStoredBytes(this, options.compress);
  }

  /** The versioned object that `save` writes and `load` reads. */
  toJSON(): object {
    const { paper, orientation, scale, printer, appData } = this;
    return stamp(STORED, { paper: paper.toJSON(), orientation, scale, printer, appData });
  }

  #adjust(rect: Rect): Rect {
    const { x, y, width, height } = mapRect(pageTurn(this.pageRect, -feedTurn(this)), rect);
    const factor = 100 / this.scale;
    // Adding zero turns -0 into 0.
    return { x: x * factor + 0, y: y * factor + 0, width: width * factor, height: height * factor };
  }
}

export function isReversed(format: PageFormat): boolean {
  return format.orientation.startsWith('reverse');
}

/** Degrees clockwise from the page as it is read to the sheet as it is fed. IPP's landscape is a quarter turn anticlockwise. */
export function feedTurn(format: PageFormat): number {
  const { paper, orientation } = format;
  const isSideways = orientation.endsWith('landscape') !== paper.width > paper.height;
  return ((isSideways ? 270 : 0) + (isReversed(format) ? 180 : 0)) % 360;
}
