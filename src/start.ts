// The command's entry. A worker takes longer to start than all the rest, so it is started before the rest is loaded.
import { extname } from 'node:path';
import { parseArgs } from 'node:util';
import { formatNamed, isVector } from './model/formats.js';
import { V8_FLAGS } from './raster/messages.js';
import { expectDrawing } from './raster/pool.js';
import { threads } from './support/worker-pool.js';

/**
 * Node 20 optimises code so eagerly that a command which draws pages spends a third of its processor time on functions
 * it has already done with. Later versions have other flags and defaults, and the library leaves all this to its host.
 * These are measured in how much of a function has run; the defaults are 68 thousand and 1.8 million.
 */
const LATER_OPTIMISING = ['--interrupt-budget=400000', '--wasm-tiering-budget=30000000'];

/** A guess, which costs only time if it is wrong. */
function asksForDots(args: string[]): boolean {
  const options = { format: { type: 'string' }, output: { type: 'string', short: 'o' } } as const;
  const { format, output = '' } = parseArgs({ args, options, strict: false }).values;
  const named = formatNamed(String(format ?? extname(String(output)).slice(1)));
  return !!named && !isVector(named);
}

/** Runs the command and resolves to its exit code. */
export async function start(args: string[]): Promise<number> {
  if (['export', 'print'].includes(args[0])) {
    if (process.versions.node.startsWith('20.')) threads().setEnvironmentData(V8_FLAGS, LATER_OPTIMISING);
    if (asksForDots(args)) expectDrawing(args);
  }
  const { main } = await import('./cli/main.js');
  return main(args);
}
