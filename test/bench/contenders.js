// The commands that the benchmark races: Platen's, and those of the programs that people use for the same work.
import { execFileSync } from 'node:child_process';
import { linkSync, mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import sharp from 'sharp';
import { input } from './inputs.js';

export const here = (path) => fileURLToPath(new URL(path, import.meta.url));

export const scratch = mkdtempSync(join(tmpdir(), 'platen-bench-'));
process.on('exit', () => rmSync(scratch, { recursive: true, force: true }));
export const output = join(scratch, 'out');

export const platen = (...args) => ({
  command: [process.execPath, here('../../bin/platen.js'), ...args, '-o', output],
});

/** The same command of Platen's, from the build in another checkout. */
export function fromCheckout(folder, { command: [node, , ...args], ...rest }) {
  return { command: [node, join(folder, 'bin/platen.js'), ...args], ...rest };
}

export function toPdf(files, { isSlow = false, pdfkit = true } = {}) {
  return {
    platen: platen('pdf', ...files),
    peer: { command: ['img2pdf', ...files, '-o', output], isSlow },
    ...(pdfkit && { pdfkit: { command: [process.execPath, here('plain-pdfkit.js'), output, ...files], isSlow } }),
    cat: { command: ['cat', ...files], toStdout: true },
  };
}

/** How each program is told of a raster's colours. */
const COLORS = {
  color: { cupsColorSpace: 19, cupsBitsPerColor: 8, mutool: 'rgb' },
  mono: { cupsColorSpace: 3, cupsBitsPerColor: 1, mutool: 'mono' },
};

export function pdfToPwg(file, color, dpi) {
  const { cupsColorSpace, cupsBitsPerColor, mutool } = COLORS[color];
  const device = ['-sDEVICE=pwgraster', `-dcupsColorSpace=${cupsColorSpace}`, `-dcupsBitsPerColor=${cupsBitsPerColor}`];
  return {
    platen: platen('export', file, '--format', 'pwg', '--color', color, '--resolution', `${dpi}`),
    peer: { command: ['gs', '-q', ...device, `-r${dpi}`, '-o', output, file] },
    mutool: { command: ['mutool', 'draw', '-q', '-F', 'pwg', '-c', mutool, '-r', `${dpi}`, '-o', output, file] },
  };
}

/** cupsfilter needs a queue's PPD; this is the least that asks for borderless A4 sRGB at 600 dpi. */
export function cupsfilter(file) {
  const ppd = join(scratch, 'raster.ppd');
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
  writeFileSync(ppd, `${lines.join('\n')}\n`);
  return {
    command: ['/usr/sbin/cupsfilter', '-p', ppd, '-m', 'image/pwg-raster', '-o', 'print-scaling=fit', file],
    toStdout: true,
  };
}

export function booklet(file) {
  const options = 'booklet=on number-up=2 media=A4';
  return {
    platen: platen('pdf', file, '--booklet', '--paper', 'a4'),
    peer: { command: ['/usr/lib/cups/filter/pdftopdf', '1', 'user', 'title', '1', options, file], toStdout: true },
  };
}

export async function folderOfLabels(count) {
  const folder = join(scratch, `labels-${count}`);
  mkdirSync(folder);
  await sharp(await input('photo.jpg'))
    .resize(200)
    .png()
    .toFile(join(folder, '0.png'));
  for (let index = 1; index < count; index++) linkSync(join(folder, '0.png'), join(folder, `${index}.png`));
  return folder;
}

/** Some pages of the inputs as a new PDF. Each is named as qpdf takes them: a file, and then its pages. */
export function pagesOf(name, ...selection) {
  const path = join(scratch, name);
  execFileSync('qpdf', ['--empty', '--pages', ...selection, '--', path]);
  return path;
}
