// Turns a reply with an error status into a PrinterError, and reads such errors.

import { PrinterError, type PrinterErrorCode } from '../support/errors.js';
import { AttributeSet, describe, type Message } from './attributes.js';
import { statusName, type Operation } from './registry.js';

const CODES: [RegExp, PrinterErrorCode][] = [
  [/^server-error-(busy|not-accepting-jobs|service-unavailable|temporary-error|too-many-jobs)$/, 'busy'],
  [/not-authenticated|not-authorized|forbidden/, 'unauthorized'],
  [/not-found|gone/, 'not-found'],
];
const MALFORMED_REQUEST = /^client-error-(bad-request|attributes-or-values-not-supported|conflicting-attributes)$/;
const MAX_QUOTE = 300;

/** Kept beside the errors and not in them, so that logging an error does not print the whole reply. */
const replies = new WeakMap<object, Message>();

/** The reply that an error was made from, if the printer gave one in IPP. */
export function replyOf(error: unknown): Message | undefined {
  return error instanceof PrinterError ? replies.get(error) : undefined;
}

export function failedWith(error: unknown, ...codes: PrinterErrorCode[]): error is PrinterError {
  return error instanceof PrinterError && codes.includes(error.code);
}

/** An IPP status keyword, or `http-503` and the like. Empty if the printer gave neither. */
export function statusIn(error: unknown): string {
  return (error instanceof PrinterError && error.status) || '';
}

export function unsupportedNames(reply: Message | undefined): string[] {
  return reply ? AttributeSet.of(reply, 'unsupported').list.map(({ name }) => name) : [];
}

/** The printer objects to the request's form, and does not say to what in it. */
export function isVagueObjection(error: unknown): boolean {
  const reply = replyOf(error);
  return !!reply && unsupportedNames(reply).length === 0 && MALFORMED_REQUEST.test(statusIn(error));
}

/** Each attribute that the reply says was not supported, as `name` or `name=value`. */
export function unsupportedIn(reply: Message): string[] {
  return Object.entries(AttributeSet.of(reply, 'unsupported').toJSON()).map(([name, value]) =>
    describe(value === '<unsupported>' ? name : `${name}=${describe(value)}`),
  );
}

export function refusal(place: string, operation: Operation, reply: Message): PrinterError {
  const status = statusName(reply.code);
  const said = AttributeSet.of(reply, 'operation').string('status-message');
  const unsupported = unsupportedIn(reply);
  const details = [status];
  if (said) details.push(`"${said.slice(0, MAX_QUOTE)}"`);
  if (unsupported.length > 0) details.push(`not supported: ${unsupported.join(', ')}`);
  const code = CODES.find(([pattern]) => pattern.test(status))?.[1] ?? 'refused';
  const error = new PrinterError(code, `${place} refused ${operation} (${details.join('; ')}).`, { status });
  replies.set(error, reply);
  return error;
}
