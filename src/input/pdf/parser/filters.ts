// Decodes the streams that we must look into: page content, object streams and cross-references. Every step is
// bounded, because a few hundred bytes can inflate to gigabytes. Images and fonts are never decoded.

import { promisify } from 'node:util';
import { constants, createInflateRaw, inflateRaw, inflateRawSync, inflateSync } from 'node:zlib';
import { ReadError, corrupt } from '../../../support/read-errors.js';
import { systemCode } from '../../../support/errors.js';
import { overLimit, type Limits } from '../../../support/limits.js';
import { AT_ONCE, Overflow, decodeAscii85, decodeAsciiHex, decodeLzw, decodeRunLength, unpredict } from './decoders.js';
import { Dict, type Stream } from './objects.js';

/** A stream's data as stored, but decrypted. */
export interface StoredData {
  length: number;
  /** A part of it, which may be put in `scratch`. */
  read(offset: number, length: number, scratch?: Buffer): Buffer;
}

/** The most by which deflate can shrink data, and more than any other filter but LZW does. */
const BEST_RATIO = 1032;
const ZLIB_HEADER = 2;
/** Gives what there is of data that stops early. */
const LENIENT = { finishFlush: constants.Z_SYNC_FLUSH };

const FLATE = ['FlateDecode', 'Fl'];
const OTHER_FILTERS = new Map([
  ['LZWDecode', decodeLzw],
  ['LZW', decodeLzw],
  ['ASCII85Decode', decodeAscii85],
  ['A85', decodeAscii85],
  ['ASCIIHexDecode', decodeAsciiHex],
  ['AHx', decodeAsciiHex],
  ['RunLengthDecode', decodeRunLength],
  ['RL', decodeRunLength],
]);

/** One step of a stream's encoding. */
export interface Filter {
  name: string;
  parameters: Dict | undefined;
}

/** A stream's data. */
export interface Decoded {
  data: Buffer;
  /** False if it stopped early or had a wrong checksum, which readers put up with. */
  isSound: boolean;
}

/** The stream's filters in the order of decoding, with /Crypt among them. */
export function filtersOf(stream: Stream): Filter[] {
  const parameters = stream.list('DecodeParms');
  return stream.list('Filter').flatMap((name, index) => {
    const own = parameters[index];
    return typeof name === 'string' ? [{ name, parameters: own instanceof Dict ? own : undefined }] : [];
  });
}

/** The error for a stream, or a page's streams together, beyond `limits.streamBytes`. */
export function tooMuchData(what: string, limits: Limits): ReadError {
  return new ReadError('limit-exceeded', overLimit(`the inflated size of ${what}`, 'streamBytes', limits.streamBytes));
}

function inflateAtOnce(data: Buffer): Decoded {
  // zlib's usual 16 kB for each of a thousand tiny pages would keep the garbage collector busy.
  const bound = { maxOutputLength: AT_ONCE, chunkSize: Math.min(64 << 10, 256 + 8 * data.length) };
  const isOverflow = (error: unknown): boolean => systemCode(error) === 'ERR_BUFFER_TOO_LARGE';
  try {
    return { data: inflateSync(data, bound), isSound: true };
  } catch (error) {
    if (isOverflow(error)) throw new Overflow();
  }
  try {
    return { data: inflateRawSync(data.subarray(ZLIB_HEADER), { ...bound, ...LENIENT }), isSound: false };
  } catch (error) {
    throw isOverflow(error) ? new Overflow() : error;
  }
}

/** Counts first, so that data over the limit is refused without being held. */
async function inflateLarge(data: Buffer, stream: Stream, limits: Limits): Promise<Buffer> {
  const deflated = data.subarray(ZLIB_HEADER);
  let size = 0;
  for await (const chunk of createInflateRaw({ ...LENIENT, chunkSize: 256 << 10 }).end(deflated)) {
    size += (chunk as Buffer).length;
    if (size > limits.streamBytes) throw tooMuchData(`object ${stream.id}`, limits);
  }
  return promisify(inflateRaw)(deflated, { ...LENIENT, chunkSize: size + 64 });
}

function applyFilter({ data, isSound }: Decoded, { name, parameters }: Filter): Decoded {
  if (name === 'Crypt' || data.length === 0) return { data, isSound };
  if (FLATE.includes(name)) {
    const inflated = inflateAtOnce(data);
    return { data: unpredict(inflated.data, parameters), isSound: isSound && inflated.isSound };
  }
  const decode = OTHER_FILTERS.get(name);
  if (!decode) throw new Error('not a filter for this kind of data');
  return { data: decode(data, parameters), isSound };
}

function explained(error: unknown, stream: Stream): ReadError {
  return error instanceof ReadError ? error : corrupt(`the stream in object ${stream.id} can't be decoded`);
}

/** Decodes a stream that is never large. */
export function decodeSmall(stream: Stream, data: Buffer): Decoded {
  try {
    return filtersOf(stream).reduce(applyFilter, { data, isSound: true });
  } catch (error) {
    throw explained(error, stream);
  }
}

/** Decodes a content stream, within `limits.streamBytes`. */
export async function decodeContent(stream: Stream, data: Buffer, limits: Limits): Promise<Decoded> {
  let decoded = { data, isSound: true };
  for (const filter of filtersOf(stream)) {
    try {
      decoded = applyFilter(decoded, filter);
    } catch (error) {
      if (!(error instanceof Overflow && FLATE.includes(filter.name))) throw explained(error, stream);
      decoded.data = await inflateLarge(decoded.data, stream, limits)
        .then((inflated) => unpredict(inflated, filter.parameters))
        .catch((cause: unknown) => Promise.reject(explained(cause, stream)));
    }
  }
  if (decoded.data.length > limits.streamBytes) throw tooMuchData(`object ${stream.id}`, limits);
  return decoded;
}

/** Throws if a stream that we have no use for, such as a font, would inflate past the limit. Other faults are let by. */
export async function checkInflatedSize(stream: Stream, stored: StoredData, limits: Limits): Promise<void> {
  if (stored.length * BEST_RATIO ** filtersOf(stream).length <= limits.streamBytes) return;
  try {
    await decodeContent(stream, stored.read(0, stored.length), limits);
  } catch (error) {
    if (!(error instanceof ReadError) || error.code === 'limit-exceeded') throw error;
  }
}
