// The items of a HEIF or AVIF file (ISO/IEC 23008-12). Many are images, but only some are pictures in their own right:
// the others are tiles, thumbnails, masks, gain maps or the view of the other eye.
import { startsWith } from '../../../support/bytes.js';
import { totalLength } from '../../../support/sink.js';
import { FieldReader, boxesIn, findBox, type Box } from './boxes.js';
import type { ColorCodes } from './nclx.js';

const IMAGE_TYPES = ['hvc1', 'av01', 'avc1', 'vvc1', 'jpeg', 'j2k1', 'unci', 'grid', 'iovl', 'iden'];
/** A picture and its gain map, for screens that can show more than paper. */
const TONE_MAP = 'tmap';
/** Groups whose members show the same scene: alternatives, a stereo pair with or without a third view, and a pyramid. */
const SAME_SCENE = ['altr', 'ster', 'stem', 'pymd'];
const HIDDEN_FLAG = 1;
const FLAGS_BYTE = 3;
const STORED_IN_META = 1;
const NOTHING = Buffer.alloc(0);

interface Item {
  id: number;
  type: string;
  entry: Buffer;
}

interface Link {
  type: string;
  from: number;
  to: number[];
}

function idSize(version: number, firstWideVersion: number): number {
  return version >= firstWideVersion ? 4 : 2;
}

function itemsIn(meta: Buffer): Item[] {
  const box = findBox(meta, 'iinf');
  if (!box) return [];
  const list = new FieldReader(box);
  list.uint(idSize(list.version(), 1));
  return [...boxesIn(list.rest())].map(({ data: entry }) => {
    const fields = new FieldReader(entry);
    const id = fields.uint(idSize(fields.version(), 3));
    const protectionIndexSize = 2;
    return { id, type: fields.rest().toString('latin1', protectionIndexSize, protectionIndexSize + 4), entry };
  });
}

function listOf(fields: FieldReader, countSize: number, size: number): number[] {
  const ids: number[] = [];
  for (let left = fields.uint(countSize); left > 0; left--) ids.push(fields.uint(size));
  return ids;
}

function linksIn(meta: Buffer): Link[] {
  const box = findBox(meta, 'iref');
  if (!box) return [];
  const list = new FieldReader(box);
  const size = idSize(list.version(), 1);
  return [...boxesIn(list.rest())].map(({ type, data }) => {
    const fields = new FieldReader(data);
    return { type, from: fields.uint(size), to: listOf(fields, 2, size) };
  });
}

function sameSceneGroups(meta: Buffer): { type: string; members: number[] }[] {
  const groups = [...boxesIn(findBox(meta, 'grpl') ?? NOTHING)].filter(({ type }) => SAME_SCENE.includes(type));
  return groups.map(({ type, data }) => {
    const afterVersionAndId = data.subarray(8);
    return { type, members: listOf(new FieldReader(afterVersionAndId), 4, 4) };
  });
}

export class HeifFile {
  readonly #meta: Buffer;
  readonly #items: Item[];
  readonly #links: Link[];
  /** The field that holds the primary item's id. An image sequence may have none. */
  readonly #primaryField: Buffer | undefined;

