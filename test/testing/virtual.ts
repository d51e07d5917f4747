import { onTestFinished } from 'vitest';
import { VirtualPrinter, type VirtualPrinterOptions } from '../../src/testing/index.js';

/** A printer that lasts as long as the test. */
export async function virtual(options?: VirtualPrinterOptions) {
  const printer = await VirtualPrinter.start(options);
  onTestFinished(() => printer.close());
  return printer;
}
