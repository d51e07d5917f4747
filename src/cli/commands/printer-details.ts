import type { Printer, Roll } from '../../index.js';
import { dpiText, sizeText, millimetres, plural, type Terminal } from '../terminal.js';

const LINE_WIDTH = 64;

export function printerDetails(printer: Printer): object {
  const abilities = [
    'papers',
    'customSizes',
    'trays',
    'rolls',
    'mediaTypes',
    'mimeTypes',
    'formats',
    'resolutions',
    'sides',
  ] as const;
  const names = [...abilities, 'hasColor', 'supplies', 'driver', 'presets'] as const;
  return { ...printer.toJSON(), ...Object.fromEntries(names.map((name) => [name, printer[name]])) };
}

function wrapped(items: readonly string[]): string[] {
  const lines: string[] = [];
  for (const item of items) {
    if (lines.length > 0 && lines.at(-1)!.length + item.length < LINE_WIDTH) lines[lines.length - 1] += `, ${item}`;
    else lines.push(item);
  }
  return lines;
}

function describeRoll({ width, minLength, maxLength, tray }: Roll): string {
  const [across, shortest, longest] = millimetres(width, minLength, maxLength);
  return `${tray ? `${tray}: ` : ''}${across} mm wide, cut from ${shortest} to ${longest} mm`;
}

function usualPaper({ defaultFormat: { paper }, rolls: [roll], trays }: Printer): string {
  const isOffRoll =
    roll && Math.abs(roll.width - paper.width) < 1 && !trays.some((tray) => tray.paper?.id === paper.id);
  return isOffRoll ? `the ${millimetres(roll.width)[0]} mm roll, cut to the content` : paper.name;
}

export function showPrinter(terminal: Terminal, printer: Printer): void {
  const { queue, device, message } = printer.status;
  // A raw printer has no queue, and can't be asked about its papers.
  if (!printer.uri?.startsWith('ipp')) {
    const why = message ?? 'To ask it, give its language, as in --format zpl.';
    const state = [device.state, ...(device.state === 'unknown' ? [why] : device.problems)];
    return terminal.fields({ Name: printer.name, About: printer.description, Device: state });
  }
  const waiting = queue.jobCount === undefined ? '' : `, ${plural(queue.jobCount, 'job')}`;
  terminal.fields({
    Name: `${printer.name}${printer.isDefault ? ' (default)' : ''}${printer.isFavorite ? ' (favourite)' : ''}`,
    Model: printer.makeAndModel,
    Location: printer.location,
    URI: printer.uri,
    'Sends to': printer.deviceUri,
    Firmware: printer.driver.firmware,
    Queue: [`${queue.state}, ${queue.isAcceptingJobs ? '' : 'not '}accepting jobs${waiting}`, ...queue.problems],
    Device: [device.state, ...device.problems],
    Message: message,
    Supplies: printer.supplies.map(({ name, level }) => `${name}: ${level === undefined ? 'unknown' : `${level}%`}`),
    Trays: printer.trays.map(
      ({ name, paper, mediaType }) => `${name}${paper ? `: ${paper.name}` : ''}${mediaType ? `, ${mediaType}` : ''}`,
    ),
    Rolls: printer.rolls.map(describeRoll),
    'Prints on': usualPaper(printer),
    Papers: wrapped(printer.papers.map(({ name }) => name)),
    'Custom sizes': printer.customSizes.map(({ min, max }) => `${sizeText(min)} to ${sizeText(max)}`),
    'Media types': wrapped(printer.mediaTypes),
    Formats: wrapped(printer.kind === 'printer' ? printer.mimeTypes : printer.formats),
    Resolutions: wrapped(printer.resolutions.map(dpiText)),
    Sides: printer.sides.join(', '),
    Colour: printer.hasColor ? 'yes' : 'no',
    Presets: wrapped(printer.presets.map(({ name }) => name)),
  });
}
