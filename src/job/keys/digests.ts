// The pieces from which a key's fingerprint is made. Records outlive a release, so what they hash must never change.

import type { DrawOperation, RecordedPage } from '../../graphics/display-list.js';
import { Font } from '../../graphics/font.js';
import { Frame } from '../../input/image/frame.js';
import type { Picture } from '../../input/types.js';
import type { ByteSource } from '../../support/bytes.js';
import { isPlainObject } from '../../support/check.js';
import { crypto } from '../../support/lazy.js';

const SECRET = /^pin$|password$/i;

/** A secret counts only by being there, or it could be found from a record by trying them all. */
export function settingsText(settings: unknown): string {
  return JSON.stringify(settings, (name, value: unknown) => {
    if (SECRET.test(name)) return true;
    return isPlainObject(value)
      ? Object.fromEntries(Object.entries(value).sort(([a], [b]) => (a < b ? -1 : 1)))
      : value;
  });
}

export async function pixelDigest(picture: Picture): Promise<string> {
  const { data } = await picture.samples();
  return crypto().createHash('sha256').update(JSON.stringify(picture.info)).update(data).digest('hex');
}

/** `standIns` replace the members that are not plain data. */
export function operationText(operation: DrawOperation, standIns: object): string {
  // A later encoder may choose other bars for the same text.
  const barcode = operation.kind === 'path' && operation.barcode;
  const withoutBars = barcode && { barcode: [barcode.type, barcode.text], segments: undefined };
  return JSON.stringify({ ...operation, ...withoutBars, ...standIns }, (_, value: unknown) =>
    value instanceof Font ? value.face.postscriptName : value,
  );
}

/** Knows a session's document by its settings and what is drawn on its pages, since its bytes hold the date. */
export class PagesDigest {
  readonly #hash = crypto().createHash('sha256');
  readonly #files = new WeakMap<ByteSource, string>();

  constructor(
    settings: unknown,
    private readonly signal: AbortSignal,
  ) {
    this.#hash.update(settingsText(settings));
  }

  /** Pages are added one at a time. */
  async add({ width, height, operations }: RecordedPage): Promise<void> {
    this.#hash.update(JSON.stringify([width, height]));
    for (const operation of operations) {
      const picture = 'picture' in operation ? await this.#pictureDigest(operation.picture) : undefined;
      this.#hash.update(operationText(operation, { picture, page: undefined }));
    }
  }

  finish(): string {
    return this.#hash.digest('hex');
  }

  /** A picture from a file is known by that file's bytes, so nothing is decoded. */
  async #pictureDigest(picture: Picture): Promise<string> {
    if (!(picture instanceof Frame)) return pixelDigest(picture);
    const { bytes, index } = picture.ref;
    if (!this.#files.has(bytes)) {
      const hash = crypto().createHash('sha256');
      await bytes.eachPiece((piece) => hash.update(piece), this.signal);
      this.#files.set(bytes, hash.digest('hex'));
    }
    return `${this.#files.get(bytes)} ${index}`;
  }
}
