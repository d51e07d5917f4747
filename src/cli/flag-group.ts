import { Option, type Command } from 'commander';

interface Flag {
  /** Left out for a flag that has only its --no- form. */
  help?: string;
  /** The help of its --no- form, if it has one. */
  off?: string;
  /** What the help calls its value. Values go to the library as typed. */
  value?: string;
  short?: string;
  /** Its spelling, where that is not the option's name. */
  flag?: string;
  /** For a flag that may be repeated. */
  collect?: 'list' | 'pairs';
}

/** A true-or-false option is a switch; any other needs a value, unless it can only be turned off. */
type FlagFor<Value> = [Value] extends [boolean | undefined]
  ? Flag & { value?: never }
  : Flag & ({ value: string } | { help?: never });

export interface FlagGroup<Name extends PropertyKey = string> {
  heading: string;
  flags: Record<Name, Flag>;
}

export type NamesIn<Group> = Group extends FlagGroup<infer Name> ? Name : never;

/** Makes groups of flags, each under one heading in the help, for the options of one type. */
export function flagGroup<Options>(): <Name extends keyof Options & string>(
  heading: string,
  flags: { [Key in Name]: FlagFor<Options[Key]> },
) => FlagGroup<Name> {
  return (heading, flags) => ({ heading, flags });
}

/** Some of a group's flags, under its heading. */
export function only<Name extends string>({ heading, flags }: FlagGroup<Name>, ...names: NoInfer<Name>[]): FlagGroup {
  return { heading, flags: Object.fromEntries(names.map((name) => [name, flags[name]])) };
}

/** "imageDpi" as "image-dpi". */
export function dashed(name: string): string {
  return name.replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`);
}

function addPair(text: string, pairs: Record<string, unknown> = {}): Record<string, unknown> {
  const [name, value = 'true'] = text.split(/=(.*)/s);
  const key = name.trim().replace(/-(.)/g, (_, letter: string) => letter.toUpperCase());
  return { ...pairs, [key]: value === 'true' || value === 'false' ? value === 'true' : value };
}

export function addToList(value: string, earlier: string[] = []): string[] {
  return [...earlier, value];
}

export function addFlags(command: Command, ...groups: FlagGroup[]): Command {
  for (const { heading, flags } of groups) {
    for (const [name, { help, off, value, short, collect, flag = dashed(name) }] of Object.entries(flags)) {
      const option = new Option(`${short ? `${short}, ` : ''}--${flag}${value ? ` <${value}>` : ''}`, help);
      if (collect === 'list') option.argParser(addToList);
      if (collect === 'pairs') option.argParser(addPair);
      if (help) command.addOption(option.helpGroup(heading));
      if (off) command.addOption(new Option(`--no-${flag}`, off).helpGroup(heading));
    }
  }
  return command;
}

export function addExamples(command: Command, ...examples: string[]): Command {
  return command.addHelpText('after', `\nExamples:\n${examples.map((example) => `  ${example}`).join('\n')}`);
}

/** The examples are what follows the parent's name. `list` is what the parent does by itself. */
export function addSubcommand(parent: Command, usage: string, description: string, ...examples: string[]): Command {
  const command = parent.command(usage, { isDefault: usage === 'list' }).description(description);
  return addExamples(command, ...examples.map((example) => `platen ${parent.name()} ${example}`));
}
