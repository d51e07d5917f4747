// PINs and holds. A job that should wait and prints at once can't be taken back, so whatever the printer does not
// promise is an error here, never a warning. No message in this file may show the PIN.
import { attribute, type Attribute, type AttributeSet } from '../../ipp/attributes.js';
import type { OutputFormat } from '../../model/formats.js';
import type { NamedOptions } from '../../model/job-options.js';
import * as check from '../../support/check.js';
import { UsageError } from '../../support/errors.js';
import { crypto } from '../../support/lazy.js';
import { isCupsQueue, deviceUriOf } from '../capabilities/description.js';
import { supportedFormats } from '../capabilities/formats.js';

const PASSWORD = 'job-password';
const ENCRYPTION = 'job-password-encryption';

/** Each attribute that makes a job wait for an event, and the value of it that does not. */
const HOLDS = new Map([
  ['job-hold-until', 'no-hold'],
  ['job-delay-output-until', 'no-delay-output'],
  ['job-release-action', 'none'],
]);
const TIMED_HOLDS = ['job-hold-until-time', 'job-delay-output-until-time'];

/** The options that this file answers for. */
export const CONFIDENTIAL_OPTIONS = [PASSWORD, ENCRYPTION, ...HOLDS.keys(), ...TIMED_HOLDS];

/** The job-password-encryption keywords of PWG 5100.11 with Node's names for them, the strongest first. */
const HASHES = new Map([
  ['sha3-512', 'sha3-512'],
  ['sha2-512', 'sha512'],
  ['sha3-384', 'sha3-384'],
  ['sha2-384', 'sha384'],
  ['sha3-256', 'sha3-256'],
  ['sha2-512_256', 'sha512-256'],
  ['sha2-256', 'sha256'],
  ['sha3-224', 'sha3-224'],
  ['sha2-512_224', 'sha512-224'],
  ['sha2-224', 'sha224'],
  ['sha', 'sha1'],
  ['md5', 'md5'],
]);

/** The job-password-repertoire keywords of PWG 5100.11. */
const REPERTOIRES = new Map([
  ['iana_us-ascii_digits', { pattern: /^[0-9]+$/, words: 'the digits 0 to 9' }],
  ['iana_us-ascii_letters', { pattern: /^[A-Za-z]+$/, words: 'the letters A to Z' }],
  ['iana_us-ascii_complex', { pattern: /^[!-~]+$/, words: 'ASCII letters, digits and punctuation' }],
  ['iana_us-ascii_any', { pattern: /^[ -~]+$/, words: 'ASCII characters' }],
  ['iana_utf-8_digits', { pattern: /^\p{Nd}+$/u, words: 'digits' }],
  ['iana_utf-8_letters', { pattern: /^\p{L}+$/u, words: 'letters' }],
]);
const ANY_TEXT = { pattern: /^\P{Cc}+$/u, words: 'characters that can be typed' };

/** cupsd takes a time of day in UTC as job-hold-until, though it lists only keywords. */
const TIME_OF_DAY = /^([01]?\d|2[0-3]):[0-5]\d(:[0-5]\d)?$/;

/** The option for a PIN or a hold that a name is, or is a likely slip for. */
export function confidentialOptionLike(name: string): string | undefined {
  if (/^(job-)?(pin|password)$/i.test(name)) return PASSWORD;
  const hint = check.suggestion(name, CONFIDENTIAL_OPTIONS);
  return CONFIDENTIAL_OPTIONS.find((option) => hint.includes(`"${option}"`));
}

function refusal(reason: string): UsageError {
  return new UsageError('unsupported-setting', reason);
}

/** An octetString that `util.inspect` and JSON leave out. */
export function secretAttribute(name: string, bytes: Uint8Array): Attribute {
  const value = Object.defineProperty({ type: 'octetString', data: bytes }, 'data', { enumerable: false });
  return { name, values: [value] };
}

