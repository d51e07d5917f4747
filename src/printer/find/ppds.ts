import { AttributeSet, nameAttribute } from '../../ipp/attributes.js';
import type { IppClient } from '../../ipp/client.js';
import { failedWith, statusIn } from '../../ipp/refusal.js';
import { Ppd } from '../../model/ppd.js';

/** A driver that a CUPS server can give a queue. */
export interface PpdInfo {
  /** What `lpadmin -m` and `Printer.ppdNamed` take. */
  name: string;
  /** The printer that it is for. */
  makeAndModel: string | undefined;
  /** The language of its texts. */
  language: string | undefined;
}

function noneIfNotFound(error: unknown): undefined {
  if (failedWith(error, 'not-found') || statusIn(error) === '0x0280') return undefined;
  throw error;
}

export async function listPpds(server: IppClient, signal: AbortSignal | undefined): Promise<PpdInfo[]> {
  const wanted = ['ppd-name', 'ppd-make-and-model', 'ppd-natural-language'];
  const reply = await server.request('CUPS-Get-PPDs', { wanted, signal }).catch(noneIfNotFound);
  return (reply ? AttributeSet.each(reply, 'printer') : []).flatMap((ppd) => {
    const name = ppd.string('ppd-name');
    return name
      ? { name, makeAndModel: ppd.string('ppd-make-and-model'), language: ppd.string('ppd-natural-language') }
      : [];
  });
}

/** A queue's PPD, or a server's by name. For a remote queue CUPS only points to another host, which we don't follow. */
export async function fetchPpd(
  client: IppClient,
  name: string | undefined,
  signal: AbortSignal | undefined,
): Promise<Ppd | undefined> {
  const operation = name === undefined ? [] : [nameAttribute('ppd-name', name)];
  const reply = await client.request('CUPS-Get-PPD', { operation, signal }).catch(noneIfNotFound);
  return reply?.data?.length ? new Ppd(reply.data, name ?? client.uri) : undefined;
}
