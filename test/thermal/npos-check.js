// Has npos, an ESC/POS parser that we did not write, read our receipts, and compares each dot with the input.
// npos is not a dependency, because it brings a native USB module and a hundred old packages with it:
//
//   npm install --ignore-scripts --omit=optional --prefix FOLDER npos@0.1.19
//   npm run build && node test/thermal/npos-check.js FOLDER
import { createHash } from 'node:crypto';
import { createRequire } from 'node:module';
import { resolve } from 'node:path';
import process from 'node:process';
import { PassThrough } from 'node:stream';
import { buffer } from 'node:stream/consumers';
import { exportSheets } from 'platen';
import sharp from 'sharp';

const Parser = createRequire(resolve(process.argv[2], 'index.js'))('npos/lib/parser');

const CASES = [
  { paper: '58mm', width: 384, height: 1500, option: {} },
  { paper: '80mm', width: 576, height: 3000, option: { drawer: 'yes' } },
  { paper: '80mm', width: 576, height: 57, option: { cut: 'no' } },
  { paper: '80mm', width: 512, height: 800, resolution: 180, option: { cut: 'full' } },
];

for (const { width, height, ...options } of CASES) {
  const noise = createHash('shake128', { outputLength: width * height }).digest();
  const pixels = noise.map((byte) => (byte < 128 ? 0 : 255));
  const png = await sharp(pixels, { raw: { width, height, channels: 1 } })
    .png()
    .toBuffer();
  const stream = new PassThrough();
  const [data] = await Promise.all([buffer(stream), exportSheets(png, stream, { ...options, format: 'escpos' })]);

  const { tree, entries } = await new Parser().parse(data);
  const { data: image } = entries.find(({ type }) => type === 'raster');
  const wrong = pixels.filter((value, at) => image.getPixel(at % width, Math.floor(at / width)) !== value).length;
  const commands = [...new Set(tree.map(({ ascii, fn }) => `${ascii} ${fn}`))].join(', ');
  process.stdout.write(`${options.paper}: ${image.width} x ${image.height} dots, ${wrong} wrong; ${commands}\n`);
  if (wrong > 0 || image.width !== width || image.height !== height) process.exitCode = 1;
}
