import { describe, expect, test } from 'vitest';
import { commandBreaks, libraryBreaks } from '../../build/api-breaks.js';

const LIBRARY = `\`\`\`ts
export type Code = 'busy' | 'refused';
const FITS: readonly ['contain', 'cover'];
export interface Options {
  copies?: number;
  fit?: (typeof FITS)[number];
  onChange?: (status: Status) => void;
  paper?: string | { width: number };
  printer?: Printer;
}
export interface Status { pages: number; message: string | undefined; next?: Status }
export type Json = string | Json[] | { [key: string]: Json };
export abstract class Failure extends Error { readonly code: Code }
export class Refusal extends Failure {}
export abstract class Drawing { abstract draw(): void }
export class Printer {
  constructor(name?: string);
  static open(name: string | URL): Promise<Printer>;
  label: string;
  jobs(which?: 'active' | 'all'): Promise<Status[]>;
}
function print_2(input: string, options?: Options): Promise<Status>;
export { print_2 as print }
\`\`\``;

const COMMAND = `platen
platen pdf [argument...]
platen pdf --border
platen pdf -o <value>
platen inspect <argument>
exit 4 printer
`;

function edited(report: string, from: string, to: string) {
  expect(report).toContain(from);
  return report.replace(from, to);
}

describe("the library's report", { tags: 'slow' }, () => {
  const after = (from: string, to: string) => libraryBreaks(LIBRARY, edited(LIBRARY, from, to));

  test.each([
    ['as print', 'as send', 'print is gone.'],
    ['export type Code', 'type Code', 'Code is gone.'],
    ['export class Refusal', 'export interface Refusal', 'Refusal is gone.'],
    [" | 'refused'", '', 'Code has lost "refused".'],
    [", 'cover'", '', 'Options.fit has lost "cover".'],
    ['copies?: number;', '', 'Options.copies is gone.'],
    ['copies?: number', 'copies: number | undefined', 'Options.copies is now required.'],
    ['copies?: number', 'copies?: 1 | 2', 'Options.copies has lost number.'],
    ['{ width: number }', '{ width: number; height: number }', 'Options.paper.height is now required.'],
    ['(status: Status) =>', '() =>', 'Options.onChange(status) is gone.'],
    ['pages: number', 'pages?: number', 'Status.pages may now be undefined.'],
    ['pages: number', 'pages: string', 'Status.pages was number, and is string.'],
    ['string | URL', 'string', 'Printer.open(name) has lost URL.'],
    ["'active' | 'all'", "'all'", 'Printer.jobs(which) has lost "active".'],
    ['[key: string]: Json', '[key: string]: string', 'Json[] has lost Json[].'],
    ['static open', 'open', 'Printer.open is gone.'],
    ['label:', 'readonly label:', 'Printer.label has become read-only.'],
    ['constructor', 'private constructor', 'new Printer can no longer be called.'],
    ['name?: string', 'name: string | undefined', 'new Printer needs more arguments.'],
    ['extends Failure {}', 'extends Error { readonly code: Code }', 'Refusal no longer extends Failure.'],
    ['draw(): void', 'draw(): void; abstract size: number', 'Drawing.size is now required.'],
    [
      'function print_2',
      'function print_2(input: string, options?: Options): Promise<Status | null>; $&',
      'The result of print may now be null.',
    ],
  ])('breaks if "%s" becomes "%s"', (from, to, sentence) => {
    expect(after(from, to)).toContain(sentence);
  });

  test.each([
    ['a name', 'export type Code', 'export function plan(): void; $&'],
    ['an error code', "'refused'", "'refused' | 'jammed'"],
    ['an option', 'copies?: number;', '$& staple?: boolean;'],
    ['a choice', "'cover'", "'cover', 'shrink'"],
    ['a kind of input', 'input: string', 'input: string | { source: string }'],
    ['a member of a result', 'pages: number;', '$& sheets: number;'],
    ['certainty in a result', 'message: string | undefined', 'message: string'],
    ['a method of a class that callers hand back', 'label: string;', '$& test(): void;'],
    ['an optional argument', 'name?: string', '$&, port?: number'],
    ['an argument to a callback', 'status: Status', '$&, index: number'],
    [
      'an overload',
      'function print_2',
      'function print_2(input: string, options: Options & { plan: true }): string; $&',
    ],
    ['a class in between', 'extends Failure {}', 'extends Sent {} class Sent extends Failure {}'],
  ])('may gain %s', (_, from, to) => {
    expect(after(from, to)).toEqual([]);
  });

  test('is not passed when it mentions a type that it lacks', () => {
    expect(() => after('copies?: number', 'copies?: Count')).toThrow(/Cannot find name 'Count'/);
  });
});

describe("the command's report", () => {
  const after = (from: string, to: string) => commandBreaks(COMMAND, edited(COMMAND, from, to));

  test.each([
    ['platen pdf --border\n', ''],
    ['platen pdf --border', '$& <value>'],
    ['platen pdf -o <value>', 'platen pdf -o'],
    ['platen pdf [argument...]', 'platen pdf [argument]'],
    ['platen inspect <argument>', '$& <argument>'],
    ['exit 4 printer', 'exit 7 printer'],
  ])('breaks if %j becomes %j', (from, to) => {
    expect(after(from, to)).toEqual([`"${from.trim()}" is gone or has changed.`]);
  });

  test.each([
    ['a flag', 'platen pdf --border', '$&\nplaten pdf --staple'],
    ['a command and an exit code', 'exit 4', 'platen test\nexit 7 other\n$&'],
    ['optional operands', 'inspect <argument>', 'inspect [argument...]'],
  ])('may gain %s', (_, from, to) => {
    expect(after(from, to)).toEqual([]);
  });
});
