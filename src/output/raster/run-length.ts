import { asBuffer } from '../../image/bytes.js';
import { awaitedLater } from '../../support/async.js';
import type { Sink } from '../../support/sink.js';

const MAX_RUN = 128;
const MAX_ROW_REPEAT = 256;

/**
 * PackBits over units of one or three bytes. PWG Raster and URF mark a repeat with count - 1 and a literal run with
 * 257 - count; PDF's RunLength is `swapped`. Returns the new end of `out`.
 */
export function packRuns(row: Uint8Array, unit: number, out: Uint8Array, start: number, swapped = false): number {
  const bytes = new DataView(row.buffer, row.byteOffset, row.length);
  // One load for each pixel; a three-byte one takes the byte before it along, and shifts that out.
  const pixelAt = (at: number): number => (unit === 1 ? row[at] : bytes.getUint32(at - 1, true) >>> 8);
  let to = start;
  let pixel = unit === 1 ? row[0] : row[0] | (row[1] << 8) | (row[2] << 16);
  for (let at = 0; at < row.length;) {
    const limit = Math.min(row.length, at + MAX_RUN * unit);
    let end = at + unit;
    while (end < limit && pixelAt(end) === pixel) end += unit;
    const isRepeat = end > at + unit;
    if (!isRepeat && end < limit) {
      for (pixel = pixelAt(end); end < limit; end += unit) {
        const next = end + unit < row.length ? pixelAt(end + unit) : -1;
        if (next === pixel) break;
        pixel = next;
      }
    }
    const count = (end - at) / unit;
    out[to++] = isRepeat !== swapped ? count - 1 : 257 - count;
    const copyEnd = isRepeat ? at + unit : end;
    if (copyEnd - at > 48) {
      out.set(row.subarray(at, copyEnd), to);
      to += copyEnd - at;
    } else while (at < copyEnd) out[to++] = row[at++];
    at = end;
    if (at < row.length) pixel = pixelAt(at);
  }
  return to;
}

/** The most that `packRuns` and a repeat byte for each row can make of this many bytes. */
export function packedBound(length: number, rows: number): number {
  return Math.ceil(length * 1.5) + 2 * rows;
}

/** Rows as PWG Raster and URF code them: a repeat count, then the row's runs. */
export function packLines(band: Uint8Array, rowBytes: number, unit: number, out: Uint8Array): Uint8Array {
  const rows = asBuffer(band);
  let to = 0;
  for (let at = 0; at < rows.length;) {
    const row = band.subarray(at, at + rowBytes);
    let count = 1;
    for (at += rowBytes; count < MAX_ROW_REPEAT && at < rows.length; at += rowBytes, count++) {
      if (rows.compare(row, 0, rowBytes, at, at + rowBytes) !== 0) break;
    }
    out[to++] = count - 1;
    to = packRuns(row, unit, out, to);
  }
  return out.subarray(0, to);
}

/** Packs and writes bands. It has two buffers, so that one band is written while the next is drawn. */
export function bandWriter(
  sink: Sink,
): (bands: AsyncIterable<Uint8Array>, rowBytes: number, unit: number) => Promise<void> {
  const buffers = [new Uint8Array(0), new Uint8Array(0)];
  return async (bands, rowBytes, unit) => {
    let writing = Promise.resolve();
    for await (const band of bands) {
      const bound = packedBound(band.length, band.length / rowBytes);
      if (buffers.reverse()[0].length < bound) buffers[0] = new Uint8Array(bound);
      const packed = packLines(band, rowBytes, unit, buffers[0]);
      await writing;
      writing = awaitedLater(sink.write([packed]));
    }
    await writing;
  };
}
