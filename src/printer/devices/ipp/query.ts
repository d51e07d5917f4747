import { AttributeSet } from '../../../ipp/attributes.js';
import { IppClient } from '../../../ipp/client.js';
import type { Exchange } from '../../../ipp/transport.js';
import { PrinterError, systemCode } from '../../../support/errors.js';

const EVERYTHING = ['all', 'media-col-database'];
const CUPS_CLASS = 0x1;

export function isCupsQueue(attributes: AttributeSet): boolean {
  return attributes.has('printer-type') && attributes.has('printer-is-shared');
}

export function isCupsClass(attributes: AttributeSet): boolean {
  return ((attributes.number('printer-type') ?? 0) & CUPS_CLASS) !== 0;
}

export function queuePath(name: string, isClass = false): string {
  return `/${isClass ? 'classes' : 'printers'}/${encodeURIComponent(name)}`;
}

export async function getAttributes(
  client: IppClient,
  wanted: readonly string[],
  exchange: Exchange,
): Promise<AttributeSet> {
  const reply = await client.request('Get-Printer-Attributes', { ...exchange, wanted });
  // Some printers put everything into the wrong group.
  return new AttributeSet(
    reply.groups
      .filter(({ tag }) => !tag.startsWith('unsupported'))
      .flatMap((group) => group.attributes)
      .filter(({ name }) => !/^(attributes-|status-message)/.test(name)),
  );
}

/** Older printers meet a 2.0 request, or one for media-col-database, with an error, a hang-up or next to nothing. */
function mayBeTooNew(error: unknown): boolean {
  if (!(error instanceof PrinterError)) return false;
  return error.code === 'refused' || (error.code === 'unreachable' && systemCode(error.cause) === 'ECONNRESET');
}

/** All that a printer says of itself. */
export async function describePrinter(client: IppClient, exchange: Exchange): Promise<AttributeSet> {
  const attempts = [
    [client.version, EVERYTHING],
    ['1.1', EVERYTHING],
    ['1.1', ['all']],
  ] as const;
  let fullest: AttributeSet | undefined;
  let failure: unknown;
  for (const [version, wanted] of attempts) {
    client.version = version;
    try {
      const attributes = await getAttributes(client, wanted, exchange);
      const isUsable =
        attributes.has('document-format-supported') && (attributes.list.length > 10 || client.version === '1.1');
      if (isUsable) return withMemberAttributes(client, attributes, exchange);
      if (attributes.list.length > (fullest?.list.length ?? 0)) fullest = attributes;
    } catch (error) {
      if (!mayBeTooNew(error) && !fullest) throw error;
      failure ??= error;
    }
  }
  if (fullest) return fullest;
  throw failure instanceof Error ? failure : new PrinterError('bad-reply', `${client.uri} says nothing about itself.`);
}

/** A CUPS class has no papers or margins of its own; its first member's stand for the pool. */
async function withMemberAttributes(
  client: IppClient,
  attributes: AttributeSet,
  exchange: Exchange,
): Promise<AttributeSet> {
  const member = isCupsClass(attributes) ? attributes.string('member-names') : undefined;
  if (!member) return attributes;
  const { list } = await getAttributes(new IppClient(client.transport, queuePath(member)), EVERYTHING, exchange);
  const borrowed = list.filter(
    ({ name }) => /-(supported|default|ready|database)$/.test(name) && !attributes.has(name),
  );
  return new AttributeSet([...borrowed, ...attributes.list]);
}
