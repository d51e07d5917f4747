// The library's messages name its options and calls, in backticks. The command shows its own words for them.
import { dashed, type FlagGroup } from './flag-group.js';
import * as flags from './flags.js';

const OPTIONS = new Set(
  Object.values(flags).flatMap((group: FlagGroup | object) => ('flags' in group ? Object.keys(group.flags) : [])),
);

/** What has no flag, or a flag of another form. */
const OTHER_WORDS: [RegExp, string][] = [
  [/`limits\.(\w+)`/g, '--limit $1=N'],
  [/`limits\.(\w+): (\d+)`/g, '--limit $1=$2'],
  [/--limit\.(\w+):/g, '--limit $1:'],
  [/`password`/g, 'PLATEN_PASSWORD'],
  [/`inputPassword`/g, 'PLATEN_INPUT_PASSWORD'],
  [/`Paper\.all\(\)`/g, '"platen papers"'],
  [/`Printer\.list\(\)`/g, '"platen printers"'],
  [/`Printer\.setDefault\(name\)`/g, '"platen printers default NAME"'],
  [/`Printer\.trust\('([^']*)', \{ fingerprint: '([^']*)' \}\)`/g, 'platen printers trust $1 --fingerprint $2'],
];

const OPTION = /`(\w+)(?:: '?([^'`]*)'?)?`/g;

export function withFlags(message: string): string {
  const reworded = OTHER_WORDS.reduce((text, [theirs, ours]) => text.replace(theirs, ours), message);
  return reworded.replace(OPTION, (whole, option: string, value: string | undefined) =>
    OPTIONS.has(option) ? `--${dashed(option)}${value === undefined ? '' : ` ${value}`}` : whole,
  );
}

/** For JSON.stringify. Only the fields that hold our messages are changed, never a name or a printer's words. */
export function messagesWithFlags(key: string, value: unknown): unknown {
  if (!['warnings', 'notes', 'error'].includes(key)) return value;
  const reword = (item: unknown): unknown => (typeof item === 'string' ? withFlags(item) : item);
  return Array.isArray(value) ? value.map(reword) : reword(value);
}
