// IPP's names and numbers. They come from the `ipp` package.

import { lazy } from '../support/lazy.js';

/** A table of the `ipp` package: numbers by name, and names by number. */
type Table = Record<string, number> & { lookup: (string | null | undefined)[] };

export interface Syntax {
  type: string;
  members?: Record<string, Syntax | Syntax[]>;
}

const tags = lazy<Table>('ipp/tags');
const statusCodes = lazy<Table>('ipp/statusCodes');
const enums = lazy<Record<string, Table>>('ipp/enums');
const syntaxes = lazy<Record<string, Record<string, Syntax | Syntax[]>>>('ipp/attributes');

const CUPS_OPERATIONS = {
  'CUPS-Get-Default': 0x4001,
  'CUPS-Get-Printers': 0x4002,
  'CUPS-Get-PPDs': 0x400c,
  'CUPS-Get-PPD': 0x400f,
};

/** Finishings that PWG 5100.1 has and the `ipp` package lacks, in runs of consecutive values. */
const NEWER_FINISHINGS: [first: number, names: string[]][] = [
  [15, ['coat', 'laminate']],
  [32, ['left', 'top', 'right', 'bottom'].map((edge) => `staple-triple-${edge}`)],
  [70, ['top-left', 'bottom-left', 'top-right', 'bottom-right'].map((corner) => `punch-${corner}`)],
  [
    74,
    ['dual', 'triple', 'quad', 'multiple'].flatMap((holes) =>
      ['left', 'top', 'right', 'bottom'].map((edge) => `punch-${holes}-${edge}`),
    ),
  ],
  [
    90,
    [
      'accordion',
      'double-gate',
      'gate',
      'half',
      'half-z',
      'left-gate',
      'letter',
      'parallel',
      'poster',
      'right-gate',
      'z',
    ].map((fold) => `fold-${fold}`),
  ],
];

export type Operation =
  | 'Print-Job'
  | 'Validate-Job'
  | 'Create-Job'
  | 'Send-Document'
  | 'Cancel-Job'
  | 'Get-Job-Attributes'
  | 'Get-Jobs'
  | 'Get-Printer-Attributes'
  | 'Hold-Job'
  | 'Release-Job'
  | 'Identify-Printer'
  | keyof typeof CUPS_OPERATIONS;

function hex(code: number, digits = 2): string {
  return `0x${code.toString(16).padStart(digits, '0')}`;
}

/** A tag with no name is called by its number, so that it survives a round trip. */
export function tagName(tag: number): string {
  return tags().lookup[tag] ?? hex(tag);
}

export function tagNumber(name: string): number {
  return tags()[name] ?? Number(name);
}

export function operationCode(operation: Operation): number {
  return enums()['operations-supported'][operation] ?? CUPS_OPERATIONS[operation as keyof typeof CUPS_OPERATIONS];
}

export function operationName(code: number): string {
  const ofCups = Object.entries(CUPS_OPERATIONS).find(([, each]) => each === code)?.[0];
  return ofCups ?? enums()['operations-supported'].lookup[code] ?? hex(code, 4);
}

export function statusName(code: number): string {
  return statusCodes().lookup[code] ?? hex(code, 4);
}

/** The names of an enum attribute's values, by value. */
export function enumNames(attribute: string): (string | undefined)[] {
  const names = Array.from(
    Object.hasOwn(enums(), attribute) ? enums()[attribute].lookup : [],
    (name) => name ?? undefined,
  );
  if (/^finishings(-|$)/.test(attribute)) {
    for (const [first, run] of NEWER_FINISHINGS)
      for (const [offset, name] of run.entries()) names[first + offset] = name;
  }
  return names;
}

/** The registered syntaxes of an attribute in a section such as "Job Template", or none. */
export function syntaxOf(section: 'Job Template' | 'Operation' | 'Printer Description', name: string): Syntax[] {
  return Object.hasOwn(syntaxes()[section], name) ? [syntaxes()[section][name]].flat() : [];
}

/** The names of the attributes that are registered in a section. */
export function registeredNames(section: 'Job Template' | 'Operation'): string[] {
  return Object.keys(syntaxes()[section]);
}
