// Builds dist/. The code is bundled, because Node takes longer to load hundreds of small modules than to write a
// one-page PDF.

import { cpSync, rmSync, writeFileSync } from 'node:fs';
import { resolve } from 'node:path';
import { build } from 'esbuild';
import { globSync } from 'tinyglobby';
import { buildKernels } from './build/kernels.js';
import { noticesFor } from './build/licences.js';
import { keepBytecode } from './loaders/compiled.cjs';
import loaders from './loaders/packages.cjs';

const COMMON = { bundle: true, platform: 'node', target: 'node20', metafile: true, logLevel: 'warning' };

/** One compact CommonJS file is what starts soonest. Names are kept, so that a stack trace can be read. */
const SCRIPT = {
  ...COMMON,
  format: 'cjs',
  banner: { js: "'use strict';const moduleUrl=require('node:url').pathToFileURL(__filename).href;" },
  define: { 'import.meta.url': 'moduleUrl' },
  // Jest allows import() only with a flag.
  supported: { 'dynamic-import': false },
  minifySyntax: true,
  minifyWhitespace: true,
  lineLimit: 200,
};

/** A script that exports these modules under these names. */
function scriptOf(modules, outfile) {
  const lines = Object.entries(modules).map(([name, path]) => `export * as ${name} from '${path}';`);
  return { ...SCRIPT, stdin: { contents: lines.join('\n'), resolveDir: '.' }, outfile };
}

for (const stale of globSync('dist/**', { ignore: ['dist/kernels.wasm', 'dist/types'] })) rmSync(stale);

await buildKernels();

const builds = await Promise.all([
  build({
    ...COMMON,
    entryPoints: { index: 'src/index.ts', testing: 'src/testing/index.ts' },
    outdir: 'dist',
    format: 'esm',
    splitting: true,
    packages: 'external',
    sourcemap: true,
  }),
  build({
    ...SCRIPT,
    entryPoints: { cli: 'src/start.ts', 'raster-worker': 'src/raster/worker/main.ts' },
    outdir: 'dist',
    outExtension: { '.js': '.cjs' },
    sourcemap: true,
  }),
  // The files in loaders/ say who uses these.
  build(scriptOf({ index: './src/index.ts', testing: './src/testing/index.ts' }, 'dist/library.cjs')),
  build(scriptOf({ pdfkit: 'pdfkit', fontkit: 'fontkit', linebreak: 'linebreak' }, 'dist/text-packages.cjs')),
]);

// The bundled packages read these from beside themselves.
cpSync('node_modules/pdfkit/js/data', 'dist/data', { recursive: true });
cpSync('node_modules/unicode-properties/data.trie', 'dist/data.trie');
writeFileSync('dist/LICENSES.txt', noticesFor(builds));
await keepBytecode([resolve('dist/cli.cjs'), resolve('dist/text-packages.cjs')], async ({ start }, textPackages) => {
  loaders.commandBundle = () => textPackages;
  // What the builder has set for their own jobs must not fail this one.
  for (const name of Object.keys(process.env)) if (/^(PLATEN_|SOURCE_DATE_EPOCH$)/.test(name)) delete process.env[name];
  // These need no sharp, whose binary an installation may have left out.
  const inputs = globSync('samples/**/*.{jpg,pdf}');
  const code = await start(['pdf', ...inputs, '-o', 'dist/samples.pdf']);
  if (code !== 0) throw new Error('The command that was built could not write the samples as a PDF.');
  rmSync('dist/samples.pdf');
});
