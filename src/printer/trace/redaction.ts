// Keeps passwords and PINs out of a trace. A secret is known by its name, and is then also looked for by its value,
// because printers quote what they were sent.

import { isUtf8 } from 'node:buffer';
import { parseUri, withoutCredentials } from '../../ipp/address.js';
import { TEXT, type Attribute, type Value } from '../../ipp/attributes.js';
import { tryDecode } from '../../ipp/decode.js';
import { encodeMessage } from '../../ipp/encode.js';
import { HIDDEN, MESSAGE_NAME, spellingsOf } from '../../ipp/secrets.js';
import { isPlainObject } from '../../support/check.js';
import { plainText } from '../../support/text-file.js';
import type { WireExchange } from '../../support/trace.js';

/** Drivers have names of their own, such as LockedPrintPassword and UserPIN. */
const SECRET_NAME = /(password|passwd|passcode|pin|secret|token)$|^password/i;
const SECRET_HEADER = /^[^:]*(?:authorization|authentication-info|cookie)[^:]*: (.*)/i;
/** A shorter secret turns up everywhere by chance, and the gaps would give it away. It is hidden only in messages. */
const LEAST_DISTINCT = 4;
/** These and the names of attributes are IPP's own words, which a replay needs even if the password is one of them. */
const VOCABULARY = ['keyword', 'mimeMediaType', 'charset', 'naturalLanguage', 'uriScheme'];
const WORD = /^[a-z-]+$/;
const MAX_SECRETS = 64;
const MAX_OPTION_TEXT = 200;
const MAX_OPTION_ITEMS = 50;
const MAX_OPTION_DEPTH = 4;

export class Redaction {
  /** The longest first, since one may hold another. */
  #secrets: string[] = [];
  /** A PIN may be sent as a hash, from which it is easily found. */
  #hashes: Uint8Array[] = [];

