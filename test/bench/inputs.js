// The benchmark's inputs. Each is made from fixed seeds when a row first needs it, and is kept for later runs.
// No two files of a folder are equal, so a program gains nothing by noticing a repeat.
import { execFileSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { existsSync, mkdirSync, mkdtempSync, readFileSync, readdirSync, renameSync, rmSync } from 'node:fs';
import { writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import sharp from 'sharp';

// Inputs that an earlier version of this file made are not used.
const version = createHash('sha256')
  .update(readFileSync(new URL(import.meta.url)))
  .digest('hex')
  .slice(0, 8);
const cache = process.env.BENCH_INPUTS ?? join(tmpdir(), `platen-bench-inputs-${version}`);

/** Gives whole numbers from 0 up to `limit`. */
function seeded(seed) {
  return (limit) => {
    seed = (Math.imul(seed, 1664525) + 1013904223) >>> 0;
    return Math.floor((seed / 2 ** 32) * limit);
  };
}

const times = (count, make) => Array.from({ length: count }, (_, index) => make(index));
const toSharp = ({ data, ...raw }) => sharp(data, { raw });

/**
 * Pixels that compress as a photo's do: broad shapes, ever fainter detail, and grain. Starting from a few pixels, each
 * step enlarges the picture and adds noise, mostly to its brightness.
 */
async function photo(width, height, grain) {
  const random = seeded(width);
  let picture = { data: Buffer.alloc(3, 128), width: 1, height: 1, channels: 3 };
  for (let shrink = 512; shrink >= 1; shrink /= 2) {
    const size = { width: Math.ceil(width / shrink), height: Math.ceil(height / shrink) };
    const enlarged = await toSharp(picture)
      .resize({ ...size, fit: 'fill' })
      .raw()
      .toBuffer();
    const data = new Uint8ClampedArray(enlarged.buffer, enlarged.byteOffset, enlarged.length);
    const reach = Math.round(grain * shrink ** 0.5);
    const tint = shrink > 8 ? reach >> 1 : 0;
    for (let at = 0; at < data.length; at += 3) {
      const light = random(2 * reach + 1) - reach;
      for (let channel = 0; channel < 3; channel++) data[at + channel] += light + (tint && random(2 * tint + 1) - tint);
    }
    picture = { data: enlarged, ...size, channels: 3 };
  }
  return picture;
}

/** The picture with its top rows moved to the bottom. */
function scrolled({ data, ...raw }, rows) {
  const cut = rows * raw.width * raw.channels;
  return toSharp({ data: Buffer.concat([data.subarray(cut), data.subarray(0, cut)]), ...raw });
}

/** Opaque in the middle, and fading towards the corners. */
async function vignetted(picture) {
  const { width, height } = picture;
  const data = await toSharp(picture).ensureAlpha().raw().toBuffer();
  for (let at = 0; at < width * height; at++) {
    const distance = Math.hypot((at % width) - width / 2, at / width - height / 2);
    data[at * 4 + 3] = Math.max(0, 255 - (510 * distance) / width);
  }
  return { data, width, height, channels: 4 };
}

async function fill(folder, count, extension, encode) {
  mkdirSync(folder);
  for (let index = 0; index < count; index++)
    writeFileSync(join(folder, `${String(index + 1).padStart(3, '0')}.${extension}`), await encode(index));
}

/** As a renderer or a screenshot tool writes them. */
const QUICK_PNG = { compressionLevel: 1, adaptiveFiltering: true };
const cameraPhoto = () => photo(4032, 3024, 4);

/** A4 at 300 dpi in Group 4, a strip to a page. Each dot is black where a photo is darker than its surroundings. */
async function scan(path) {
  const size = { width: 2480, height: 3508 };
  const gray = toSharp(await photo(620, 877, 3))
    .resize(size)
    .toColourspace('b-w');
  const [sharpened, blurred] = await Promise.all([gray.clone(), gray.blur(6)].map((each) => each.raw().toBuffer()));
  const page = { data: sharpened.map((value, at) => (value < blurred[at] - 1 ? 0 : 255)), ...size, channels: 1 };
  const options = { compression: 'ccittfax4', bitdepth: 1, miniswhite: true, xres: 300 / 25.4, yres: 300 / 25.4 };
  const pages = `${path}.pages`;
  await fill(pages, 50, 'tif', (index) => scrolled(page, index).toColourspace('b-w').tiff(options).toBuffer());
  const files = readdirSync(pages).map((name) => join(pages, name));
  execFileSync('tiffcp', ['-c', 'g4', '-r', `${size.height}`, ...files, path]);
}

/** `pages` holds the lines of PostScript of each. Ghostscript embeds the fonts, as an office program would. */
function distill(path, [width, height], pages) {
  const size = [`-dDEVICEWIDTHPOINTS=${width}`, `-dDEVICEHEIGHTPOINTS=${height}`];
  execFileSync('gs', ['-q', '-sDEVICE=pdfwrite', '-dPDFSETTINGS=/prepress', ...size, '-o', path, '-'], {
    input: pages.map((lines) => `${lines.join('\n')}\nshowpage\n`).join(''),
  });
}

const text = (font, size, x, y, words) => `/${font} ${size} selectfont ${x} ${y} moveto (${words}) show`;

/** A heading, forty lines of text and a bar chart in colour. */
function reportPage(index) {
  const random = seeded(index + 1);
  const word = () => times(2 + random(8), () => 'abcdefghijklmnopqrstuvwxyz'[random(26)]).join('');
  const color = () => times(3, () => (20 + random(70)) / 100).join(' ');
  return [
    text('Helvetica-Bold', 18, 56, 785, `Chapter ${index + 1}`),
    ...times(40, (line) => text('Times-Roman', 10.5, 56, 755 - 13 * line, times(30, word).join(' ').slice(0, 100))),
    ...times(15, (bar) => `${color()} setrgbcolor ${56 + 32 * bar} 64 24 ${12 + random(128)} rectfill`),
  ];
}

/** A frame, an address, and a barcode whose bars are whole dots at 203 dpi. */
function labelPage(index) {
  const random = seeded(index + 1);
  const bars = [];
  for (let x = 64; x < 744;) {
    const [bar, space] = times(2, () => 2 + 2 * random(4));
    bars.push(`${x} 130 ${bar} 310 rectfill`);
    x += bar + space;
  }
  return [
    '9 9 270 414 rectstroke',
    text('Helvetica-Bold', 30, 22, 378, `ORDER ${1001 + index}`),
    ...times(7, (line) =>
      text('Helvetica', 13, 22, 338 - 18 * line, `Shelf ${random(90)}, North Aisle, Loading Bay ${line}`),
    ),
    '72 203 div dup scale',
    ...bars,
  ];
}

const MAKERS = {
  async 'photo.jpg'(path) {
    const jpeg = toSharp(await cameraPhoto())
      .withDensity(300)
      .jpeg({ quality: 92 });
    writeFileSync(path, await jpeg.toBuffer());
  },
  async jpeg(path) {
    const jpeg = readFileSync(await input('photo.jpg'));
    const comment = (index) => Buffer.of(0xff, 0xfe, 0, 3, index);
    await fill(path, 100, 'jpg', (index) => Buffer.concat([jpeg.subarray(0, 2), comment(index), jpeg.subarray(2)]));
  },
  async png(path) {
    const picture = await photo(1365, 2048, 1);
    await fill(path, 40, 'png', (index) => scrolled(picture, index).png(QUICK_PNG).toBuffer());
  },
  async alpha(path) {
    const picture = await vignetted(await photo(2048, 1358, 1));
    await fill(path, 20, 'png', (index) => scrolled(picture, index).png(QUICK_PNG).toBuffer());
  },
  async webp(path) {
    const picture = await cameraPhoto();
    await fill(path, 12, 'webp', (index) => scrolled(picture, index).webp({ effort: 0 }).toBuffer());
  },
  'scan.tif': scan,
  async 'photo.pdf'(path) {
    execFileSync('img2pdf', [await input('photo.jpg'), '--auto-orient', '--pagesize', 'A4', '-o', path]);
  },
  'report.pdf': (path) => distill(path, [595, 842], times(40, reportPage)),
  'labels.pdf': (path) => distill(path, [288, 432], times(100, labelPage)),
};

/** The path of a file or a folder. It gets its name only when it is whole, so a stopped run leaves no half of one. */
export async function input(name) {
  const path = join(cache, name);
  if (existsSync(path)) return path;
  console.error(`Making ${path}`);
  mkdirSync(cache, { recursive: true });
  const unfinished = mkdtempSync(join(cache, 'unfinished-'));
  try {
    await MAKERS[name](join(unfinished, name));
    renameSync(join(unfinished, name), path);
  } finally {
    rmSync(unfinished, { recursive: true });
  }
  return path;
}

export async function filesIn(name) {
  const folder = await input(name);
  return readdirSync(folder).map((file) => join(folder, file));
}
