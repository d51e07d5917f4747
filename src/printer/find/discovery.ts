import { networkInterfaces } from 'node:os';
import type makeMdns from 'multicast-dns';
import { toUri } from '../../ipp/address.js';
import { now, sleep } from '../../support/async.js';
import { lazy } from '../../support/lazy.js';
import { plainText } from '../../support/text-file.js';
import { tracing } from '../../support/trace.js';

const multicastDns = lazy<typeof makeMdns>('multicast-dns');

/** A printer that announces itself on the local network. */
export interface DiscoveredPrinter {
  /** The DNS-SD name, which also opens it. */
  name: string;
  /** By address, so that it works where `.local` names don't resolve. Encrypted if the printer offers that. */
  uri: string;
  /** The host name that it announces. */
  host: string;
  /** Its maker and model, if it announces them. */
  makeAndModel: string | undefined;
  /** Where it stands, if someone has set that. */
  location: string | undefined;
  /** The document formats that it announces. */
  mimeTypes: string[];
}

type DnsRecord = makeMdns.ResponsePacket['answers'][number];
type Question = { name: string; type: 'PTR' | 'SRV' | 'TXT' | 'A' };

const SERVICES = ['_ipps._tcp.local', '_ipp._tcp.local'];
const MAX_RECORDS = 20_000;
const POLL_SECONDS = 0.25;

/** What has been heard, and what is still to be asked. */
class Catalog {
  readonly #records = new Map<string, DnsRecord[]>();
  #count = 0;

  add(record: DnsRecord): void {
    if (('ttl' in record && record.ttl === 0) || this.#count++ > MAX_RECORDS) return;
    const key = `${record.type} ${record.name.toLowerCase()}`;
    this.#records.set(key, [...(this.#records.get(key) ?? []), record]);
  }

  resolve(): { printers: DiscoveredPrinter[]; missing: Question[] } {
    const missing: Question[] = [];
    const lookUp = <T>(type: Question['type'] | 'AAAA', name: string): T[] => {
      const found = (this.#records.get(`${type} ${name.toLowerCase()}`) ?? []).map(
        (record) => (record as { data: unknown }).data as T,
      );
      if (found.length === 0 && type !== 'PTR' && type !== 'AAAA') missing.push({ name, type });
      return found;
    };
    const printers = new Map<string, DiscoveredPrinter>();
    for (const service of SERVICES) {
      for (const instance of new Set(lookUp<string>('PTR', service))) {
        const name = plainText(instance.slice(0, -service.length - 1));
        const [server] = lookUp<{ target: string; port: number }>('SRV', instance);
        const [entries] = lookUp<Buffer[]>('TXT', instance);
        // A link-local IPv6 address is of no use without its interface.
        const addresses = server
          ? [
              ...lookUp<string>('A', server.target),
              ...lookUp<string>('AAAA', server.target).filter((each) => !/^fe80/i.test(each)),
            ]
          : [];
        if (!entries || addresses.length === 0 || printers.has(name)) continue;
        const fields = new Map(
          entries.map((entry) => plainText(entry.toString()).split(/=(.*)/, 2) as [string, string]),
        );
        const path = `/${(fields.get('rp') ?? 'ipp/print').replace(/^\//, '')}`.replace(/[^!-~]+/g, encodeURIComponent);
        const uri = toUri({ isSecure: service.startsWith('_ipps'), host: addresses[0], port: server.port, path });
        const mimeTypes = fields.get('pdl')?.split(',') ?? [];
        printers.set(name, {
          name,
          uri,
          host: plainText(server.target),
          makeAndModel: fields.get('ty'),
          location: fields.get('note') || undefined,
          mimeTypes,
        });
      }
    }
    return { printers: [...printers.values()].sort((a, b) => a.name.localeCompare(b.name)), missing };
  }
}

/** Listens for `seconds` on each IPv4 interface, or until `isEnough`. */
export async function discover(
  seconds: number,
  signal?: AbortSignal,
  isEnough?: (found: DiscoveredPrinter[]) => boolean,
): Promise<DiscoveredPrinter[]> {
  const catalog = new Catalog();
  const interfaces = Object.values(networkInterfaces()).flatMap(
    (list) => list?.find(({ family }) => family === 'IPv4') ?? [],
  );
  const sockets = interfaces.map(({ address }) =>
    multicastDns()({ interface: address, bind: '0.0.0.0' })
      .on('response', ({ answers, additionals }) =>
        [...answers, ...additionals].forEach((record) => catalog.add(record)),
      )
      // An interface that can't do multicast must not stop the others.
      .on('error', () => undefined),
  );
  tracing()?.step(`Asking for printers by DNS-SD from ${interfaces.map(({ address }) => address).join(', ')}.`);
  try {
    for (let round = 0, deadline = now() + seconds; ; round++) {
      const { printers, missing } = catalog.resolve();
      // Not at once, so that the encrypted service has had its turn to answer too.
      if (now() >= deadline || (round > 2 && isEnough?.(printers))) {
        tracing()?.step(`Found: ${printers.map(({ name, uri }) => `${name} at ${uri}`).join(', ') || 'none'}.`);
        return printers;
      }
      const browse = round % 4 === 0 ? SERVICES.map((name): Question => ({ name, type: 'PTR' })) : [];
      const questions = [...browse, ...missing.slice(0, 16)];
      if (questions.length > 0) for (const socket of sockets) socket.query(questions);
      await sleep(POLL_SECONDS, signal);
    }
  } finally {
    for (const socket of sockets) socket.destroy();
  }
}
