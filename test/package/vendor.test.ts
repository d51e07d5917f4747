import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { require } from '../../src/support/lazy.js';
import { ROOT } from '../support/tools.js';

test.each([
  ['tags', 'tags'],
  ['statusCodes', 'statusCodes'],
  ['enums', 'enums'],
  ['syntaxes', 'attributes'],
])("the bundled %s are the package's own", (table, file) => {
  expect(require('#vendor/ipp-registries')[table]()).toEqual(require(`@sealsystems/ipp/lib/${file}.js`));
});

test.each(['@libpdf/core', '@noble/ciphers', '@noble/hashes', '@sealsystems/ipp', 'pdfkit'])(
  'the licence notice of %s is shipped',
  (name) => {
    const notices = readFileSync(join(ROOT, 'dist/vendor/LICENSES.txt'), 'utf8').split(/^-{80}\n\n/m);
    expect(notices.find((notice) => notice.startsWith(`${name} `))).toMatch(/Copyright/);
  },
);
