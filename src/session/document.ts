import type { RecordedPage } from '../graphics/display-list.js';
import { isVector, type OutputFormat } from '../model/formats.js';
import { PageFormat } from '../model/page-format.js';
import type { PrintSettings } from '../model/print-settings.js';
import type { Encoder } from '../output/encoder.js';
import type { Target } from '../output/targets.js';
import type { PrintJob } from '../printer/devices/print-job.js';
import { awaitedLater, breatheEvery, throwIfAborted } from '../support/async.js';
import { expected } from '../support/check.js';
import { AbortError, UsageError, invalid, invalidOption } from '../support/errors.js';
import { overLimit } from '../support/limits.js';
import type { RunContext } from '../job/context.js';
import { Copier } from '../job/copies.js';
import { Page } from './page.js';
import type { DocumentPlan } from '../job/plan.js';
import type { Delivered } from './open-document.js';

/** What a finished document came to. */
export interface DocumentResult {
  /** Sides output, with the copies that Platen made. */
  pages: number;
  /** The format that was written or sent. */
  format: OutputFormat;
  /** The size of the output. */
  byteLength: number;
  /** The files written. */
  files: string[];
  /** For memory and preview destinations: one buffer, or one for each PNG or JPEG sheet. */
  data: Buffer[];
  /** For a printer. */
  job: PrintJob | undefined;
  /** A sentence for each thing that could not be done as asked. */
  warnings: string[];
}

/** @internal */
export interface DocumentObserver {
  failed(error: unknown): void;
  closed(job?: PrintJob): void;
}

/** @internal */
export interface DocumentParts {
  plan: DocumentPlan;
  target: Target<Delivered>;
  encoder: Encoder;
  context: RunContext;
  observer: DocumentObserver;
}

/** @internal */
export function newPage({ format: output, encode }: DocumentPlan, format: PageFormat, number: number): Page {
  const pixelsPerPoint = isVector(output) ? Infinity : Math.max(encode.resolution.x, encode.resolution.y) / 72;
  return new Page(format, number, { pixelsPerPoint, warn: encode.warn });
}

/** Seconds of work after which the host's event loop gets a turn. */
const TIME_SLICE = 0.02;

/** The page loop: `beginPage`, draw, `endPage`, and at last `end`. After a failure, nothing is left at the destination. */
export class PrintDocument {
  /** The settings that the document is made with. */
  readonly settings: PrintSettings;
  /** The format of pages that are given none. */
  readonly format: PageFormat;
  readonly #plan: DocumentPlan;
  readonly #target: Target<Delivered>;
  readonly #encoder: Encoder;
  readonly #context: RunContext;
  readonly #observer: DocumentObserver;
  readonly #copier: Copier;
  readonly #total: number | undefined;
  readonly #onAbort = (): void => void this.#enqueue(() => Promise.resolve());
  #queue: Promise<unknown> = Promise.resolve();
  #failure: { error: unknown } | undefined;
  #page: Page | undefined;
  #pagesBegun = 0;
  #sidesDone = 0;
  readonly #breatheIfDue = breatheEvery(TIME_SLICE);
  #isEnded = false;

