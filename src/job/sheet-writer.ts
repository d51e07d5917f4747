import type { RecordedPage } from '../graphics/display-list.js';
import { reportPdfLosses } from '../input/pdf/codec.js';
import { isRaster } from '../model/formats.js';
import type { Encoder, OpenSink } from '../output/encoder.js';
import { createEncoder } from '../output/encoders.js';
import { inReverse } from '../output/reverse.js';
import { keepsPdfPages } from '../output/pdf/pixel-pages.js';
import { breatheEvery, throwIfAborted } from '../support/async.js';
import { invalid } from '../support/errors.js';
import { overLimit } from '../support/limits.js';
import type { RunContext } from './context.js';
import type { Encoding } from './encoding.js';
import type { Plan } from './plan.js';

/** Hands sheets to an encoder, with their copies. Each two-sided copy, and each repeated sheet, starts on a fresh sheet. */
export class SheetWriter {
  /** The sides that have been written. */
  sides = 0;
  readonly #total: number | undefined;
  readonly #isTwoSided: boolean;
  /** The sheets whose further copies are still to come. */
  readonly #held: RecordedPage[] = [];
  readonly #breatheIfDue = breatheEvery();

  private constructor(
    private readonly plan: Plan,
    readonly encoding: Encoding,
    private readonly encoder: Encoder,
    private readonly context: RunContext,
  ) {
    const { pageCount, settings } = plan;
    const { copies, options } = encoding;
    this.#isTwoSided = options.sides !== 'one-sided';
    this.#total = pageCount && (pageCount + (this.#isTwoSided && copies > 1 ? pageCount % 2 : 0)) * copies;
    if (settings.pageRange && this.#total) this.#checkCount(this.#total);
  }

  static async open(plan: Plan, encoding: Encoding, openSink: OpenSink, context: RunContext): Promise<SheetWriter> {
    const { signal } = context;
    const options = { ...encoding.options, signal };
    const encoder = await createEncoder(encoding.format, openSink, options);
    throwIfAborted(signal);
    const needsReversing = options.outputOrder === 'reverse' && !encoder.ordersSheets;
    return new SheetWriter(plan, encoding, needsReversing ? inReverse(encoder, options) : encoder, context);
  }

  /** Starts work on a sheet that will be added later. */
  prepare(sheet: RecordedPage): void {
    this.encoder.prepare?.(sheet);
  }

  async add(sheet: RecordedPage): Promise<void> {
    await this.#reportLosses(sheet);
    await this.#write(sheet);
    if (this.encoding.copies === 1) return;
    this.#held.push({ ...sheet, bookmarks: [] });
    if (!this.plan.settings.collate && this.#held.length === (this.#isTwoSided ? 2 : 1)) await this.#writeCopies();
  }

  async finish(): Promise<void> {
    await this.#writeCopies();
    await this.encoder.finish();
  }

  /** Frees what the encoder holds, after a failure. */
  async discard(): Promise<void> {
    await this.encoder.discard?.();
  }

  #reportLosses({ operations }: RecordedPage): Promise<void> {
    const { format, options } = this.encoding;
    const pictures = operations.map((operation) => ('picture' in operation ? operation.picture : undefined));
    const fate = {
      isForPaper: !!this.plan.job || isRaster(format),
      isKept: keepsPdfPages(format, options),
      isTagged: options.tagged,
    };
    return reportPdfLosses(pictures, fate, this.context.warnings);
  }

  async #writeCopies(): Promise<void> {
    const sheets = this.#held.splice(0);
    if (this.#isTwoSided && sheets.length % 2 === 1) {
      const { width, height } = sheets.at(-1)!;
      sheets.push({ width, height, operations: [] });
      await this.#write(sheets.at(-1)!);
    }
    for (let copy = 1; copy < this.encoding.copies; copy++) for (const sheet of sheets) await this.#write(sheet);
  }

  async #write(sheet: RecordedPage): Promise<void> {
    throwIfAborted(this.context.signal);
    this.#checkCount(this.sides + 1);
    await this.encoder.addPage(sheet);
    this.sides++;
    this.context.progress({ phase: 'rendering', done: this.sides, total: this.#total });
    await this.#breatheIfDue();
  }

  #checkCount(sides: number): void {
    const { pages } = this.context.limits;
    if (sides > pages) throw invalid(overLimit(`A document of ${sides} pages`, 'pages', pages));
  }
}
