// npm run bench [-- WORD... --against CHECKOUT --rounds N]. docs/performance.md gives the method.
import { execFileSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import { join, resolve } from 'node:path';
import { parseArgs } from 'node:util';
import { booklet, cupsfilter, folderOfLabels, fromCheckout, here, output } from './contenders.js';
import { pagesOf, pdfToPwg, platen, scratch, toPdf } from './contenders.js';
import { filesIn, input } from './inputs.js';
import { median, race, speedWithSpread } from './measure.js';

// With this set, every Node process spends some 40 ms parsing certificates before it runs a line.
if (!process.env.BENCH_KEEP_ENV) delete process.env.NODE_EXTRA_CA_CERTS;
Object.assign(process.env, {
  XDG_CONFIG_HOME: scratch,
  XDG_STATE_HOME: scratch,
  CUPS_SERVER: join(scratch, 'no-cups'),
});

const A4_RASTER = ['--format', 'pwg', '--paper', 'a4', '--resolution', '600'];
const oneLabel = async () => pagesOf('label.pdf', await input('labels.pdf'), '1');
const alone = (contender) => ({ platen: contender });

/** `target` has the least speed and the most size, against the peer's, and the most megabytes of memory. */
const ROWS = {
  'One JPEG to PDF': { rounds: 21, contenders: async () => toPdf([await input('photo.jpg')]) },
  '100 JPEGs': { rounds: 7, contenders: async () => toPdf(await filesIn('jpeg')) },
  '40 opaque PNGs': { rounds: 5, contenders: async () => toPdf(await filesIn('png')) },
  '20 PNGs with alpha': {
    rounds: 3,
    contenders: async () => toPdf(await filesIn('alpha'), { isSlow: true }),
    target: { speed: 7 },
  },
  '50-page G4 TIFF': {
    rounds: 11,
    contenders: async () => toPdf([await input('scan.tif')], { pdfkit: false }),
    target: { speed: 1 },
  },
  '12 WebP photos to PDF': {
    rounds: 1,
    contenders: async () => alone({ ...platen('pdf', ...(await filesIn('webp'))), isSlow: true }),
    target: { megabytes: 300 },
  },
  '40-page report to PWG Raster': {
    rounds: 7,
    contenders: async () => pdfToPwg(await input('report.pdf'), 'color', 300),
    target: { speed: 1, size: 1.1, megabytes: 250 },
  },
  '100 labels to 1-bit PWG Raster': {
    rounds: 11,
    contenders: async () => pdfToPwg(await input('labels.pdf'), 'mono', 203),
    target: { speed: 0.7, size: 1.1, megabytes: 150 },
  },
  'A photo in a PDF to PWG Raster': {
    rounds: 7,
    contenders: async () => ({
      ...pdfToPwg(await input('photo.pdf'), 'color', 600),
      peer: cupsfilter(await input('photo.pdf')),
    }),
    target: { speed: 1.2, megabytes: 250 },
  },
  'One JPEG to A4 PWG Raster': {
    rounds: 7,
    contenders: async () => ({
      platen: platen('export', await input('photo.jpg'), ...A4_RASTER),
      peer: cupsfilter(await input('photo.jpg')),
    }),
    target: { speed: 2, megabytes: 250 },
  },
  '40-page report as a booklet': {
    rounds: 11,
    contenders: async () => booklet(await input('report.pdf')),
    target: { speed: 0.12, size: 1.2, megabytes: 150 },
  },
  'One label to 1-bit PWG Raster': {
    rounds: 21,
    contenders: async () => pdfToPwg(await oneLabel(), 'mono', 203),
  },
  '400-page report to PWG Raster': {
    rounds: 1,
    contenders: async () => {
      const long = pagesOf(
        'long.pdf',
        ...Array(10)
          .fill([await input('report.pdf'), '1-z'])
          .flat(),
      );
      return alone({ ...pdfToPwg(long, 'color', 300).platen, isSlow: true });
    },
  },
  '50 JPEGs to A4 PWG Raster': {
    rounds: 1,
    contenders: async () =>
      alone({ ...platen('export', ...(await filesIn('jpeg')).slice(0, 50), ...A4_RASTER), isSlow: true }),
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

const ratios = (runs, others, figure) => runs.map((run, round) => run[figure] / others[round][figure]);

const AGAINST_PEERS = {
  headings: ['Platen', 'Peer', 'Speed', 'Output', 'Size against peer', 'mutool', 'Plain pdfkit', 'cat', 'Target'],
  cells(contenders, rounds, target) {
    const { platen: ours, peer, mutool, pdfkit, cat } = race(contenders, output, rounds);
    const speeds = peer && ratios(peer, ours, 'seconds');
    const size = peer && ours[0].bytes / peer[0].bytes;
    return [
      both(ours),
      both(peer),
      peer && speedWithSpread(speeds),
      `${(ours[0].bytes / 1e6).toFixed(1)} MB`,
      size?.toFixed(3),
      both(mutool),
      both(pdfkit),
      seconds(cat),
      target && verdict(target, { speed: peer && median(speeds), size, megabytes: peak(ours) }),
    ];
  },
};

const againstCheckout = (folder) => ({
  headings: ['This checkout', folder, 'Speed', 'Speed by processor time', 'Size against the other'],
  cells(contenders, rounds) {
    const pair = { ours: contenders.platen, other: fromCheckout(folder, contenders.platen) };
    const { ours, other } = race(pair, output, rounds);
    const speeds = ['seconds', 'cpuSeconds'].map((figure) => speedWithSpread(ratios(other, ours, figure)));
    return [both(ours), both(other), ...speeds, (ours[0].bytes / other[0].bytes).toFixed(3)];
  },
});

async function runWarm(checkouts) {
  const [pdf, png] = [await oneLabel(), join(scratch, 'label.png')];
  execFileSync('mutool', ['draw', '-q', '-r', '203', '-c', 'gray', '-o', png, pdf], { stdio: 'ignore' });
  const files = [png, pdf, await input('report.pdf'), await input('photo.jpg')];
  for (const checkout of checkouts) {
    if (checkouts.length > 1) console.log(`\nIn ${checkout}:`);
    execFileSync(process.execPath, [here('warm.js'), checkout, ...files, scratch], { stdio: 'inherit' });
  }
}

function refuse(message) {
  console.error(message);
  process.exit(2);
}

const { values: flags, positionals: words } = parseArgs({
  allowPositionals: true,
  options: { against: { type: 'string' }, rounds: { type: 'string' } },
});
const names = [...Object.keys(ROWS), 'warm', 'queues'];
const namesWith = (word) => names.filter((name) => name.toLowerCase().includes(word.toLowerCase()));
const wanted = new Set(words.length > 0 ? words.flatMap(namesWith) : names);
const other = flags.against && resolve(flags.against);

for (const word of words)
  if (namesWith(word).length === 0) refuse(`No row has "${word}" in its name. The rows are:\n${names.join('\n')}`);
if (flags.rounds !== undefined && !/^[1-9]\d*$/.test(flags.rounds)) refuse('--rounds takes a whole number from 1 up.');
if (other && !existsSync(join(other, 'dist/index.js'))) refuse(`${other} has no build. Run "npm ci" there.`);

console.log(`Node ${process.version}, ${availableParallelism()} cores. Median time, highest peak memory.\n`);
const table = other ? againstCheckout(other) : AGAINST_PEERS;
const rows = Object.entries(ROWS).filter(([name]) => wanted.has(name));
const headings = ['Work', ...table.headings];
if (rows.length > 0) [headings, headings.map(() => '---')].forEach(print);
for (const [name, { rounds, contenders, target }] of rows)
  print([name, ...table.cells(await contenders(), Number(flags.rounds ?? rounds), target)]);
if (wanted.has('warm')) await runWarm([here('../..'), other].filter(Boolean));
if (wanted.has('queues') && !other) {
  const args = [here('queues.js'), await input('labels.pdf'), scratch, flags.rounds ?? '3'];
  execFileSync(process.execPath, args, { stdio: 'inherit' });
}