  /** @internal */
  constructor({ plan, target, encoder, context, observer }: DocumentParts) {
    const { settings, copies, encode, pageCount } = plan;
    this.settings = settings;
    this.format = plan.pageFormat;
    this.#plan = plan;
    this.#target = target;
    this.#encoder = encoder;
    this.#context = context;
    this.#observer = observer;
    this.#copier = new Copier({ copies, collate: settings.collate, isTwoSided: encode.sides !== 'one-sided' });
    this.#total = pageCount && this.#copier.total(pageCount);
    if (settings.pageRange && this.#total) this.#checkCount(this.#total);
    // The temporary file must go even if the caller never calls us again.
    context.signal.addEventListener('abort', this.#onAbort, { once: true });
  }

  /** Starts the next page, in the document's format or in its own. */
  beginPage(format: PageFormat = this.format): Page {
    this.#checkOrder('beginPage()', false);
    if (!(format instanceof PageFormat)) throw expected('format', 'a PageFormat', format);
    this.#pagesBegun++;
    this.#page = newPage(this.#plan, format, this.#pagesBegun);
    return this.#page;
  }

  /** Resolves when the page is written. You may begin the next before then; a few pages in flight use both cores. */
  async endPage(): Promise<void> {
    this.#checkOrder('endPage()', true);
    const page = this.#page!;
    this.#page = undefined;
    const recorded = page.close();
    if (!this.#plan.takesPage(page.number)) return;
    let sheet: RecordedPage;
    try {
      sheet = this.#plan.toSheet(recorded, page.format);
      this.#encoder.prepare?.(sheet);
    } catch (error) {
      return this.#enqueue(() => Promise.reject(error as Error));
    }
    await this.#enqueue(() => this.#write(this.#copier.after(sheet)));
  }

  /** Completes the file, or sends the job. */
  async end(): Promise<DocumentResult> {
    this.#checkOrder('end()', false);
    this.#isEnded = true;
    return this.#enqueue(async () => {
      if (this.#pagesBegun === 0) throw invalid('The document has no pages.');
      if (this.#sidesDone === 0) throw invalidOption('firstPage', `the document has only ${this.#pagesBegun} pages.`);
      await this.#write(this.#copier.rest());
      await this.#encoder.finish();
      throwIfAborted(this.#context.signal);
      const { job, ...written } = await this.#target.commit();
      this.#context.signal.removeEventListener('abort', this.#onAbort);
      this.#observer.closed(job);
      return {
        ...written,
        job,
        pages: this.#sidesDone,
        format: this.#plan.format,
        warnings: this.#context.warnings.list(),
      };
    });
  }

  /** Resolves when all work has stopped. @internal */
  async settled(): Promise<void> {
    await this.#queue;
  }

  async #write(sheets: Iterable<RecordedPage>): Promise<void> {
    for (const sheet of sheets) {
      throwIfAborted(this.#context.signal);
      this.#checkCount(this.#sidesDone + 1);
      await this.#encoder.addPage(sheet);
      this.#sidesDone++;
      this.#context.progress({ phase: 'rendering', done: this.#sidesDone, total: this.#total });
      await this.#breatheIfDue();
    }
  }

  #checkCount(sides: number): void {
    const { pages } = this.#context.limits;
    if (sides > pages) throw invalid(overLimit(`A document of ${sides} pages`, 'pages', pages));
  }

  /** Runs steps one at a time. The first failure discards the output and fails every later step. */
  #enqueue<T>(step: () => Promise<T>): Promise<T> {
    const result = this.#queue.then(async () => {
      if (this.#failure) throw this.#failure.error;
      try {
        throwIfAborted(this.#context.signal);
        return await step();
      } catch (error) {
        this.#failure = { error };
        this.#context.signal.removeEventListener('abort', this.#onAbort);
        await this.#target.discard();
        this.#observer.failed(error);
        this.#observer.closed();
        throw error;
      }
    });
    this.#queue = result.catch(() => undefined);
    return awaitedLater(result);
  }

  #checkOrder(call: string, needsPage: boolean): void {
    const { signal } = this.#context;
    if (this.#failure) throw this.#failure.error;
    if (signal.aborted && !this.#isEnded) throw new AbortError({ cause: signal.reason });
    const problem = this.#disorder(needsPage);
    if (!problem) return;
    const error = new UsageError('out-of-order', `${call} was called ${problem}.`);
    this.#observer.failed(error);
    throw error;
  }

  #disorder(needsPage: boolean): string | undefined {
    if (this.#isEnded) return 'after end()';
    if (needsPage) return this.#page ? undefined : 'without a beginPage()';
    return this.#page && `before endPage() for page ${this.#pagesBegun}`;
  }
}
