import type { Command } from 'commander';
import { Bitmap, Presets, planPrint } from '../../index.js';
import type { PrintOptions, PrintPlan, Printer, Resolution } from '../../index.js';
import { libraryOptions, openNamed, type Environment, type Flags } from '../environment.js';
import { addFlags, only } from '../flag-group.js';
import * as flags from '../flags.js';
import { testSheet } from '../test-sheet.js';
import { printAndReport } from './print.js';

/** What bears on how a job reaches the paper. Layout would only make the rulers wrong. */
const JOB_FLAGS = [
  flags.DEVICE,
  only(flags.LAYOUT, 'paper'),
  only(flags.JOB, 'copies', 'sides', 'color', 'threshold', 'resolution', 'strict'),
];
/** The sheet is drawn for the printable area, and goes there as it is. */
const AS_DRAWN = { fit: 'actual', align: 'top-left', documents: 'joined', title: 'Platen test sheet' } as const;
const USUAL_RESOLUTION = { x: 300, y: 300 };

async function withPreset({ preset, ...given }: Flags): Promise<Flags> {
  if (preset === undefined) return given;
  const names = ['server', ...JOB_FLAGS.flatMap((group) => Object.keys(group.flags))];
  const saved = Object.entries((await Presets.load(preset as string)).options);
  return { ...Object.fromEntries(saved.filter(([name]) => names.includes(name))), ...given };
}

/** A printer draws a PDF on dots of its own: those that the job asks for, or else its default ones. */
function dotsOf(plan: PrintPlan, printer: Printer): Resolution {
  const stated = String(plan.attributes['printer-resolution'] ?? printer.attributes['printer-resolution-default']);
  const usual = printer.resolutions.find(({ x, y }) => [`${x}dpi`, `${x}x${y}dpi`].includes(stated));
  return plan.resolution ?? usual ?? printer.resolutions.at(0) ?? USUAL_RESOLUTION;
}

async function run(given: Flags, environment: Environment): Promise<void> {
  const options = libraryOptions<PrintOptions>(given, environment);
  const printer = await openNamed(given, environment);
  // A black square with no size of its own finds the plan, and has a roll cut square. The job gives the warnings.
  const square = new Bitmap({ data: Uint8Array.of(0), width: 1, height: 1, layout: 'gray' });
  const plan = await planPrint(square, { ...options, printer, strict: false, trustKey: false, onWarning: undefined });
  const resolution = dotsOf(plan, printer);
  const sides = testSheet({ name: printer.name, model: printer.makeAndModel, plan, resolution });
  // The sheet names its format, so a PDF that is refused must not come back as a raster.
  const format = plan.format === 'application/pdf' ? 'pdf' : given.format;
  await printAndReport(sides, { ...given, ...AS_DRAWN, printer, format }, environment);
}

export function addPrinterTest(command: Command, shared: () => Flags, environment: Environment): void {
  addFlags(command, only(flags.PRINTING, 'wait', 'dryRun'), flags.PRESET, ...JOB_FLAGS).action(
    async (name: string | undefined, own: Flags) =>
      run(await withPreset({ ...shared(), ...own, ...(name && { printer: name }) }), environment),
  );
}
