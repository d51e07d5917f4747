// Settings that a printer says it has ignored or replaced. Most are worth a warning. A job that was to wait for a PIN or
// for its release must not be printed at once instead, so those refuse the job.

import { AttributeSet, type Message } from '../../../ipp/attributes.js';
import { unsupportedIn, unsupportedNames } from '../../../ipp/refusal.js';
import { UsageError } from '../../../support/errors.js';
import type { Terms } from '../../negotiation/terms.js';
import type { Order } from '../device.js';

/** successful-ok-ignored-or-substituted-attributes and successful-ok-conflicting-attributes. */
const SUBSTITUTED = [0x0001, 0x0002];

/** The job must not start until later. A named time such as "evening" may be now, and a PIN's job may count as completed. */
export function mustWait({ jobAttributes, operationAttributes }: Terms): boolean {
  const sent = new AttributeSet([...operationAttributes, ...jobAttributes]);
  return sent.string('job-hold-until') === 'indefinite' || sent.has('job-hold-until-time');
}

/** Says which safeguard the reply shows, or leaves open, that the printer will not apply. */
export function lostSafeguard(reply: Message, { safeguards }: Terms): string | undefined {
  const ignored = unsupportedNames(reply);
  const lost = safeguards.filter((name) => ignored.includes(name));
  if (lost.length > 0) return `The printer does not apply ${lost.join(' or ')}`;
  if (safeguards.length > 0 && ignored.length === 0 && SUBSTITUTED.includes(reply.code))
    return `The printer ignores some settings and does not say which, so it may not apply ${safeguards[0]}`;
  return undefined;
}

/** For an answer, good or bad, that comes before the document has gone. */
export function refuseIfUnguarded(reply: Message | undefined, terms: Terms): void {
  const lost = reply && lostSafeguard(reply, terms);
  if (lost) throw new UsageError('unsupported-setting', `${lost}, and the job would not be held. It was not sent.`);
}

function sentencesFor(reply: Message): string[] {
  const sentences = unsupportedIn(reply).map((name) => `The printer ignored or replaced ${name}.`);
  if (sentences.length > 0 || !SUBSTITUTED.includes(reply.code)) return sentences;
  return ['The printer ignored or replaced some settings, and did not say which.'];
}

/** For a reply that comes too late to refuse the job. */
export function noteIgnored(reply: Message, { note }: Order): void {
  for (const sentence of sentencesFor(reply)) note(sentence);
}

/** For a reply that comes before the document has gone. */
export function checkIgnored(reply: Message, order: Order): void {
  refuseIfUnguarded(reply, order.terms);
  const sentences = sentencesFor(reply);
  if (order.strict && sentences.length > 0) throw new UsageError('unsupported-setting', sentences.join(' '));
  noteIgnored(reply, order);
}
