import type { OutputFormat } from '../model/formats.js';
import { PageFormat } from '../model/page-format.js';
import { PrintSettings } from '../model/print-settings.js';
import { createEncoder } from '../output/encoders.js';
import { PDF_FIELDS, type PdfOptions } from '../output/pdf/options.js';
import { isOver } from '../printer/jobs/job-status.js';
import type { PrintJob } from '../printer/jobs/job.js';
import { CONNECTION_FIELDS, type ConnectionOptions } from '../printer/connection.js';
import { withRetries } from '../printer/jobs/retry.js';
import { Printer } from '../printer/printer.js';
import { throwIfAborted } from '../support/async.js';
import * as check from '../support/check.js';
import { UsageError, invalidOption } from '../support/errors.js';
import { DEFAULT_LIMITS, overLimit } from '../support/limits.js';
import { Warnings } from '../support/warnings.js';
import { retryOptionsOf, type RunContext, type Progress } from './context.js';
import { checkDestination, checkPrinter, fixedFormats, goesToPrinter, type Destination } from './destination.js';
import { PrintDocument } from './document.js';
import { routeFor, type Route } from './document-plan.js';

export interface ReportingOptions {
  /** Refuses, before anything is sent or written, what would otherwise be a warning. Default false. */
  strict?: boolean;
  onProgress?: (progress: Progress) => void;
}

export interface SessionOptions extends ConnectionOptions, PdfOptions, ReportingOptions {
  /** Default: the default printer. */
  destination?: Destination;
}

export const SESSION_FIELDS = {
  ...CONNECTION_FIELDS,
  ...PDF_FIELDS,
  strict: check.flag,
  onProgress: check.callback<(progress: Progress) => void>(),
};

const checkOptions = check.record({ ...SESSION_FIELDS, destination: checkDestination });

export function createContext(options: check.Checked<typeof SESSION_FIELDS>): RunContext {
  const {
    strict = false,
    limits = DEFAULT_LIMITS,
    signal = new AbortController().signal,
    onProgress = () => undefined,
  } = options;
  const warnings = new Warnings(options);
  const connection = { ...check.pick(options, CONNECTION_FIELDS), signal, onWarning: warnings.note };
  return { connection, pdf: check.pick(options, PDF_FIELDS), limits, strict, signal, warnings, progress: onProgress };
}

/** A Printer whose attributes are current. */
export function openPrinter(printer: string | Printer | undefined, context: RunContext): Promise<Printer> {
  const { connection } = context;
  const open = (): Promise<Printer> =>
    printer instanceof Printer ? printer.fresh(connection) : Printer.open(printer, connection);
  return withRetries(open, retryOptionsOf(context), ({ code }) => code === 'busy');
}

/** Takes documents, one at a time, to a destination. */
export class PrintSession {
  /** Yours to use. */
  readonly appData = new Map<string, unknown>();
  readonly #options: ReturnType<typeof checkOptions>;
  #destination: Destination;
  #lastError: unknown;
  #open: { stop: AbortController; document: Promise<PrintDocument> } | undefined;
  #lastJob: PrintJob | undefined;

  constructor(options: SessionOptions = {}) {
    this.#options = checkOptions(options);
    this.#destination = this.#options.destination ?? {};
  }

  get destination(): Readonly<Destination> {
    return this.#destination;
  }

  /** The last error that a call on this session or its documents raised. */
  get lastError(): unknown {
    return this.#lastError;
  }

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
    return (await this.#recording(this.#printer(createContext(this.#options)))) ?? Printer.generic();
  }

  /** The formats that the destination takes, the default first. */
  async outputFormats(): Promise<OutputFormat[]> {
    return [...(fixedFormats(this.#destination) ?? (await this.currentPrinter()).formats)];
  }

  /** Without a format, a printer's pages get its loaded paper and its margins. */
  async beginDocument(settings = new PrintSettings(), format?: PageFormat): Promise<PrintDocument> {
    return this.begin(settings, format, createContext(this.#options));
  }

  /** For callers that have already warned through a context of their own. @internal */
  begin(
    settings: PrintSettings,
    format: PageFormat | undefined,
    context: RunContext,
    pdfBytes?: number,
  ): Promise<PrintDocument> {
    this.#checkIdle('beginDocument()');
    const stop = new AbortController();
    const signal = AbortSignal.any([context.signal, stop.signal]);
    const document = this.#start(
      settings,
      format,
      { ...context, signal, connection: { ...context.connection, signal } },
      pdfBytes,
    );
    this.#open = { stop, document };
    document.catch(() => (this.#open = undefined));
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
    settings: PrintSettings,
    format: PageFormat | undefined,
    context: RunContext,
    pdfBytes?: number,
  ): Promise<PrintDocument> {
    if (!(settings instanceof PrintSettings)) throw check.expected('settings', 'PrintSettings', settings);
    if (format !== undefined && !(format instanceof PageFormat)) throw check.expected('format', 'a PageFormat', format);
    this.#lastJob = undefined;
    checkCopies(settings, context);
    const printer = await this.#printer(context);
    const route: Route = await routeFor(
      { destination: this.#destination, printer, settings, format, pdfBytes },
      context,
    );
    try {
      checkCopies(route.settings, context);
      const encoder = await createEncoder(route.format, () => route.target.open(), route.encode);
      throwIfAborted(context.signal);
      return new PrintDocument(route, encoder, context, {
        failed: (error) => (this.#lastError = error),
        closed: (job) => ([this.#open, this.#lastJob] = [undefined, job]),
      });
    } catch (error) {
      await route.target.discard();
      throw error;
    }
  }

  async #printer(context: RunContext): Promise<Printer | undefined> {
    const { printer } = this.#destination;
    return printer !== undefined || goesToPrinter(this.#destination) ? openPrinter(printer, context) : undefined;
  }

  #recording<T>(work: Promise<T>): Promise<T> {
    return work.catch((error: unknown) => Promise.reject((this.#lastError = error) as Error));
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

export function checkCopies({ copies }: PrintSettings, { limits }: RunContext): void {
  if (copies > limits.copies) throw invalidOption('copies', overLimit(String(copies), 'copies', limits.copies));
}
