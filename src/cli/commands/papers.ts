import type { Command } from 'commander';
import { Paper, Printer } from '../../index.js';
import { connectionOptions, type Environment, type Flags } from '../environment.js';
import * as flags from '../flags.js';
import { sizeText, millimetres } from '../terminal.js';

export function addPapers(program: Command, environment: Environment): void {
  const papers = program
    .command('papers')
    .summary('list paper sizes')
    .description("List the standard paper sizes, or a printer's with their margins.");
  papers.option('-p, --printer <printer>', "list this printer's");
  flags.addFlags(papers, flags.JSON_OUTPUT, flags.LIMITS, flags.CONNECTION);
  flags.addExamples(papers, 'platen papers', 'platen papers -p office', 'platen papers show "100 x 150 mm"');

  const show = async (name?: string): Promise<void> => {
    const given = papers.opts<Flags & { printer?: string }>();
    const printer =
      given.printer === undefined
        ? undefined
        : await Printer.open(given.printer, connectionOptions(given, environment));
    const named = name === undefined ? undefined : Paper.named(name);
    const validated =
      named && !named.isRoll ? printer?.validateFormat(printer.defaultFormat.with({ paper: named })) : undefined;
    for (const change of validated?.changes ?? []) environment.terminal.say(change);
    const list = named ? [validated?.value.paper ?? named] : (printer?.papers ?? Paper.all());
    if (given.json) return environment.terminal.json(named ? list[0] : list);
    const margins = ({ margins: { top, right, bottom, left } }: Paper): string =>
      printer ? millimetres(top, right, bottom, left).join(' ') : '';
    const rows = list.map((paper) => [
      paper.name,
      paper.isRoll ? 'cut to the content' : sizeText(paper),
      paper.id,
      paper.ppdName,
      margins(paper),
    ]);
    environment.terminal.table([
      ['NAME', 'SIZE', 'PWG NAME', 'PPD NAME', printer ? 'MARGINS (TOP RIGHT BOTTOM LEFT, MM)' : ''],
      ...rows,
    ]);
  };
  flags
    .addExamples(
      papers.command('list', { isDefault: true }).description('list them (the default)'),
      'platen papers --json',
    )
    .action(() => show());
  flags
    .addExamples(
      papers.command('show <paper>').description('show what a name or a size stands for'),
      'platen papers show a4 -p office',
    )
    .action((name: string) => show(name));
}
