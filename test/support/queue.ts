import { mkdirSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { onTestFinished } from 'vitest';
import { AttributeSet, attribute, describe, type Attribute } from '../../src/ipp/attributes.js';
import { mockPrinter, plainPrinter, printerReply } from './mock-printer.js';

const CUPS_GET_PRINTERS = 0x4002;

/** A mock that passes for the CUPS queue "mock", with this line of lpoptions. */
export async function mockQueue(lpoptions: string, ...overrides: Attribute[]) {
  const printer = plainPrinter(
    ...overrides,
    attribute('printer-type', 'enum', 0),
    attribute('printer-is-shared', 'boolean', false),
  );
  const mock = await mockPrinter({
    printer,
    onIpp: ({ code }) => (code === CUPS_GET_PRINTERS ? printerReply(printer.list) : undefined),
  });
  const folder = join(process.env.XDG_CONFIG_HOME!, 'cups');
  mkdirSync(folder, { recursive: true });
  writeFileSync(join(folder, 'lpoptions'), `Dest mock ${lpoptions}\n`);
  onTestFinished(() => rmSync(folder, { recursive: true, force: true }));
  return { mock, options: { printer: 'mock', server: `127.0.0.1:${mock.port}` } };
}

/** Attributes as `lp -o` would write them. */
export function asText(attributes: AttributeSet) {
  return Object.fromEntries(Object.entries(attributes.toJSON()).map(([name, value]) => [name, describe(value)]));
}
