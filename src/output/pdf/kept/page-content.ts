// Copies a page's content: as a form XObject, which can be drawn anywhere under a matrix and a clip, or for a page
// that stays a page.

import { balanced, isBalanced, structureOf } from '../../../input/pdf/content.js';
import type { SourcePage } from '../../../input/pdf/page-tree.js';
import { tooMuchData } from '../../../input/pdf/parser/filters.js';
import { Ref, Stream, type PdfValue } from '../../../input/pdf/parser/objects.js';
import type { SourcePdf } from '../../../input/pdf/source-pdf.js';
import type { Rect } from '../../../geometry/rect.js';
import { oncePer } from '../../../support/lazy.js';
import type { Limits } from '../../../support/limits.js';
import type { Warn } from '../../../support/warnings.js';
import type { ObjectCopier, Scope } from './copier.js';
import type { ObjectStore } from './object-store.js';
import type { Entries, ResourceList } from './syntax.js';

/** For a part of a page, whose coordinates may be any. It is the range of older readers' real numbers. */
const EVERYWHERE: Rect = { x: -32767, y: -32767, width: 65534, height: 65534 };
/** A shorter part is cheaper to repeat than to refer to. */
const WORTH_SHARING = 200;
const LINE_BREAK = Buffer.from('\n');

/** What copying a page works with. */
export interface PageJob {
  pdf: SourcePdf;
  page: SourcePage;
  /** From 1. */
  number: number;
  scope: Scope;
  copier: ObjectCopier;
  store: ObjectStore;
  limits: Limits;
}

/** What drawing an annotation works with. */
export interface AnnotationJob extends PageJob {
  /** Of the form that the annotations are drawn in. */
  resources: ResourceList;
  /** Takes the end of a sentence about the input. */
  warn: Warn;
}

interface Part {
  stream: Stream;
  data: Buffer;
  isSound: boolean;
}

function contentsOf({ dictionary }: SourcePage): PdfValue[] {
  const contents = dictionary.get('Contents');
  return Array.isArray(contents) ? contents : [dictionary.entries.get('Contents') ?? null];
}

/** The numbers of the streams that several pages have among their contents, as the letters of a mail merge do. */
const sharedStreams = oncePer((pdf: SourcePdf) => {
  const [seen, shared] = [new Set<number>(), new Set<number>()];
  for (const part of pdf.pages.flatMap(contentsOf)) {
    if (part instanceof Ref) (seen.has(part.id) ? shared : seen).add(part.id);
  }
  return shared;
});

async function readParts({ pdf, page, number, scope, copier, limits }: PageJob): Promise<Part[]> {
  const parts: Part[] = [];
  let size = 0;
  for (const value of contentsOf(page)) {
    const stream = pdf.file.resolve(value);
    pdf.file.isDamaged ||= value !== null && !(stream instanceof Stream);
    if (!(stream instanceof Stream)) continue;
    const decoded = await copier.content(stream, scope);
    size += decoded.data.length;
    if (size > limits.streamBytes) throw tooMuchData(`page ${number}`, limits);
    parts.push({ stream, ...decoded });
  }
  return parts;
}

/** The stream's data is copied as it is stored, unless it needs mending or compressing. */
async function copyPart({ scope, copier, store }: PageJob, part: Part, entries: Entries): Promise<string> {
  const encoding = await copier.encoding(part.stream, scope);
  if (!part.isSound || encoding.size === 0) return store.content(entries, part.data);
  return store.stream(new Map([...entries, ...encoding]), scope.file.stored(part.stream));
}

/** A content stream as a form with this box. */
export async function partForm(job: PageJob, part: Part, box: Rect): Promise<string> {
  const { scope, copier, store } = job;
  const names = await copier.names(part.data, scope);
  const structure = await structureOf(part.data, names);
  const entries = store.formEntries(box, await copier.resources(names, structure.drawn, scope));
  return isBalanced(structure) ? copyPart(job, part, entries) : store.content(entries, balanced(part.data, structure));
}

/** The /Contents and /Resources of a page that stays a page, as PDF syntax. */
export async function pageContent(job: PageJob): Promise<{ contents: string; resources: string }> {
  const { scope, copier, store } = job;
  const names = new Set<string>();
  const streams: string[] = [];
  for (const part of await readParts(job)) {
    for (const name of await copier.names(part.data, scope)) names.add(name);
    streams.push(await copyPart(job, part, new Map()));
  }
  // A page's own content is no form, so it can't be part of a loop of them.
  const resources = await copier.resources(names, new Set(), scope);
  return {
    contents: streams.length === 1 ? streams[0] : `[${streams.join(' ')}]`,
    resources: store.object(resources.toString()),
  };
}

/** True if drawing the part as a form changes nothing: it leaves no state to what follows, and uses no pattern. */
async function standsAlone({ copier, scope }: PageJob, { data }: Part, next: Part | undefined): Promise<boolean> {
  const names = await copier.names(data, scope);
  const structure = await structureOf(data, names);
  const isUndone = !next || /^\s*Q\s/.test(`${next.data.toString('latin1', 0, 20)} `);
  // A pattern is placed by the coordinates that its form starts with.
  const hasPattern = [...names].some((name) => scope.own?.dict('Pattern')?.entries.has(name));
  return isBalanced(structure) && !structure.isGarbled && !hasPattern && (isUndone || !structure.isExposed);
}

/** The form for the page's content, in the page's own coordinates. */
export async function contentForm(job: PageJob): Promise<string> {
  const { pdf, page, scope, copier, store } = job;
  const parts = await readParts(job);
  if (parts.length === 1) return partForm(job, parts[0], page.box);

  // A form is one stream, so the parts are joined. One that other pages have too is stored apart, once.
  const sharedForms = new Map<string, string>();
  const pieces: Buffer[] = [];
  for (const [index, part] of parts.entries()) {
    const isWorthIt = part.data.length >= WORTH_SHARING && sharedStreams(pdf).has(part.stream.id);
    if (isWorthIt && (await standsAlone(job, part, parts[index + 1]))) {
      const name = `SharedPart.${part.stream.id}`;
      sharedForms.set(name, await partForm(job, part, EVERYWHERE));
      pieces.push(Buffer.from(`/${name} Do\n`));
    } else pieces.push(part.data, LINE_BREAK);
  }
  const joined = Buffer.concat(pieces);
  const names = await copier.names(joined, scope);
  const structure = await structureOf(joined, names);
  const resources = await copier.resources(names, structure.drawn, scope);
  for (const [name, form] of sharedForms) resources.set('XObject', name, form);
  return store.form(page.box, resources, balanced(joined, structure));
}
