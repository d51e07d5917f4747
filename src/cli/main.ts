import { createRequire } from 'node:module';
import { Command, CommanderError } from 'commander';
import { addCompletion } from './commands/completion.js';
import { addConvert } from './commands/convert.js';
import { addExport, addPdf } from './commands/export.js';
import { addInspect } from './commands/inspect.js';
import { addJobs } from './commands/jobs.js';
import { addPapers } from './commands/papers.js';
import { addPresets } from './commands/presets.js';
import { addPrint } from './commands/print.js';
import { addPrinters } from './commands/printers.js';
import { EXIT, exitCodeFor, messageFor } from './exit.js';
import { addExamples } from './flags.js';
import { Terminal } from './terminal.js';

const COMMANDS = new Map(
  Object.entries({
    pdf: addPdf,
    print: addPrint,
    export: addExport,
    printers: addPrinters,
    papers: addPapers,
    jobs: addJobs,
    presets: addPresets,
    inspect: addInspect,
    convert: addConvert,
  }),
);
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
  const { version } = createRequire(import.meta.url)('../package.json') as { version: string };
  const flagNames = new Map([['limits', '--limit']]);

  const program = new Command('platen')
    .description('Lay images out on pages, and write them as a PDF or send them to a printer.')
    .version(version)
    .exitOverride()
    .configureHelp({
      showGlobalOptions: true,
      visibleGlobalOptions: (command) => (command.parent?.parent ? [...command.parent.options] : []),
    })
    .configureOutput({ outputError: (text) => terminal.say(text.trim().replace(/^error:/, 'platen:')) })
    .hook('preAction', (_, command) =>
      command.options.forEach((option) => flagNames.set(option.attributeName(), option.long!)),
    );
  // Setting up every command's flags takes a tenth of a short job's time.
  const named = COMMANDS.get(args[0]);
  for (const add of named ? [named] : [...COMMANDS.values(), addCompletion]) add(program, { terminal, signal });
  addExamples(
    program,
    'platen pdf scans/ -o scans.pdf',
    'platen print photo.jpg --paper a4 -p ipp://printer.local/ipp/print --wait',
    'platen print label.png',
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
