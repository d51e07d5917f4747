import {
  SESSION_FIELDS,
  checkPin,
  createContext,
  openPrinter,
  type ReportingOptions,
  type RunContext,
} from '../job/context.js';
import { PagesDigest } from '../job/keys/digests.js';
import { checkKey, refuseTrustWithoutKey } from '../job/keys/keys.js';
import { makePlan } from '../job/plan.js';
import { checkCopies, resolveSettings } from '../job/settings.js';
import type { OutputFormat } from '../model/formats.js';
import { PageFormat } from '../model/page-format.js';
import { PrintSettings } from '../model/print-settings.js';
import { PDF_FIELDS, type PdfOptions } from '../output/pdf/options.js';
import type { ConnectionOptions } from '../printer/devices/connection.js';
import { isOver } from '../printer/devices/job-status.js';
import type { PrintJob } from '../printer/devices/print-job.js';
import { Printer } from '../printer/printer.js';
import { currentTrace, traced } from '../printer/trace/trace.js';
import * as check from '../support/check.js';
import { UsageError, invalidOption } from '../support/errors.js';
import {
  checkDestination,
  checkPrinter,
  fileFormatOf,
  fixedFormats,
  goesToPrinter,
  openTarget,
  type Destination,
  type DocumentTarget,
} from './destination.js';
import { openDocument, type PrintDocument } from './document.js';
import { printerTarget, repeatTarget } from './printer-target.js';

/** The options of a PrintSession, which hold for each of its documents. */
export interface SessionOptions extends ConnectionOptions, PdfOptions, ReportingOptions {
  /** Default: the default printer. */
  destination?: Destination;
  /** Holds each printed job until this is typed at the printer. If the printer can't be shown to do that, nothing is sent. */
  pin?: string;
}

/** The options of one document. */
export interface DocumentOptions {
  /**
   * The same key never prints twice. A repeat's `end` resolves with the first run's job, whose `isRepeat` is set.
   * @example `order-${order.id}-receipt`
   */
  idempotencyKey?: string;
  /** The key alone names the job, so its pages and settings are not compared. Default false. */
  trustKey?: boolean;
}

const checkDocumentOptions = check.record({ idempotencyKey: checkKey, trustKey: check.flag });
const checkOptions = check.record({ ...SESSION_FIELDS, destination: checkDestination, pin: checkPin });

/** Takes documents, one at a time, to a destination. */
export class PrintSession {
  /** Yours to use. */
  readonly appData = new Map<string, unknown>();
  readonly #options: ReturnType<typeof checkOptions>;
  #destination: Destination;
  #lastError: unknown;
  #open: { stop: AbortController; document: Promise<PrintDocument> } | undefined;
  #lastJob: PrintJob | undefined;

  /** Nothing is opened or asked until it is needed. */
  constructor(options: SessionOptions = {}) {
    this.#options = checkOptions(options);
    this.#destination = this.#options.destination ?? {};
  }

  /** Where the next document goes. */
  get destination(): Readonly<Destination> {
    return this.#destination;
  }

  /** The last error that a call on this session or its documents raised. */
  get lastError(): unknown {
    return this.#lastError;
  }

  /** Sends the documents that follow elsewhere. No document may be open. */
  setDestination(destination: Destination): void {
    this.#checkIdle('setDestination()');
    this.#destination = checkDestination(destination, 'destination');
  }

