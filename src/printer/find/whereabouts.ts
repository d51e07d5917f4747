// Whether two spellings name one printer: a queue and its URI, the default and its name, or a host and its IP address.
import { parseHost, parseUri, toUri } from '../../ipp/address.js';
import { abortable } from '../../support/async.js';
import { lazy } from '../../support/lazy.js';
import type { Connection } from '../devices/connection.js';
import { queuePath } from '../devices/ipp/query.js';
import { isSocketUri, parseSocketUri } from '../devices/socket/address.js';
import { USUAL_PATHS, cupsServer, defaultName, isHostAddress, locate } from './locate.js';

const dns = lazy<typeof import('node:dns')>('node:dns');

/** Other printers' calls wait for the answer, so a server that is slower than this is not heard out. */
const LOOK_UP_MS = 1000;
const IPP_URI = /^(ipp|http)s?:\/\//i;
const LOOPBACK = /^(localhost|127\.0\.0\.1|::1)$/;

/** Texts that stand for a printer. Two spellings that have one in common are the same printer. Never rejects. */
export async function whereabouts(printer: string | undefined, options: Connection): Promise<string[]> {
  const signal = AbortSignal.timeout(LOOK_UP_MS);
  try {
    return await normalForms(await uriOf(printer?.trim(), { ...options, signal, onWarning: undefined }), signal);
  } catch {
    // The call itself will meet this error, and report it.
    return [];
  }
}

/** An address is taken as it is written, so that a printer that does not answer keeps nobody waiting. */
async function uriOf(given: string | undefined, options: Connection): Promise<string> {
  const name = given ?? (await defaultName(options)) ?? '';
  if (IPP_URI.test(name)) return name;
  if (isHostAddress(name)) return toUri(parseHost(name));
  const found = await locate(name, options).catch(() => undefined);
  if (found) return found.device.uri;
  return toUri({ ...(await cupsServer(options)).transport.address, path: queuePath(name.split('/')[0]) });
}

async function normalForms(uri: string, signal: AbortSignal): Promise<string[]> {
  if (!IPP_URI.test(uri) && !isSocketUri(uri)) return [uri];
  const { host, port, path } = isSocketUri(uri) ? parseSocketUri(uri) : parseUri(uri);
  // CUPS takes a queue's name in any letter case, and a class's under either path.
  const plain = path.toLowerCase().replace(/^\/classes\//, '/printers/');
  const resource = USUAL_PATHS.includes(plain) ? '' : plain.replace(/\/$/, '');
  const lookUp = LOOPBACK.test(host) ? [] : abortable(dns().promises.lookup(host, { all: true }), signal);
  const addresses = await Promise.resolve(lookUp).catch(() => []);
  const hosts = [host, ...addresses.map(({ address }) => address)];
  return hosts.map((each) => `${each.replace(LOOPBACK, 'localhost')} ${port} ${resource}`);
}
