// npm run bench [-- WORD...] runs the rows whose name has one of the words. docs/performance.md gives the method.
import { execFileSync } from 'node:child_process';
import { availableParallelism } from 'node:os';
import { join } from 'node:path';
import { booklet, cupsfilter, filesIn, folderOfLabels, here, input, output } from './contenders.js';
import { pagesOf, pdfToPwg, platen, scratch, toPdf } from './contenders.js';
import { median, race } from './measure.js';

// With this set, every Node process spends some 40 ms parsing certificates before it runs a line.
if (!process.env.BENCH_KEEP_ENV) delete process.env.NODE_EXTRA_CA_CERTS;

const A4_RASTER = ['--format', 'pwg', '--paper', 'a4', '--resolution', '600'];
const [photo, report, labels] = ['photo.jpg', 'report.pdf', 'labels.pdf'].map(input);
const alone = (contender) => ({ platen: contender });

/** `target` has the least speed and the most size, against the peer's, and the most megabytes of memory. */
const ROWS = {
  'One JPEG to PDF': { rounds: 21, contenders: () => toPdf([photo]) },
  '100 JPEGs': { rounds: 7, contenders: () => toPdf(filesIn('jpeg')) },
  '40 opaque PNGs': { rounds: 5, contenders: () => toPdf(filesIn('png')) },
  '20 PNGs with alpha': {
    rounds: 3,
    contenders: () => toPdf(filesIn('alpha'), { isSlow: true }),
    target: { speed: 7 },
  },
  '50-page G4 TIFF': {
    rounds: 11,
    contenders: () => toPdf([input('scan.tif')], { pdfkit: false }),
    target: { speed: 1 },
  },
  '12 WebP photos to PDF': {
    rounds: 1,
    contenders: () => alone({ ...platen('pdf', ...filesIn('webp')), isSlow: true }),
    target: { megabytes: 300 },
  },
  '40-page report to PWG Raster': {
    rounds: 7,
    contenders: () => pdfToPwg(report, 'color', 300),
    target: { speed: 1, size: 1.1, megabytes: 250 },
  },
  '100 labels to 1-bit PWG Raster': {
    rounds: 11,
    contenders: () => pdfToPwg(labels, 'mono', 203),
    target: { speed: 0.7, size: 1.1, megabytes: 150 },
  },
  'A photo in a PDF to PWG Raster': {
    rounds: 7,
    contenders: () => ({ ...pdfToPwg(input('photo.pdf'), 'color', 600), peer: cupsfilter(input('photo.pdf')) }),
    target: { speed: 1.2, megabytes: 250 },
  },
  'One JPEG to A4 PWG Raster': {
    rounds: 7,
    contenders: () => ({ platen: platen('export', photo, ...A4_RASTER), peer: cupsfilter(photo) }),
    target: { speed: 2, megabytes: 250 },
  },
  '40-page report as a booklet': {
    rounds: 11,
    contenders: () => booklet(report),
    target: { speed: 0.12, size: 1.2, megabytes: 150 },
  },
  'One label to 1-bit PWG Raster': {
    rounds: 21,
    contenders: () => pdfToPwg(pagesOf('label.pdf', labels, '1'), 'mono', 203),
  },
  '400-page report to PWG Raster': {
    rounds: 1,
    contenders: () => {
      const long = pagesOf('long.pdf', ...Array(10).fill([report, '1-z']).flat());
      return alone({ ...pdfToPwg(long, 'color', 300).platen, isSlow: true });
    },
  },
  '50 JPEGs to A4 PWG Raster': {
    rounds: 1,
    contenders: () => alone({ ...platen('export', ...filesIn('jpeg').slice(0, 50), ...A4_RASTER), isSlow: true }),
  },
  '1,000 pages': { rounds: 3, contenders: async () => alone(platen('pdf', await folderOfLabels(1000))) },
  '10,000 pages': { rounds: 3, contenders: async () => alone(platen('pdf', await folderOfLabels(10_000))) },
};

const peak = (runs) => Math.max(...runs.map((run) => run.megabytes));
const seconds = (runs) => runs && `${median(runs.map((run) => run.seconds)).toFixed(3)} s`;
const both = (runs) => runs && `${seconds(runs)}, ${peak(runs).toFixed(0)} MB`;
const print = (cells) => console.log(`| ${cells.map((cell) => cell ?? '').join(' | ')} |`);

function verdict(target, measured) {
  const isMet = (name) => (name === 'speed' ? measured[name] >= target[name] : measured[name] <= target[name]);
  const missed = Object.keys(target).filter((name) => !isMet(name));
  return missed.length === 0 ? 'met' : `MISSED: ${missed.map((name) => `${name} ${target[name]}`).join(', ')}`;
}

const words = process.argv.slice(2).map((word) => word.toLowerCase());
const isWanted = (name) => words.length === 0 || words.some((word) => name.toLowerCase().includes(word));

console.log(`Node ${process.version}, ${availableParallelism()} cores. Median time, highest peak memory.\n`);
const headings = [
  'Work',
  'Platen',
  'Peer',
  'Speed',
  'Output',
  'Size against peer',
  'mutool',
  'Plain pdfkit',
  'cat',
  'Target',
];
[headings, headings.map(() => '---')].forEach(print);
for (const [name, { rounds, contenders, target }] of Object.entries(ROWS)) {
  if (!isWanted(name)) continue;
  const { platen: ours, peer, mutool, pdfkit, cat } = race(await contenders(), output, rounds);
  const speed = peer && median(peer.map((run, round) => run.seconds / ours[round].seconds));
  const size = peer && ours[0].bytes / peer[0].bytes;
  print([
    name,
    both(ours),
    both(peer),
    peer && `${speed.toFixed(2)}x`,
    `${(ours[0].bytes / 1e6).toFixed(1)} MB`,
    size?.toFixed(3),
    both(mutool),
    both(pdfkit),
    seconds(cat),
    target && verdict(target, { speed, size, megabytes: peak(ours) }),
  ]);
}

if (isWanted('warm')) {
  const [pdf, png] = [pagesOf('label.pdf', labels, '1'), join(scratch, 'label.png')];
  execFileSync('mutool', ['draw', '-q', '-r', '203', '-c', 'gray', '-o', png, pdf], { stdio: 'ignore' });
  execFileSync(process.execPath, [here('warm.js'), png, pdf, report, photo, scratch], { stdio: 'inherit' });
}