/**
 * cupsd holds no job for a PIN, whatever its queue lists. It hands the PIN to the backend, where only the IPP backend
 * uses it, and never passes the printer's answer back. It also lists the encryption "none" for every printer.
 */
function refuseQueue(queue: AttributeSet): never {
  const device = deviceUriOf(queue);
  const address = device && /^ipps?:/i.test(device) ? `, ${device}` : '';
  throw refusal(
    `A CUPS queue does not hold a job for a PIN, and can't tell whether its printer will. Print to the printer's own IPP address${address}.`,
  );
}

function checkForm(printer: AttributeSet, pin: string, maxBytes: number): void {
  const { lower = 1, upper = maxBytes } = printer.range('job-password-length-supported') ?? {};
  const [least, most] = [Math.max(1, lower), Math.min(upper, maxBytes)];
  const { length } = Array.from(pin);
  if (length < least || length > most || Buffer.byteLength(pin) > maxBytes)
    throw refusal(`The printer takes a PIN of ${least === most ? most : `${least} to ${most}`} characters.`);

  const configured = printer.keywords('job-password-repertoire-configured');
  const names = configured.length > 0 ? configured : printer.keywords('job-password-repertoire-supported');
  const allowed = names.length > 0 ? names.map((name) => REPERTOIRES.get(name) ?? ANY_TEXT) : [ANY_TEXT];
  if (!allowed.some(({ pattern }) => pattern.test(pin)))
    throw refusal(`The printer takes only ${allowed.map(({ words }) => words).join(', or ')} in a PIN.`);
}

function chooseEncryption(printer: AttributeSet, asked: string | undefined): string {
  const listed = printer.keywords(`${ENCRYPTION}-supported`);
  const offered = listed.length > 0 ? listed : ['none'];
  const ours = [
    'none',
    ...[...HASHES].filter(([, name]) => crypto().getHashes().includes(name)).map(([keyword]) => keyword),
  ];
  const usable = ours.filter((keyword) => offered.includes(keyword));
  if (usable.length === 0)
    throw refusal(`The printer wants a PIN as ${offered.join(' or ')}, which Platen can't make.`);
  if (asked !== undefined && !usable.includes(asked.toLowerCase()))
    throw refusal(`For this printer, ${ENCRYPTION} must be ${usable.join(' or ')}.`);
  return asked?.toLowerCase() ?? usable[0];
}

function pinAttributes(printer: AttributeSet, pin: string, askedEncryption: string | undefined): Attribute[] {
  if (isCupsQueue(printer)) refuseQueue(printer);
  // The Xerox B210 lists a length of zero, which means that it has no PINs.
  const maxBytes = printer.range(`${PASSWORD}-supported`)?.upper ?? 0;
  if (maxBytes <= 0) throw refusal("The printer can't hold a job for a PIN, and would print it at once.");
  checkForm(printer, pin, maxBytes);
  const encryption = chooseEncryption(printer, askedEncryption);
  const hash = HASHES.get(encryption);
  const bytes = hash ? crypto().createHash(hash).update(pin).digest() : Buffer.from(pin);
  return [secretAttribute(PASSWORD, bytes), attribute(ENCRYPTION, 'keyword', encryption)];
}

function checkHold(printer: AttributeSet, name: string, value: string): void {
  const offered = printer.strings(`${name}-supported`).filter((each) => each !== HOLDS.get(name));
  const takesTime = name === 'job-hold-until' && isCupsQueue(printer);
  if (offered.includes(value) || (takesTime && TIME_OF_DAY.test(value))) return;
  if (offered.length === 0) throw refusal(`The printer does not offer ${name}, and would print the job at once.`);
  const choices = [...offered, ...(takesTime ? ['a time in UTC such as 18:30'] : [])];
  throw refusal(`The printer does not offer ${name} ${value} (it offers ${choices.join(', ')}).`);
}

