// The objects of an input PDF (ISO 32000-1, 7.3). A name is a JavaScript string with one character to a byte, and a
// PDF string is a Buffer. A dictionary follows references by itself, and takes a value of the wrong type for none.

import type { Matrix } from '../../../geometry/matrix.js';
import type { Rect } from '../../../geometry/rect.js';

/** A reference to an indirect object. */
export class Ref {
  constructor(readonly id: number) {}
}

/** A value whose own reference has been followed. */
export type Resolved = null | boolean | number | string | Buffer | PdfValue[] | Dict;
export type PdfValue = Resolved | Ref;

/** Follows a reference. Anything else comes back as it is, and a missing object is null. */
export type Resolve = (value: PdfValue | undefined) => Resolved;

/** A dictionary. Each getter gives nothing unless the key holds a value of its type. */
export class Dict {
  /** The object's number, if it is an indirect one. */
  id: number | undefined;

  constructor(
    readonly entries: Map<string, PdfValue>,
    readonly resolve: Resolve,
  ) {}

  /** The value, of whatever type. */
  get(key: string): Resolved {
    return this.resolve(this.entries.get(key));
  }

  /** The values of all its keys. */
  values(): Resolved[] {
    return Array.from(this.entries.values(), (value) => this.resolve(value));
  }

  /** A dictionary or a stream. */
  dict(key: string): Dict | undefined {
    const value = this.get(key);
    return value instanceof Dict ? value : undefined;
  }

  /** An integer or a real number. */
  number(key: string): number | undefined {
    const value = this.get(key);
    return typeof value === 'number' ? value : undefined;
  }

  /** A name, without its slash. */
  name(key: string): string | undefined {
    const value = this.get(key);
    return typeof value === 'string' ? value : undefined;
  }

  /** A string's bytes. */
  bytes(key: string): Buffer | undefined {
    const value = this.get(key);
    return value instanceof Buffer ? value : undefined;
  }

  /** An array's items. A lone value counts as one item, as many keys allow. */
  list(key: string): Resolved[] {
    const value = this.get(key);
    if (value === null) return [];
    return Array.isArray(value) ? value.map((item) => this.resolve(item)) : [value];
  }

  /** The dictionaries in an array. */
  dicts(key: string): Dict[] {
    return this.list(key).filter((item) => item instanceof Dict);
  }

  /** The numbers in an array. */
  numbers(key: string): number[] {
    return this.list(key).filter((item) => typeof item === 'number');
  }

  /** A rectangle, given by any two opposite corners. Its `y` is that of the bottom edge. */
  rect(key: string): Rect | undefined {
    const corners = this.numbers(key);
    if (corners.length < 4) return undefined;
    const [x1, y1, x2, y2] = corners;
    return { x: Math.min(x1, x2), y: Math.min(y1, y2), width: Math.abs(x2 - x1), height: Math.abs(y2 - y1) };
  }

  /** Six numbers. */
  matrix(key: string): Matrix | undefined {
    const values = this.numbers(key);
    return values.length === 6 ? (values as unknown as Matrix) : undefined;
  }
}

/** A stream's dictionary. Its data stays in the file. */
export class Stream extends Dict {
  declare id: number;

  constructor(
    dictionary: Dict,
    id: number,
    readonly generation: number,
    /** Where the data starts in the file. */
    readonly start: number,
  ) {
    super(dictionary.entries, dictionary.resolve);
    this.id = id;
  }
}

/** These nodes, and all below them through /Kids. A loop does no harm. */
export function* withKids(roots: Dict[]): Generator<Dict> {
  const visited = new Set<unknown>();
  const waiting = [...roots];
  for (const node of waiting) {
    if (visited.has(node.id ?? node)) continue;
    visited.add(node.id ?? node);
    yield node;
    for (const kid of node.dicts('Kids')) waiting.push(kid);
  }
}

/** The keys and values of a name tree or a number tree (7.9.6 and 7.9.7). */
export function treeEntries(root: Dict | undefined, list: 'Names' | 'Nums'): [Resolved, Resolved][] {
  const entries: [Resolved, Resolved][] = [];
  for (const node of withKids(root ? [root] : [])) {
    const pairs = node.list(list);
    for (let at = 0; at + 1 < pairs.length; at += 2) entries.push([pairs[at], pairs[at + 1]]);
  }
  return entries;
}

/** The character for each code of PDFDocEncoding (annex D.2), or '' if it has none. It is Latin-1 but for these. */
const PDF_DOC = Array.from({ length: 256 }, (_, code) => String.fromCharCode(code).replace(/[^\t\n\r -~¡-¬®-ÿ]/, ''));
PDF_DOC.splice(0x18, 8, ...'˘ˇˆ˙˝˛˚˜');
PDF_DOC.splice(0x80, 33, ...'•†‡…—–ƒ⁄‹›−‰„“”‘’‚™ﬁﬂŁŒŠŸŽıłœšž', '', '€');

/** A text string as Unicode (ISO 32000-2, 7.9.2.2). */
export function decodePdfText(bytes: Buffer): string {
  const mark = bytes.toString('hex', 0, 3);
  if (mark === 'efbbbf') return bytes.toString('utf8', 3);
  if (mark.startsWith('fffe')) return bytes.toString('utf16le', 2);
  if (!mark.startsWith('feff')) return Array.from(bytes, (code) => PDF_DOC[code]).join('');
  return Buffer.from(bytes.subarray(2, bytes.length & ~1))
    .swap16()
    .toString('utf16le');
}

/** The text in PDFDocEncoding, if that has all of its characters. */
export function encodePdfDoc(text: string): Buffer | undefined {
  const codes = [...text].map((character) => PDF_DOC.indexOf(character));
  return codes.includes(-1) ? undefined : Buffer.from(codes);
}
