import { isUri, parseHost, parseUri, placeOf, withoutCredentials } from '../../ipp/address.js';
import { AttributeSet } from '../../ipp/attributes.js';
import { IppClient } from '../../ipp/client.js';
import { failedWith } from '../../ipp/refusal.js';
import { Transport, type Exchange } from '../../ipp/transport.js';
import { suggestion } from '../../support/check.js';
import { PrinterError, invalidOption, messageOf, systemCode } from '../../support/errors.js';
import { tracing } from '../../support/trace.js';
import { mention } from '../../support/mention.js';
import { IppDevice } from '../devices/ipp/ipp-device.js';
import { defaultFromEnvironment, defaultFromLpoptions, findCupsServer, readLpoptions } from './cups-config.js';
import { discover } from './discovery.js';
import { timeoutsOf, transportOptions, type Connection } from '../devices/connection.js';
import { loadPreferences } from './preferences.js';
import type { Device } from '../devices/device.js';
import { isSocketUri, parseSocketUri, refuseRawPort } from '../devices/socket/address.js';
import { FilePort, isDeviceName } from '../devices/raw/file-port.js';
import type { Port } from '../devices/raw/port.js';
import { RawDevice } from '../devices/raw/raw-device.js';
import { WindowsQueue, isWindowsQueueUri } from '../devices/raw/windows-queue.js';
import { SocketPort } from '../devices/socket/socket-port.js';
import { describePrinter, queuePath } from '../devices/ipp/query.js';
import { isCupsClass } from '../capabilities/description.js';

/** An IPP printer has answered. One on a raw port has not been asked, so it may not be there. */
export interface Located {
  /** What opens it again: a queue's name, a discovered name or a URI. */
  id: string;
  device: Device;
  attributes: AttributeSet;
  /** From lpoptions. */
  savedOptions?: Record<string, string>;
}

export const USUAL_PATHS = ['/ipp/print', '/ipp/printer', '/ipp', '/ipp/port1', '/printer', '/'];
const DISCOVERY_SECONDS = 3;

export function exchangeOf({ signal, onWarning }: Connection): Exchange {
  return { signal, note: onWarning };
}

export async function cupsServer(options: Connection): Promise<IppClient> {
  const { address, credentials, version } = await findCupsServer(options.server);
  refuseRawPort(address, 'server');
  return new IppClient(new Transport(address, transportOptions(options, credentials)), '/', version);
}

/** Windows has no CUPS of its own, so its queues come first unless a server is named. */
async function prefersWindows(options: Connection): Promise<boolean> {
  return process.platform === 'win32' && !!(await findCupsServer(options.server)).isGuessed;
}

/** The CUPS server's queues and classes, and then the queues of Windows. */
export async function listPrinters(options: Connection): Promise<Located[]> {
  const ofWindows = await Promise.all((await WindowsQueue.all()).map((queue) => atPort(queue, options)));
  const ofCups = await listQueues(await cupsServer(options), options).catch(async (error: unknown) => {
    if (ofWindows.length === 0 || !failedWith(error, 'unreachable')) throw error;
    if (!(await prefersWindows(options))) options.onWarning?.(error.message);
    return [];
  });
  return [...ofCups, ...ofWindows];
}

async function listQueues(server: IppClient, options: Connection, wanted = ['all']): Promise<Located[]> {
  const reply = await server
    .request('CUPS-Get-Printers', { ...exchangeOf(options), wanted })
    .catch((error: unknown) => {
      // That is how CUPS says it has no queues.
      if (!failedWith(error, 'not-found') || error.status?.startsWith('http')) throw error;
    });
  const savedFor = await readLpoptions();
  return (reply ? AttributeSet.each(reply, 'printer') : []).flatMap((attributes) => {
    const id = attributes.string('printer-name');
    if (!id) return [];
    const device = new IppDevice(queueClient(server, id, isCupsClass(attributes)));
    try {
      return { id, device, attributes, savedOptions: savedFor(id) };
    } catch (error) {
      // One queue's damaged line must not hide the others.
      options.onWarning?.(`The saved options of ${id} are left out: ${messageOf(error)}`);
      return { id, device, attributes, savedOptions: {} };
    }
  });
}

/** The address is built from the server's and the queue's name, never taken from a reply. */
function queueClient({ transport, version }: IppClient, name: string, isClass = false): IppClient {
  return new IppClient(transport, queuePath(name, isClass), version);
}

/** The default printer's name, found as `lp` finds it, with Platen's own default after the environment's. */
export async function defaultName(options: Connection, asksServer = true): Promise<string | undefined> {
  const chosen = defaultFromEnvironment() ?? (await loadPreferences()).default ?? (await defaultFromLpoptions());
  if (chosen || !asksServer) return chosen;
  const ofWindows = (await prefersWindows(options)) && (await WindowsQueue.default());
  if (ofWindows) return ofWindows.uri;
  try {
    const server = await cupsServer(options);
    const reply = await server.request('CUPS-Get-Default', { ...exchangeOf(options), wanted: ['printer-name'] });
    return AttributeSet.of(reply, 'printer').string('printer-name');
  } catch (error) {
    if (failedWith(error, 'not-found')) return undefined;
    throw error;
  }
}

