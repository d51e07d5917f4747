import { stat } from 'node:fs/promises';
import { resolve } from 'node:path';
import { Readable } from 'node:stream';
import { finished } from 'node:stream/promises';
import { Image } from '../../canvas/image.js';
import { Bitmap } from '../../input/image/bitmap.js';
import type { ByteSource } from '../../support/bytes.js';
import { openBytes, toPath, type ImageInput } from '../../input/input.js';
import { ImageSource } from '../../input/source.js';
import { toSrgb } from '../../input/image/pixels/srgb.js';
import { mapAhead, throwIfAborted } from '../../support/async.js';
import * as check from '../../support/check.js';
import { FileError, invalid } from '../../support/errors.js';
import { overLimit } from '../../support/limits.js';
import { deferErrors } from '../../support/sink.js';
import type { RunContext } from '../../job/context.js';
import { checkPages } from '../../model/page-selection.js';
import { expandPath, expandPathWithPages, readList, type FoundPath } from './paths.js';

/** A file, a folder, a pattern, `'-'` for standard input, bytes, a stream, an image already open, or an `Image`, which may be drawn in code. */
export type Source = ImageInput | ImageSource | Bitmap | Image;

/**
 * A source, perhaps with the name that captions show, the description that a tagged PDF gets, and the pages to take of
 * it. Of a folder or a pattern, they are taken of each file. A path may also end in its pages.
 * @example 'report.pdf[1-3,last]', { source: bytes, pages: '2-' }
 */
export type Input =
  Source | { source: Source; name?: string; description?: string; pages?: string | number | readonly number[] };

/** How the inputs are found and read. */
export interface InputOptions {
  /** A text file that lists more inputs, one to a line. */
  fromFile?: string | URL;
  /** Leaves out inputs that can't be read, and lists them. Default false. */
  skipBad?: boolean;
  /** Of an animation. Default `'first'`. */
  frames?: 'first' | 'all';
  /** Selects from the pages of all inputs together, before imposition. @example '1-3,7,9-', 'odd', 'last' */
  pages?: string | number | readonly number[];
  /** Takes the input pages from last to first. Default false. */
  reverse?: boolean;
  /** Opens encrypted PDFs. The command takes it from PLATEN_INPUT_PASSWORD. */
  inputPassword?: string;
}

/** A single input. */
export interface Listed extends Omit<FoundPath, 'source'> {
  source: Source;
  description?: string;
  /** Set when the source has been opened already. */
  bytes?: ByteSource;
}

/** An input that has been opened. */
export interface OpenedInput extends Omit<Listed, 'source'> {
  image: ImageSource | Bitmap | Image;
}

const FILES_AHEAD = 8;
const IMAGE_EXTENSION = /\.(jpe?g|jfif|png|tiff?|webp|gif|avif|hei[cf]|jp2|j2k|jxl|bmp|p[bgpna]m|svg|eps|pdf)$/i;
const checkDescribed = check.record(
  { source: (value) => value as Source, name: check.text, description: check.text, pages: checkPages },
  ['source'],
);

/** Call it before the first await: a stream that fails while it waits its turn must not crash the host. */
export function guardStreams(inputs: unknown): void {
  for (const source of sourcesOf(inputs)) deferErrors(source);
}

/** For inputs that are not needed. A stream that nobody reads keeps its file open, and its writer waiting. */
export function drainStreams(inputs: unknown): void {
  for (const source of sourcesOf(inputs)) {
    if (source instanceof Readable) source.resume();
    else if (source instanceof ReadableStream) source.pipeTo(new WritableStream()).catch(() => undefined);
  }
}

/** The same for a pipe into this process, whose writer would be killed if the process ended first. */
export async function drainStandardInput(inputs: unknown, fromFile: unknown, signal: AbortSignal): Promise<void> {
  if (![...sourcesOf(inputs), fromFile].includes('-') || process.stdin.isTTY) return;
  await finished(process.stdin.resume(), { writable: false, signal }).catch(() => undefined);
}

function sourcesOf(inputs: unknown): unknown[] {
  return [inputs].flat().map((input) => (check.isPlainObject(input) ? input.source : input));
}

/** Turns folders, patterns and lists into single inputs. */
export async function listInputs(
  inputs: Input | readonly Input[],
  fromFile: string | URL | undefined,
  context: RunContext,
): Promise<Listed[]> {
  const given: readonly Input[] = Array.isArray(inputs) ? inputs : [inputs as Input];
  const all = [...given, ...(fromFile === undefined ? [] : await readList(fromFile, context.signal))];
  const entries = all.map((input): Listed =>
    check.isPlainObject(input) && 'source' in input ? checkDescribed(input, 'input') : { source: input },
  );
  if (entries.length === 0) throw invalid('No input was given.');
  if (entries.filter(({ source }) => source === '-').length + Number(fromFile === '-') > 1)
    throw invalid('Standard input can be read only once.');
  const listed = await mapAhead(entries, FILES_AHEAD, async ({ source, ...entry }): Promise<Listed[]> => {
    if (source === '-') return [{ name: 'standard input', ...entry, source: process.stdin }];
    if (typeof source !== 'string' && !(source instanceof URL)) return [{ ...entry, source }];
    const expand = typeof source === 'string' && !entry.pages ? expandPathWithPages : expandPath;
    return (await expand(toPath(source), context.warnings.warn)).map((found) => ({ ...entry, ...found }));
  });
  const flat = listed.flat();
  checkInputCount(flat.length, context);
  return flat;
}

