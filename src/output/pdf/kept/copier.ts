// Copies objects of one input into the output, with all that they refer to. Whatever has content of its own (a form,
// a pattern, a Type 3 font) brings only the resources that it names, since many files give every page the same list.

import { DEEPEST_NESTING, loopOfForms, namesIn, nestedTooDeeply, structureOf } from '../../../input/pdf/content.js';
import { decodeContent, filtersOf } from '../../../input/pdf/parser/filters.js';
import { Dict, Ref, Stream, type PdfValue } from '../../../input/pdf/parser/objects.js';
import type { PdfFile } from '../../../input/pdf/parser/pdf-file.js';
import type { Limits } from '../../../support/limits.js';
import type { Reference } from '../writer.js';
import type { InputLayers } from './layers.js';
import type { ObjectStore } from './object-store.js';
import { ResourceList, dictionaryText, nameText, numberText, stringText, type Entries } from './syntax.js';

const CATEGORIES = ['Font', 'XObject', 'ExtGState', 'ColorSpace', 'Pattern', 'Shading', 'Properties'];
/** Colour spaces that apply without being named (ISO 32000-1, 8.6.5.6). */
const DEFAULT_SPACES = ['DefaultGray', 'DefaultRGB', 'DefaultCMYK'];
/** Keys of a stream that draw nothing: private data, attachments, tags, other files, and what we write anew. */
const DROPPED_KEYS = new Set(
  'Metadata PieceInfo AF StructParent StructParents OPI Ref Alternates F FFilter FDecodeParms Length DL'.split(' '),
);
/** No drawing needs these, and each would bring much of the input with it. */
const DROPPED_TYPES = new Set(
  'Catalog Pages Page Annot Action Filespec EmbeddedFile Metadata StructTreeRoot StructElem'.split(' '),
);
const DROPPED_ACTIONS = new Set(['JavaScript', 'Launch']);

/** Where an object is being used. */
export interface Scope {
  file: PdfFile;
  /** The page's resources, which content falls back on. */
  page: Dict | undefined;
  /** The resources of the content that is being copied. */
  own: Dict | undefined;
  /** The forms that are drawing one another, from the outermost. */
  drawing: readonly number[];
  /** The objects that are being copied, counted. */
  depth: number;
  /** Copies that took resources from around them, and so hold only for this page and that surrounding content. */
  copiedHere: Map<Dict | undefined, Map<number, string>>;
  /** In an encrypted output, a string in a stream's dictionary becomes an object, to be encrypted as one. */
  isInStream?: boolean;
}

/** The scope of a page's own content. */
export function pageScope(file: PdfFile, resources: Dict | undefined): Scope {
  return { file, page: resources, own: resources, drawing: [], depth: 0, copiedHere: new Map() };
}

/** Copies from one input. It holds nothing of the input itself, so that the input can be let go. */
export class ObjectCopier {
  readonly #copied = new Map<number, string>();
  #borrowings = 0;
  readonly #underWay = new Map<number, Reference | undefined>();

  constructor(
    private readonly store: ObjectStore,
    private readonly layers: InputLayers,
    private readonly limits: Limits,
  ) {}

