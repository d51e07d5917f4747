import type { Command } from 'commander';
import { exportSheets, writePdf, type ExportOptions } from '../../index.js';
import {
  inputPassword,
  libraryOptions,
  pdfPassword,
  progressHandler,
  usageError,
  type Environment,
  type Flags,
} from '../environment.js';
import { addExamples, addFlags } from '../flag-group.js';
import * as flags from '../flags.js';
import { answerForeignFlags, requireInput } from '../other-tools.js';
import { formatBytes, plural } from '../terminal.js';

const SHEET_FLAGS = [
  flags.PRESET,
  flags.JSON_OUTPUT,
  flags.LIMITS,
  flags.INPUT_LIST,
  flags.INPUT,
  ...flags.PAGE_GROUPS,
  flags.JOB,
  flags.PDF,
  flags.PDF_PASSWORD,
];

/** Adds the inputs and the output that every command that writes a file has. */
export function writingCommand(program: Command, name: string, description: string): Command {
  return answerForeignFlags(program.command(name))
    .description(description)
    .argument('[input...]', 'files, folders or patterns; - is standard input')
    .requiredOption('-o, --output <file>', 'where to write; - is standard output')
    .hook('preAction', requireInput)
    .hook('preAction', (command) => {
      const { output, json } = command.opts<Flags>();
      if (output === '-' && json) throw usageError("--json and -o - can't share standard output.");
      if (output === '-' && process.stdout.isTTY)
        throw usageError('Standard output is a terminal. Redirect it, or name a file with -o.');
    });
}

function action(
  write: typeof exportSheets,
  environment: Environment,
): (inputs: string[], given: Flags) => Promise<void> {
  return async (inputs, given) => {
    const { terminal } = environment;
    const result = await write(inputs, given.output!, {
      ...pdfPassword(),
      ...inputPassword(),
      ...libraryOptions<ExportOptions>(given, environment),
      onProgress: progressHandler(environment),
    });
    const { files, pages, byteLength, skipped } = result;
    if (given.json) return terminal.json(result);
    const place = files.length > 1 ? `${files[0]} to ${files.at(-1)}` : (files[0] ?? given.output);
    terminal.summary(
      `Wrote ${place}: ${plural(pages, 'page')}, ${formatBytes(byteLength)}${skipped.length > 0 ? `; ${plural(skipped.length, 'file')} left out` : ''}.`,
    );
  };
}

export function addPdf(program: Command, environment: Environment): void {
  const command = writingCommand(
    program,
    'pdf',
    'Write images and PDF pages as a PDF. Without --paper, each page keeps its own size.',
  ).summary('write images and PDF pages as a PDF');
  addFlags(command, ...SHEET_FLAGS).action(action(writePdf, environment));
  addExamples(
    command,
    'platen pdf scans/ -o scans.pdf',
    'platen pdf photos/ --paper a4 --nup 6 --gap 5mm --caption {name} -o index.pdf',
    'platen pdf face.jpg --paper 4x6in --size 35x45mm --fit cover --repeat -o passport.pdf',
  );
}

export function addExport(program: Command, environment: Environment): void {
  const description =
    'Write the sheets as pdf, ps, pwg, urf, pclm, png, jpeg, tiff, zpl, tspl or escpos. With -p, they are the sheets that printer would print.';
  const command = writingCommand(program, 'export', description).summary(
    'write the sheets in any format; PNG is the preview',
  );
  addFlags(command, ...SHEET_FLAGS, flags.DEVICE, flags.CONNECTION).action(action(exportSheets, environment));
  addExamples(
    command,
    'platen export photo.jpg -p office -o preview.png',
    'platen export label.png --paper 4x6in --resolution 203 --color mono -o label.pwg',
  );
}
