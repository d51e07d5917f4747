import { expect, test } from 'vitest';
import { solid, waves } from '../support/pixels.js';
import { describeWith, magick, platen, scratch } from '../support/tools.js';

/** Runs the command as if a package were not installed. */
function without(name: string, ...args: string[]) {
  const hook = scratch(
    'hide.cjs',
    `const Module = require('node:module');
    const resolve = Module._resolveFilename;
    Module._resolveFilename = function (request, ...rest) {
      if (!request.startsWith('${name}')) return resolve.call(this, request, ...rest);
      throw Object.assign(new Error("Cannot find module '" + request + "'"), { code: 'MODULE_NOT_FOUND' });
    };`,
  );
  return platen(args, { env: { NODE_OPTIONS: `--require ${hook}` } });
}

function expectRemedy({ stderr }: { stderr: string }, name: string) {
  expect(stderr).toMatch(new RegExp(`could not be loaded .* npm install .*${name}`));
  expect(stderr).not.toMatch(/damaged/);
}

test('without sharp, reading and writing say what to install, and a JPEG still goes into a PDF', async () => {
  const webp = scratch('a.webp', await waves().webp().toBuffer());
  const png = scratch('a.png', await solid('red'));
  const ppm = scratch('a.ppm', 'P3 1 1 255 9 9 9');
  expectRemedy(await without('sharp', 'pdf', webp, '-o', scratch('a.pdf')), 'sharp');
  expectRemedy(await without('sharp', 'export', png, '-o', scratch('a.pwg')), 'sharp');
  expectRemedy(await without('sharp', 'convert', ppm, '-o', scratch('a.jpg')), 'sharp');
  const jpeg = scratch('a.jpg', await waves().jpeg().toBuffer());
  expect((await without('sharp', 'pdf', jpeg, '-o', scratch('a.pdf'))).code).toBe(0);
});

describeWith(['convert'], 'without PDFium', () => {
  test('decoding JPEG 2000 says what to install', async () => {
    const result = await without('@hyzyla/pdfium', 'convert', magick('rose:', 'a.jp2'), '-o', scratch('a.png'));
    expectRemedy(result, '@hyzyla/pdfium');
  });
});
