// Builds HEIF files of several items around images that libheif has coded. Items are numbered from 1.
import { readFileSync } from 'node:fs';
import sharp from 'sharp';
import { solid, type ColorName } from '../support/pixels.js';
import { scratch, tool } from '../support/tools.js';
import { tiffOf } from './tiff-fixtures.js';

const SIDE = 64;

interface Item {
  type: string;
  data: Buffer;
  properties: Buffer[];
  quarterTurns?: number;
}

export interface Heif {
  brand: 'avif' | 'heic';
  items: Item[];
  primary: number;
  links?: [type: string, from: number, ...to: number[]][];
  groups?: [type: string, ...members: number[]][];
}

const number = (size: number) => (value: number) => Buffer.from(value.toString(16).padStart(size * 2, '0'), 'hex');
const [short, long] = [number(2), number(4)];
const NO_VERSION = long(0);

function box(type: string, ...parts: Buffer[]) {
  const content = Buffer.concat(parts);
  return Buffer.concat([long(content.length + 8), Buffer.from(type), content]);
}

function boxIn(file: Buffer, type: string) {
  const at = file.indexOf(type) - 4;
  return file.subarray(at, at + file.readUInt32BE(at));
}

const sizeProperty = (width: number, height: number) => box('ispe', NO_VERSION, long(width), long(height));
const coded = new Map<string, Item>();

export async function codedImage(brand: Heif['brand'], color: ColorName): Promise<Item> {
  if (coded.has(brand + color)) return coded.get(brand + color)!;
  const png = await solid(color, SIDE, SIDE);
  const path = scratch('a.heic');
  if (brand === 'heic') tool('heif-enc', ['-o', path, scratch('a.png', png)]);
  const file = brand === 'heic' ? readFileSync(path) : await sharp(png).avif({ effort: 0 }).toBuffer();
  coded.set(brand + color, itemIn(file, brand));
  return coded.get(brand + color)!;
}

export function itemIn(file: Buffer, brand: Heif['brand']): Item {
  const [type, configuration] = brand === 'heic' ? ['hvc1', 'hvcC'] : ['av01', 'av1C'];
  const properties = [boxIn(file, configuration), sizeProperty(SIDE, SIDE)];
  return { type, data: boxIn(file, 'mdat').subarray(8), properties };
}

export function withColorCodes(item: Item, primaries: number, transfer: number): Item {
  const [bt601Matrix, fullRange] = [short(6), Buffer.of(0x80)];
  const codes = box('colr', Buffer.from('nclx'), short(primaries), short(transfer), bt601Matrix, fullRange);
  return { ...item, properties: [...item.properties, codes] };
}

export function gridItem(across: number, down: number): Item {
  const data = Buffer.concat([Buffer.of(0, 0, down - 1, across - 1), short(across * SIDE), short(down * SIDE)]);
  return { type: 'grid', data, properties: [sizeProperty(across * SIDE, down * SIDE)] };
}

export function exifItem(prefix: string, xResolution: number, yResolution: number): Item {
  const data = Buffer.concat([Buffer.from(prefix, 'latin1'), tiffOf({ xResolution, yResolution }, [])]);
  return { type: 'Exif', data, properties: [] };
}

export function heifOf({ brand, items, primary, links = [], groups = [] }: Heif) {
  const fileType = box('ftyp', Buffer.from(`${brand}\0\0\0\0mif1${brand}`));
  const lists = items.map(({ properties, quarterTurns }) =>
    quarterTurns ? [...properties, box('irot', Buffer.of(quarterTurns))] : properties,
  );
  const all = lists.flat();
  const essential = 0x80;
  const associations = lists.map((list, index) =>
    Buffer.concat([
      short(index + 1),
      Buffer.of(list.length, ...list.map((each) => essential | (all.indexOf(each) + 1))),
    ]),
  );
  const meta = (dataStart: number) => {
    const locations = items.map(({ data }, index) => {
      const offset = items.slice(0, index).reduce((sum, item) => sum + item.data.length, dataStart);
      return Buffer.concat([short(index + 1), short(0), short(1), long(offset), long(data.length)]);
    });
    const entries = items.map(({ type }, index) =>
      box('infe', long(2 << 24), short(index + 1), short(0), Buffer.from(`${type}\0`)),
    );
    const references = links.map(([type, from, ...to]) => box(type, ...[from, to.length, ...to].map(short)));
    const lists = groups.map(([type, ...members], index) =>
      box(type, NO_VERSION, ...[100 + index, members.length, ...members].map(long)),
    );
    return box(
      'meta',
      NO_VERSION,
      box('hdlr', NO_VERSION, long(0), Buffer.from('pict'), Buffer.alloc(13)),
      box('pitm', NO_VERSION, short(primary)),
      box('iloc', NO_VERSION, short(0x4400), short(items.length), ...locations),
      box('iinf', NO_VERSION, short(items.length), ...entries),
      box('iref', NO_VERSION, ...references),
      box('iprp', box('ipco', ...all), box('ipma', NO_VERSION, long(items.length), ...associations)),
      ...(groups.length > 0 ? [box('grpl', ...lists)] : []),
    );
  };
  return Buffer.concat([
    fileType,
    meta(fileType.length + meta(0).length + 8),
    box('mdat', ...items.map(({ data }) => data)),
  ]);
}
