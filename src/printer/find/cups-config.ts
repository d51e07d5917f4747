import { stat } from 'node:fs/promises';
import { join } from 'node:path';
import { IPP_PORT, isUri, parseHost, parseUri, type Address, type Credentials } from '../../ipp/address.js';
import { splitCupsOptions } from '../../model/cups-options.js';
import { FileError, messageOf } from '../../support/errors.js';
import { homeFolder, userPath } from '../../support/home.js';
import { decodeText, linesOf, readIfPresent } from '../../support/text-file.js';

// The files and variables that libcups reads, in the order in which it lets one override another.

const SOCKETS = ['/run/cups/cups.sock', '/var/run/cups/cups.sock', '/private/var/run/cupsd'];

interface Directive {
  keyword: string;
  value: string;
  file: string;
}

/** The system's lines, then the user's. */
async function readDirectives(name: string): Promise<Directive[]> {
  const home = homeFolder();
  const folders = [
    process.env.CUPS_SERVERROOT || '/etc/cups',
    home && join(home, '.cups'),
    userPath('XDG_CONFIG_HOME', 'cups'),
  ];
  const files = folders.flatMap((folder) => (folder ? join(folder, name) : []));
  return (await Promise.all(files.map(directivesIn))).flat();
}

async function directivesIn(file: string): Promise<Directive[]> {
  // libcups, too, passes over a file it may not read.
  const bytes = await readIfPresent(file).catch(() => undefined);
  return (bytes ? linesOf(decodeText(bytes)) : []).flatMap((line) => {
    const [, keyword, value] = /^(\w+)\s+(.*)$/.exec(line) ?? [];
    return keyword ? { keyword: keyword.toLowerCase(), value, file } : [];
  });
}

interface CupsServer {
  address: Address;
  credentials: Credentials;
  version?: '1.1';
  /** Nothing says that there is a server, so it is looked for on this machine. */
  isGuessed?: boolean;
}

export async function findCupsServer(asked: string | undefined): Promise<CupsServer> {
  const directives = await readDirectives('client.conf');
  const setting = (keyword: string): string | undefined =>
    directives.findLast((each) => each.keyword === keyword)?.value.replace(/\s*#.*/, '');
  const { CUPS_SERVER, CUPS_USER, CUPS_ENCRYPTION, IPP_PORT: port } = process.env;
  const named = asked || CUPS_SERVER || setting('servername') || (await localSocket());
  const name = (named || 'localhost').trim();
  const place = name.replace(/\/version=[\d.]+$/, '');
  const mustEncrypt = /^(always|required)$/i.test(CUPS_ENCRYPTION || setting('encryption') || '');
  const { address, credentials } = parsePlace(place, Number(port) || IPP_PORT, mustEncrypt);
  return {
    address,
    credentials: { ...credentials, user: credentials.user || CUPS_USER || setting('user') },
    version: /\/version=1\.\d$/.test(name) ? '1.1' : undefined,
    isGuessed: !named,
  };
}

/** A socket's path, a URI or a host. */
function parsePlace(place: string, defaultPort: number, mustEncrypt: boolean): CupsServer {
  if (place.startsWith('/'))
    return {
      address: { isSecure: false, host: 'localhost', port: IPP_PORT, path: '/', socket: place },
      credentials: {},
    };
  const { isSecure, host, port, credentials } = isUri(place) ? parseUri(place) : parseHost(place, defaultPort);
  return { address: { isSecure: isSecure || mustEncrypt, host, port, path: '/' }, credentials };
}

async function localSocket(): Promise<string | undefined> {
  for (const path of SOCKETS) if ((await stat(path).catch(() => undefined))?.isSocket()) return path;
  return undefined;
}

/** The queue named by LPDEST or PRINTER. CUPS takes PRINTER=lp for a leftover of other systems, and ignores it. */
export function defaultFromEnvironment(): string | undefined {
  const { LPDEST, PRINTER } = process.env;
  return LPDEST || (PRINTER !== 'lp' && PRINTER) || undefined;
}

export async function defaultFromLpoptions(): Promise<string | undefined> {
  return (await readDirectives('lpoptions')).findLast(({ keyword }) => keyword === 'default')?.value.split(/\s/)[0];
}

/** Gives the saved options of `queue` or `queue/instance`; nothing if that instance has no line. */
export async function readLpoptions(): Promise<(destination: string) => Record<string, string> | undefined> {
  const lines = (await readDirectives('lpoptions')).filter(
    ({ keyword }) => keyword === 'dest' || keyword === 'default',
  );
  return (destination) => savedOptions(lines, destination);
}

function savedOptions(lines: Directive[], destination: string): Record<string, string> | undefined {
  const linesFor = (name: string): Directive[] =>
    lines.filter(({ value }) => value.split(/\s/)[0].toLowerCase() === name.toLowerCase());
  const [queue, instance] = destination.split('/');
  if (instance !== undefined && linesFor(destination).length === 0) return undefined;
  const options: Record<string, string> = {};
  for (const { value, file } of [...linesFor(queue), ...(instance ? linesFor(destination) : [])]) {
    try {
      Object.assign(options, splitCupsOptions(value.replace(/^\S+/, '')));
    } catch (cause) {
      throw new FileError('corrupt', file, messageOf(cause), { cause });
    }
  }
  return options;
}
