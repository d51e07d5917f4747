// An input PDF as numbered objects, which are read when they are asked for. Memory holds the index and a cache of
// small objects, and never a stream's data.

import type { ByteSource } from '../../../support/bytes.js';
import { ReadError, corrupt } from '../../../support/read-errors.js';
import { PlatenError } from '../../../support/errors.js';
import { TAIL, checkObjectCount, readCrossReference, type Location } from './cross-reference.js';
import { Decryption } from './decryption.js';
import { cutOff, extentOf } from './extent.js';
import { FileBytes } from './file-bytes.js';
import { decodeSmall, type StoredData } from './filters.js';
import { ObjectStream } from './object-stream.js';
import { Dict, Ref, Stream, type Resolve, type PdfValue } from './objects.js';
import { searchFile } from './repair.js';
import { parseValue, readHeader, readObject, streamLength, type Surroundings } from './syntax.js';

const CACHED_OBJECTS = 10_000;
const CACHED_STREAM_BYTES = 24 << 20;
const LONGEST_CHAIN = 32;
/** Readers look for the end marker in the last kilobyte, where the line before it must be too. */
const USUAL_PADDING = 900;
/** The trailers that a repair reads: the first, which has the root in a linearised file, and the last few. */
const LAST_TRAILERS = 4;

/** An open PDF. It holds no handle, so it needs no closing. */
export class PdfFile {
  /** Set once something has had to be searched for, skipped or guessed. */
  isDamaged = false;
  /** It does not begin and end as a PDF should, so a printer might refuse it. */
  readonly hasLooseEnds: boolean;
  #trailer: Dict;
  #locations = new Map<number, Location>();
  #decryption: Decryption | undefined;
  #isRepaired = false;
  readonly #objects = new Map<number, PdfValue>();
  readonly #objectStreams = new Map<number, ObjectStream>();
  readonly #openingStreams = new Set<number>();
  readonly #plain: Surroundings;

  /** Follows a reference. */
  readonly resolve: Resolve = (start) => {
    let value = start ?? null;
    for (let steps = 0; value instanceof Ref; steps++) {
      if (steps === LONGEST_CHAIN) throw corrupt(`object ${value.id} is part of a loop of references`);
      value = this.#object(value.id);
    }
    return value;
  };

