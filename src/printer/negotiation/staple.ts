// A staple is one of the finishings, and printers list it with or without its place.
import type { AttributeSet } from '../../ipp/attributes.js';
import { enumNames } from '../../ipp/registry.js';
import type { NamedOptions } from '../../model/job-options.js';
import type { Warn } from '../../support/warnings.js';

const STAPLE = /^(staple|saddle-stitch|edge-stitch)/;
const PREFERRED = ['staple', 'staple-top-left'];

function namesIn(printer: AttributeSet, attribute: string): string[] {
  return printer.numbers(attribute).flatMap((value) => enumNames('finishings')[value] ?? []);
}

function finishingsIn({ finishings }: NamedOptions): string[] | undefined {
  return finishings?.split(',').map((word) => enumNames('finishings')[Number(word)] ?? word.trim().toLowerCase());
}

/** The options with a staple among their finishings, if the printer has one. A booklet's goes through its fold. */
export function withStaple(options: NamedOptions, printer: AttributeSet, isBooklet: boolean, warn: Warn): NamedOptions {
  const given = finishingsIn(options)?.filter((name) => name !== 'none') ?? [];
  if (given.some((name) => STAPLE.test(name))) return options;
  const offered = namesIn(printer, 'finishings-supported');
  const wanted = isBooklet ? ['saddle-stitch'] : [...PREFERRED, ...offered.filter((name) => name.startsWith('staple'))];
  const staple = wanted.find((name) => offered.includes(name));
  if (staple) return { ...options, finishings: [...given, staple].join(',') };
  warn(`The printer does not offer ${wanted[0]} (it offers ${offered.join(', ') || 'no finishing'}); leaving it out.`);
  return options;
}

/** True if the printer will staple a job with these options, as asked or by its default. */
export function isStapled(options: NamedOptions, printer: AttributeSet): boolean {
  const offered = namesIn(printer, 'finishings-supported');
  const finishings = finishingsIn(options) ?? namesIn(printer, 'finishings-default');
  // This is the usual name in a driver's PPD.
  const { StapleLocation: location = 'None' } = options;
  return location !== 'None' || finishings.some((name) => STAPLE.test(name) && offered.includes(name));
}
