// A user's program, which .ci/try-install runs against the installed package, plain and bundled. It reaches each part
// that is loaded late: fonts, the PDF writer and parser, the rasteriser and the IPP registries.

import assert from 'node:assert/strict';
import { print, renderPdf, type PrintOptions } from 'platen';
import { VirtualPrinter } from 'platen/testing';

async function main(): Promise<void> {
  const pdf = await renderPdf('command.pdf', { pages: '1', paper: '4x6in', footer: 'Order 42 שלום' });
  const printer = await VirtualPrinter.start({ kind: 'label' });
  try {
    const options: PrintOptions = { printer: printer.uri };
    await (await print(pdf, options)).wait();
    const [job] = printer.jobs;
    assert.equal(job.format, 'image/pwg-raster');
    const [sheet] = await job.sheets();
    assert.ok(sheet.length > 10_000, 'The sheet shows a picture.');
    console.log('Printed a PDF as a raster.');
  } finally {
    await printer.close();
  }
}

void main();
