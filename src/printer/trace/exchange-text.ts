// An exchange as text that a person can read, and paste into a report.

import { describeValue, type Attribute } from '../../ipp/attributes.js';
import { tryDecode } from '../../ipp/decode.js';
import { operationName, statusName } from '../../ipp/registry.js';
import { plainText } from '../../support/text-file.js';
import type { WireExchange, WireFault } from '../../support/trace.js';

/** The files beside the text have the rest. */
const MAX_LINE = 240;
const MAX_LINES = 400;
const MAX_DUMPED = 512;
const BYTES_PER_ROW = 16;

const FAULTS: Record<WireFault, string> = {
  'no-connection': 'No connection was made.',
  cut: 'The connection was cut.',
  silence: 'The printer fell silent.',
  'bad-reply': 'Platen could not take this as a reply, and read no more.',
  stopped: 'Platen stopped waiting for this.',
};

function attributeLine({ name, values }: Attribute): string {
  const types = [...new Set(values.map(({ type }) => type.replace(/WithoutLanguage|^beg/, '')))];
  return `    ${plainText(name)} (${types.join(', ')}) = ${values.map((value) => describeValue(name, value)).join(',')}`;
}

function dump(bytes: Buffer): string[] {
  const rows = [`${bytes.length} bytes`];
  for (let at = 0; at < Math.min(bytes.length, MAX_DUMPED); at += BYTES_PER_ROW) {
    const row = bytes.subarray(at, at + BYTES_PER_ROW);
    const digits = row.toString('hex').replace(/../g, '$& ');
    rows.push(`  ${digits.padEnd(BYTES_PER_ROW * 3)} ${row.toString('latin1').replace(/[^ -~]/g, '.')}`);
  }
  return rows;
}

function bodyLines(bytes: Buffer, nameOf: ((code: number) => string) | undefined): string[] {
  if (bytes.length === 0) return [];
  const message = nameOf && tryDecode(bytes);
  if (!message) return dump(bytes);
  const lines = message.groups.flatMap(({ tag, attributes }) => [`  ${tag}`, ...attributes.map(attributeLine)]);
  if (message.data?.length) lines.push(`  ${message.data.length} bytes of data`);
  return [`IPP ${message.version} ${nameOf(message.code)}`, ...lines];
}

function marked(mark: string, lines: string[]): string[] {
  const shown = lines.length > MAX_LINES ? [...lines.slice(0, MAX_LINES), `(${lines.length} lines in all)`] : lines;
  return shown.map((line) => `${mark} ${line.length > MAX_LINE ? `${line.slice(0, MAX_LINE)}...` : line}`);
}

/** What we sent is marked with ">", and what came back with "<". */
export function exchangeText(exchange: WireExchange): string {
  const { operation, request, requestHeaders = [], document, http, reply, fault } = exchange;
  const sent = [...requestHeaders, ...bodyLines(request, operation ? operationName : undefined)];
  if (document) sent.push(`A document of ${document.bytes} bytes, which is not kept. Sent: ${document.sent}.`);
  const heard = http ? [`HTTP ${http.status}`, ...http.headers] : [];
  heard.push(...bodyLines(reply, operation ? statusName : undefined));
  return [...marked('>', sent), ...marked('<', heard), ...(fault ? [FAULTS[fault]] : [])].join('\n');
}
