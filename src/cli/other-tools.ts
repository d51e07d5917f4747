// For people who type what other tools have taught them. The short flags of lp and lpr work, so that `platen print` can
// take their place in a script, and other tools' flags are answered with ours.
import { fstatSync } from 'node:fs';
import { Option, type Command } from 'commander';
import { PrintSettings } from '../index.js';
import { usageError, type Flags } from './environment.js';
import { addToList } from './flag-group.js';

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
      throw usageError(`There is no --${name} here. Use ${ours}.`);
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
      throw usageError(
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
  throw usageError(`No input was given. To read what is piped in, name it with a dash: platen ${command.name()} -`);
}

const FILE_NAME = /^-$|^[^=]*(\/|\.[a-z\d]{2,6}$)/i;
const PAGE_LIST = /^\d+([-,]\d*)*$/;

export function addLpFlags(command: Command): Command {
  const options = [
    new Option('-d <printer>', "lp's name for --printer"),
    new Option('-P <printer>', "lpr's name for --printer"),
    new Option('-n <copies>', 'the same as --copies'),
    new Option('-t <title>', 'the same as --title'),
    new Option('-o <NAME=VALUE>', 'options as lp takes them; may be repeated').argParser(addToList),
  ];
  for (const option of options) command.addOption(option.helpGroup('As in lp and lpr:'));
  return command;
}

/** The one value that several spellings of a flag were given. */
function agreed(spellings: Record<string, unknown>): unknown {
  const given = Object.entries(spellings).filter(([, value]) => value !== undefined);
  if (new Set(given.map(([, value]) => value)).size > 1)
    throw usageError(`${given.map(([flag]) => flag).join(' and ')} mean the same, and were given different values.`);
  return given[0]?.[1];
}

/** One -o may hold several options, between spaces. */
function toPairs(text: string): string[] {
  if (FILE_NAME.test(text))
    throw usageError(
      `For print, -o takes NAME=VALUE, as it does for lp. To write a file, use: platen export INPUT -o ${text}`,
    );
  return Object.entries(new PrintSettings({ option: text }).option).map(([name, value]) => `${name}=${value}`);
}

/** The flags, with those of lp and lpr under their long names. */
export function withoutLpFlags({ d, P, n, t, o, ...flags }: Flags): Flags {
  if (typeof P === 'string' && PAGE_LIST.test(P) && (/[-,]/.test(P) || (d ?? flags.printer) !== undefined))
    throw usageError(`-P names a printer here, as it does for lpr. To select pages, use --pages ${P}.`);
  const option = [...((o ?? []) as string[]).flatMap(toPairs), ...((flags.option ?? []) as string[])];
  return {
    ...flags,
    printer: agreed({ '--printer': flags.printer, '-d': d, '-P': P }),
    copies: agreed({ '--copies': flags.copies, '-n': n }),
    title: agreed({ '--title': flags.title, '-t': t }),
    option: option.length > 0 ? option : undefined,
  };
}
