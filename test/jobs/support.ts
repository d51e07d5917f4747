import { readdirSync, readlinkSync, existsSync } from 'node:fs';
import { attribute, type Attribute } from '../../src/ipp/attributes.js';
import { OP, mockPrinter, plainPrinter, withoutCreateJob, type MockOptions } from '../support/mock-printer.js';
import { solid } from '../support/pixels.js';

export const image = await solid('red');
export const printed = (mock: Awaited<ReturnType<typeof mockPrinter>>) =>
  mock.jobs.filter(({ document }) => document).length;
export const isSubmission = (code: number) => code === OP.sendDocument || code === OP.printJob;
export const PRINTERS = { 'Create-Job': plainPrinter(), 'Print-Job': plainPrinter(withoutCreateJob) };

/** Spool files have no name, so they show only as open descriptors. Those of other test files do not count. */
export function spoolFiles() {
  const links = existsSync('/proc/self/fd') ? readdirSync('/proc/self/fd').map((fd) => `/proc/self/fd/${fd}`) : [];
  return [
    ...readdirSync(process.env.TMPDIR!),
    ...links.filter((link) => existsSync(link) && readlinkSync(link).startsWith(`${process.env.TMPDIR}/.platen-`)),
  ];
}

/** A document of many kilobytes that goes as it is. */
export const READY_MADE = [Buffer.alloc(100_000, 'page'), { mime: 'application/pdf' }] as const;

export const unsupported = (...attributes: Attribute[]) => ({ tag: 'unsupported-attributes-tag', attributes });
export const count = (name: string, value: number) => attribute(name, 'integer', value);

/** Has the printer act on the document, and hang up instead of answering. */
export const losingReply: MockOptions['onIpp'] = ({ code }, act, response) => {
  if (!isSubmission(code)) return undefined;
  act();
  response.destroy();
  return 'silent';
};
