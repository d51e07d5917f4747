import { expect } from 'vitest';
import { print, type PrintOptions } from '../../src/index.js';
import { attribute, type AttributeSet } from '../../src/ipp/attributes.js';
import { keywords, mockPrinter, recordedPrinter } from '../support/mock-printer.js';
import { colorAt, rasterToPdf, render, solid } from '../support/pixels.js';
import { corpusFiles } from '../support/tools.js';

export const [red, green, blue] = await Promise.all((['red', 'green', 'blue'] as const).map((color) => solid(color)));
export const near = (...values: number[]) => values.map((value) => expect.closeTo(value, -0.4));

/** Prints on a mock with these attributes, and gives what its first job received. */
export async function printOn(
  printer: AttributeSet,
  inputs: Parameters<typeof print>[0],
  options: Omit<PrintOptions, 'dryRun'> = {},
) {
  const mock = await mockPrinter({ printer });
  const job = await print(inputs, { ...options, printer: mock.uri });
  const [{ document, attributes, format }] = mock.jobs;
  const pdf = () =>
    format === 'application/pdf' || format === 'application/PCLm' ? document! : rasterToPdf(document!);
  return {
    mock,
    job,
    pdf,
    format,
    sent: attributes.toJSON(),
    document: document!,
    colors: () => render(pdf(), 10).map((page) => colorAt(page, 0.5, 0.5)),
  };
}

export async function planOn(printer: AttributeSet, options: PrintOptions = {}) {
  return print(red, { ...options, printer: (await mockPrinter({ printer })).uri, dryRun: true });
}

/** The paths of all recorded printers within the corpus. */
export function fleet() {
  return ['printers', 'unusual-printers'].flatMap((folder) => corpusFiles(folder).map((file) => `${folder}/${file}`));
}

/** A recorded printer that is ready for a job, whatever state it was recorded in. */
export function replayed(file: string) {
  return recordedPrinter(
    file,
    attribute('printer-state', 'enum', 3),
    keywords('printer-state-reasons', 'none'),
    attribute('printer-is-accepting-jobs', 'boolean', true),
  );
}

/** Fields of the first page header of a PWG Raster, by their offsets in PWG 5102.4, section 4.3. */
export function pwgHeader(document: Buffer) {
  const at = (offset: number) => document.readUInt32BE(4 + offset);
  return { duplex: at(272), x: at(276), y: at(280), bitsPerPixel: at(388), colorSpace: at(400), quality: at(484) };
}
