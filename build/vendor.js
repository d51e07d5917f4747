// Bundles other people's code into dist/vendor, where `lazy('#vendor/NAME')` finds it, with their licence notices.

import { readFileSync, readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { build } from 'esbuild';
import { LIBPDF_BUNDLES } from './libpdf.js';

const OUT = 'dist/vendor';

/** Each bundle's esbuild options. `inlined` names packages that arrive already bundled inside another. */
const BUNDLES = {
  ...LIBPDF_BUNDLES,
};

export async function buildVendor() {
  const packages = await Promise.all(Object.entries(BUNDLES).map(([name, options]) => bundle(name, options)));
  const notices = [...new Set(packages.flat())].sort().map(noticeOf);
  const heading = 'The files in this folder hold code from the following packages, under these licences.\n';
  writeFileSync(join(OUT, 'LICENSES.txt'), [heading, ...notices].join(`\n${'-'.repeat(80)}\n\n`));
}

/** Resolves to the names of the packages in the bundle. */
async function bundle(name, { inlined = [], ...options }) {
  const { metafile } = await build({
    outfile: join(OUT, `${name}.cjs`),
    bundle: true,
    format: 'cjs',
    platform: 'node',
    target: 'node20',
    minifyWhitespace: true,
    lineLimit: 200,
    banner: { js: '// Built from other packages. LICENSES.txt beside this file has their notices.' },
    metafile: true,
    logLevel: 'warning',
    ...options,
  });
  const used = Object.values(metafile.outputs).flatMap(({ inputs }) => Object.keys(inputs));
  return [...used.flatMap((path) => /.*node_modules\/((?:@[^/]+\/)?[^/]+)/.exec(path)?.[1] ?? []), ...inlined];
}

function noticeOf(name) {
  const folder = join('node_modules', name);
  const { version } = JSON.parse(readFileSync(join(folder, 'package.json'), 'utf8'));
  const files = readdirSync(folder).filter((file) => /^(licen[cs]e|notice)/i.test(file));
  if (files.length === 0) throw new Error(`${name} has no licence file to ship with its code.`);
  return `${name} ${version}\n\n${files.map((file) => readFileSync(join(folder, file), 'utf8').trim()).join('\n\n')}\n`;
}
