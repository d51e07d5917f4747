import { withoutCredentials } from '../ipp/address.js';
import type { AttributeSet } from '../ipp/attributes.js';
import { checkFormat, type OutputFormat } from '../model/formats.js';
import type { Ppd } from '../model/ppd.js';
import { now } from '../support/async.js';
import * as check from '../support/check.js';
import { FileError, PrinterError, UsageError } from '../support/errors.js';
import { trustCurrent } from './find/certificates.js';
import { discover, type DiscoveredPrinter } from './find/discovery.js';
import { genericAttributes } from './capabilities/generic.js';
import { PrintJob, type JobInit } from './devices/print-job.js';
import type { JobPart, Device } from './devices/device.js';
import { cupsServer, defaultName, exchangeOf, listPrinters, locate, type Located } from './find/locate.js';
import {
  CONNECTION_FIELDS,
  checkConnection,
  checkSeconds,
  timeoutsOf,
  type Connection,
  type ConnectionOptions,
} from './devices/connection.js';
import { fetchPpd, listPpds, type PpdInfo } from './find/ppds.js';
import { changePreferences, loadPreferences } from './find/preferences.js';
import { IppDevice } from './devices/ipp/ipp-device.js';
import { PrinterSnapshot } from './capabilities/snapshot.js';
import { isCupsQueue, offers, isRemoteQueue, postScriptOf, type PostScriptInfo } from './capabilities/description.js';
import { TRACE_FIELDS, currentTrace, traced, type TraceOptions } from './trace/trace.js';

/** The options of a call that can be stopped. */
export interface Abortable {
  /** Stops the call, which then rejects with an AbortError. */
  signal?: AbortSignal;
}

/** How to ask a raw printer for its status. */
export interface StatusOptions {
  /**
   * The printer's language, such as `'zpl'`. A printer may print a query in any other, so without this it is not asked.
   * Later calls of `refresh` ask in the same language. An IPP printer needs none.
   */
  format?: OutputFormat;
}

const checkOpening = check.record({ ...CONNECTION_FIELDS, format: checkFormat });
const checkDiscovery = check.record({ timeout: checkSeconds, signal: check.signal, ...TRACE_FIELDS });
const checkListing = check.record({
  which: check.oneOf(['active', 'completed', 'all']),
  mine: check.flag,
  signal: check.signal,
  ...TRACE_FIELDS,
});

/** All that is known of a printer. */
interface Found extends Omit<Located, 'device'> {
  /** The generic printer has none. */
  device?: Device;
  isDefault?: boolean;
  isFavorite?: boolean;
  queuePpd?: Ppd;
  /** The language in which a raw printer was asked for its status. */
  statusFormat?: OutputFormat;
  fetchedAt: number;
}

/** IPP's lists for each choice of `jobs`. Not every printer knows "all", which came after RFC 8011. */
const JOB_LISTS = { active: ['not-completed'], completed: ['completed'], all: ['not-completed', 'completed'] } as const;

/** Attributes older than this, in seconds, are fetched again before a job. */
const FRESH_FOR = 2;

/** A printer or a CUPS queue, as it was when it last answered. */
export class Printer extends PrinterSnapshot {
  /** Jobs that name no printer go to this one. */
  readonly isDefault: boolean;
  /** It is among `Printer.favorites()`. */
  readonly isFavorite: boolean;
  /** From lpoptions. @internal */
  readonly savedOptions: Record<string, string>;
  /** A CUPS queue's PPD as it was when the queue last answered. Negotiation names settings in its words. @internal */
  readonly queuePpd: Ppd | undefined;
  readonly #found: Found;
  readonly #connection: Connection;
  readonly #trace = currentTrace();

  private constructor(found: Found, connection: Connection) {
    super(found.id, found.attributes);
    this.isDefault = found.isDefault ?? false;
    this.isFavorite = found.isFavorite ?? false;
    this.savedOptions = found.savedOptions ?? {};
    this.queuePpd = found.queuePpd;
    this.#found = found;
    // The signal and the listeners belong to the call that opened the printer.
    this.#connection = { ...connection, signal: undefined, onWarning: undefined, onTrace: undefined, trace: undefined };
  }

