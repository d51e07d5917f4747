// Takes passwords out of replies. RFC 8011, 4.1.7 has a printer echo each value that it does not support, and some quote
// the value in a message too. Doing this as a reply is read means that no error, warning or status can show one.

import type { Attribute, Message, Value } from './attributes.js';

const SECRET_NAME = /(^|-)password$/;
export const MESSAGE_NAME = /-messages?$/;
export const HIDDEN = '[hidden]';
/** A service may send jobs with new PINs through one Printer for months. */
const MAX_REMEMBERED = 64;

/** The ways in which a printer might write a value that it was sent. */
export function spellingsOf({ data }: Value): string[] {
  if (data instanceof Uint8Array) return [Buffer.from(data).toString(), Buffer.from(data).toString('hex')];
  return typeof data === 'string' || typeof data === 'number' ? [String(data)] : [];
}

/** The passwords that one client has sent. */
export class Secrets {
  #known: string[] = [];

  learn(sent: readonly Attribute[]): void {
    const spellings = sent
      .filter(({ name }) => SECRET_NAME.test(name))
      .flatMap(({ values }) => values.flatMap(spellingsOf));
    this.#known = [...new Set([...spellings.filter(Boolean), ...this.#known])].slice(0, MAX_REMEMBERED);
  }

  removeFrom(reply: Message): void {
    for (const { attributes } of reply.groups) this.#clean(attributes);
  }

  #clean(attributes: Attribute[]): void {
    for (const attribute of attributes) {
      if (SECRET_NAME.test(attribute.name)) attribute.values = [{ type: 'unsupported', data: null }];
      for (const value of attribute.values) {
        if (Array.isArray(value.data)) this.#clean(value.data);
        else if (typeof value.data === 'string' && MESSAGE_NAME.test(attribute.name))
          value.data = this.#hide(value.data);
      }
    }
  }

  #hide(text: string): string {
    const longestFirst = this.#known.toSorted((a, b) => b.length - a.length);
    return longestFirst.reduce((rest, secret) => rest.replaceAll(secret, HIDDEN), text);
  }
}
