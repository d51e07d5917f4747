// Answers for people who type what other tools have taught them.
import { fstatSync } from 'node:fs';
import { Option, type Command } from 'commander';
import { UsageError } from '../index.js';

/** Flags of lp, lpr, img2pdf and others, each with ours. */
const FOREIGN_FLAGS = {
  duplex: '--sides two-sided-long-edge, or two-sided-short-edge',
  'two-sided': '--sides two-sided-long-edge, or two-sided-short-edge',
  landscape: '--orientation landscape',
  portrait: '--orientation portrait',
  grayscale: '--color gray',
  greyscale: '--color gray',
  monochrome: '--color gray, or --color mono for pure black and white',
  media: '--paper, such as --paper a4',
  pagesize: '--paper, such as --paper a4',
  'page-size': '--paper, such as --paper a4',
  imgsize: '--size, such as --size 10x15cm',
  'number-up': '--nup',
  'page-ranges': '--pages',
  'fit-to-page': '--fit contain',
};

/** Makes each of those flags a usage error that names ours. */
export function answerForeignFlags(command: Command): Command {
  for (const [name, ours] of Object.entries(FOREIGN_FLAGS)) {
    command.addOption(new Option(`--${name} [value]`).hideHelp()).on(`option:${name}`, () => {
      throw new UsageError('invalid-option', `There is no --${name} here. Use ${ours}.`);
    });
  }
  return command;
}

/** lp reads a pipe unasked. Platen does not, because a service's standard input may stay open for ever. */
export function requireInput(command: Command): void {
  if (command.args.length > 0 || command.opts().fromFile !== undefined || fstatSync(0).isCharacterDevice()) return;
  throw new UsageError(
    'invalid-option',
    `No input was given. To read what is piped in, name it with a dash: platen ${command.name()} -`,
  );
}