  /**
   * By URI, host, CUPS queue or discovered name; without one, the default printer.
   * @example const { papers, status } = await Printer.open('ipp://printer.local/ipp/print')
   */
  static open(printer?: string, options: ConnectionOptions & StatusOptions = {}): Promise<Printer> {
    return traced('Printer.open()', { printer, ...options }, async () => {
      const { format, ...connection } = checkOpening(options);
      const located = await locate(printer === undefined ? undefined : check.text(printer, 'printer'), connection);
      const [usual, favorites] = await Promise.all([
        // A printer reached directly gives us no reason to talk to CUPS.
        printer === undefined ? located.id : defaultName(connection, !!located.savedOptions).catch(() => undefined),
        Printer.favorites(),
      ]);
      const queuePpd = await queuePpdOf(located.device, located.attributes, connection.signal);
      const standing = standingOf(located.id, usual, favorites);
      const opened = new Printer({ ...located, ...standing, queuePpd, fetchedAt: now() }, connection);
      return format && located.device.describeState ? opened.askAgain({ format, signal: connection.signal }) : opened;
    });
  }

  /** The CUPS server's queues and classes, and on Windows its own queues. */
  static list(options: ConnectionOptions = {}): Promise<Printer[]> {
    return traced('Printer.list()', options, async () => {
      const connection = checkConnection(options);
      const queues = await listPrinters(connection);
      const hasCups = queues.length === 0 || queues.some(({ device }) => device instanceof IppDevice);
      const usual = await defaultName(connection).catch((error: unknown) =>
        hasCups ? Promise.reject(error as Error) : undefined,
      );
      const favorites = await Printer.favorites();
      return queues.map(
        (queue) =>
          new Printer({ ...queue, ...standingOf(queue.id, usual, favorites), fetchedAt: -Infinity }, connection),
      );
    });
  }

  /** Listens for `timeout` seconds (default 3) for printers that announce themselves by DNS-SD. */
  static discover(options: Abortable & TraceOptions & { timeout?: number } = {}): Promise<DiscoveredPrinter[]> {
    const { timeout = 3, signal } = checkDiscovery(options);
    return traced('Printer.discover()', options, () => discover(timeout, signal));
  }

  /** For formatting without a printer: all standard papers, with margins of a quarter inch. */
  static generic(): Printer {
    return new Printer({ id: 'generic', attributes: genericAttributes(), fetchedAt: now() }, {});
  }

  /** From LPDEST, PRINTER, `setDefault`, lpoptions or the CUPS server, in this order. */
  static defaultName(options: ConnectionOptions = {}): Promise<string | undefined> {
    return traced('Printer.defaultName()', options, async () => {
      const name = await defaultName(checkConnection(options));
      return name && withoutCredentials(name);
    });
  }

  /** Sets Platen's own default, which may be a URI. `undefined` leaves it to CUPS again. */
  static setDefault(printer: string | undefined): Promise<void> {
    return changePreferences(() => ({ default: printer && withoutCredentials(printer) }));
  }

  /** The names and URIs that the user has marked with `setFavorite`. */
  static async favorites(): Promise<string[]> {
    return (await loadPreferences()).favorites ?? [];
  }

  /** Adds a name or URI to the favourites, or takes it off. */
  static setFavorite(printer: string, isFavorite = true): Promise<void> {
    const id = withoutCredentials(check.text(printer, 'printer'));
    return changePreferences(({ favorites = [] }) => ({
      favorites: [...favorites.filter((each) => each !== id), ...(isFavorite ? [id] : [])],
    }));
  }

