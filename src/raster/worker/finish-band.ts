// Takes a band that has been drawn to the bytes that an encoder wants: black and white first, then the coding.

import { CONTEXT, seamBytes, whiteFrom, type Coding, type Seams, type SheetSpec } from '../messages.js';
import type { Rows } from '../image-piece.js';
import { addressOf, type Band } from './band.js';
import type { Workspace } from './workspace.js';

const PNG_FILTER = { none: 0, up: 2 };
const END_OF_RUNS = 128;
/** As in src/raster/kernels/bilevel.ts. */
const PACKING = { bytes: 0, whiteBits: 1, blackBits: 2 };

/** Rows without padding. `unit` is the bytes of a pixel, or 1 for packed bits. */
export interface TightRows {
  address: number;
  rowBytes: number;
  count: number;
  unit: number;
}

/** Makes the dots around the sheet's border, where no more can be drawn, repeat those on it. */
function extendBorder(band: Band, rows: Rows): void {
  const { workspace, stride } = band;
  workspace.kernels.extendSides(band.address, stride, band.width, band.height);
  const memory = workspace.bytes(0, workspace.size);
  const copyRow = (from: number, to: number): void => {
    const start = addressOf(band, -CONTEXT, from);
    memory.copyWithin(addressOf(band, -CONTEXT, to), start, start + stride);
  };
  for (let y = rows.from - CONTEXT; y < band.from; y++) copyRow(band.from, y);
  for (let y = band.to; y < rows.to + CONTEXT; y++) copyRow(band.to - 1, y);
}

/** Turns a grey band into black and white. */
export function bandToBilevel(band: Band, rows: Rows, spec: SheetSpec, { above, below }: Seams): TightRows {
  const { workspace, width, stride } = band;
  const { threshold, packsBits } = spec.bilevel!;
  const rowBytes = packsBits ? Math.ceil(width / 8) : width;
  const count = rows.to - rows.from;
  const address = workspace.allocate(rowBytes * count);
  const unpacked = workspace.allocate(width);
  const errors = workspace.copyIn(above ?? new Uint8Array(seamBytes(width)));
  if (threshold === undefined) extendBorder(band, rows);
  const level = threshold === undefined ? 0 : whiteFrom(threshold);
  // The edge of ink reaches about a quarter of a millimetre.
  const reach = Math.min(CONTEXT - 1, Math.max(2, Math.round(spec.dpi / 100)));
  const packing = packsBits ? PACKING[spec.isInverted ? 'blackBits' : 'whiteBits'] : PACKING.bytes;
  const start = addressOf(band, 0, rows.from);
  workspace.kernels.toBilevel(start, stride, width, count, level, reach, errors, unpacked, packing, address);
  below?.set(workspace.bytes(errors, below.length));
  return { address, rowBytes, count, unit: 1 };
}

/** The most that run-length coding can make of the rows. */
function packedBound({ rowBytes, count }: TightRows): number {
  return Math.ceil(rowBytes * count * 1.5) + 3 * count;
}

function filterForPng(workspace: Workspace, { address, rowBytes, count }: TightRows): Uint8Array {
  const out = workspace.allocate((rowBytes + 1) * count);
  const lines = workspace.bytes(out, (rowBytes + 1) * count);
  // The first row is left as it is, so that a band does not depend on the one before.
  lines[0] = PNG_FILTER.none;
  lines.set(workspace.bytes(address, rowBytes), 1);
  for (let y = 1; y < count; y++) {
    const row = address + y * rowBytes;
    lines[y * (rowBytes + 1)] = PNG_FILTER.up;
    workspace.kernels.subtractRow(row, row - rowBytes, rowBytes, out + y * (rowBytes + 1) + 1);
  }
  return lines;
}

function packStrips(workspace: Workspace, rows: TightRows, stripHeight: number): Uint8Array[] {
  const { address, rowBytes, count } = rows;
  const strips: Uint8Array[] = [];
  let out = workspace.allocate(packedBound(rows));
  for (let y = 0; y < count; y += stripHeight) {
    const length = Math.min(stripHeight, count - y) * rowBytes;
    const end = workspace.kernels.packRuns(address + y * rowBytes, length, 1, out, true);
    const strip = workspace.bytes(out, end + 1 - out);
    strip[end - out] = END_OF_RUNS;
    strips.push(strip);
    out = end + 1;
  }
  return strips;
}

/** The parts lie in the workspace. */
export function codeRows(workspace: Workspace, rows: TightRows, coding: Coding): Uint8Array[] {
  const { address, rowBytes, count, unit } = rows;
  if (coding.kind === 'rows') return [workspace.bytes(address, rowBytes * count)];
  if (coding.kind === 'png') return [filterForPng(workspace, rows)];
  if (coding.kind === 'strips') return packStrips(workspace, rows, coding.stripHeight);
  const out = workspace.allocate(packedBound(rows));
  return [workspace.bytes(out, workspace.kernels.packLines(address, rowBytes, count, unit, out) - out)];
}
