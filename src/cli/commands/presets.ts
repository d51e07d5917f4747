import type { Command } from 'commander';
import { Presets, type PresetOptions } from '../../index.js';
import { openNamed, type Environment, type Flags } from '../environment.js';
import { addExamples, addFlags, addSubcommand, dashed } from '../flag-group.js';
import * as flags from '../flags.js';

/** The value of each time that an option's flag is given. Only a few flags add up when they are repeated. */
function valuesOf(name: string, value: unknown): unknown[] {
  if (!['option', 'viewer', 'avoid'].includes(name)) return [Array.isArray(value) ? value.join(' ') : value];
  if (typeof value === 'string' || Array.isArray(value)) return [value].flat();
  return Object.entries(value as object).map((pair) => pair.join('='));
}

/** Options as the flags that would give them. */
function asFlags(options: object): string {
  const quoted = (value: unknown): string =>
    typeof value === 'string' && /^[\w.,:/=-]+$/.test(value) ? value : JSON.stringify(value);
  const words = Object.entries(options).flatMap(([name, value]: [string, unknown]) => {
    const flag = dashed(name);
    if (typeof value === 'boolean') return `--${value ? '' : 'no-'}${flag}`;
    return valuesOf(name, value).map((each) => `--${flag} ${quoted(each)}`);
  });
  return words.join(' ');
}

export function addPresets(program: Command, environment: Environment): void {
  const { terminal } = environment;
  const presets = program
    .command('presets')
    .summary('save options under a name')
    .description('List your presets. Use one with --preset.');
  addExamples(
    presets,
    'platen presets save shipping --paper 4x6in --fit actual -p zebra',
    'platen print label.png --preset shipping',
  );

  addFlags(addSubcommand(presets, 'list', 'list them (the default)', '-p office'), flags.JSON_OUTPUT, flags.CONNECTION)
    .option('-p, --printer <printer>', "list this printer's own as well")
    .action(async (given: Flags) => {
      const own = await Presets.list({ onWarning: terminal.warn });
      const printers = given.printer === undefined ? [] : (await openNamed(given, environment)).presets;
      if (given.json) return terminal.json([...own, ...printers]);
      if (own.length + printers.length === 0)
        return terminal.summary('No presets. Make one with "platen presets save NAME" and some flags.');
      terminal.table([
        ...own.map(({ name, options }) => [name, asFlags(options)]),
        ...printers.map(({ name, settings }) => [name, `(the printer's) ${settings.toCupsOptions()}`]),
      ]);
    });

  const show = addSubcommand(presets, 'show <name>', "show a preset's options", 'show shipping');
  addFlags(show, flags.JSON_OUTPUT).action(async (name: string, given: Flags) => {
    const preset = await Presets.load(name);
    return given.json ? terminal.json(preset) : terminal.lines([asFlags(preset.options)]);
  });

  const example = 'save draft --color gray --quality draft --nup 2';
  const save = addSubcommand(presets, 'save <name>', 'create or replace a preset', example);
  addFlags(save, flags.DEVICE, flags.JOB, flags.INPUT, ...flags.PAGE_GROUPS, flags.PDF);
  save.action(async (name: string, given: PresetOptions) => {
    await Presets.save(name, given);
    terminal.summary(`Saved the preset "${name}".`);
  });

  addSubcommand(presets, 'remove <name>', 'delete a preset', 'remove draft')
    .alias('delete')
    .action((name: string) => Presets.remove(name));
}