  /** Accepts the certificate that a URI or host shows now, if it has the given fingerprint. Resolves to its fingerprint. */
  static trust(
    printer: string,
    { fingerprint, ...options }: ConnectionOptions & { fingerprint?: string } = {},
  ): Promise<string> {
    return traced('Printer.trust()', { printer, ...options }, () =>
      trustCurrent(check.text(printer, 'printer'), fingerprint, checkConnection(options)),
    );
  }

  /** The drivers that the CUPS server has. */
  static ppds(options: ConnectionOptions = {}): Promise<PpdInfo[]> {
    return traced('Printer.ppds()', options, async () => {
      return listPpds(await cupsServer(checkConnection(options)), options.signal);
    });
  }

  /** The PPD of one of the drivers that `ppds` lists. */
  static ppdNamed(name: string, options: ConnectionOptions = {}): Promise<Ppd | undefined> {
    return traced('Printer.ppdNamed()', options, async () => {
      return fetchPpd(await cupsServer(checkConnection(options)), check.text(name, 'name'), options.signal);
    });
  }

  /** Its address, with no password. The generic printer has none. */
  get uri(): string | undefined {
    return this.#found.device?.uri;
  }

  /** The name or IP address in `uri`. */
  get host(): string | undefined {
    return this.#found.device?.host;
  }

  /** Served by another machine. */
  get isRemote(): boolean {
    return isRemoteQueue(this.reported) || !/^(localhost|127\.[\d.]+|::1)$/.test(this.host ?? 'localhost');
  }

  /** @internal */
  get device(): Device {
    if (!this.#found.device)
      throw new UsageError('unsupported-setting', 'The generic printer is only for formatting; it takes no jobs.');
    return this.#found.device;
  }

  /** The device, for what only IPP can do. */
  get #ipp(): IppDevice {
    if (this.device instanceof IppDevice) return this.device;
    throw new UsageError('unsupported-setting', `${this.id} does not speak IPP, so it can't be asked about its jobs.`);
  }

  /** @internal */
  get connection(): Connection {
    return this.#connection;
  }

  /** The printer as it is now. */
  refresh(
    options: Abortable & StatusOptions & TraceOptions & { onWarning?: (message: string) => void } = {},
  ): Promise<Printer> {
    return this.#traced('printer.refresh()', options, () => this.askAgain(options));
  }