  constructor(private readonly file: Buffer) {
    this.#meta = findBox(file, 'meta')?.subarray(4) ?? NOTHING;
    this.#items = itemsIn(this.#meta);
    this.#links = linksIn(this.#meta);
    const box = findBox(this.#meta, 'pitm');
    this.#primaryField = box?.subarray(4, 4 + idSize(box[0], 1));
  }

  get primary(): number {
    return this.#primaryField?.readUIntBE(0, this.#primaryField.length) ?? 0;
  }

  /** The ids of the pictures, in order. */
  pictures(): number[] {
    const { primary } = this;
    const toneMaps = new Set(this.#items.filter(({ type }) => type === TONE_MAP).map(({ id }) => id));
    const inputs = new Set(
      this.#links
        .filter(({ type }) => type === 'dimg')
        .flatMap(({ from, to }) => (toneMaps.has(from) ? to.slice(1) : to)),
    );
    const shown = this.#shownItems().filter(({ id, type }) => IMAGE_TYPES.includes(type) && !inputs.has(id));
    const ids = new Set([...(toneMaps.has(primary) ? [] : [primary]), ...shown.map(({ id }) => id)]);
    const count = ids.size;
    for (const { type, members } of sameSceneGroups(this.#meta)) {
      const present = members.filter((id) => ids.has(id));
      // A spatial photo may hold the ordinary picture beside its stereo pair.
      const isBesidePrimary = type === 'ster' && count === present.length + 1 && ids.has(primary);
      const kept = present.includes(primary) || isBesidePrimary ? primary : present[0];
      for (const id of present) if (id !== kept) ids.delete(id);
    }
    return ids.size > 0 ? [...ids].sort((a, b) => a - b) : [primary];
  }

  /**
   * The file with this picture as its primary image and the others hidden. Decoders number a file's images in ways of
   * their own, and in this one they all find the same.
   */
  showingOnly(id: number): Buffer {
    if (id === this.primary && this.#shownItems().every((item) => item.id === id)) return this.file;
    const copy = new HeifFile(Buffer.from(this.file));
    for (const item of copy.#shownItems()) if (item.id !== id) item.entry[FLAGS_BYTE] |= HIDDEN_FLAG;
    copy.#primaryField?.writeUIntBE(id, 0, copy.#primaryField.length);
    return copy.file;
  }

  /** A picture's EXIF block. Some writers tie it to a tile, to the other eye or to nothing, so a lone picture takes any. */
  exifOf(id: number): Buffer | undefined {
    const blocks = this.#items.filter(({ type }) => type === 'Exif');
    const isOwn = (block: Item): boolean =>
      this.#links.some(({ type, from, to }) => type === 'cdsc' && from === block.id && to.includes(id));
    const block = blocks.find(isOwn) ?? (this.pictures().length === 1 ? blocks[0] : undefined);
    return block && this.#dataOf(block.id);
  }

  /** True if the decoder turns the picture by a quarter, so that its stored rows become columns. */
  isTurned(id: number): boolean {
    return this.#propertiesOf(id).some(({ type, data }) => type === 'irot' && data[0] % 2 === 1);
  }

  /** What the picture's nclx box says, unless it has an ICC profile. A grid may leave both to its tiles. */
  colorCodesOf(id: number): ColorCodes | undefined {
    const tile = this.#links.find(({ type, from }) => type === 'dimg' && from === id)?.to[0];
    const boxes = [id, tile ?? id].flatMap((each) => this.#propertiesOf(each)).filter(({ type }) => type === 'colr');
    const codes = boxes.every(({ data }) => startsWith(data, 'nclx') && data.length >= 8)
      ? boxes.at(0)?.data
      : undefined;
    return codes && { primaries: codes.readUInt16BE(4), transfer: codes.readUInt16BE(6) };
  }

  #propertiesOf(id: number): Box[] {
    const all = findBox(this.#meta, 'iprp') ?? NOTHING;
    const properties = [...boxesIn(findBox(all, 'ipco') ?? NOTHING)];
    const box = findBox(all, 'ipma');
    if (!box) return [];
    const fields = new FieldReader(box);
    const size = idSize(fields.version(), 1);
    const indexSize = box[FLAGS_BYTE] & 1 ? 2 : 1;
    const essentialBit = 1 << (8 * indexSize - 1);
    for (let left = fields.uint(4); left > 0; left--) {
      const owner = fields.uint(size);
      const own = listOf(fields, 1, indexSize).map((index) => properties[(index % essentialBit) - 1]);
      if (owner === id) return own.filter(Boolean);
    }
    return [];
  }

  /** The images that a decoder would list: those not hidden that are no thumbnail or mask of another. */
  #shownItems(): Item[] {
    const attached = new Set(
      this.#links.filter(({ type }) => type === 'thmb' || type === 'auxl').map(({ from }) => from),
    );
    const isImage = (type: string): boolean => IMAGE_TYPES.includes(type) || type === TONE_MAP;
    return this.#items.filter(
      ({ id, type, entry }) => isImage(type) && !(entry[FLAGS_BYTE] & HIDDEN_FLAG) && !attached.has(id),
    );
  }

  #dataOf(wanted: number): Buffer | undefined {
    const box = findBox(this.#meta, 'iloc');
    if (!box) return undefined;
    const fields = new FieldReader(box);
    const version = fields.version();
    const sizes = fields.uint(2);
    const [offsetSize, lengthSize, baseSize, indexSize] = [12, 8, 4, 0].map((shift) => (sizes >> shift) & 15);
    for (let left = fields.uint(idSize(version, 2)); left > 0; left--) {
      const id = fields.uint(idSize(version, 2));
      const method = version > 0 ? fields.uint(2) & 15 : 0;
      const dataReferenceSize = 2;
      fields.uint(dataReferenceSize);
      const base = fields.uint(baseSize);
      const extentCount = fields.uint(2);
      const extents = Array.from({ length: offsetSize + lengthSize > 0 ? extentCount : 1 }, () => {
        fields.uint(version > 0 ? indexSize : 0);
        return { start: base + fields.uint(offsetSize), length: fields.uint(lengthSize) };
      });
      if (id !== wanted) continue;
      const store = method === STORED_IN_META ? (findBox(this.#meta, 'idat') ?? NOTHING) : this.file;
      const parts = extents.map(({ start, length }) => store.subarray(start, length > 0 ? start + length : undefined));
      return Buffer.concat(parts, Math.min(store.length, totalLength(parts)));
    }
    return undefined;
  }
}
