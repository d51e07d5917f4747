// Every package and file that Platen loads on first use. Each is spelled out, in a file that is published as it is
// written, so that file tracers such as @vercel/nft can find them all. src/support/lazy.ts is what reads this.

const { dirname, join } = require('node:path');
const { orFallback } = require('./fallback.cjs');

/** Set by the command, which starts sooner with one file than with the packages' many. */
exports.commandBundle = undefined;

/** These packages are ES modules, or need some. dist/text-packages.cjs is a CommonJS bundle of them. */
function installedOrBundled(name, installed) {
  const bundled = () => require('../dist/text-packages.cjs')[name];
  return () => exports.commandBundle?.()[name] ?? orFallback(installed, bundled);
}

exports.packages = {
  'bidi-js': () => require('bidi-js'),
  'bwip-js': () => require('bwip-js'),
  'exif-reader': () => require('exif-reader'),
  'fastest-levenshtein': () => require('fastest-levenshtein'),
  fontkit: installedOrBundled('fontkit', () => require('fontkit')),
  'heic-decode': () => require('heic-decode'),
  // Its main file would also load a client and a date library, which take longer than a label takes to print.
  'ipp/attributes': () => require('ipp/lib/attributes.js'),
  'ipp/enums': () => require('ipp/lib/enums.js'),
  'ipp/statusCodes': () => require('ipp/lib/statusCodes.js'),
  'ipp/tags': () => require('ipp/lib/tags.js'),
  koffi: () => require('koffi'),
  linebreak: installedOrBundled('linebreak', () => require('linebreak')),
  'multicast-dns': () => require('multicast-dns'),
  pdfkit: installedOrBundled('pdfkit', () => require('pdfkit')),
  'pdfkit/standard-fonts': () => ({
    Helvetica: require('pdfkit/standard-fonts/Helvetica'),
    'Helvetica-Bold': require('pdfkit/standard-fonts/HelveticaBold'),
    'Times-Roman': require('pdfkit/standard-fonts/TimesRoman'),
    'Times-Bold': require('pdfkit/standard-fonts/TimesBold'),
    'Times-Italic': require('pdfkit/standard-fonts/TimesItalic'),
    'Times-BoldItalic': require('pdfkit/standard-fonts/TimesBoldItalic'),
  }),
  sharp: () => require('sharp'),
  tinyglobby: () => require('tinyglobby'),
};

exports.paths = {
  font(name) {
    // In one expression with the rest, a tracer would copy the fonts and leave out this file.
    const manifest = require.resolve('dejavu-fonts-ttf/package.json');
    return join(dirname(manifest), 'ttf', `${name}.ttf`);
  },
  kernels: () => require.resolve('../dist/kernels.wasm'),
  pdfium: () => require.resolve('@hyzyla/pdfium/pdfium.wasm'),
  rasterWorker: () => require.resolve('../dist/raster-worker.cjs'),
};
