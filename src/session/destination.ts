import { extname } from 'node:path';
import type { Writable } from 'node:stream';
import type { RecordedPage } from '../graphics/display-list.js';
import { toPath } from '../input/input.js';
import type { RunContext } from '../job/context.js';
import type { Plan } from '../job/plan.js';
import { FORMATS, OUTPUT_FORMATS, checkFormat, formatNamed, type OutputFormat } from '../model/formats.js';
import { refuseToReplaceImage } from '../output/overwrite.js';
import { fileTarget, memoryTarget, streamTarget, type Target, type Written } from '../output/targets.js';
import { timeoutsOf } from '../printer/devices/connection.js';
import type { PrintJob } from '../printer/devices/print-job.js';
import { Printer } from '../printer/printer.js';
import * as check from '../support/check.js';
import { invalidOption } from '../support/errors.js';
import { deferErrors } from '../support/sink.js';
import { workflowTarget } from './workflow.js';

/**
 * Where a session's documents go. Give at most one of `file`, `stream`, `memory`, `preview` and `workflow`; with none,
 * they go to the printer.
 */
export interface Destination {
  /** Default: the default printer. Beside another destination, it gives the sheets as this printer would print them. */
  printer?: string | Printer;
  /** Written beside its target and renamed. Several PNG or JPEG sheets are numbered: out-1.png, out-2.png. */
  file?: string | URL;
  /** Written to as the pages end, and ended with the document. */
  stream?: Writable;
  /** Holds a stream's output back until the document is whole. Default false. */
  buffered?: boolean;
  /** The bytes come back in the result's `data`. */
  memory?: true;
  /** A PNG of each sheet comes back in the result's `data`. */
  preview?: true;
  /** The name of a folder or program in the workflow folder. */
  workflow?: string;
  /** Default: by the file's extension, or what suits the printer, or PDF. */
  format?: OutputFormat;
}

export const checkPrinter = check.satisfying<string | Printer>(
  'a name, a URI or a Printer',
  (value) => typeof value === 'string' || value instanceof Printer,
);

const isTrue = check.satisfying<true>('true', (value) => value === true);
const PREVIEW_FORMATS: OutputFormat[] = ['png', 'jpeg', 'tiff'];
const KINDS = ['file', 'stream', 'memory', 'preview', 'workflow'] as const;

const checkFields = check.record({
  printer: checkPrinter,
  file: check.satisfying<string | URL>(
    'a path',
    (value) => value instanceof URL || (typeof value === 'string' && value !== ''),
  ),
  stream: check.satisfying<Writable>(
    'a writable stream',
    (value) => typeof (value as Writable | null)?.write === 'function',
  ),
  buffered: check.flag,
  memory: isTrue,
  preview: isTrue,
  workflow: check.text,
  format: checkFormat,
});

export const checkDestination: check.Check<Destination> = (value, field) => {
  const destination = checkFields(value, field);
  deferErrors(destination.stream);
  const kinds = KINDS.filter((kind) => destination[kind] !== undefined);
  if (kinds.length > 1) throw invalidOption(field, `${kinds[0]} and ${kinds[1]} can't be combined.`);
  // A path that turned out undefined must not become a job on the default printer.
  const empty = [...KINDS, 'buffered'].find((kind) => kind in (value as object));
  if (kinds.length === 0 && empty)
    throw invalidOption(
      `${field}.${empty === 'buffered' ? 'stream' : empty}`,
      'a value is needed. To print, give only a printer.',
    );
  if (kinds.length === 0 && destination.format && !('printer' in (value as object)))
    throw invalidOption(
      field,
      'a format needs a file, a stream or a printer beside it. For the default printer, add printer: undefined.',
    );
  const formats = fixedFormats(destination);
  if (destination.format && formats) check.oneOf(formats)(destination.format, `${field}.format`);
  return 'printer' in (value as object) ? { printer: undefined, ...destination } : destination;
};

export function goesToPrinter(destination: Destination): boolean {
  return KINDS.every((kind) => destination[kind] === undefined);
}

/** The formats a destination takes, unless a printer decides. */
export function fixedFormats(destination: Destination): readonly OutputFormat[] | undefined {
  if (goesToPrinter(destination)) return undefined;
  if (destination.preview) return PREVIEW_FORMATS;
  return destination.workflow === undefined ? OUTPUT_FORMATS : ['pdf'];
}

export function formatByExtension(file: string | URL): OutputFormat | undefined {
  return formatNamed(extname(toPath(file)).slice(1));
}

export function fileFormatOf(destination: Destination): OutputFormat {
  return (
    destination.format ??
    (destination.file ? formatByExtension(destination.file) : undefined) ??
    fixedFormats(destination)![0]
  );
}

/** All but `job` are given only if the document had to be made again. */
export interface Sent {
  job: PrintJob;
  pages?: number;
  format?: OutputFormat;
  byteLength?: number;
}

/** @internal */
export interface DocumentTarget extends Target<Written & Partial<Sent>> {
  /** `pages` is the number of sides that were written. */
  commit(pages?: number): Promise<Written & Partial<Sent>>;
  /** Takes the document's place in its printer's lane. */
  queueUp?(): void;
  /** Hears of each page that is output, as it was drawn. */
  notePage?(page: RecordedPage): Promise<void>;
}

/** Where the bytes of the plan's file go. `approveFile` may refuse an output file by throwing. @internal */
export async function openTarget(
  { file, stream, buffered = false, workflow }: Destination,
  plan: Plan,
  context: RunContext,
  approveFile?: (path: string) => Promise<void>,
): Promise<DocumentTarget> {
  const { format } = plan.file!;
  const { signal } = context;
  if (file) {
    const approve = async (path: string): Promise<void> => {
      await approveFile?.(path);
      await refuseToReplaceImage(path, format);
    };
    await approve(toPath(file));
    return fileTarget(toPath(file), signal, approve, timeoutsOf(context.connection).upload);
  }
  if (stream) return streamTarget(stream, buffered || !!FORMATS[format].needsPatching, signal);
  return workflow === undefined ? memoryTarget() : workflowTarget(workflow, plan.settings, signal);
}