  /** A value as PDF syntax. */
  async value(value: PdfValue, scope: Scope): Promise<string> {
    if (value instanceof Ref) return this.#indirect(value, scope);
    if (value instanceof Dict) {
      if (value.id !== undefined) return this.#indirect(new Ref(value.id), scope);
      return isDropped(value) ? 'null' : dictionaryText(await this.#entries(value, scope));
    }
    if (Array.isArray(value)) {
      const items: string[] = [];
      for (const item of value) items.push(typeof item === 'number' ? numberText(item) : await this.value(item, scope));
      return `[${items.join(' ')}]`;
    }
    if (value instanceof Buffer) {
      const text = stringText(value);
      return scope.isInStream && this.store.writer.isEncrypted ? this.store.object(text) : text;
    }
    if (typeof value === 'string') return nameText(value);
    return typeof value === 'number' ? numberText(value) : JSON.stringify(value);
  }

  /** A content stream's data, and whether it decoded without a fault. */
  async content(stream: Stream, { file }: Scope): Promise<{ data: Buffer; isSound: boolean }> {
    const decoded = await decodeContent(stream, file.data(stream), this.limits);
    file.isDamaged ||= !decoded.isSound;
    return decoded;
  }

  /** The names in the content that a resource has. */
  names(content: Buffer, { own, page }: Scope): Promise<Set<string>> {
    const lists = [own, page].flatMap((resources) => CATEGORIES.flatMap((category) => resources?.dict(category) ?? []));
    return namesIn(content, (name) => lists.some(({ entries }) => entries.has(name)));
  }

  /** Copies the resources that have these names. Those in `drawn` are given to Do. */
  async resources(names: Set<string>, drawn: Set<string>, scope: Scope): Promise<ResourceList> {
    const list = new ResourceList();
    const holders = (resources: Dict | undefined, name: string): string[] =>
      CATEGORIES.filter((category) => resources?.dict(category)?.entries.has(name));
    for (const name of [...names, ...DEFAULT_SPACES].sort()) {
      const isOwn = DEFAULT_SPACES.includes(name) || holders(scope.own, name).length > 0;
      const resources = isOwn ? scope.own : scope.page;
      if (!isOwn) this.#borrowings++;
      for (const category of holders(resources, name)) {
        const value = resources!.dict(category)!.entries.get(name)!;
        const isDrawn = category === 'XObject' && drawn.has(name);
        if (value instanceof Ref && isDrawn && scope.drawing.includes(value.id)) throw loopOfForms(value.id);
        scope.file.isDamaged ||= value instanceof Ref && scope.file.lacks(value);
        const text = await this.value(value, { ...scope, drawing: isDrawn ? scope.drawing : [], isInStream: false });
        if (text !== 'null') list.set(category, name, text);
      }
    }
    return list;
  }

  /** The keys that say how a stream's data is encoded, once it is decrypted. */
  async encoding(stream: Stream, scope: Scope): Promise<Entries> {
    const filters = filtersOf(stream).filter(({ name }) => name !== 'Crypt');
    const parameters = filters.map((filter) => filter.parameters ?? null);
    const listed = (items: PdfValue[]): Promise<string> => this.value(items.length === 1 ? items[0] : items, scope);
    const entries: Entries = new Map();
    if (filters.length > 0) entries.set('Filter', await listed(filters.map(({ name }) => name)));
    if (parameters.some(Boolean)) entries.set('DecodeParms', await listed(parameters));
    return entries;
  }

  async #indirect(ref: Ref, outer: Scope): Promise<string> {
    const { id } = ref;
    const { copiedHere, own } = outer;
    const here = copiedHere.get(own)?.get(id);
    if (here) this.#borrowings++;
    const known = here ?? this.#copied.get(id);
    if (known) return known;
    if (this.#underWay.has(id)) {
      // An object that leads back to itself needs its number before it is written.
      const reserved = this.#underWay.get(id) ?? this.store.writer.reserve();
      this.#underWay.set(id, reserved);
      return reserved.toString();
    }
    if (outer.depth > DEEPEST_NESTING) throw nestedTooDeeply();
    const scope = { ...outer, depth: outer.depth + 1, isInStream: false };
    const value = scope.file.resolve(ref);
    if (value instanceof Dict && isDropped(value)) return 'null';
    if (!(value instanceof Dict || value instanceof Buffer || Array.isArray(value))) return this.value(value, scope);

    const borrowings = this.#borrowings;
    this.#underWay.set(id, undefined);
    const copy = await this.#write(id, value, scope);
    this.#underWay.delete(id);
    if (this.#borrowings === borrowings) this.#copied.set(id, copy);
    else copiedHere.set(own, (copiedHere.get(own) ?? new Map<number, string>()).set(id, copy));
    return copy;
  }

  async #write(id: number, value: Dict | Buffer | PdfValue[], scope: Scope): Promise<string> {
    const { store } = this;
    if (value instanceof Stream) {
      const entries = await this.#entries(value, { ...scope, isInStream: true });
      return store.stream(entries, scope.file.stored(value), this.#underWay.get(id));
    }
    if (!(value instanceof Dict)) return store.object(await this.value(value, scope), this.#underWay.get(id));
    const entries = await this.#entries(value, scope);
    if (!this.layers.has(id)) return store.object(dictionaryText(entries), this.#underWay.get(id));
    // Two layers may be alike in all but being shown, and MuPDF tells layers apart by their entries alone.
    const reserved = this.#underWay.get(id) ?? store.writer.reserve();
    entries.set('XXNumber', String(reserved.id));
    return this.layers.note(id, store.object(dictionaryText(entries), reserved));
  }

  async #entries(dictionary: Dict, scope: Scope): Promise<Entries> {
    const isStream = dictionary instanceof Stream;
    const entries: Entries = isStream ? await this.encoding(dictionary, scope) : new Map<string, string>();
    const contents = contentsOf(dictionary);
    if (contents) entries.set('Resources', await this.#prunedResources(dictionary, contents, scope));
    for (const [key, value] of dictionary.entries) {
      const isEncoding = key === 'Filter' || key === 'DecodeParms';
      if (entries.has(key) || (isStream && (isEncoding || DROPPED_KEYS.has(key)))) continue;
      const text = await this.value(value, scope);
      if (text !== 'null') entries.set(key, text);
    }
    // An annotation's appearance need not say that it is a form, but whatever Do draws must.
    if (isStream && contents && !entries.has('PatternType')) entries.set('Subtype', '/Form');
    return entries;
  }

  async #prunedResources(owner: Dict, contents: Stream[], outer: Scope): Promise<string> {
    const own = owner.dict('Resources');
    const drawing = owner instanceof Stream ? [...outer.drawing, owner.id] : [];
    const scope = { ...outer, own: own ?? outer.own, drawing };
    const [names, drawn] = [new Set<string>(), new Set<string>()];
    for (const stream of contents) {
      const { data } = await this.content(stream, scope);
      const found = await this.names(data, scope);
      for (const name of found) names.add(name);
      if (found.size > 0 && data.includes('Do'))
        for (const name of (await structureOf(data, found)).drawn) drawn.add(name);
    }
    if (!own && names.size > 0) this.#borrowings++;
    return this.store.object((await this.resources(names, drawn, scope)).toString());
  }
}

/** True if it is never copied, wherever it turns up. */
function isDropped(dictionary: Dict): boolean {
  // A PostScript XObject is a program that some printers would run.
  if (dictionary instanceof Stream && [dictionary.name('Subtype'), dictionary.name('Subtype2')].includes('PS'))
    return true;
  const isAction = DROPPED_ACTIONS.has(directName(dictionary, 'S'));
  return isAction || DROPPED_TYPES.has(directName(dictionary, 'Type'));
}

/** Follows no reference, since in a font's list of glyphs S is just a letter. */
function directName({ entries }: Dict, key: string): string {
  const value = entries.get(key);
  return typeof value === 'string' ? value : '';
}

/** The content streams that use this dictionary's resources, if it is of a kind that has any. */
function contentsOf(dictionary: Dict): Stream[] | undefined {
  const { entries } = dictionary;
  if (dictionary instanceof Stream) {
    const isDrawing = entries.has('BBox') && !entries.has('ShadingType') && dictionary.name('Subtype') !== 'Image';
    return isDrawing || dictionary.name('Subtype') === 'Form' ? [dictionary] : undefined;
  }
  const glyphs = directName(dictionary, 'Subtype') === 'Type3' ? dictionary.dict('CharProcs') : undefined;
  return glyphs?.values().filter((each) => each instanceof Stream);
}
