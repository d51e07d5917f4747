// Other ways to hand a job over, for printers that list a feature and then refuse it. Each is tried once, with a note,
// and only after a PrinterError, which says that nothing was printed.

import { AttributeSet, attribute, type Attribute, type Message } from '../../../ipp/attributes.js';
import type { IppClient } from '../../../ipp/client.js';
import { isVagueObjection, replyOf, unsupportedNames } from '../../../ipp/refusal.js';
import { PrinterError } from '../../../support/errors.js';
import { tracing } from '../../../support/trace.js';
import { offers } from '../../capabilities/description.js';
import { toHundredths } from '../../capabilities/media-entries.js';
import type { Order } from '../device.js';

/** The features that an attempt uses. */
export interface Approach {
  createJob: boolean;
  expect: boolean;
  gzip: boolean;
  mediaCol: boolean;
}

interface Fallback {
  drops: keyof Approach;
  /** `isAtDocument`: the error answered the document, and not a request that came before. */
  cures: (error: PrinterError, isAtDocument: boolean, order: Order) => boolean;
  note: (order: Order) => string;
}

const BY_PRINT_JOB = 'so the job goes by Print-Job.';

const FALLBACKS: Fallback[] = [
  {
    drops: 'createJob',
    cures: ({ status }) => status === 'server-error-operation-not-supported',
    note: () => `The printer lists Create-Job and does not have it, ${BY_PRINT_JOB}`,
  },
  {
    // CUPS's IPP backend knows printers that make a job, and then can't find it for its document.
    drops: 'createJob',
    cures: ({ status }, isAtDocument) => isAtDocument && status === 'client-error-not-found',
    note: () => `The printer did not know the job that it had just made, ${BY_PRINT_JOB}`,
  },
  {
    // RFC 9110, 10.1.1 has 417 for this, which the transport answers itself.
    drops: 'expect',
    cures: ({ status }, isAtDocument) => isAtDocument && status === 'http-400',
    note: () => 'The printer answered HTTP 400, so the document goes again without "Expect: 100-continue".',
  },
  {
    drops: 'gzip',
    cures: ({ status = '' }, isAtDocument) => isAtDocument && /^client-error-compression-/.test(status),
    note: () => 'The printer lists gzip and refuses it, so the document goes uncompressed.',
  },
  {
    drops: 'mediaCol',
    cures: (error, isAtDocument, order) => {
      const reply = replyOf(error);
      if (!reply || !canNamePaper(order)) return false;
      const isAboutJob = !isAtDocument || !AttributeSet.of(reply, 'job').has('job-id');
      return turnsDownPaper(reply) || (isAboutJob && isVagueObjection(error));
    },
    note: (order) => {
      const lost = lostByName(order);
      const loss = lost.length > 0 ? `, which leaves ${lost.join(' and ')} to the printer` : '';
      return `The printer did not take the job with media-col, so the paper goes by its name${loss}.`;
    },
  },
];

function mediaColOf({ terms }: Order): AttributeSet | undefined {
  return new AttributeSet(terms.jobAttributes).collections('media-col').at(0);
}

/** What media-col asks for that a paper's name can't. */
function lostByName(order: Order): string[] {
  const media = mediaColOf(order);
  const asked = {
    'the tray': media?.has('media-source'),
    'the kind of paper': media?.has('media-type'),
    'the margins': media?.number('media-top-margin') === 0,
  };
  return Object.entries(asked).flatMap(([what, isAsked]) => (isAsked ? what : []));
}

/** The printer knows the same size by a name. A strict job may lose nothing by that. */
export function canNamePaper(order: Order): boolean {
  const { printer, terms, strict } = order;
  const size = mediaColOf(order)?.collections('media-size').at(0);
  const isThePaper =
    size?.number('x-dimension') === toHundredths(terms.paper.width) &&
    size.number('y-dimension') === toHundredths(terms.paper.height);
  const isKnown = (name: string): boolean =>
    name === terms.paper.id || (terms.paper.isCustom && name.startsWith('custom_max_'));
  return isThePaper && printer.strings('media-supported').some(isKnown) && !(strict && lostByName(order).length > 0);
}

/** The reply lists media-col, or the size in it, as unsupported. A Xerox does so, and then prints on its default paper. */
export function turnsDownPaper(reply: Message): boolean {
  if (!unsupportedNames(reply).includes('media-col')) return false;
  const unsupported = AttributeSet.of(reply, 'unsupported');
  const members = unsupported.collections('media-col').flatMap(({ list }) => list);
  return members.length === 0 || members.some(({ name }) => name === 'media-size');
}

/** The job's attributes as this approach sends them. */
export function jobAttributesFor({ terms }: Order, { mediaCol }: Approach): Attribute[] {
  if (mediaCol) return terms.jobAttributes;
  const others = terms.jobAttributes.filter(({ name }) => name !== 'media-col' && name !== 'media');
  return [attribute('media', 'keyword', terms.paper.id), ...others];
}

/** What a job's earlier parts have shown to be refused. */
const dropped = new WeakMap<Order['terms'], Partial<Approach>>();

export function firstApproach(client: IppClient, { printer, terms, note }: Order): Approach {
  const mayCreateJob = offers(printer, 'Create-Job', 'Send-Document') && !terms.avoid.includes('create-job');
  // As in CUPS's IPP backend: too many printers of that age list Create-Job and fail at it.
  const versions = printer.strings('ipp-versions-supported');
  const isAncient = client.version === '1.0' || (versions.length > 0 && versions.every((each) => each === '1.0'));
  if (mayCreateJob && isAncient) note(`The printer speaks only IPP 1.0, ${BY_PRINT_JOB}`);
  const gzip = terms.compression === 'gzip';
  const expect = !terms.avoid.includes('expect');
  return { createJob: mayCreateJob && !isAncient, expect, gzip, mediaCol: true, ...dropped.get(terms) };
}

/** The approach to try after `error`, which is rethrown if there is none. */
export function fallBack(error: unknown, isAtDocument: boolean, approach: Approach, order: Order): Approach {
  if (!(error instanceof PrinterError)) throw error;
  const fallback = FALLBACKS.find(({ drops, cures }) => approach[drops] && cures(error, isAtDocument, order));
  if (!fallback) throw error;
  const note = fallback.note(order);
  tracing()?.retry(`${error.message} ${note}`);
  order.note(note);
  dropped.set(order.terms, { ...dropped.get(order.terms), [fallback.drops]: false });
  return { ...approach, [fallback.drops]: false };
}