  private constructor(
    private readonly bytes: FileBytes,
    private readonly password: string | undefined,
  ) {
    this.#plain = {
      resolve: this.resolve,
      onDamage: () => {
        this.isDamaged = true;
      },
    };
    this.#trailer = new Dict(new Map(), this.resolve);
    const { start, end, hasMarker } = extentOf(bytes);
    this.hasLooseEnds = start > 0 || !hasMarker || bytes.size - end > USUAL_PADDING;
    // Where something comes before the header, offsets count from the header or from the start of the file.
    if ([...new Set([start, 0])].some((base) => this.#readIndex(base, end))) this.#unlock();
    else if (!hasMarker) throw cutOff();
    if (!this.#trailer.dict('Root')?.dict('Pages')) this.#repair();
  }

  /** Reads the index, and checks the password if there must be one. */
  static async open(source: ByteSource): Promise<PdfFile> {
    return new PdfFile(await FileBytes.of(source), source.password);
  }

  /** The root dictionary. */
  get catalog(): Dict {
    const catalog = this.#trailer.dict('Root');
    if (!catalog) throw corrupt("the PDF's structure can't be read");
    return catalog;
  }

  /** True even if it opens without a password. */
  get isEncrypted(): boolean {
    return !!this.#decryption;
  }

  /** True if the file has no object of this number, not even a null. */
  lacks({ id }: Ref): boolean {
    return (this.#locations.get(id) ?? null) === null;
  }

  /** A stream's data, to be read in parts. An encrypted one is read whole. */
  stored(stream: Stream): StoredData {
    const length = streamLength(this.bytes, stream);
    const decrypt = this.#decryption?.ofStream(stream);
    if (!decrypt) {
      return { length, read: (offset, count, scratch) => this.bytes.read(stream.start + offset, count, scratch) };
    }
    const data = decrypt(this.bytes.read(stream.start, length));
    return { length: data.length, read: (offset, count) => data.subarray(offset, offset + count) };
  }

  /** All of a stream's data, decrypted but not decoded. */
  data(stream: Stream): Buffer {
    const stored = this.stored(stream);
    return stored.read(0, stored.length);
  }

  #readIndex(base: number, end: number): boolean {
    const index = unlessDamaged(() => readCrossReference(this.bytes, base, end, this.#plain));
    if (!index) return false;
    this.#locations = index.locations;
    this.#trailer = index.trailer;
    return true;
  }

  #unlock(): void {
    // Looking this up may start a repair, which unlocks the file itself.
    const isEncrypted = this.#trailer.get('Encrypt') !== null;
    if (isEncrypted) this.#decryption ??= new Decryption(this.#trailer, this.password);
    this.#objects.clear();
  }

  #object(id: number): PdfValue {
    const cached = this.#objects.get(id);
    if (cached !== undefined) return cached;
    const location = this.#locations.get(id) ?? null;
    if (location === null) return null;
    const value = typeof location === 'number' ? this.#readAt(location, id) : this.#readIn(location.container, id);
    if (value === undefined) {
      if (this.#isRepaired) return null;
      this.#repair();
      return this.#object(id);
    }
    if (value instanceof Dict) value.id = id;
    if (this.#objects.size >= CACHED_OBJECTS) this.#objects.clear();
    this.#objects.set(id, value);
    return value;
  }

  /** Nothing, if the object is not there. */
  #readAt(offset: number, id: number): PdfValue | undefined {
    const header = readHeader(this.bytes, offset);
    if (header?.id !== id) return undefined;
    return readObject(this.bytes, header, {
      ...this.#plain,
      decrypt: this.#decryption?.ofStrings(id, header.generation),
    });
  }

  #readIn(container: number, id: number): PdfValue | undefined {
    const text = this.#objectStream(container)?.find(id);
    return text && parseValue(text, `object ${id}`, this.#plain);
  }

  #objectStream(id: number): ObjectStream | undefined {
    const cached = this.#objectStreams.get(id);
    if (cached) return cached;
    if (this.#openingStreams.has(id) || this.#openingStreams.size > LONGEST_CHAIN) {
      throw corrupt(`object ${id} is part of a loop of object streams`);
    }
    this.#openingStreams.add(id);
    try {
      const stream = this.#object(id);
      if (!(stream instanceof Stream)) return undefined;
      const opened = new ObjectStream(stream, decodeSmall(stream, this.data(stream)).data);
      const held = [...this.#objectStreams.values()].reduce((sum, { data }) => sum + data.length, 0);
      if (held > CACHED_STREAM_BYTES) this.#objectStreams.clear();
      this.#objectStreams.set(id, opened);
      return opened;
    } finally {
      this.#openingStreams.delete(id);
    }
  }

  /** Makes a new index from what the file holds. Of two objects with one number, the later is the newer. */
  #repair(): void {
    if (this.#isRepaired) return;
    this.#isRepaired = true;
    this.isDamaged = true;
    const { objects, trailers } = searchFile(this.bytes);
    this.#locations = new Map(objects.map(({ id, offset }) => [id, offset]));
    this.#objects.clear();
    this.#openingStreams.clear();
    const indexStreams = objects.filter(({ type }) => type === 'XRef').map(({ offset }) => offset);
    const starts = [...trailers, ...indexStreams].sort((a, b) => a - b);
    const entries = new Map(this.#trailer.entries);
    for (const start of [...starts.slice(0, 1), ...starts.slice(-LAST_TRAILERS)]) {
      const text = this.bytes.read(readHeader(this.bytes, start)?.body ?? start, TAIL);
      const trailer = unlessDamaged(() => parseValue(text, 'a trailer', this.#plain));
      if (trailer instanceof Dict) for (const [key, value] of trailer.entries) entries.set(key, value);
    }
    this.#trailer = new Dict(entries, this.resolve);
    this.#unlock();
    for (const { id, offset, type } of objects) {
      this.#locations.set(id, offset);
      const members = type === 'ObjStm' ? unlessDamaged(() => this.#objectStream(id))?.ids : undefined;
      for (const member of members ?? []) if (member !== id) this.#locations.set(member, { container: id });
      checkObjectCount(this.#locations.size);
    }
    this.#objects.clear();
    const catalog = objects.findLast(({ type }) => type === 'Catalog');
    if (catalog && !this.#trailer.dict('Root')?.dict('Pages')) entries.set('Root', new Ref(catalog.id));
  }
}

/** The result, or nothing if the data is damaged. A limit, or a file that can't be read at all, is still an error. */
function unlessDamaged<T>(read: () => T): T | undefined {
  try {
    return read();
  } catch (error) {
    if (error instanceof PlatenError || (error instanceof ReadError && error.code === 'limit-exceeded')) throw error;
    return undefined;
  }
}
