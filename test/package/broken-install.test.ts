import { cpSync, mkdirSync, readdirSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { globSync } from 'tinyglobby';
import { beforeAll, expect, test } from 'vitest';
import { renderPdf } from '../../src/index.js';
import { waves } from '../support/pixels.js';
import { ROOT, scratch, start } from '../support/tools.js';

const PNG = join(ROOT, 'samples/images/label.png');
const files = {};

beforeAll(async () => {
  const fax = { compression: 'ccittfax4', bitdepth: 1 };
  files.pdf = scratch('a.pdf', await renderPdf(PNG));
  files.webp = scratch('a.webp', await waves().webp().toBuffer());
  files.fax = scratch('a.tif', await waves().toColourspace('b-w').tiff(fax).toBuffer());
  files.exif = scratch(
    'a.jpg',
    await waves()
      .withExif({ IFD0: { Make: 'A' } })
      .jpeg()
      .toBuffer(),
  );
  files.reply = scratch('a.ipp', '\x02\0\0\0\0\0\0\x01\x01\x47\0\x12attributes-charset\0\x05utf-8\x03');
  files.font = join(ROOT, 'node_modules/dejavu-fonts-ttf/ttf/DejaVuSerif.ttf');
  files.png = PNG;
  files.raster = scratch('a.pwg');
});

/** A copy of the built package, whose dependencies are links. */
function install() {
  const folder = scratch('platen');
  mkdirSync(join(folder, 'node_modules'), { recursive: true });
  const filter = (path) => !/(\.map|\/types)$/.test(path.slice(ROOT.length));
  for (const part of ['package.json', 'loaders', 'dist'])
    cpSync(join(ROOT, part), join(folder, part), { recursive: true, filter });
  for (const name of readdirSync(join(ROOT, 'node_modules')))
    symlinkSync(join(ROOT, 'node_modules', name), join(folder, 'node_modules', name));
  return folder;
}

async function errorOf(folder, call) {
  const script = `
    import * as platen from './dist/index.js';
    import { VirtualPrinter } from './dist/testing.js';
    import { readFileSync } from 'node:fs';
    const files = ${JSON.stringify(files)};
    try { await (${call}); } catch ({ code, message }) { console.log(JSON.stringify({ code, message })); }`;
  writeFileSync(join(folder, 'job.js'), script);
  const { stdout, stderr } = await start(process.execPath, [join(folder, 'job.js')]).done;
  return JSON.parse(stdout || JSON.stringify({ message: `It did not fail. ${stderr}` }));
}

function blamesTheInstallation(what) {
  return { code: 'missing-decoder', message: expect.stringMatching(`needs .*${what}.*could not be loaded.*Install`) };
}

test.each([
  ['pdfkit', 'platen.renderPdf(files.png)'],
  ['fontkit', "platen.renderPdf(files.png, { caption: 'A' })"],
  ['fontkit', "platen.renderPdf(files.png, { caption: 'A', font: files.font })"],
  ['dejavu-fonts-ttf', "platen.renderPdf(files.png, { caption: 'A' })", 'DejaVuSans'],
  ['bidi-js', "platen.renderPdf(files.png, { caption: 'שלום' })"],
  ['bwip-js', "new platen.BitmapContext({ width: 9, height: 9 }).drawBarcode('1', {}, { type: 'qr' })"],
  ['sharp', 'platen.renderPdf(files.webp)'],
  ['sharp', 'new platen.IncrementalImageSource().update(readFileSync(files.webp), true)'],
  ['exif-reader', '(await platen.ImageSource.open(files.exif)).imageProperties()'],
  ['ipp', 'VirtualPrinter.start({ reply: files.reply })'],
  ['@hyzyla', 'platen.exportSheets(files.pdf, files.raster)', 'PDFium'],
])('without %s, %s blames the installation', async (name, call, what = name) => {
  const folder = install();
  rmSync(join(folder, 'node_modules', name));
  expect(await errorOf(folder, call)).toEqual(blamesTheInstallation(what));
});

test('the error names the input that needed a decoder', async () => {
  const folder = install();
  rmSync(join(folder, 'node_modules/sharp'));
  expect((await errorOf(folder, 'platen.renderPdf(files.webp)')).message).toMatch(`${files.webp}: needs`);
});

test.each([
  ['kernels.wasm', 'platen.renderPdf(files.fax)'],
  ['kernels.wasm', 'platen.exportSheets(files.png, files.raster)'],
  ['kernels.wasm', 'platen.exportSheets(files.pdf, files.raster)'],
  ['source-pdf-*.js', 'platen.renderPdf(files.pdf)'],
  ['kept-pages-*.js', 'platen.renderPdf(files.pdf)'],
  ['page-check-*.js', 'platen.exportSheets(files.pdf, files.raster)'],
])('with %s cut short, %s blames the installation', async (pattern, call) => {
  const folder = install();
  const [file] = globSync(pattern, { cwd: join(folder, 'dist'), absolute: true });
  writeFileSync(file, 'export {');
  expect(await errorOf(folder, call)).toEqual(blamesTheInstallation('a part of Platen'));
});
