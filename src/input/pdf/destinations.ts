// Where the links and the outline of an input PDF lead (ISO 32000-1, 12.3). Only places in the same file and web
// addresses count; an action that runs a script, starts a program or opens another file leads nowhere.

import { oncePer } from '../../support/lazy.js';
import { Dict, treeEntries, type Resolved } from './parser/objects.js';
import type { SourcePdf } from './source-pdf.js';

const UNSAFE_SCHEME = /^(javascript|vbscript|data|file):/i;
const PAGE_TURNS = ['NextPage', 'PrevPage', 'FirstPage', 'LastPage'];
const DEEPEST_OUTLINE = 64;

/** A view of a page, such as XYZ with left, top and zoom. Null leaves a value as it is. */
export interface LinkDestination {
  pageIndex: number;
  view: string;
  values: (number | null)[];
}

/** What a click does. */
export type LinkTarget = LinkDestination | { address: Buffer } | { pageTurn: string };

/** An entry of the outline. */
export interface OutlineItem {
  /** A PDF text string. */
  title: Buffer;
  target: LinkTarget | undefined;
  isOpen: boolean;
  /** Bold and italic, as the flags of /F. */
  style?: number;
  color?: number[];
  children: OutlineItem[];
}

/** The file's named destinations, and the index of each page by its object's number. */
const lookupFor = oncePer((pdf: SourcePdf) => {
  const { catalog } = pdf.file;
  const named = new Map<string, Resolved>();
  const oldStyle = catalog.dict('Dests');
  for (const name of oldStyle?.entries.keys() ?? []) named.set(name, oldStyle!.get(name));
  for (const [key, value] of treeEntries(catalog.dict('Names')?.dict('Dests'), 'Names')) {
    if (key instanceof Buffer) named.set(key.toString('latin1'), value);
  }
  return { named, pageIndexes: new Map(pdf.pages.map(({ dictionary }, index) => [dictionary.id, index])) };
});

function destinationOf(pdf: SourcePdf, given: Resolved): LinkDestination | undefined {
  const { named, pageIndexes } = lookupFor(pdf);
  const name = given instanceof Buffer ? given.toString('latin1') : given;
  const entry = typeof name === 'string' ? named.get(name) : given;
  const explicit = entry instanceof Dict ? entry.get('D') : entry;
  if (!Array.isArray(explicit)) return undefined;
  const [page, view, ...values] = explicit.map((item) => pdf.file.resolve(item));
  // A page's index belongs in links to other files, but some writers use it here too.
  const pageIndex = page instanceof Dict ? pageIndexes.get(page.id) : page;
  if (typeof pageIndex !== 'number') return undefined;
  return {
    pageIndex,
    view: typeof view === 'string' ? view : 'Fit',
    values: values.map((value) => (typeof value === 'number' ? value : null)),
  };
}

/** A relative address counts from a base that only its own file knows (12.6.4.7). */
function addressOf({ file }: SourcePdf, action: Dict): Buffer | undefined {
  const given = action.bytes('URI');
  const [address, base] = [given, file.catalog.dict('URI')?.bytes('Base')].map((bytes) => bytes?.toString());
  if (address === undefined || URL.canParse(address) || !URL.canParse(address, base)) return given;
  return Buffer.from(new URL(address, base).href);
}

/** Where a link annotation or an outline item leads, if it is somewhere that we keep. */
export function targetOf(pdf: SourcePdf, owner: Dict): LinkTarget | undefined {
  const action = owner.dict('A');
  if (!action) return destinationOf(pdf, owner.get('Dest'));
  const [type, address, pageTurn] = [action.name('S'), addressOf(pdf, action), action.name('N')];
  if (type === 'GoTo') return destinationOf(pdf, action.get('D'));
  if (type === 'Named' && pageTurn && PAGE_TURNS.includes(pageTurn)) return { pageTurn };
  if (type !== 'URI' || !address) return undefined;
  // Browsers skip spaces and control characters in a scheme.
  return UNSAFE_SCHEME.test(address.toString('latin1').replace(/[^!-~]/g, '')) ? undefined : { address };
}

/** The outline. An item that is reached a second time ends its list, so a loop does no harm. */
export function readOutline(pdf: SourcePdf): OutlineItem[] {
  const visited = new Set<unknown>();
  const childrenOf = (parent: Dict | undefined, depth: number): OutlineItem[] => {
    const items: OutlineItem[] = [];
    if (depth > DEEPEST_OUTLINE) return items;
    for (let item = parent?.dict('First'); item && !visited.has(item.id ?? item); item = item.dict('Next')) {
      visited.add(item.id ?? item);
      const color = item.numbers('C');
      items.push({
        title: item.bytes('Title') ?? Buffer.alloc(0),
        target: targetOf(pdf, item),
        isOpen: (item.number('Count') ?? 0) > 0,
        style: item.number('F'),
        color: color.length === 3 ? color : undefined,
        children: childrenOf(item, depth + 1),
      });
    }
    return items;
  };
  return childrenOf(pdf.file.catalog.dict('Outlines'), 0);
}
