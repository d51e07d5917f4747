// What makes two runs with one idempotency key the same job: the inputs' content, and the options that bear on what is
// printed. A file's name counts only where it is printed, since a retry often has the same data in another temporary file.
import type { Hash } from 'node:crypto';
import { Image } from '../canvas/image.js';
import { IDENTITY } from '../geometry/matrix.js';
import { atOrigin } from '../geometry/rect.js';
import { DrawingContext } from '../graphics/context.js';
import { Bitmap } from '../input/image/bitmap.js';
import type { ByteSource } from '../support/bytes.js';
import { ImageSource } from '../input/source.js';
import type { Picture } from '../input/types.js';
import { withoutCredentials } from '../ipp/address.js';
import { CONNECTION_FIELDS } from '../printer/devices/connection.js';
import type { RunContext } from '../job/context.js';
import { operationText, pixelDigest, settingsText } from '../job/keys/digests.js';
import { parseCupsOptions } from '../model/cups-options.js';
import { fieldNamedBy, toFields } from '../model/named-options.js';
import { OptionMerge, type Vocabulary } from '../model/option-merge.js';
import { FileError } from '../support/errors.js';
import { crypto } from '../support/lazy.js';
import { bytesOf, isOpen, listInputs, type Listed } from './inputs/inputs.js';
import { rulesFor } from './option-rules.js';
import type { Options } from './options.js';

const ABOUT_THE_RUN = new Set([
  ...Object.keys(CONNECTION_FIELDS).filter((name) => name !== 'server'),
  ...[
    'avoid',
    'wait',
    'dryRun',
    'strict',
    'onProgress',
    'preset',
    'fromFile',
    'idempotencyKey',
    'trustKey',
    'inputPassword',
    'passwordIfPdf',
  ],
]);

const PAGE_SET = /^page-set$/i;
const HANDLING = /^multiple-document-handling$/i;

/** Stored keys know page-set as a way to say `pages`, and multiple-document-handling as a way to say `collate`. */
const WORDS_OF_KEYS: Vocabulary = {
  fieldNamedBy(name) {
    if (PAGE_SET.test(name)) return 'pages';
    return HANDLING.test(name) ? 'collate' : fieldNamedBy(name);
  },
  toFields({ name, value }, source) {
    if (name === 'page-set' && 'page-ranges' in source) return undefined;
    if (!HANDLING.test(name)) return toFields({ name: name.replace(PAGE_SET, 'page-ranges'), value });
    const { collate } = parseCupsOptions({ [name]: value });
    return collate === undefined ? undefined : { collate };
  },
};

/** Merges the caller's options, which come first, with a preset's, as they are merged in every stored key. */
export function keyedOptions(sources: Options[]): Options {
  const merge = new OptionMerge(rulesFor(sources[0]), WORDS_OF_KEYS);
  for (const { option, ...fields } of sources) merge.addBeneath(fields, option);
  return { ...merge.fields, option: merge.named };
}

interface Fingerprinted {
  fingerprint: string;
  /** The same without regard to letters that a drawing's fonts lack, as the second release stored it. */
  released: string;
  /** With any stream now held, since a stream can be read only once. */
  inputs: Listed[];
}

export async function fingerprintOf(listed: Listed[], options: Options, context: RunContext): Promise<Fingerprinted> {
  const underlay =
    options.underlay &&
    (await fingerprintOf(await listInputs(options.underlay, undefined, context), {}, context)).fingerprint;
  const hash = crypto()
    .createHash('sha256')
    .update(optionsAsText({ ...options, underlay }));
  const showsNames = [options.caption, options.header, options.footer, options.watermark].some((template) =>
    /\{(name|stem)\}/i.test(template ?? ''),
  );
  const pictures = new Map<Picture, Promise<string>>();
  const withStandIns: string[] = [];
  const inputs: Listed[] = [];
  for (const entry of listed) {
    const own = crypto().createHash('sha256');
    const { source } = entry;
    let bytes: ByteSource | undefined;
    try {
      if (source instanceof Image) await addDrawing(own, source, pictures, withStandIns);
      else if (source instanceof Bitmap) own.update(await pixelDigest(source.picture));
      else {
        bytes = isOpen(source) ? source.bytes : await bytesOf(entry, context);
        await bytes.eachPiece((piece) => own.update(piece), context.signal);
      }
    } catch (error) {
      if (!(error instanceof FileError) || !options.skipBad) throw error;
    }
    if (showsNames) own.update((entry.name ?? bytes?.name ?? '').replace(/.*[/\\]/, ''));
    if (entry.pages) own.update(JSON.stringify(entry.pages.runs));
    hash.update(own.digest());
    inputs.push(source instanceof ImageSource ? entry : { ...entry, bytes });
  }
  const released = hash.digest('hex');
  return {
    fingerprint: withStandIns.length > 0 ? JSON.stringify([released, withStandIns]) : released,
    released,
    inputs,
  };
}

function optionsAsText({ printer, server, ...options }: Options): string {
  const where = [typeof printer === 'object' ? printer.id : printer, server].map(
    (name) => name && withoutCredentials(name),
  );
  const kept = Object.entries(options).filter(([name]) => !ABOUT_THE_RUN.has(name));
  return settingsText([where, Object.fromEntries(kept)]);
}

/** An Image is known by what it draws. Labels share a logo, so each picture is read once. */
async function addDrawing(
  hash: Hash,
  image: Image,
  pictures: Map<Picture, Promise<string>>,
  withStandIns: string[],
): Promise<void> {
  const { size } = image;
  // Stored keys must match whichever fonts are installed, and those of a release that had no fallback must too.
  const setting = {
    listedFontsOnly: true,
    onStandIns: (text: string) => withStandIns.push(text),
    warn: () => undefined,
  };
  const context = new DrawingContext({ size, matrix: IDENTITY, pixelsPerPoint: Infinity, ...setting });
  context.drawImage(image, atOrigin(size));
  for (const operation of context.recorded(true)) {
    const picture = 'picture' in operation ? operation.picture : undefined;
    if (picture && !pictures.has(picture)) pictures.set(picture, pixelDigest(picture));
    hash.update(operationText(operation, { picture: picture && (await pictures.get(picture)) }));
  }
}
