import { resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { expected } from '../support/check.js';
import { ByteSource } from '../support/bytes.js';

/** A path, a file URL, bytes, or a stream (Node's or the web's). */
export type ImageInput = string | URL | Uint8Array | ArrayBuffer | AsyncIterable<Uint8Array>;

export function toPath(input: string | URL): string {
  if (typeof input === 'string' && !input.startsWith('file://')) return input;
  try {
    return fileURLToPath(input);
  } catch {
    throw expected('input', 'a path or a file URL', String(input));
  }
}

export async function openBytes(input: ImageInput, name?: string, signal?: AbortSignal): Promise<ByteSource> {
  if (typeof input === 'string' || input instanceof URL) {
    const path = toPath(input);
    return ByteSource.fromFile(resolve(path), name ?? path, signal);
  }
  if (input instanceof Uint8Array) return ByteSource.of(input, name ?? 'image data');
  if (input instanceof ArrayBuffer) return ByteSource.of(new Uint8Array(input), name ?? 'image data');
  if (typeof input?.[Symbol.asyncIterator] === 'function')
    return ByteSource.fromStream(input, name ?? 'image stream', signal);
  throw expected('input', 'a path, a file URL, bytes or a stream', input);
}
