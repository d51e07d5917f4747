// Bundled because Node takes longer to load some 200 small modules than to write a one-page PDF.
import { globSync } from 'tinyglobby';
import { rmSync } from 'node:fs';
import { build } from 'esbuild';
import { buildKernels } from './assembly/build.js';
import { buildVendor } from './build/vendor.js';

for (const stale of globSync(['dist/*.js', 'dist/*.js.map', 'dist/vendor/*'])) rmSync(stale);

await buildVendor();

await build({
  entryPoints: { index: 'src/index.ts', cli: 'src/cli/main.ts', testing: 'src/testing/index.ts' },
  outdir: 'dist',
  bundle: true,
  splitting: true,
  format: 'esm',
  platform: 'node',
  target: 'node20',
  packages: 'external',
  sourcemap: true,
  logLevel: 'warning',
});

await buildKernels();

// One CommonJS file, because a worker starts sooner without the loader for modules.
await build({
  entryPoints: { 'raster-worker': 'src/render/worker/main.ts', 'group4-worker': 'src/image/tiff/group4-worker.ts' },
  outdir: 'dist',
  outExtension: { '.js': '.cjs' },
  bundle: true,
  format: 'cjs',
  platform: 'node',
  target: 'node20',
  packages: 'external',
  define: { 'import.meta.url': 'undefined' },
  sourcemap: true,
  logLevel: 'warning',
});
