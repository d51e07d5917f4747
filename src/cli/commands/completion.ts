import { Argument, type Command } from 'commander';
import type { Environment } from '../environment.js';
import { addExamples } from '../flag-group.js';

/** Each command's path, with the subcommands and flags that may follow it. */
function wordsByPath(command: Command, path: string[] = [], inherited: string[] = []): [string, string[]][] {
  const own = command.options.flatMap(({ long, hidden }) => (long && !hidden ? long : []));
  const flags = [...own, ...inherited];
  const words = [...command.commands.map((each) => each.name()), ...flags, '--help'];
  return [
    [path.join(' '), words],
    ...command.commands.flatMap((each) => wordsByPath(each, [...path, each.name()], path.length > 0 ? flags : [])),
  ];
}

function bash(program: Command): string {
  const cases = wordsByPath(program)
    .sort(([a], [b]) => b.length - a.length)
    .map(([path, words]) => `    ${path ? `'${path} '*` : '*'}) words='${words.join(' ')}' ;;`);
  return `_platen() {
  local words
  case "\${COMP_WORDS[*]:1:COMP_CWORD-1} " in
${cases.join('\n')}
  esac
  COMPREPLY=($(compgen -W "$words" -- "\${COMP_WORDS[COMP_CWORD]}"))
  # With nothing typed, a command that takes files should offer files.
  [[ -z \${COMP_WORDS[COMP_CWORD]} && $words == --* ]] && COMPREPLY=()
  return 0
}
complete -o default -F _platen platen
`;
}

function fish(program: Command): string {
  const lines = wordsByPath(program).flatMap(([path, words]) => {
    const condition = path
      ? path.replace(/\S+/g, '__fish_seen_subcommand_from $&;').replace(/; /g, '; and ')
      : '__fish_use_subcommand';
    return words.map(
      (word) => `complete -c platen -n '${condition}' ${word.startsWith('--') ? `-l ${word.slice(2)}` : `-a ${word}`}`,
    );
  });
  return `${lines.join('\n')}\n`;
}

const SCRIPTS: Record<string, (program: Command) => string> = {
  bash,
  zsh: (program) => `autoload -U +X bashcompinit && bashcompinit\n${bash(program)}`,
  fish,
};

export function addCompletion(program: Command, { terminal }: Environment): void {
  const command = program
    .command('completion')
    .description('print a shell completion script')
    .addArgument(new Argument('<shell>').choices(Object.keys(SCRIPTS)))
    .action((shell: string) => terminal.raw(SCRIPTS[shell](program)));
  addExamples(
    command,
    'source <(platen completion bash)',
    'platen completion fish > ~/.config/fish/completions/platen.fish',
  );
}