/** An IP address, or a host with a port. No queue has such a name. */
export function isHostAddress(name: string): boolean {
  return /^[\da-f:.]*:[\da-f:.]*(%\w+)?$|^\[|^[\w.-]+:\d+(\/|$)|^\d+(\.\d+){3}(\/|$)/i.test(name);
}

/** A device or a URI; or else a CUPS queue, a Windows queue, a host, or a printer announced by that name, in this order. */
export async function locate(given: string | undefined, options: Connection): Promise<Located> {
  const name = given?.trim() ?? (await requireDefault(options));
  if (!name) throw invalidOption('printer', 'expected a name or a URI, got nothing.');
  if (isDeviceName(name)) return atPort(await FilePort.named(name), options);
  if (isWindowsQueueUri(name)) return atPort(await WindowsQueue.at(name), options);
  if (isSocketUri(name)) return atRawPort(name, options);
  if (isUri(name)) return atAddress(parseUri(name), options, withoutCredentials(name));
  if (isHostAddress(name)) return atAddress(parseHost(name), options);

  const ofWindows = await WindowsQueue.find(name);
  if (ofWindows && (await prefersWindows(options))) return atPort(ofWindows, options);
  const server = await cupsServer(options);
  let cupsFailure: PrinterError;
  try {
    return await asQueue(server, name, options);
  } catch (error) {
    if (!failedWith(error, 'not-found', 'unreachable')) throw error;
    cupsFailure = error;
  }
  if (ofWindows) return atPort(ofWindows, options);
  tracing()?.retry(`${cupsFailure.message} The name is tried as a host, and then as one announced on the network.`);
  const found = (await asHost(name, options)) ?? (await asAnnounced(name, options));
  if (found) return found;
  const shown = `No printer "${withoutCredentials(name)}" was found as a CUPS queue, a host or on the network.`;
  if (cupsFailure.code === 'unreachable')
    throw new PrinterError('unreachable', `${shown} ${cupsFailure.message} ${withoutCups()}`, { cause: cupsFailure });
  const queues = (await listQueues(server, options, ['printer-name']).catch(() => [])).map(({ id }) => id);
  throw new PrinterError('not-found', shown + (suggestion(name, queues) || ' `Printer.list()` lists the queues.'));
}

function withoutCups(): string {
  const local = process.platform === 'win32' ? 'winspool:NAME for a Windows queue, or COM3' : '/dev/usb/lp0';
  return `Without CUPS, name the printer by its address: ipp://HOST, socket://HOST for a raw port, or ${local}.`;
}

async function requireDefault(options: Connection): Promise<string> {
  const advice = `Name one with ${mention('printer')}, or set one with \`Printer.setDefault(name)\`.`;
  const name = await defaultName(options).catch((cause: unknown) => {
    throw failedWith(cause, 'unreachable')
      ? new PrinterError('unreachable', `There is no default printer. ${cause.message} ${advice} ${withoutCups()}`, {
          cause,
        })
      : cause;
  });
  if (!name) throw new PrinterError('not-found', `There is no default printer. ${advice}`);
  return name;
}

async function asQueue(server: IppClient, destination: string, options: Connection): Promise<Located> {
  const [name] = destination.split('/');
  const saved = (await readLpoptions())(destination);
  if (!saved || /[\s#:]/.test(name))
    throw new PrinterError('not-found', `${placeOf(server.transport.address)} has no such queue.`);
  const client = queueClient(server, name);
  const attributes = await describePrinter(client, exchangeOf(options));
  const device = new IppDevice(queueClient(client, name, isCupsClass(attributes)));
  return { id: destination, device, attributes, savedOptions: saved };
}

function atRawPort(uri: string, options: Connection): Promise<Located> {
  const address = parseSocketUri(uri);
  const connectTimeout = options.connectTimeout ?? options.timeout ?? address.connectTimeout;
  const port = new SocketPort(address, timeoutsOf({ ...options, connectTimeout }).connect);
  return atPort(port, options, port.uri + address.query);
}

async function atPort(port: Port, options: Connection, id = port.place): Promise<Located> {
  const device = new RawDevice(port, timeoutsOf(options));
  return { id, device, attributes: await device.describe() };
}

/** An address with no path gets the usual ones tried, on that host alone. */
async function atAddress(
  { credentials, ...address }: ReturnType<typeof parseUri>,
  options: Connection,
  id?: string,
): Promise<Located> {
  refuseRawPort(address, 'printer');
  const transport = new Transport(address, transportOptions(options, credentials));
  const paths = address.path === '/' ? USUAL_PATHS : [address.path];
  let failure: PrinterError | undefined;
  for (const path of paths) {
    const client = new IppClient(transport, path);
    try {
      const attributes = await describePrinter(client, exchangeOf(options));
      return { id: paths.length === 1 && id ? id : client.uri, device: new IppDevice(client), attributes };
    } catch (error) {
      if (paths.length === 1 || !failedWith(error, 'not-found', 'refused', 'bad-reply')) throw error;
      if (path !== paths.at(-1)) tracing()?.retry(`${error.message} Trying the next of the usual paths.`);
      failure ??= error;
    }
  }
  throw new PrinterError(
    'not-found',
    `${placeOf(address)} has no printer at ${paths.join(', ')}. ${failure?.message}`,
    { cause: failure },
  );
}

async function asHost(name: string, options: Connection): Promise<Located | undefined> {
  if (!/^[a-z\d][a-z\d.-]*(\/\S*)?$/i.test(name)) return undefined;
  return atAddress(parseHost(name), options).catch((error: unknown) => {
    if (failedWith(error, 'unreachable') && ['ENOTFOUND', 'EAI_AGAIN'].includes(systemCode(error.cause) ?? ''))
      return undefined;
    throw error;
  });
}

async function asAnnounced(name: string, options: Connection): Promise<Located | undefined> {
  const wanted = name.toLowerCase();
  const matches = (printer: { name: string; host: string }): boolean =>
    [printer.name, printer.host].some((each) => each.toLowerCase() === wanted);
  const seconds = Math.min(DISCOVERY_SECONDS, options.connectTimeout ?? options.timeout ?? Infinity);
  const printer = (await discover(seconds, options.signal, (found) => found.some(matches))).find(matches);
  return printer && atAddress(parseUri(printer.uri), options, printer.name);
}
