import { createRequire } from 'node:module';

/** Measured in how much of a function has run; the defaults are 68 thousand and 1.8 million. */
const LATER_OPTIMISING = ['--interrupt-budget=2000000', '--wasm-tiering-budget=60000000'];

/**
 * Node 20 optimises code so eagerly that a command which draws pages spends a third of its processor time on functions
 * it has already done with. Later versions have other flags and defaults, and the library leaves all this to its host.
 */
export function optimiseLaterWhenDrawing(command: string): void {
  if (!process.versions.node.startsWith('20.') || !['export', 'print'].includes(command)) return;
  // A changed flag makes Node compile its own modules afresh, so a command that starts no worker is left alone.
  process.once('worker', () => {
    const v8 = createRequire(import.meta.url)('node:v8') as typeof import('node:v8');
    for (const flag of LATER_OPTIMISING) v8.setFlagsFromString(flag);
  });
}