  /** Changes the printer and keeps the rest of the destination. */
  setPrinter(printer: string | Printer): void {
    this.setDestination({ ...this.#destination, printer: checkPrinter(printer, 'printer') });
  }

  /** The destination's printer. For a file that names none, the generic one. */
  async currentPrinter(): Promise<Printer> {
    const opening = traced('currentPrinter()', this.#options, () => this.#printer(createContext(this.#options)));
    return (await this.#recording(opening)) ?? Printer.generic();
  }

  /** The formats that the destination takes, the default first. */
  async outputFormats(): Promise<OutputFormat[]> {
    return [...(fixedFormats(this.#destination) ?? (await this.currentPrinter()).formats)];
  }

  /** Without a format, a printer's pages get its loaded paper and its margins. */
  async beginDocument(
    settings = new PrintSettings(),
    format?: PageFormat,
    options: DocumentOptions = {},
  ): Promise<PrintDocument> {
    this.#checkIdle('beginDocument()');
    const stop = new AbortController();
    const signal = AbortSignal.any([stop.signal, ...(this.#options.signal ? [this.#options.signal] : [])]);
    const context = createContext({ ...this.#options, signal });
    const document = traced('beginDocument()', this.#options, () => this.#start(settings, format, options, context));
    this.#open = { stop, document };
    document.catch(() => {
      this.#open = undefined;
    });
    return this.#recording(document);
  }

  /** Drops the open document, leaving nothing behind; with none open, cancels the last job if it is not finished. */
  async cancel(): Promise<void> {
    const open = this.#open;
    open?.stop.abort();
    await open?.document.then(
      (document) => document.settled(),
      () => undefined,
    );
    const job = this.#lastJob;
    if (job && !isOver(await job.refresh())) await this.#recording(job.cancel());
  }

  async #start(
    given: PrintSettings,
    format: PageFormat | undefined,
    options: DocumentOptions,
    context: RunContext,
  ): Promise<PrintDocument> {
    if (!(given instanceof PrintSettings)) throw check.expected('settings', 'PrintSettings', given);
    if (format !== undefined && !(format instanceof PageFormat)) throw check.expected('format', 'a PageFormat', format);
    this.#lastJob = undefined;
    checkCopies(given.copies, context);
    const destination = this.#destination;
    const { idempotencyKey: key, trustKey: isTrusted } = refuseTrustWithoutKey(checkDocumentOptions(options));
    if (key !== undefined && !goesToPrinter(destination))
      throw invalidOption('idempotencyKey', 'it is for a document that goes to a printer.');
    let fileFormat = goesToPrinter(destination) ? undefined : fileFormatOf(destination);
    let repeat: DocumentTarget | undefined;
    const printer = await this.#printer(context).catch(async (error: unknown) => {
      if (!isTrusted) throw error;
      repeat = await repeatTarget(key!, destination.printer, error, context);
      // The pages are drawn as for a file, which is dropped.
      fileFormat = 'pdf';
      return undefined;
    });
    const resolved = resolveSettings(given, format?.paper, printer?.savedOptions ?? {}, context);
    const { pin } = this.#options;
    const pdf = check.pick(this.#options, PDF_FIELDS);
    const request = { ...resolved, printer, fileFormat, format: fileFormat ?? destination.format, pin, pdf };
    const plan = makePlan(request, context);
    const asked = [printer?.id, destination.format, { ...given.given, appData: undefined, pin }];
    const keyed = key === undefined ? undefined : { key, isTrusted, digest: new PagesDigest(asked, context.signal) };
    const target = plan.file
      ? (repeat ?? (await openTarget(destination, plan, context)))
      : printerTarget(plan.job!, request, context, keyed);
    const trace = currentTrace();
    return openDocument({
      plan,
      context,
      format: format ?? (printer ? undefined : new PageFormat({ paper: resolved.paper })),
      target: { ...target, commit: (pages) => traced('end()', {}, () => target.commit(pages), trace) },
      onFailed: (error) => {
        this.#lastError = error;
      },
      onClosed: (sent) => {
        this.#open = undefined;
        this.#lastJob = sent;
      },
    });
  }

  async #printer(context: RunContext): Promise<Printer | undefined> {
    const { printer } = this.#destination;
    return printer !== undefined || goesToPrinter(this.#destination) ? openPrinter(printer, context) : undefined;
  }

  #recording<T>(work: Promise<T>): Promise<T> {
    return work.catch((error: unknown) => {
      this.#lastError = error;
      throw error;
    });
  }

  #checkIdle(call: string): void {
    if (!this.#open) return;
    const error = new UsageError(
      'out-of-order',
      `${call} was called while a document is open. End or cancel it first.`,
    );
    this.#lastError = error;
    throw error;
  }
}
