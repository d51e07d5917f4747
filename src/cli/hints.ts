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

/** Makes each of those flags a usage error that names ours, and likewise a --pages for each input. */
export function answerForeignFlags(command: Command): Command {
  for (const [name, ours] of Object.entries(FOREIGN_FLAGS)) {
    command.addOption(new Option(`--${name} [value]`).hideHelp()).on(`option:${name}`, () => {
      throw new UsageError('invalid-option', `There is no --${name} here. Use ${ours}.`);
    });
  }
  return command.hook('preAction', refusePagesForEachInput);
}

/** In qpdf and the like, pages go with the file beside them. Here the last --pages would replace the others. */
function refusePagesForEachInput(command: Command): void {
  const words = command.parent!.args.slice(1);
  const takesValue = (word: string): boolean =>
    command.options.some(({ long, short, required }) => required && (word === long || word === short));
  let hasPages = false;
  let hasInputSince = false;
  for (let at = 0; at < words.length && words[at] !== '--'; at += takesValue(words[at]) ? 2 : 1) {
    if (!/^-./.test(words[at])) hasInputSince = hasPages;
    if (!/^--pages(=|$)/.test(words[at])) continue;
    if (hasInputSince)
      throw new UsageError(
        'invalid-option',
        `--pages counts through all the inputs, so give it once. For pages of each, write ${pagesOfEach(command, words)}`,
      );
    hasPages = true;
  }
}

/** The user's own inputs and pages where they pair up, and otherwise an example. */
function pagesOfEach({ args }: Command, words: string[]): string {
  const pages = words.flatMap((word, at) =>
    word === '--pages' ? words[at + 1] : (/^--pages=(.*)/.exec(word)?.[1] ?? []),
  );
  const inputs =
    args.length === pages.length ? args.map((input, at) => `${input}[${pages[at]}]`) : ['a.pdf[1]', 'b.pdf[2-4]'];
  return inputs.map((input) => `'${input}'`).join(' ');
}

/** lp reads a pipe unasked. Platen does not, because a service's standard input may stay open for ever. */
export function requireInput(command: Command): void {
  if (command.args.length > 0 || command.opts().fromFile !== undefined || fstatSync(0).isCharacterDevice()) return;
  throw new UsageError(
    'invalid-option',
    `No input was given. To read what is piped in, name it with a dash: platen ${command.name()} -`,
  );
}
