// What a printer says of its kind, its operations, its driver, its PostScript and its presets.
import { withoutCredentials } from '../../ipp/address.js';
import { describe, type AttributeSet } from '../../ipp/attributes.js';
import { operationCode, type Operation } from '../../ipp/registry.js';
import { parseCupsOptions } from '../../model/cups-options.js';
import type { Ppd } from '../../model/ppd.js';
import { PrintSettings } from '../../model/print-settings.js';
import { UsageError } from '../../support/errors.js';

/** Bits of CUPS's printer-type. */
const CUPS_CLASS = 0x1;
const CUPS_REMOTE = 0x2;

export function offers(printer: AttributeSet, ...operations: Operation[]): boolean {
  return operations.every((operation) => printer.numbers('operations-supported').includes(operationCode(operation)));
}

export function isCupsQueue(attributes: AttributeSet): boolean {
  return attributes.has('printer-type') && attributes.has('printer-is-shared');
}

export function isCupsClass(attributes: AttributeSet): boolean {
  return ((attributes.number('printer-type') ?? 0) & CUPS_CLASS) !== 0;
}

/** The software between a job and the paper. */
export interface DriverInfo {
  /** The CUPS driver's name. Absent for a printer that is reached directly, which needs none. */
  name: string | undefined;
  /** The versions that the printer reports, between commas. */
  firmware: string | undefined;
  /** The page languages in the printer's IEEE 1284 device ID. */
  commandSets: string[];
}

/** What PostScript a printer can be sent. */
export interface PostScriptInfo {
  /** Known only from a PPD, or from a device ID that gives it. */
  level: number | undefined;
  /** The channel carries bytes above 127. IPP always does. */
  isEightBitSafe: boolean;
  /** The channel carries control characters as data. */
  isBinarySafe: boolean;
}

/** Settings that the printer itself offers under a name. */
export interface PrinterPreset {
  /** What the `preset` option takes. */
  name: string;
  /** Only those that the preset sets. */
  settings: PrintSettings;
}

export function isRemoteQueue(attributes: AttributeSet): boolean {
  return ((attributes.number('printer-type') ?? 0) & CUPS_REMOTE) !== 0;
}

export function deviceUriOf(attributes: AttributeSet): string | undefined {
  const uri = attributes.string('device-uri');
  return uri && withoutCredentials(uri);
}

export function driverOf(attributes: AttributeSet, isQueue: boolean): DriverInfo {
  const commands =
    /(?:^|;)\s*(?:CMD|COMMAND SET):([^;]*)/i.exec(attributes.string('printer-device-id') ?? '')?.[1] ?? '';
  return {
    name: isQueue ? attributes.string('printer-make-and-model') : undefined,
    firmware: attributes.strings('printer-firmware-string-version').join(', ') || undefined,
    commandSets: commands
      .split(',')
      .map((command) => command.trim())
      .filter(Boolean),
  };
}

export function postScriptOf({ commandSets }: DriverInfo, ppd: Ppd | undefined): PostScriptInfo {
  const level = ppd?.value('LanguageLevel') ?? /\b(?:PS|POSTSCRIPT) ?([123])\b/i.exec(commandSets.join(','))?.[1];
  // A PPD that names a binary protocol is for a channel that needs control characters quoted.
  return {
    level: level ? Number(level) : undefined,
    isEightBitSafe: true,
    isBinarySafe: !/BCP/.test(ppd?.value('Protocols') ?? ''),
  };
}

/** job-presets-supported of PWG 5100.13. One with a value we can't take is left out. */
export function presetsOf(attributes: AttributeSet): PrinterPreset[] {
  return attributes.collections('job-presets-supported').flatMap((preset) => {
    const name = preset.string('preset-name');
    const members = Object.entries(preset.toJSON()).filter(([key]) => !key.startsWith('preset-'));
    // A preset's tray and media type come inside a media-col that has no size.
    const flat = members.flatMap(([key, value]) =>
      key === 'media-col' && !('media-size' in (value as object)) ? Object.entries(value as object) : [[key, value]],
    );
    try {
      const options = Object.fromEntries(flat.map(([key, value]) => [key as string, describe(value)]));
      return name ? { name, settings: new PrintSettings(parseCupsOptions(options)) } : [];
    } catch (error) {
      if (error instanceof UsageError || error instanceof TypeError) return [];
      throw error;
    }
  });
}

/** It prints labels or receipts, and no documents (PWG 5100.16, printer-kind). */
export function isLabelPrinter(attributes: AttributeSet): boolean {
  const kinds = attributes.keywords('printer-kind');
  return kinds.some((kind) => /^(labels?|receipt|roll)$/.test(kind)) && !kinds.includes('document');
}
