import { round } from '../../geometry/length.js';
import type { Size } from '../../geometry/rect.js';

const CATALOG = 1;
const PAGES = 2;

/** Padded, because some PCLm readers take the strips in the order of their names. */
export function imageName(index: number, count: number): string {
  return `/Image${String(index).padStart(String(count - 1).length, '0')}`;
}

/** A PDF of images and nothing else, for PCLm, whose readers take no more than this, and to hand data to PDFium. */
export class PlainPdf {
  #pending: Uint8Array[] = [];
  #length = 0;
  readonly #offsets = [0, 0];
  readonly #pages: number[] = [];

  constructor(comment = '') {
    this.#emit(`%PDF-1.7\n${comment && `%${comment}\n`}`);
  }

  /** The number that the next object will get. */
  get nextId(): number {
    return this.#offsets.length + 1;
  }

  /** Adds a dictionary, given without its brackets, with an optional stream. */
  add(dictionary: string, stream?: Uint8Array, id = this.nextId): number {
    this.#offsets[id - 1] = this.#length;
    if (!stream) this.#emit(`${id} 0 obj\n<<\n${dictionary}\n>>\nendobj\n`);
    else
      this.#emit(
        `${id} 0 obj\n<<\n${dictionary}\n/Length ${stream.length}\n>>\nstream\n`,
        stream,
        '\nendstream\nendobj\n',
      );
    return id;
  }

  /** Adds two objects. `content` names the images by `imageName`. */
  addPage(size: Size, images: number[], content: string): void {
    const resources = images.map((id, index) => `${imageName(index, images.length)} ${id} 0 R`).join('\n');
    const box = `[ 0 0 ${round(size.width, 4)} ${round(size.height, 4)} ]`;
    const page = `/Type /Page\n/Parent ${PAGES} 0 R\n/Resources <<\n/XObject <<\n${resources}\n>>\n>>\n/MediaBox ${box}`;
    this.#pages.push(this.add(`${page}\n/Contents [ ${this.nextId + 1} 0 R ]`));
    this.add('', Buffer.from(content));
  }

  finish(): void {
    this.add(`/Type /Catalog\n/Pages ${PAGES} 0 R`, undefined, CATALOG);
    this.add(
      `/Type /Pages\n/Count ${this.#pages.length}\n/Kids [ ${this.#pages.map((id) => `${id} 0 R`).join(' ')} ]`,
      undefined,
      PAGES,
    );
    const table = this.#offsets.map((offset) => `${String(offset).padStart(10, '0')} 00000 n \n`).join('');
    const trailer = `trailer\n<<\n/Size ${this.nextId}\n/Root ${CATALOG} 0 R\n>>\nstartxref\n${this.#length}\n%%EOF\n`;
    this.#emit(`xref\n0 ${this.nextId}\n0000000000 65535 f \n${table}${trailer}`);
  }

  /** The bytes made since the last call. */
  take(): Uint8Array[] {
    return this.#pending.splice(0);
  }

  #emit(...parts: (string | Uint8Array)[]): void {
    for (const part of parts) {
      const bytes = typeof part === 'string' ? Buffer.from(part) : part;
      this.#pending.push(bytes);
      this.#length += bytes.length;
    }
  }
}
