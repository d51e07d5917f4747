// A user's CommonJS program, which TypeScript compiles to calls of require().

import assert from 'node:assert/strict';
import { renderPdf } from 'platen';
import { VirtualPrinter } from 'platen/testing';

assert.equal(typeof VirtualPrinter.start, 'function');
void renderPdf('page.png').then((pdf) => {
  assert.equal(pdf.toString('latin1', 0, 5), '%PDF-');
  console.log('Made a PDF through require().');
});
