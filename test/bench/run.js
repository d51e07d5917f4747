// npm run bench [-- WORD...] runs the rows whose name has one of the words. docs/performance.md gives the method.
import { execFileSync } from 'node:child_process';
import { existsSync, linkSync, mkdirSync, mkdtempSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { availableParallelism, tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import sharp from 'sharp';
import { median, race } from './measure.js';

// With this set, every Node process spends some 40 ms parsing certificates before it runs a line.
if (!process.env.BENCH_KEEP_ENV) delete process.env.NODE_EXTRA_CA_CERTS;

const here = (path) => fileURLToPath(new URL(path, import.meta.url));
const inputs = process.env.BENCH_INPUTS ?? join(tmpdir(), 'platen-bench-inputs');
if (!existsSync(join(inputs, 'scan.tif')))
  execFileSync(here('../../../shared/tools/make-bench-inputs'), [inputs], { stdio: 'inherit' });

const scratch = mkdtempSync(join(tmpdir(), 'platen-bench-'));
process.on('exit', () => rmSync(scratch, { recursive: true, force: true }));
const output = join(scratch, 'out');
const filesIn = (folder) => readdirSync(join(inputs, folder)).map((name) => join(inputs, folder, name));
const platen = (...args) => ({ command: [process.execPath, here('../../bin/platen.js'), ...args, '-o', output] });
const photo = join(inputs, 'photo.jpg');
const A4_RASTER = ['--format', 'pwg', '--paper', 'a4', '--resolution', '600'];

function toPdf(files, { isSlow = false, pdfkit = true } = {}) {
  return {
    platen: platen('pdf', ...files),
    peer: { command: ['img2pdf', ...files, '-o', output], isSlow },
    ...(pdfkit && { pdfkit: { command: [process.execPath, here('plain-pdfkit.js'), output, ...files], isSlow } }),
    cat: { command: ['cat', ...files], toStdout: true },
  };
}

/** cupsfilter needs a queue's PPD; this is the least that asks for borderless A4 sRGB at 600 dpi. */
function rasterPpd() {
  const path = join(scratch, 'raster.ppd');
  const option = (name, choice, code) =>
    `*OpenUI *${name}: PickOne\n*OrderDependency: 10 AnySetup *${name}\n*Default${name}: ${choice}\n*${name} ${choice}: "<<${code}>>setpagedevice"\n*CloseUI: *${name}`;
  const lines = [
    '*PPD-Adobe: "4.3"\n*LanguageLevel: "3"\n*ColorDevice: True\n*cupsVersion: 2.4',
    '*cupsFilter2: "image/pwg-raster image/pwg-raster 0 -"',
    option('PageSize', 'A4', '/PageSize[595.28 841.89]'),
    '*ImageableArea A4: "0 0 595.28 841.89"\n*PaperDimension A4: "595.28 841.89"',
    option('ColorModel', 'RGB', '/cupsColorSpace 19/cupsBitsPerColor 8/cupsColorOrder 0'),
    option('Resolution', '600dpi', '/HWResolution[600 600]'),
  ];
  writeFileSync(path, `${lines.join('\n')}\n`);
  return path;
}

async function folderOfLabels(count) {
  const folder = join(scratch, `labels-${count}`);
  mkdirSync(folder);
  await sharp(photo).resize(200).png().toFile(join(folder, '0.png'));
  for (let index = 1; index < count; index++) linkSync(join(folder, '0.png'), join(folder, `${index}.png`));
  return folder;
}

const ROWS = {
  'One JPEG to PDF': { rounds: 21, contenders: () => toPdf([photo]) },
  '100 JPEGs': { rounds: 7, contenders: () => toPdf(filesIn('jpeg')) },
  '40 opaque PNGs': { rounds: 5, contenders: () => toPdf(filesIn('png')) },
  '20 PNGs with alpha': { rounds: 3, contenders: () => toPdf(filesIn('alpha'), { isSlow: true }) },
  '50-page G4 TIFF': { rounds: 11, contenders: () => toPdf([join(inputs, 'scan.tif')], { pdfkit: false }) },
  'One JPEG to A4 PWG Raster': {
    rounds: 7,
    contenders: () => ({
      platen: platen('export', photo, ...A4_RASTER),
      peer: {
        command: [
          '/usr/sbin/cupsfilter',
          '-p',
          rasterPpd(),
          '-m',
          'image/pwg-raster',
          '-o',
          'print-scaling=fit',
          photo,
        ],
        toStdout: true,
      },
    }),
  },
  '50 JPEGs to A4 PWG Raster': {
    rounds: 1,
    contenders: () => ({
      platen: { ...platen('export', ...filesIn('jpeg').slice(0, 50), ...A4_RASTER), isSlow: true },
    }),
  },
  '1,000 pages': { rounds: 3, contenders: async () => ({ platen: platen('pdf', await folderOfLabels(1000)) }) },
  '10,000 pages': { rounds: 3, contenders: async () => ({ platen: platen('pdf', await folderOfLabels(10_000)) }) },
};

const seconds = (runs) => runs && `${median(runs.map((run) => run.seconds)).toFixed(3)} s`;
const memory = (runs) => runs && `${Math.max(...runs.map((run) => run.megabytes)).toFixed(0)} MB`;
const both = (runs) => runs && `${seconds(runs)}, ${memory(runs)}`;
const print = (cells) => console.log(`| ${cells.map((cell) => cell ?? '').join(' | ')} |`);

console.log(`Node ${process.version}, ${availableParallelism()} cores. Median time, highest peak memory.\n`);
const headings = ['Work', 'Platen', 'Peer', 'Speed', 'Output', 'Size against peer', 'Plain pdfkit', 'cat'];
[headings, headings.map(() => '---')].forEach(print);
const words = process.argv.slice(2).map((word) => word.toLowerCase());
for (const [name, { rounds, contenders }] of Object.entries(ROWS)) {
  if (words.length > 0 && !words.some((word) => name.toLowerCase().includes(word))) continue;
  const { platen: ours, peer, pdfkit, cat } = race(await contenders(), output, rounds);
  const speed = peer && `${median(peer.map((run, round) => run.seconds / ours[round].seconds)).toFixed(2)}x`;
  const size = peer && (ours[0].bytes / peer[0].bytes).toFixed(3);
  print([
    name,
    both(ours),
    both(peer),
    speed,
    `${(ours[0].bytes / 1e6).toFixed(1)} MB`,
    size,
    both(pdfkit),
    seconds(cat),
  ]);
}
