import { CommanderError } from 'commander';
import { EXIT, exitCodeFor, messageFor } from './exit.js';
import { createProgram } from './program.js';
import { Terminal } from './terminal.js';

const STOP_SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP'] as const;

/** The first signal stops the work in good order. A later one leaves at once, not knowing how far that got. */
function abortOnSignals(): AbortSignal {
  const controller = new AbortController();
  let first: number | undefined;
  const stop = (): void => {
    first ??= performance.now();
    // `timeout` and shells signal both the process and its group; that is one request, not two.
    if (performance.now() - first > 1000) process.exit(EXIT.unknown);
    controller.abort();
  };
  for (const name of STOP_SIGNALS) process.on(name, stop);
  return controller.signal;
}

/** Runs the command and resolves to its exit code. */
export async function main(args: string[]): Promise<number> {
  const terminal = new Terminal();
  const signal = abortOnSignals();
  // A failed write is reported where it is awaited; unheard, it would also be an uncaught exception.
  for (const stream of [process.stdout, process.stderr]) stream.on('error', () => undefined);
  const flagNames = new Map([['limits', '--limit']]);
  const program = createProgram({ terminal, signal }, args[0]).hook('preAction', (_, command) =>
    command.options.forEach((option) => flagNames.set(option.attributeName(), option.long!)),
  );
  try {
    await program.parseAsync(args, { from: 'user' });
    await terminal.flush();
    return EXIT.done;
  } catch (error) {
    if (error instanceof CommanderError) return error.exitCode === 0 ? EXIT.done : EXIT.usage;
    terminal.say(`platen: ${messageFor(error, flagNames)}`);
    return exitCodeFor(error);
  } finally {
    // A pipe that is still open would keep the process alive.
    if (signal.aborted) setTimeout(() => process.exit(), 100).unref();
  }
}
