// Compiles the pixel loops in src/raster/kernels, which are AssemblyScript, to dist/kernels.wasm.
import { mkdirSync, readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

const here = (path) => fileURLToPath(new URL(path, import.meta.url));
const modified = (path) => statSync(path, { throwIfNoEntry: false })?.mtimeMs ?? 0;

/** Does nothing while the output is newer than its sources, since the compiler takes seconds to load. */
export async function buildKernels() {
  const sources = here('../src/raster/kernels');
  const output = here('../dist/kernels.wasm');
  if (readdirSync(sources).every((name) => modified(join(sources, name)) < modified(output))) return;
  mkdirSync(here('../dist'), { recursive: true });
  const { main } = await import('assemblyscript/asc');
  // The module works in PDFium's memory, so it may have no data, stack or allocator of its own.
  const bare = ['--runtime', 'stub', '--importMemory', '--noExportMemory', '--noAssert', '--use', 'abort='];
  const { error, stderr } = await main([join(sources, 'kernels.ts'), '-o', output, '-O3', '--enable', 'simd', ...bare]);
  if (error) throw new Error(`${error.message}\n${stderr}`);
}
