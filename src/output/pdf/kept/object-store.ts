// Writes copied objects, each content once. A font that a hundred labels all embed is so stored once.

import { promisify } from 'node:util';
import { deflate, deflateSync } from 'node:zlib';
import type { Rect } from '../../../geometry/rect.js';
import type { StoredData } from '../../../input/pdf/parser/filters.js';
import { throwIfAborted } from '../../../support/async.js';
import { crypto } from '../../../support/lazy.js';
import { Verbatim, type PdfWriter, type Reference } from '../writer.js';
import { dictionaryText, nameText, rectText, type Entries, type ResourceList } from './syntax.js';

const PIECE = 1 << 20;
/** Below this, naming the filter costs more than deflating saves. */
const WORTH_DEFLATING = 200;
/** Below this, going to another thread takes longer than deflating. */
const WORTH_A_THREAD = 256 << 10;

/** Each method gives the reference to the object, as text. With `reserved`, the object is written under that number. */
export class ObjectStore {
  readonly #known = new Map<string, string>();
  readonly #scratch = Buffer.allocUnsafeSlow(PIECE);

  constructor(
    readonly writer: PdfWriter,
    private readonly signal: AbortSignal | undefined,
  ) {}

  /** Any object but a stream. */
  object(text: string, reserved?: Reference): string {
    const key = digest(text, []);
    const known = reserved ? undefined : this.#known.get(key);
    return known ?? this.#remember(key, this.writer.addObject(text, reserved));
  }

  /** A stream whose data is already encoded as its dictionary says. */
  async stream(entries: Entries, data: StoredData, reserved?: Reference): Promise<string> {
    const key = digest(`${dictionaryText(entries)}stream`, this.#pieces(data));
    const known = reserved ? undefined : this.#known.get(key);
    if (known) return known;
    const fields = [...entries].map(([name, value]) => [nameText(name).slice(1), new Verbatim(value)] as const);
    const reference = await this.writer.copyStream(
      Object.fromEntries(fields),
      data.length,
      this.#pieces(data),
      reserved,
    );
    return this.#remember(key, reference);
  }

  /** A stream of operators that are not yet compressed. */
  async content(entries: Entries, operators: Buffer | string): Promise<string> {
    let data = typeof operators === 'string' ? Buffer.from(operators, 'latin1') : operators;
    if (data.length >= WORTH_DEFLATING) {
      data = data.length < WORTH_A_THREAD ? deflateSync(data) : await promisify(deflate)(data);
      entries.set('Filter', '/FlateDecode');
    }
    return this.stream(entries, { length: data.length, read: (from, count) => data.subarray(from, from + count) });
  }

  /** A form of our own making. */
  form(box: Rect, resources: ResourceList, operators: Buffer | string, more: Entries = new Map()): Promise<string> {
    return this.content(new Map([...this.formEntries(box, resources), ...more]), operators);
  }

  /** What makes a stream a form. The resources are an object apart, where they are compressed and shared. */
  formEntries(box: Rect, resources: ResourceList): Entries {
    return new Map([
      ['Subtype', '/Form'],
      ['BBox', rectText(box)],
      ['Resources', this.object(resources.toString())],
    ]);
  }

  /** Each piece is overwritten by the next. */
  *#pieces(data: StoredData): Generator<Buffer> {
    for (let offset = 0; offset < data.length; offset += PIECE) {
      throwIfAborted(this.signal);
      yield data.read(offset, Math.min(PIECE, data.length - offset), this.#scratch);
    }
  }

  #remember(key: string, reference: Reference): string {
    this.#known.set(key, reference.toString());
    return reference.toString();
  }
}

function digest(text: string, pieces: Iterable<Buffer>): string {
  const hash = crypto().createHash('sha256').update(text, 'latin1');
  for (const piece of pieces) hash.update(piece);
  return hash.digest('base64');
}
