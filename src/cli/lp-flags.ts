// The short flags of lp and lpr, so that `platen print` can take their place in a script.
import { Option, type Command } from 'commander';
import { PrintSettings, UsageError } from '../index.js';
import type { Flags } from './environment.js';
import { addToList } from './flag-group.js';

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

function usage(message: string): UsageError {
  return new UsageError('invalid-option', message);
}

/** The one value that several spellings of a flag were given. */
function agreed(spellings: Record<string, unknown>): unknown {
  const given = Object.entries(spellings).filter(([, value]) => value !== undefined);
  if (new Set(given.map(([, value]) => value)).size > 1)
    throw usage(`${given.map(([flag]) => flag).join(' and ')} mean the same, and were given different values.`);
  return given[0]?.[1];
}

/** One -o may hold several options, between spaces. */
function toPairs(text: string): string[] {
  if (FILE_NAME.test(text))
    throw usage(
      `For print, -o takes NAME=VALUE, as it does for lp. To write a file, use: platen export INPUT -o ${text}`,
    );
  return Object.entries(new PrintSettings({ option: text }).option).map(([name, value]) => `${name}=${value}`);
}

/** The flags, with those of lp and lpr under their long names. */
export function withoutLpFlags({ d, P, n, t, o, ...flags }: Flags): Flags {
  if (typeof P === 'string' && PAGE_LIST.test(P) && (/[-,]/.test(P) || (d ?? flags.printer) !== undefined))
    throw usage(`-P names a printer here, as it does for lpr. To select pages, use --pages ${P}.`);
  const option = [...((o ?? []) as string[]).flatMap(toPairs), ...((flags.option ?? []) as string[])];
  return {
    ...flags,
    printer: agreed({ '--printer': flags.printer, '-d': d, '-P': P }),
    copies: agreed({ '--copies': flags.copies, '-n': n }),
    title: agreed({ '--title': flags.title, '-t': t }),
    option: option.length > 0 ? option : undefined,
  };
}
