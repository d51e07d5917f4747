// Builds dist/. The code is bundled, because Node takes longer to load hundreds of small modules than to write a
// one-page PDF.

import { rmSync } from 'node:fs';
import { build } from 'esbuild';
import { globSync } from 'tinyglobby';
import { buildKernels } from './build/kernels.js';
import { buildVendor } from './build/vendor.js';

const COMMON = {
  outdir: 'dist',
  bundle: true,
  platform: 'node',
  target: 'node20',
  packages: 'external',
  sourcemap: true,
  logLevel: 'warning',
};

for (const stale of globSync(['dist/*.{js,cjs,map}', 'dist/vendor/*'])) rmSync(stale);

await buildVendor();
await buildKernels();

await build({
  ...COMMON,
  entryPoints: { index: 'src/index.ts', testing: 'src/testing/index.ts' },
  format: 'esm',
  splitting: true,
});

// The command and the workers are one compact CommonJS file each, which is what starts soonest.
await build({
  ...COMMON,
  entryPoints: {
    cli: 'src/cli/main.ts',
    'raster-worker': 'src/raster/worker/main.ts',
    'group4-worker': 'src/input/image/tiff/group4-worker.ts',
  },
  format: 'cjs',
  outExtension: { '.js': '.cjs' },
  define: { 'import.meta.url': '__filename' },
  minify: true,
  lineLimit: 200,
});
