// Writes TIFFs field by field, so that a test can make what ordinary tools will not. It shares no code with Platen.

export const FIELD = {
  width: 256,
  height: 257,
  bitsPerSample: 258,
  compression: 259,
  photometric: 262,
  fillOrder: 266,
  stripOffsets: 273,
  samplesPerPixel: 277,
  rowsPerStrip: 278,
  stripByteCounts: 279,
  xResolution: 282,
  yResolution: 283,
  planarConfiguration: 284,
  predictor: 317,
  colorMap: 320,
  tileWidth: 322,
  tileHeight: 323,
  tileOffsets: 324,
  tileByteCounts: 325,
  inkSet: 332,
  extraSamples: 338,
  sampleFormat: 339,
  jpegProcess: 512,
  jpegOffset: 513,
  jpegLength: 514,
  jpegQuantizers: 519,
  jpegDcTables: 520,
  jpegAcTables: 521,
  lumaCoefficients: 529,
  subsampling: 530,
  referenceBlackWhite: 532,
};
const FRACTIONS = ['xResolution', 'yResolution', 'lumaCoefficients', 'referenceBlackWhite'];
const [SHORT, LONG, RATIONAL] = [3, 4, 5];
const HEADER = 8;

export type Fields = Partial<Record<keyof typeof FIELD, number | number[]>>;

export class TiffFixture {
  #file = Buffer.alloc(HEADER);
  #pointer = 4;

  constructor(readonly isBigEndian = false) {
    this.#file.write(isBigEndian ? 'MM\0*' : 'II*\0');
  }

  get bytes() {
    return this.#file;
  }

  /** Stores data and gives its offset. */
  add(data: Uint8Array) {
    const offset = this.#file.length;
    this.#file = Buffer.concat([this.#file, data]);
    return offset;
  }

  /** Stores strips, or tiles if `fields` gives their width, and then their page. `fields` has the last word. */
  page(fields: Fields, blocks: Uint8Array[] = []) {
    const [offsets, lengths] = [blocks.map((block) => this.add(block)), blocks.map((block) => block.length)];
    const places = fields.tileWidth
      ? { tileOffsets: offsets, tileByteCounts: lengths }
      : { stripOffsets: offsets, stripByteCounts: lengths };
    const entries = Object.entries({ ...places, ...fields })
      .map(([name, value]) => ({ name, tag: FIELD[name as keyof Fields], values: [value ?? []].flat() }))
      .filter(({ values }) => values.length > 0)
      .sort((a, b) => a.tag - b.tag)
      .map(({ name, tag, values }) => this.#entry(tag, values, FRACTIONS.includes(name)));
    this.add(Buffer.alloc(this.#file.length % 2));
    this.pointTo(this.add(Buffer.concat([this.#pack(2, [entries.length]), ...entries])));
    this.#pointer = this.add(Buffer.alloc(4));
    return this;
  }

  /** Sets the pointer to the next page. */
  pointTo(offset: number) {
    this.#file.set(this.#pack(4, [offset]), this.#pointer);
    return this;
  }

  #entry(tag: number, values: number[], isFraction: boolean) {
    const isShort = values.every((value) => value <= 0xffff);
    const whole = isShort ? { type: SHORT, data: this.#pack(2, values) } : { type: LONG, data: this.#pack(4, values) };
    const fractions = values.flatMap((value) => [Math.round(value * 10_000), 10_000]);
    const { type, data } = isFraction ? { type: RATIONAL, data: this.#pack(4, fractions) } : whole;
    const value = data.length <= 4 ? Buffer.concat([data], 4) : this.#pack(4, [this.add(data)]);
    return Buffer.concat([this.#pack(2, [tag, type]), this.#pack(4, [values.length]), value]);
  }

  #pack(size: number, values: number[]) {
    const data = Buffer.alloc(size * values.length);
    for (const [index, value] of values.entries())
      data[this.isBigEndian ? 'writeUIntBE' : 'writeUIntLE'](Math.floor(value) % 256 ** size, index * size, size);
    return data;
  }
}

export function tiffOf(fields: Fields, blocks: Uint8Array[]) {
  return new TiffFixture().page(fields, blocks).bytes;
}

/** The rectangles of a picture's strips or tiles. Tiles reach past the edge, and the last strip does not. */
export function cellsOf(width: number, height: number, cell: { width?: number; height: number }) {
  const cells = [];
  for (let top = 0; top < height; top += cell.height) {
    const rows = cell.width ? cell.height : Math.min(cell.height, height - top);
    for (let left = 0; left < width; left += cell.width ?? width)
      cells.push({ left, top, width: cell.width ?? width, height: rows });
  }
  return cells;
}
