// The entry point `platen/testing`. Everything exported here is kept in every later release.

export type { PrinterKind } from './kinds.js';
export type { SheetsOptions, VirtualJob } from './virtual-job.js';
export { VirtualPrinter, type DropOptions, type VirtualPrinterOptions } from './virtual-printer.js';
