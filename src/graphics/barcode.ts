// Turns text into the bars or squares of a barcode. bwip-js does the encoding; what it would accept and then encode
// as other text is refused here.

import type BwipJs from 'bwip-js';
import type { Rect, Size } from '../geometry/rect.js';
import { firstLineOf, invalidOption, type UsageError } from '../support/errors.js';
import { lazy } from '../support/lazy.js';
import { inQuotes } from '../support/text-file.js';

/** The kinds of barcode that `drawBarcode` draws. */
export type BarcodeType = 'code128' | 'gs1-128' | 'code39' | 'ean13' | 'upca' | 'itf' | 'qr' | 'datamatrix' | 'pdf417';

/** Measured in modules, the width of the thinnest bar, and with its quiet zone. A linear barcode is one unit high. */
export interface Barcode extends Size {
  type: BarcodeType;
  text: string;
  isLinear: boolean;
  bars: readonly Rect[];
}

interface Symbology {
  /** Its name in bwip-js. */
  encoder: string;
  /** The blank modules that its standard asks for before it, and after it if that differs. */
  quietZone: readonly [number, number?];
  takes?: { pattern: RegExp; what: string };
  holdsUnicode?: boolean;
}

/** As bwip-js gives them: the widths of bars and spaces in turn, or rows of dark and light modules. */
type Modules = { sbs: number[] } | { pixs: number[]; pixx: number; pixy: number };

const ASCII = /^\p{ASCII}+$/u;

const SYMBOLOGIES: Record<BarcodeType, Symbology> = {
  code128: { encoder: 'code128', quietZone: [10], takes: { pattern: ASCII, what: 'only ASCII characters' } },
  'gs1-128': {
    encoder: 'gs1-128',
    quietZone: [10],
    takes: { pattern: /^\(\d+\)/, what: 'each identifier in brackets, as in (01)09501101530003(10)AB12' },
  },
  code39: { encoder: 'code39', quietZone: [10] },
  ean13: {
    encoder: 'ean13',
    quietZone: [11, 7],
    takes: { pattern: /^\d{12,13}$/, what: '12 digits, or 13 with the check digit' },
  },
  upca: {
    encoder: 'upca',
    quietZone: [9],
    takes: { pattern: /^\d{11,12}$/, what: '11 digits, or 12 with the check digit' },
  },
  itf: {
    encoder: 'interleaved2of5',
    quietZone: [10],
    takes: { pattern: /^(\d\d)+$/, what: 'an even number of digits' },
  },
  qr: { encoder: 'qrcode', quietZone: [4], holdsUnicode: true },
  // The standard asks for one module, and recommends more where printing is rough.
  datamatrix: { encoder: 'datamatrix', quietZone: [2], holdsUnicode: true },
  pdf417: { encoder: 'pdf417', quietZone: [2], holdsUnicode: true },
};
export const BARCODE_TYPES = Object.keys(SYMBOLOGIES) as BarcodeType[];

/** Says that the bytes are UTF-8. Without it, the standards have them read as Latin-1. */
const UTF8_MARK = '^ECI000026';
/** bwip-js makes ITF's wide bars twice as wide as the thin, which is too little for thin bars under half a millimetre. */
const WIDE_ITF_BAR = 3;

const bwip = lazy<typeof BwipJs>('bwip-js');

export function encodeBarcode(text: string, type: BarcodeType): Barcode {
  const { quietZone } = SYMBOLOGIES[type];
  const [before, after = before] = quietZone;
  const encoded = modulesOf(text, type);
  if ('sbs' in encoded) {
    const widths = encoded.sbs.map((width) => (type === 'itf' && width > 1 ? WIDE_ITF_BAR : width));
    const bars = barsOf(widths, { x: before, y: 0, height: 1 });
    const last = bars.at(-1)!;
    return { type, text, isLinear: true, bars, width: last.x + last.width + after, height: 1 };
  }
  const { pixs, pixx: columns, pixy: height } = encoded;
  const rows = pixs.length / columns;
  const rowHeight = height / rows;
  const bars = Array.from({ length: rows }, (_, row) => {
    const modules = pixs.slice(row * columns, (row + 1) * columns).join('');
    return [...modules.matchAll(/1+/g)].map(({ index, 0: run }) => ({
      x: before + index,
      y: before + row * rowHeight,
      width: run.length,
      height: rowHeight,
    }));
  }).flat();
  return { type, text, isLinear: false, bars, width: before + columns + after, height: before + height + after };
}

function modulesOf(text: string, type: BarcodeType): Modules {
  const { encoder, takes, holdsUnicode } = SYMBOLOGIES[type];
  const refusal = (reason: string): UsageError =>
    invalidOption('text', `${inQuotes(text)} can't be a barcode of type ${type}. ${reason}.`);
  if (text === '') throw refusal('It is empty');
  if (takes && !takes.pattern.test(text)) throw refusal(`That takes ${takes.what}`);
  const needsMark = !ASCII.test(text) && holdsUnicode;
  const { raw } = bwip();
  try {
    const [encoded] = needsMark
      ? raw(encoder, UTF8_MARK + text.replaceAll('^', '^^'), 'parsefnc')
      : raw(encoder, text, '');
    return encoded;
  } catch (error) {
    throw refusal(firstLineOf(error).replace(/^bwip\S+ /, ''));
  }
}

function barsOf(widths: number[], first: Omit<Rect, 'width'>): Rect[] {
  const bars: Rect[] = [];
  let { x } = first;
  for (const [index, width] of widths.entries()) {
    if (index % 2 === 0) bars.push({ ...first, x, width });
    x += width;
  }
  return bars;
}