export function checkInputCount(count: number, { limits }: RunContext): void {
  if (count > limits.pages) throw invalid(overLimit(`An input of ${count} pages`, 'pages', limits.pages));
}

export function isOpen(source: Source): source is OpenedInput['image'] {
  return source instanceof ImageSource || source instanceof Bitmap || source instanceof Image;
}

export async function bytesOf({ source, name, bytes }: Listed, context: RunContext): Promise<ByteSource> {
  return bytes ?? openBytes(source as ImageInput, typeof source === 'string' ? undefined : name, context.signal);
}

/** With `skipBad`, each image is decoded once beforehand, because layout must know which pages there are. */
export async function openInputs(
  listed: Listed[],
  options: Pick<InputOptions, 'skipBad' | 'frames' | 'inputPassword'>,
  context: RunContext,
): Promise<{ opened: OpenedInput[]; skipped: string[] }> {
  const sources = new Map<unknown, Promise<ImageSource>>();
  const open = async (entry: Listed): Promise<ImageSource> => {
    const bytes = (await bytesOf(entry, context)).withPassword(options.inputPassword);
    const image = await ImageSource.fromBytes(bytes, context.limits);
    if (options.skipBad) await verify(image, options.frames);
    return image;
  };
  let done = 0;
  const results = await mapAhead(
    listed,
    options.skipBad ? 2 : FILES_AHEAD,
    async (entry): Promise<OpenedInput | FileError> => {
      throwIfAborted(context.signal);
      const { source, ...described } = entry;
      // The same file named twice is opened, and stored, once.
      const key = typeof source === 'string' ? resolve(source) : source;
      try {
        if (isOpen(source)) return { ...described, image: source };
        if (!sources.has(key)) sources.set(key, open(entry));
        return { ...described, image: await sources.get(key)! };
      } catch (error) {
        if (!(error instanceof FileError)) throw error;
        const isStray = entry.isIncidental && error.code === 'unknown-format' && !IMAGE_EXTENSION.test(error.file);
        if (!options.skipBad && !isStray) throw error;
        return error;
      } finally {
        done++;
        context.progress({ phase: 'reading', done, total: listed.length });
      }
    },
  );
  const failures = results.filter((result) => result instanceof FileError);
  if (failures.length === results.length) throw failures[0];
  const opened = results.filter((result): result is OpenedInput => !(result instanceof FileError));
  for (const { image } of opened)
    if (image instanceof ImageSource) image.warnings.forEach((message) => context.warnings.warn(message));
  for (const { message } of failures) context.warnings[options.skipBad ? 'note' : 'warn'](`Left out ${message}`);
  return {
    opened,
    skipped: failures.map(({ file }) => file),
  };
}

export function pageCountOf(image: OpenedInput['image'], frames: InputOptions['frames']): number {
  return image instanceof ImageSource && (frames === 'all' || !image.probe.isAnimation) ? image.count : 1;
}

async function verify(image: ImageSource, frames: InputOptions['frames']): Promise<void> {
  for (const frame of image.frames.slice(0, pageCountOf(image, frames))) {
    if (frame.original?.format !== 'eps') await toSrgb(frame, { width: 16, height: 16 }, false);
  }
}

/** A check that refuses to write over any input, under whatever name or link. */
export function protectInputs(listed: Listed[], fromFile: string | URL | undefined): (output: string) => Promise<void> {
  const paths = listed.flatMap(({ source }) => {
    if (source instanceof ImageSource) return source.bytes.file?.path ?? [];
    return typeof source === 'string' ? source : [];
  });
  if (fromFile && fromFile !== '-') paths.push(toPath(fromFile));
  let identities: Promise<Set<string | undefined>> | undefined;
  const identify = (path: string): Promise<string | undefined> =>
    stat(path).then(
      (stats) => (stats.isFile() ? `${stats.dev}:${stats.ino}` : undefined),
      () => undefined,
    );
  return async (output) => {
    const identity = await identify(output);
    if (!identity) return;
    identities ??= mapAhead(paths, FILES_AHEAD, identify).then((all) => new Set(all));
    if ((await identities).has(identity)) throw invalid(`${output}: is an input too, so it can't be the output.`);
  };
}
