import type { Command } from 'commander';
import { expect, test } from 'vitest';
import { EXIT } from '../../src/cli/exit.js';
import { createProgram } from '../../src/cli/program.js';
import { Terminal } from '../../src/cli/terminal.js';

function reportOf(command: Command, path: string): string[] {
  const operands = command.registeredArguments.map(({ required, variadic }) =>
    required ? '<argument>' : `[argument${variadic ? '...' : ''}]`,
  );
  const flags = command.options
    .filter(({ hidden }) => !hidden)
    .flatMap(({ short, long, required }) =>
      [short, long].filter(Boolean).map((flag) => `${path} ${flag}${required ? ' <value>' : ''}`),
    );
  return [
    [path, ...operands].join(' '),
    ...flags.sort(),
    ...command.commands.flatMap((each) =>
      [each.name(), ...each.aliases()].flatMap((name) => reportOf(each, `${path} ${name}`)),
    ),
  ];
}

// Scripts depend on each line of the report. "npm run api:update" adds new ones; none may leave.
test('the commands, flags and exit codes are those in the report', async () => {
  const program = createProgram({ terminal: new Terminal(), signal: new AbortController().signal });
  const codes = Object.entries(EXIT).map(([meaning, code]) => `exit ${code} ${meaning}`);
  await expect([...reportOf(program, 'platen'), ...codes, ''].join('\n')).toMatchFileSnapshot('../../api/command.txt');
});
