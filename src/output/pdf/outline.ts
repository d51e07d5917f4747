// The document's outline: our bookmarks, and the outlines of the inputs. pdfkit's own has no /Count, and can lead
// only to the page that is being written.

import { plainText } from '../../support/text-file.js';
import type { Dictionary, PdfWriter, Reference } from './writer.js';

/** An entry of the outline. */
export interface OutlineEntry {
  /** Its title and where it leads. Without these, its children stand in its place. */
  fields?: Dictionary;
  isOpen: boolean;
  children: OutlineEntry[];
}

/** Collects entries, and writes them when the document ends. */
export class Outline {
  readonly #entries: OutlineEntry[] = [];
  #latest: { title: string; entry: OutlineEntry }[] = [];

  constructor(private readonly writer: PdfWriter) {}

  /** Call it for each page, before `sectionFor`. */
  addBookmarks(titles: readonly string[], page: Reference): void {
    this.#latest = titles.map((title) => {
      const fields = { Title: new String(plainText(title)), Dest: [page, 'Fit'] };
      return { title, entry: { fields, isOpen: true, children: [] } };
    });
    for (const { entry } of this.#latest) this.#entries.push(entry);
  }

  /** The parent for a file's own outline: its bookmark on this page, if it has one. */
  sectionFor(names: string[]): OutlineEntry {
    const index = this.#latest.findIndex(({ title }) => names.includes(title));
    if (index >= 0) return this.#latest.splice(index, 1)[0].entry;
    const section = { isOpen: true, children: [] };
    this.#entries.push(section);
    return section;
  }

  /** Writes the outline, if it has any entries. */
  finish(): void {
    const entries = titled(this.#entries);
    if (entries.length === 0) return;
    const root = this.writer.reserve();
    this.writer.addObject({ Type: 'Outlines', ...this.#writeChildren(entries, root) }, root);
    Object.assign(this.writer.catalog, { Outlines: root, PageMode: 'UseOutlines' });
  }

  /** Gives the parent's keys. Count is the number of entries that show while it is open (ISO 32000-1, 12.3.3). */
  #writeChildren(entries: OutlineEntry[], parent: Reference): { First: Reference; Last: Reference; Count: number } {
    const references = entries.map(() => this.writer.reserve());
    let count = entries.length;
    for (const [index, { fields, isOpen, children }] of entries.entries()) {
      const shown = titled(children);
      const below = shown.length > 0 ? this.#writeChildren(shown, references[index]) : undefined;
      if (below && isOpen) count += below.Count;
      if (below && !isOpen) below.Count = -below.Count;
      const neighbours = { Parent: parent, Prev: references[index - 1], Next: references[index + 1] };
      this.writer.addObject({ ...fields, ...neighbours, ...below }, references[index]);
    }
    return { First: references[0], Last: references.at(-1)!, Count: count };
  }
}

function titled(entries: OutlineEntry[]): OutlineEntry[] {
  return entries.flatMap((entry) => (entry.fields ? [entry] : titled(entry.children)));
}
