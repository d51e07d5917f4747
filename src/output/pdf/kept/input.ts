// One input PDF, as far as it has been copied into the output.

import { readPageLabels, type PageLabel } from '../../../input/pdf/page-labels.js';
import { decodeSmall } from '../../../input/pdf/parser/filters.js';
import { Stream, type Dict } from '../../../input/pdf/parser/objects.js';
import type { PdfFile } from '../../../input/pdf/parser/pdf-file.js';
import { DAMAGE_CAVEAT, type SourcePdf } from '../../../input/pdf/source-pdf.js';
import { crypto } from '../../../support/lazy.js';
import { mention } from '../../../support/mention.js';
import type { EncodeOptions } from '../../encoder.js';
import { Verbatim, type Dictionary } from '../writer.js';
import { annotationOperators } from './annotations.js';
import { ObjectCopier, pageScope } from './copier.js';
import { InputLayers } from './layers.js';
import { Navigation } from './navigation.js';
import type { ObjectStore } from './object-store.js';
import { contentForm, pageContent, type PageJob } from './page-content.js';
import type { CopiedPage } from './placing.js';
import { ResourceList, dictionaryText, rectText, type Entries } from './syntax.js';

/** A profile is copied without being decoded, so one that can't be is no reason to refuse the file. */
function profileData(profile: Stream, file: PdfFile): Buffer {
  const stored = file.data(profile);
  try {
    return decodeSmall(profile, stored).data;
  } catch {
    return stored;
  }
}

/** An output intent's kind, and its profile or else the name of its conditions. */
function keyOf(intent: Dict, { file }: SourcePdf): string {
  const profile = intent.get('DestOutputProfile');
  const conditions = profile instanceof Stream ? profileData(profile, file) : intent.bytes('OutputConditionIdentifier');
  return `${intent.name('S')} ${crypto()
    .createHash('sha256')
    .update(conditions ?? '')
    .digest('base64')}`;
}

/** It holds nothing of the input itself, so that a merge of thousands can let each go. */
export class KeptInput {
  readonly layers: InputLayers;
  readonly navigation: Navigation;
  readonly labelOf: (index: number) => PageLabel | undefined;
  /** A PDF text string. */
  readonly language: Buffer | undefined;
  /** Inputs that are meant for the same printing conditions have the same one. It is empty if the input names none. */
  readonly intentsKey: string;
  readonly #copier: ObjectCopier;
  readonly #forms = new Map<number, CopiedPage>();

  constructor(
    readonly name: string,
    pdf: SourcePdf,
    private readonly store: ObjectStore,
    private readonly options: EncodeOptions,
  ) {
    const { catalog } = pdf.file;
    this.layers = new InputLayers(catalog);
    this.navigation = new Navigation(pdf, store);
    this.labelOf = readPageLabels(catalog);
    this.language = catalog.bytes('Lang');
    this.intentsKey = catalog
      .dicts('OutputIntents')
      .map((intent) => keyOf(intent, pdf))
      .join();
    this.#copier = new ObjectCopier(store, this.layers, options.limits);
    if (options.maxDpi ?? options.jpegQuality) {
      this.#warn(
        `its pages are kept as they are, so ${mention('maxDpi')} and ${mention('jpegQuality')} apply only with ${mention('rasterize')}.`,
      );
    }
  }

  /** Copies the page as a form, unless the output has it already. */
  async asForm(pdf: SourcePdf, index: number): Promise<CopiedPage> {
    const known = this.#forms.get(index);
    if (known) return known;
    const job = this.#begin(pdf, index);
    let form = await contentForm(job);
    const resources = new ResourceList();
    const annotations = await annotationOperators({ ...job, resources, warn: (message) => this.#warn(message) });
    if (annotations.length > 0) {
      const operators = [`${resources.add('XObject', form)} Do`, ...annotations].join('\n');
      form = await this.store.form(job.page.box, resources, operators);
    }
    const copied = { form, group: await this.#group(job) };
    this.#forms.set(index, copied);
    this.#warnOfDamage(job);
    return copied;
  }

  /** Copies a page that stays a page, and gives the entries of its dictionary. */
  async asPage(pdf: SourcePdf, index: number): Promise<Dictionary> {
    const job = this.#begin(pdf, index);
    const { contents, resources } = await pageContent(job);
    const group = await this.#group(job);
    this.#warnOfDamage(job);
    return {
      MediaBox: new Verbatim(rectText(job.page.box)),
      Contents: new Verbatim(contents),
      Resources: new Verbatim(resources),
      Group: group && new Verbatim(group),
    };
  }

  /** The printing conditions that the input's device colours are meant for, as PDF syntax. */
  outputIntents({ file }: SourcePdf): Promise<string> {
    return this.#copier.value(file.catalog.dicts('OutputIntents'), pageScope(file, undefined));
  }

  #begin(pdf: SourcePdf, index: number): PageJob {
    const page = pdf.pages[index];
    const scope = pageScope(pdf.file, page.dictionary.dict('Resources'));
    return {
      pdf,
      page,
      number: index + 1,
      scope,
      copier: this.#copier,
      store: this.store,
      limits: this.options.limits,
    };
  }

  /** A page's group is isolated whatever it says, and a form's only if it says so (ISO 32000-1, 11.4.7). */
  async #group({ page, scope }: PageJob): Promise<string | undefined> {
    const group = page.dictionary.dict('Group');
    if (group?.name('S') !== 'Transparency') return undefined;
    const entries: Entries = new Map([
      ['S', '/Transparency'],
      ['I', 'true'],
    ]);
    for (const key of ['CS', 'K']) {
      const value = group.entries.get(key);
      if (value) entries.set(key, await this.#copier.value(value, scope));
    }
    return this.store.object(dictionaryText(entries));
  }

  #warnOfDamage({ pdf }: PageJob): void {
    if (pdf.file.isDamaged) this.#warn(DAMAGE_CAVEAT);
  }

  #warn(message: string): void {
    this.options.warn(`${this.name}: ${message}`);
  }
}
