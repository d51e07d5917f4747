import type { Command } from 'commander';
import { Paper } from '../../index.js';
import { openNamed, type Environment, type Flags } from '../environment.js';
import { addExamples, addFlags, addSubcommand } from '../flag-group.js';
import * as flags from '../flags.js';
import { marginsText, sizeText } from '../terminal.js';

export function addPapers(program: Command, environment: Environment): void {
  const papers = program
    .command('papers')
    .summary('list paper sizes')
    .description("List the standard paper sizes, or a printer's with their margins.");
  papers.option('-p, --printer <printer>', "list this printer's");
  addFlags(papers, flags.JSON_OUTPUT, flags.LIMITS, flags.CONNECTION);
  addExamples(papers, 'platen papers', 'platen papers -p office', 'platen papers show "100 x 150 mm"');

  const show = async (name?: string): Promise<void> => {
    const given = papers.opts<Flags>();
    const printer = given.printer === undefined ? undefined : await openNamed(given, environment);
    const named = name === undefined ? undefined : Paper.named(name);
    const validated =
      named && !named.isRoll ? printer?.validateFormat(printer.defaultFormat.with({ paper: named })) : undefined;
    for (const change of validated?.changes ?? []) environment.terminal.say(change);
    const list = named ? [validated?.value.paper ?? named] : (printer?.papers ?? Paper.all());
    if (given.json) return environment.terminal.json(named ? list[0] : list);
    const rows = list.map((paper) => [
      paper.name,
      paper.isRoll ? 'cut to the content' : sizeText(paper),
      paper.id,
      paper.ppdName,
      printer && marginsText(paper.margins, ' '),
    ]);
    environment.terminal.table([
      ['NAME', 'SIZE', 'PWG NAME', 'PPD NAME', printer ? 'MARGINS (TOP RIGHT BOTTOM LEFT, MM)' : ''],
      ...rows,
    ]);
  };
  addSubcommand(papers, 'list', 'list them (the default)', '--json').action(() => show());
  addSubcommand(papers, 'show <paper>', 'show what a name or a size stands for', 'show a4 -p office').action(show);
}