  /** For a job, which is no part of the trace that the printer was opened under. @internal */
  async askAgain(
    options: Abortable & StatusOptions & { onWarning?: (message: string) => void } = {},
  ): Promise<Printer> {
    const { device, statusFormat } = this.#found;
    if (!device) return this;
    const format = options.format === undefined ? statusFormat : checkFormat(options.format, 'format');
    const { busyTimeout = this.#connection.timeout } = this.#connection;
    const retries = { busyTimeout, signal: options.signal, onWait: (): void => undefined };
    const withState = format && device.describeState?.(format, retries);
    const attributes = await (withState ?? device.describe(exchangeOf(options)));
    const queuePpd = await queuePpdOf(device, attributes, options.signal);
    const news = { attributes, queuePpd, statusFormat: withState && format, fetchedAt: now() };
    return new Printer({ ...this.#found, ...news }, this.#connection);
  }

  /** The same printer with other attributes, for one that a job's options must describe. @internal */
  describedAs(attributes: AttributeSet): Printer {
    return new Printer({ ...this.#found, attributes }, this.#connection);
  }

  /** A job may be prepared from these attributes. @internal */
  get isFresh(): boolean {
    // A job asks a raw printer's status for itself, and a dry run must not.
    return !!this.#found.statusFormat || now() - this.#found.fetchedAt < FRESH_FOR;
  }

  /** Its jobs, by number: by default those that are not finished, whoever owns them. */
  jobs(
    options: Abortable & TraceOptions & { which?: 'active' | 'completed' | 'all'; mine?: boolean } = {},
  ): Promise<PrintJob[]> {
    return this.#traced('printer.jobs()', options, async () => {
      const { which = 'active', mine, signal } = checkListing(options);
      const found = await this.#ipp.list(JOB_LISTS[which], { mine, signal });
      return found.map((part) => this.toJob([part]));
    });
  }

  /** One of its jobs, by number. Rejects with a "not-found" PrinterError if it has none with that number. */
  job(id: number, options: Abortable & TraceOptions = {}): Promise<PrintJob> {
    return this.#traced('printer.job()', options, async () => {
      const jobId = check.integer(1, 2 ** 31 - 1)(id, 'job');
      return this.toJob([await this.#ipp.ask({ id: jobId }, { signal: options.signal })]);
    });
  }

  /** @internal */
  toJob(parts: JobPart[], details: Pick<JobInit, 'format' | 'warnings' | 'waitTimeout' | 'onEnded'> = {}): PrintJob {
    const { waitTimeout = this.#connection.waitTimeout ?? this.#connection.timeout } = details;
    const silenceTimeout = timeoutsOf(this.#connection).silence;
    const device = (): Promise<Device> => Promise.resolve(this.device);
    return new PrintJob({ ...details, device, printer: this.id, parts, waitTimeout, silenceTimeout });
  }

  /** Makes the printer flash, sound or show a message. Default: the printer's own choice. */
  identify(options: Abortable & TraceOptions & { action?: string; message?: string } = {}): Promise<void> {
    return this.#traced('printer.identify()', options, async () => {
      const { action, message, signal } = options;
      if (!offers(this.reported, 'Identify-Printer'))
        throw new PrinterError('refused', `${this.id} can't identify itself.`);
      const offered = this.reported.keywords('identify-actions-supported');
      const chosen = action ?? (message && offered.includes('display') ? 'display' : undefined);
      await this.#ipp.identify(chosen && check.oneOf(offered)(chosen, 'action'), message, signal);
    });
  }

  /** A CUPS queue's PPD, if it has one. */
  ppd(options: Abortable & TraceOptions = {}): Promise<Ppd | undefined> {
    return this.#traced('printer.ppd()', options, async () => {
      return this.kind === 'printer' ? undefined : fetchPpd(this.#ipp.client, undefined, options.signal);
    });
  }

  /** Absent if the printer does not take PostScript. */
  async postScript(options: Abortable & TraceOptions = {}): Promise<PostScriptInfo | undefined> {
    return this.formats.includes('ps') ? postScriptOf(this.driver, await this.ppd(options)) : undefined;
  }

  #traced<T>(call: string, options: TraceOptions, work: () => Promise<T>): Promise<T> {
    return traced(call, options, work, this.#trace);
  }

  /** What names the printer and its state, as `platen printers --json` shows it. `attributes` has the rest. */
  toJSON(): object {
    const names = ['name', 'id', 'kind', 'uri', 'description', 'location', 'makeAndModel', 'deviceUri'] as const;
    const states = ['isDefault', 'isFavorite', 'isRemote', 'state', 'status'] as const;
    return Object.fromEntries([...names, ...states].map((key) => [key, this[key]]));
  }
}

/** A queue whose PPD is withheld or damaged must still print. A passing fault must not change how it prints. */
async function queuePpdOf(device: Device, attributes: AttributeSet, signal?: AbortSignal): Promise<Ppd | undefined> {
  if (!(device instanceof IppDevice) || !isCupsQueue(attributes)) return undefined;
  return fetchPpd(device.client, undefined, signal).catch((error: unknown) => {
    const isWithheld = error instanceof PrinterError && error.code !== 'unreachable' && error.code !== 'busy';
    if (isWithheld || error instanceof FileError) return undefined;
    throw error;
  });
}

function standingOf(
  id: string,
  usual: string | undefined,
  favorites: string[],
): Pick<Found, 'isDefault' | 'isFavorite'> {
  const isSame = (other: string | undefined): boolean => other?.toLowerCase() === id.toLowerCase();
  return { isDefault: isSame(usual), isFavorite: favorites.some(isSame) };
}
