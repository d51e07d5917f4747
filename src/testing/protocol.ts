// IPP as a server speaks it: the numbers of RFC 8011, and replies.

import { attribute, TEXT, type Attribute, type Group, type Message } from '../ipp/attributes.js';
import { encodeMessage } from '../ipp/encode.js';

export const OP = {
  printJob: 2,
  validateJob: 4,
  createJob: 5,
  sendDocument: 6,
  cancelJob: 8,
  getJob: 9,
  getJobs: 10,
  getPrinter: 11,
};

/** Operations that a printer need not have. */
export const OPTIONAL_OP = { holdJob: 12, releaseJob: 13, identifyPrinter: 0x3c };

/** Of a job. */
export const STATE = { pending: 3, held: 4, processing: 5, stopped: 6, canceled: 7, aborted: 8, completed: 9 };

export const STATUS = {
  substituted: 1,
  badRequest: 0x400,
  notPossible: 0x404,
  notFound: 0x406,
  badFormat: 0x40a,
  badAttributes: 0x40b,
  noCompression: 0x40f,
  badCompression: 0x410,
  internal: 0x500,
  noOperation: 0x501,
  oldVersion: 0x503,
  notAccepting: 0x506,
  busy: 0x507,
  oneDocumentOnly: 0x509,
};

export interface Reply {
  /** The status. Without one, it is successful-ok. */
  code?: number;
  /** The status-message. */
  message?: string;
  /** What follows the operation attributes. */
  groups?: Group[];
}

export function keywords(name: string, ...values: string[]): Attribute {
  return attribute(name, 'keyword', ...values);
}

export function printerReply(attributes: readonly Attribute[]): Reply {
  return { groups: [{ tag: 'printer-attributes-tag', attributes: [...attributes] }] };
}

/** A reply repeats the version and the number of its request (RFC 8011, section 4.1.1). */
export function replyBytes(
  { code = 0, message, groups = [] }: Reply,
  { version, requestId }: Pick<Message, 'version' | 'requestId'> = { version: '2.0', requestId: 1 },
): Buffer {
  const attributes = [
    attribute('attributes-charset', 'charset', 'utf-8'),
    attribute('attributes-natural-language', 'naturalLanguage', 'en'),
    ...(message ? [attribute('status-message', TEXT, message.slice(0, 255))] : []),
  ];
  return encodeMessage({
    version,
    code,
    requestId,
    groups: [{ tag: 'operation-attributes-tag', attributes }, ...groups],
  });
}
