// Asking an IPP printer about itself.

import { AttributeSet } from '../../../ipp/attributes.js';
import { IppClient, type IppVersion } from '../../../ipp/client.js';
import { failedWith, replyOf } from '../../../ipp/refusal.js';
import type { Exchange } from '../../../ipp/transport.js';
import { PrinterError, messageOf, systemCode } from '../../../support/errors.js';
import { tracing } from '../../../support/trace.js';
import { isCupsClass } from '../../capabilities/description.js';
import { STATUS_ATTRIBUTES, problemsOf, statusOf } from '../../capabilities/status.js';
import type { Trouble } from '../job-status.js';
import { withRetries } from '../retry.js';

const EVERYTHING = ['all', 'media-col-database'];
/** A description with no more attributes than this is a stub. RFC 8011, 5.4 requires about twenty. */
const FEW_ATTRIBUTES = 10;

export function queuePath(name: string, isClass = false): string {
  return `/${isClass ? 'classes' : 'printers'}/${encodeURIComponent(name)}`;
}

function isFull(attributes: AttributeSet): boolean {
  return attributes.has('document-format-supported') && attributes.list.length > FEW_ATTRIBUTES;
}

export async function getAttributes(
  client: IppClient,
  wanted: readonly string[],
  exchange: Exchange,
): Promise<AttributeSet> {
  try {
    return AttributeSet.ofPrinter(await client.request('Get-Printer-Attributes', { ...exchange, wanted }));
  } catch (error) {
    // A printer may object to one name that was asked for, and send all the rest with its error status.
    const reply = replyOf(error);
    const attributes = reply && AttributeSet.ofPrinter(reply);
    const isAnswer = attributes && (wanted.includes('all') ? isFull(attributes) : attributes.has('printer-state'));
    if (!isAnswer) throw error;
    return attributes;
  }
}

/** What is wrong with the printer now, in plain words and in its own. */
export async function getProblems(client: IppClient, signal?: AbortSignal): Promise<Trouble> {
  const status = statusOf(await getAttributes(client, STATUS_ATTRIBUTES, { signal }));
  return { problems: problemsOf(status), message: status.message };
}

function isHangUp(error: unknown): boolean {
  return failedWith(error, 'unreachable') && ['ECONNRESET', 'EPIPE'].includes(systemCode(error.cause) ?? '');
}

/** RFC 8011, 4.1.8 has a status for a version that is too new, but printers also use others, or hang up. */
function mayBeTooNew(error: unknown): boolean {
  return isHangUp(error) || failedWith(error, 'refused');
}

/**
 * A hang-up may have been the network's doing. A lesser description can lack a paper's margins and so move the print,
 * so once the printer has answered, the full request gets a second chance.
 */
async function askAgainInFull(
  client: IppClient,
  version: IppVersion,
  exchange: Exchange,
): Promise<AttributeSet | undefined> {
  tracing()?.retry('The hang-up may have been chance, so the printer is asked for all of its description again.');
  const working = client.version;
  client.version = version;
  const attributes = await getAttributes(client, EVERYTHING, exchange).catch((error: unknown) => {
    if (!(error instanceof PrinterError)) throw error;
  });
  if (attributes && isFull(attributes)) return attributes;
  client.version = working;
  return undefined;
}

/**
 * All that a printer says of itself. One that hangs up may be waking. A host that refuses the connection, or can't be found,
 * is not waited for.
 */
export function describePrinter(client: IppClient, exchange: Exchange): Promise<AttributeSet> {
  const { wake } = client.transport.timeouts;
  const retries = { busyTimeout: wake, wakeTimeout: wake, signal: exchange.signal };
  let hasSaidWhy = false;
  const onWait = (reason: string): void => {
    if (!hasSaidWhy) exchange.note?.(reason);
    hasSaidWhy = true;
  };
  return withRetries(() => describeInAnyVersion(client, exchange), { ...retries, onWait }, isHangUp);
}

async function describeInAnyVersion(client: IppClient, exchange: Exchange): Promise<AttributeSet> {
  const first = client.version;
  const older = first === '1.0' ? first : '1.1';
  const attempts = [
    [first, EVERYTHING],
    [older, EVERYTHING],
    [older, ['all']],
    ['1.0', ['all']],
  ] as const;
  let fullest: AttributeSet | undefined;
  let failure: unknown;
  for (const [version, wanted] of attempts) {
    // A printer that has answered in 1.1 has no more to say in 1.0.
    if (fullest && version === '1.0') break;
    if (fullest || failure) {
      const why = fullest ? 'The description is only a stub.' : messageOf(failure);
      tracing()?.retry(`${why} Asking again in IPP ${version}, for ${wanted.join(' and ')}.`);
    }
    client.version = version;
    try {
      const attributes = await getAttributes(client, wanted, exchange);
      const isUsable = client.version === '2.0' ? isFull(attributes) : attributes.has('document-format-supported');
      if (isUsable) {
        const full = isHangUp(failure) ? await askAgainInFull(client, first, exchange) : undefined;
        return withMemberAttributes(client, full ?? attributes, exchange);
      }
      if (attributes.list.length > (fullest?.list.length ?? 0)) fullest = attributes;
    } catch (error) {
      if (!mayBeTooNew(error) && !fullest) {
        client.version = first;
        throw error;
      }
      failure ??= error;
    }
  }
  if (fullest) return fullest;
  client.version = first;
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