/** Support is a boolean in older printers, and the range of delays in seconds since PWG 5100.7. */
function checkTimedHold(printer: AttributeSet, name: string, value: string): void {
  const time = check.date(value, `option ${name}`);
  const delays = printer.range(`${name}-supported`);
  if (!delays && printer.boolean(`${name}-supported`) !== true) {
    const instead = isCupsQueue(printer) ? ' A CUPS queue takes a time in UTC, as in job-hold-until=18:30.' : '';
    throw refusal(`The printer does not offer ${name}, and would print the job at once.${instead}`);
  }
  const clock = printer.values('printer-current-time')[0]?.data;
  if (!(clock instanceof Date)) return;
  const seconds = (time.getTime() - clock.getTime()) / 1000;
  if (seconds <= 0) throw refusal(`${name} has passed by the printer's clock, which says ${clock.toISOString()}.`);
  if (delays && (seconds < delays.lower || seconds > delays.upper))
    throw refusal(`The printer holds a job only for ${delays.lower} to ${delays.upper} seconds.`);
}

/**
 * Whether the printer may print this format as it arrives, whatever the hold. PAPPL does so with PWG Raster and URF, though
 * its job-spooling-supported says "spool". It takes PNG as well, which firmware seldom does, and holds that.
 */
export function mayIgnoreHold(printer: AttributeSet, format: OutputFormat | undefined): boolean {
  if (isCupsQueue(printer) || (format !== 'pwg' && format !== 'urf')) return false;
  const streams = printer.keywords('job-spooling-supported').includes('stream');
  return streams || printer.keywords('document-format-supported').includes('image/png');
}

export function refuseIfNotHeld(printer: AttributeSet, format: OutputFormat | undefined): void {
  if (!mayIgnoreHold(printer, format)) return;
  const held = supportedFormats(printer).flatMap((each) => (mayIgnoreHold(printer, each.format) ? [] : each.format));
  const instead = held.length > 0 ? ` It can hold ${held.join(', ')}.` : '';
  throw refusal(`The printer may print ${format} as it arrives, so the job would not be held.${instead}`);
}

interface Confidential {
  /** Operation attributes. */
  pinAttributes: Attribute[];
  /** The options without the PIN's, and with every hold among them checked. */
  options: NamedOptions;
  safeguards: string[];
}

/** Throws unless the printer says that it will honour the job's PIN and holds. `pin` wins over a job-password option. */
export function confidential(printer: AttributeSet, given: NamedOptions, pin: string | undefined): Confidential {
  // CUPS takes names in any letter case, but a printer would ignore Job-Password.
  const spelt = (name: string): string => CONFIDENTIAL_OPTIONS.find((each) => each === name.toLowerCase()) ?? name;
  const entries = Object.entries(given).map(([name, value]) => [spelt(name), value] as const);
  const all: Partial<NamedOptions> = Object.fromEntries(entries);
  const holds = entries.filter(
    ([name, value]) => TIMED_HOLDS.includes(name) || (HOLDS.has(name) && value !== HOLDS.get(name)),
  );
  for (const [name, value] of holds) {
    if (HOLDS.has(name)) checkHold(printer, name, value);
    else checkTimedHold(printer, name, value);
    const byEvent = name.replace(/-time$/, '');
    if (byEvent !== name && byEvent in all) throw refusal(`A job can't have both ${byEvent} and ${name}.`);
  }
  const password = pin ?? all[PASSWORD];
  if (password === undefined && ENCRYPTION in all) throw refusal(`${ENCRYPTION} needs a PIN.`);
  return {
    pinAttributes: password === undefined ? [] : pinAttributes(printer, password, all[ENCRYPTION]),
    options: Object.fromEntries(entries.filter(([name]) => name !== PASSWORD && name !== ENCRYPTION)),
    safeguards: [...(password === undefined ? [] : [PASSWORD, ENCRYPTION]), ...holds.map(([name]) => name)],
  };
}
