import { createRequire } from 'node:module';
import { Command } from 'commander';
import { addCompletion } from './commands/completion.js';
import { addConvert } from './commands/convert.js';
import { addExport, addPdf } from './commands/export.js';
import { addInspect } from './commands/inspect.js';
import { addJobs } from './commands/jobs.js';
import { addPapers } from './commands/papers.js';
import { addPresets } from './commands/presets.js';
import { addPrint } from './commands/print.js';
import { addPrinters } from './commands/printers.js';
import type { Environment } from './environment.js';
import { addExamples } from './flag-group.js';

/** A mistyped flag is echoed back, with any value that follows its "=". */
const SECRET_VALUE = /('-[\w-]*(?:pin|pass)[\w-]*)=.*(?=')/is;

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

/** Setting up every command's flags takes a tenth of a short job's time, so `wanted` names the only one to set up. */
export function createProgram(environment: Environment, wanted = ''): Command {
  const { version } = createRequire(import.meta.url)('platen/package.json') as { version: string };
  const program = new Command('platen')
    .description('Lay images out on pages, and write them as a PDF or send them to a printer.')
    .version(version)
    .exitOverride()
    .configureHelp({
      showGlobalOptions: true,
      visibleGlobalOptions: (command) => (command.parent?.parent ? [...command.parent.options] : []),
    })
    .configureOutput({
      outputError: (text) =>
        environment.terminal.say(
          text
            .trim()
            .replace(/^error:/, 'platen:')
            .replace(SECRET_VALUE, '$1'),
        ),
    });
  const named = COMMANDS.get(wanted);
  for (const add of named ? [named] : [...COMMANDS.values(), addCompletion]) add(program, environment);
  return addExamples(
    program,
    'platen pdf scans/ -o scans.pdf',
    'platen print photo.jpg --paper a4 -p ipp://printer.local/ipp/print --wait',
    'platen print label.png',
  );
}
