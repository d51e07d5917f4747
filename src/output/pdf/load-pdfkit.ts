import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname } from 'node:path';
import { compileFunction } from 'node:vm';
import type PDFDocument from 'pdfkit';
import { once, require } from '../../support/lazy.js';

/** pdfkit loads these at once and uses them only for text. They take twice as long to load as pdfkit itself. */
const DEFERRED = ['fontkit', 'linebreak'];

export const pdfkit = once((): typeof PDFDocument => {
  const filename = require.resolve('pdfkit');
  const ownRequire = createRequire(filename);
  const deferring = (id: string): unknown =>
    DEFERRED.includes(id)
      ? new Proxy({}, { get: (_, name) => Reflect.get(ownRequire(id) as object, name) as unknown })
      : ownRequire(id);
  const module = { exports: {} as { PDFDocument: typeof PDFDocument } };
  const run = compileFunction(
    readFileSync(filename, 'utf8'),
    ['exports', 'require', 'module', '__filename', '__dirname'],
    { filename },
  );
  Reflect.apply(run, undefined, [module.exports, deferring, module, filename, dirname(filename)]);
  return module.exports.PDFDocument;
});
