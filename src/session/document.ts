import type { RecordedPage } from '../graphics/display-list.js';
import type { RunContext } from '../job/context.js';
import { rehearse, type Rehearsal } from '../job/dry-run.js';
import type { Plan } from '../job/plan.js';
import { toSheet } from '../job/sheet-turns.js';
import { SheetWriter } from '../job/sheet-writer.js';
import { isVector, type OutputFormat } from '../model/formats.js';
import { PageFormat } from '../model/page-format.js';
import { isSelected } from '../model/page-selection.js';
import type { PrintSettings } from '../model/print-settings.js';
import type { PrintJob } from '../printer/devices/print-job.js';
import { awaitedLater, throwIfAborted } from '../support/async.js';
import { expected } from '../support/check.js';
import { AbortError, UsageError, invalid, invalidOption } from '../support/errors.js';
import type { DocumentTarget } from './destination.js';
import { Page } from './page.js';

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
export interface DocumentInit {
  plan: Plan;
  target: DocumentTarget;
  context: RunContext;
  /** For pages that are given none. */
  format?: PageFormat;
  onFailed?: (error: unknown) => void;
  onClosed?: (job?: PrintJob) => void;
}

/** The page loop: `beginPage`, draw, `endPage`, and at last `end`. After a failure, nothing is left at the destination. */
export class PrintDocument {
  /** The settings that the document is made with. */
  readonly settings: PrintSettings;
  /** The format of pages that are given none. */
  readonly format: PageFormat;
  readonly #init: DocumentInit;
  readonly #context: RunContext;
  readonly #writer: SheetWriter;
  readonly #rehearsal: Rehearsal | undefined;
  readonly #onAbort = (): void => void this.#enqueue(() => Promise.resolve());
  #queue: Promise<unknown> = Promise.resolve();
  #failure: { error: unknown } | undefined;
  #page: Page | undefined;
  #pagesBegun = 0;
  #isEnded = false;

  /** @internal */
  constructor(init: DocumentInit, writer: SheetWriter, rehearsal: Rehearsal | undefined) {
    this.settings = init.plan.settings;
    this.format = init.format ?? new PageFormat({ paper: init.plan.job?.terms.paper });
    this.#init = init;
    this.#context = init.context;
    this.#writer = writer;
    this.#rehearsal = rehearsal;
    // The temporary file must go even if the caller never calls us again.
    init.context.signal.addEventListener('abort', this.#onAbort, { once: true });
  }

  /** Starts the next page, in the document's format or in its own. */
  beginPage(format: PageFormat = this.format): Page {
    this.#checkOrder('beginPage()', false);
    if (!(format instanceof PageFormat)) throw expected('format', 'a PageFormat', format);
    this.#pagesBegun++;
    const { format: output, options } = this.#writer.encoding;
    const pixelsPerPoint = isVector(output) ? Infinity : Math.max(options.resolution.x, options.resolution.y) / 72;
    this.#page = new Page(format, this.#pagesBegun, { pixelsPerPoint, warn: options.warn });
    return this.#page;
  }

  /** Resolves when the page is written. You may begin the next before then; a few pages in flight use both cores. */
  async endPage(): Promise<void> {
    this.#checkOrder('endPage()', true);
    const page = this.#page!;
    this.#page = undefined;
    const recorded = page.close();
    if (!this.#takesPage(page.number)) return;
    let sheet: RecordedPage;
    try {
      sheet = toSheet(this.#init.plan, recorded, page.format, this.#context.warnings.warn);
      this.#rehearsal?.prepare(sheet);
      this.#writer.prepare(sheet);
    } catch (error) {
      return this.#enqueue(() => Promise.reject(error as Error));
    }
    await this.#enqueue(async () => {
      await this.#init.target.notePage?.(recorded);
      await this.#rehearsal?.add(sheet);
      await this.#writer.add(sheet);
    });
  }

  /** Completes the file, or sends the job. Jobs for one printer go in the order of these calls and those of `print`. */
  async end(): Promise<DocumentResult> {
    this.#checkOrder('end()', false);
    this.#isEnded = true;
    this.#init.target.queueUp?.();
    return this.#enqueue(async () => {
      if (this.#pagesBegun === 0) throw invalid('The document has no pages.');
      this.#checkRange();
      await this.#rehearsal?.finish();
      await this.#writer.finish();
      throwIfAborted(this.#context.signal);
      const { job, ...written } = await this.#init.target.commit(this.#writer.sides);
      this.#context.signal.removeEventListener('abort', this.#onAbort);
      this.#init.onClosed?.(job);
      return {
        pages: this.#writer.sides,
        format: this.#writer.encoding.format,
        ...written,
        job,
        warnings: this.#context.warnings.list(),
      };
    });
  }

  /** Resolves when all work has stopped. @internal */
  async settled(): Promise<void> {
    await this.#queue;
  }

  /** Apple's loop draws only the pages from first to last. Here that would have the first of them skipped again. */
  #checkRange(): void {
    const { firstPage, lastPage = this.settings.pageRange?.max ?? Infinity } = this.settings;
    const drawn = this.#pagesBegun;
    const advice = 'Draw every page from 1, and Platen leaves out those that are not wanted.';
    if (this.#writer.sides === 0) throw invalidOption('firstPage', `the document has only ${drawn} pages. ${advice}`);
    if (firstPage === 1 || drawn >= lastPage || lastPage === Infinity) return;
    const { warn, note } = this.#context.warnings;
    // Any other count may well be a short document under a generous range.
    const report = drawn === lastPage - firstPage + 1 ? warn : note;
    report(
      `Pages ${firstPage} to ${lastPage} are wanted, but only ${drawn} were drawn, and the output starts at number ${firstPage} of those. ${advice}`,
    );
  }

  #takesPage(number: number): boolean {
    const { firstPage, lastPage = Infinity } = this.settings;
    const { selection } = this.#init.plan;
    return number >= firstPage && number <= lastPage && (!selection || isSelected(number, selection));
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
        await this.#writer.discard();
        await this.#init.target.discard();
        this.#init.onFailed?.(error);
        this.#init.onClosed?.();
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
    this.#init.onFailed?.(error);
    throw error;
  }

  #disorder(needsPage: boolean): string | undefined {
    if (this.#isEnded) return 'after end()';
    if (needsPage) return this.#page ? undefined : 'without a beginPage()';
    return this.#page && `before endPage() for page ${this.#pagesBegun}`;
  }
}

/** Starts a planned document at its target, which is discarded if that fails. @internal */
export async function openDocument(init: DocumentInit): Promise<PrintDocument> {
  const { plan, target, context } = init;
  try {
    const encoding = plan.file ?? plan.job!.encoding!;
    const writer = await SheetWriter.open(plan, encoding, () => target.open(), context);
    return new PrintDocument(init, writer, await rehearse(plan, context));
  } catch (error) {
    await target.discard();
    throw error;
  }
}