  add(secret: string | undefined): void {
    if (!secret || this.#secrets.includes(secret) || this.#secrets.length >= MAX_SECRETS) return;
    this.#secrets = [...this.#secrets, secret].sort((a, b) => b.length - a.length);
    // A PPD's custom value.
    this.add(/^Custom\.(.+)/i.exec(secret)?.[1]);
  }

  /** Learns the secrets among attributes that are to be sent. */
  learn(attributes: readonly Attribute[]): void {
    for (const { name, values } of attributes) {
      if (SECRET_NAME.test(name)) for (const spelling of values.flatMap(spellingsOf)) this.add(spelling);
      for (const { data } of values) {
        if (Array.isArray(data)) this.learn(data);
        const isHash = data instanceof Uint8Array && SECRET_NAME.test(name) && !isUtf8(data);
        if (isHash) this.#hashes = [data, ...this.#hashes].slice(0, MAX_SECRETS);
      }
    }
  }

  /** A line of our own, which may quote a printer. Only whole words go, or "print" as a password would ruin it. */
  line(text: string): string {
    return this.#distinct.reduce((rest, secret) => {
      const literal = secret.replace(/[\\^$.*+?()[\]{}|]/g, '\\$&');
      return rest.replace(new RegExp(`(?<![A-Za-z])${literal}(?![A-Za-z])`, 'g'), HIDDEN);
    }, text);
  }

  /** A call's options as JSON can hold them, with no secret and no content. It learns their secrets too. */
  options(value: unknown, name = '', depth = 0): unknown {
    if (typeof value === 'function' || value instanceof AbortSignal || value === undefined) return undefined;
    if (SECRET_NAME.test(name)) {
      if (typeof value === 'string' || typeof value === 'number') this.add(String(value));
      return HIDDEN;
    }
    if (typeof value === 'string' || value instanceof URL) return this.#optionText(String(value), name);
    if (typeof value === 'bigint' || typeof value === 'symbol') return String(value);
    if (typeof value !== 'object' || value === null || value instanceof Date) return value;
    if (depth < MAX_OPTION_DEPTH && Array.isArray(value))
      return value.slice(0, MAX_OPTION_ITEMS).map((item) => this.options(item, name, depth + 1));
    if (depth < MAX_OPTION_DEPTH && isPlainObject(value))
      return Object.fromEntries(Object.entries(value).map(([key, item]) => [key, this.options(item, key, depth + 1)]));
    // A Printer and a Paper have an id. Any other object may be a font or a document.
    return 'id' in value && typeof value.id === 'string' ? value.id : `[${value.constructor?.name}]`;
  }

  exchange(exchange: WireExchange): WireExchange {
    const { operation, request, requestHeaders, http, reply } = exchange;
    if (operation) this.learn(tryDecode(request)?.groups.flatMap(({ attributes }) => attributes) ?? []);
    const authorization = requestHeaders?.map((line) => SECRET_HEADER.exec(line)?.[1]).find(Boolean);
    this.add(authorization?.match(/^Basic (.+)/)?.[1]);
    // Digest makes a new header for each request, so that is a secret of this exchange alone.
    const own = new Redaction();
    own.#hashes = this.#hashes;
    own.#secrets = authorization ? [authorization, ...this.#secrets] : this.#secrets;
    return {
      ...exchange,
      request: own.message(request),
      requestHeaders: requestHeaders && own.#headers(requestHeaders),
      http: http && { status: http.status, headers: own.#headers(http.headers) },
      // Data after any other reply could only be our own document, sent back.
      reply: own.message(reply, operation === 'CUPS-Get-PPD'),
    };
  }

  /** The very same bytes, unless they hold a secret. */
  message(bytes: Buffer, keepsData = false): Buffer {
    const message = tryDecode(bytes);
    if (!message) return this.#overwritten(bytes);
    const groups = message.groups.map(({ tag, attributes }) => ({ tag, attributes: this.#attributes(attributes) }));
    const data = message.data ?? Buffer.alloc(0);
    const isClean = JSON.stringify(groups) === JSON.stringify(message.groups);
    const head = isClean ? bytes.subarray(0, bytes.length - data.length) : encodeMessage({ ...message, groups });
    const notWords = this.#distinct.filter((secret) => !WORD.test(secret));
    return Buffer.concat([this.#overwritten(head, notWords), ...(keepsData ? [data] : [])]);
  }

  get #distinct(): string[] {
    return this.#secrets.filter(({ length }) => length >= LEAST_DISTINCT);
  }

  #optionText(text: string, name: string): string {
    if (name === 'option') return this.#namedOptions(text);
    const bare = withoutCredentials(text);
    if (bare !== text) this.add(passwordIn(text));
    return bare.length > MAX_OPTION_TEXT ? `[${bare.length} characters]` : bare;
  }

  /** Text such as "sides=one-sided job-password='12 34'". A secret's end is not certain, so all that follows it goes. */
  #namedOptions(text: string): string {
    const secret = [...text.matchAll(/([\w-]+)\s*=\s*(?=['"]?([^\s'"]*))/g)].find(([, name]) => SECRET_NAME.test(name));
    this.add(secret?.[2]);
    return (secret ? text.slice(0, secret.index + secret[0].length) + HIDDEN : text).slice(0, MAX_OPTION_TEXT);
  }

  #headers(lines: string[]): string[] {
    return lines
      .filter((line) => !SECRET_HEADER.test(line))
      .map((line) => plainText(this.#overwritten(Buffer.from(line, 'latin1')).toString('latin1')));
  }

  #attributes(attributes: Attribute[]): Attribute[] {
    return attributes.map(({ name, values }) => ({ name, values: values.map((value) => this.#value(value, name)) }));
  }

  #value(value: Value, name: string): Value {
    const { type, data } = value;
    if (data === null) return value;
    if (SECRET_NAME.test(name)) return { type: TEXT, data: HIDDEN };
    if (Array.isArray(data)) return { type, data: this.#attributes(data) };
    if (data instanceof Uint8Array) return { type, data: this.#overwritten(Buffer.from(data)) };
    if (typeof data !== 'string' || VOCABULARY.includes(type)) return value;
    const secrets = MESSAGE_NAME.test(name) ? this.#secrets : this.#distinct;
    return { ...value, data: secrets.reduce((rest, secret) => rest.replaceAll(secret, HIDDEN), data) };
  }

  /** Bytes that we can't take apart keep their length, so that they are damaged in the same way. */
  #overwritten(bytes: Buffer, secrets = this.#distinct): Buffer {
    const copy = Buffer.from(bytes);
    for (const secret of [...secrets, ...this.#hashes]) {
      for (let at = copy.indexOf(secret); at >= 0; at = copy.indexOf(secret, at + 1))
        copy.fill('*', at, at + Buffer.byteLength(secret));
    }
    return copy;
  }
}

function passwordIn(address: string): string | undefined {
  try {
    return parseUri(address.includes('://') ? address : `ipp://${address}`).credentials.password;
  } catch {
    // The call itself will say what is wrong with the address.
    return undefined;
  }
}
