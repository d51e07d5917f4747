import { asImage, type DrawOperation, type RecordedPage } from '../../graphics/display-list.js';
import { throwIfAborted } from '../../support/async.js';
import type { Sink } from '../../support/sink.js';
import type { EncodeOptions, Encoder } from '../encoder.js';
import { clipOperators, numbers, paintOperators } from '../operators.js';
import { documentDate } from '../pdf/options.js';
import { warnOfPixelPages } from '../pdf/pixel-pages.js';
import { flattenedCode, pictureCode, type Code } from './images.js';

const PDF_OPERATORS = {
  q: 'gsave',
  Q: 'grestore',
  m: 'moveto',
  l: 'lineto',
  c: 'curveto',
  h: 'closepath',
  n: 'newpath',
  f: 'fill',
  'f*': 'eofill',
  S: 'stroke',
  W: 'clip',
  'W*': 'eoclip',
  g: 'setgray',
  G: 'setgray',
  rg: 'setrgbcolor',
  RG: 'setrgbcolor',
  w: 'setlinewidth',
  J: 'setlinecap',
  j: 'setlinejoin',
  d: 'setdash',
};

// SetSize leaves the device alone when it can, because setpagedevice starts a new sheet in the middle of a two-sided one.
// BeginGuest and EndGuest keep code that is not ours from ejecting the page or leaving things on the stacks.
const PROLOG = `%%BeginProlog
/Platen 40 dict def Platen begin
${Object.entries(PDF_OPERATORS)
  .map(([name, operator]) => `/${name} /${operator} load def`)
  .join('\n')}
/PaintImage {
  /Data currentfile /ASCII85Decode filter def
  Data 3 1 roll filter 1 index exch /DataSource exch put image Data flushfile
} bind def
/SetSize {
  2 copy currentpagedevice /PageSize get aload pop 3 -1 roll sub abs 3 1 roll sub abs add 1 gt
  { 2 array astore << exch /PageSize exch >> setpagedevice } { pop pop } ifelse
} bind def
/BeginGuest {
  /GuestState save def /GuestDicts countdictstack def /GuestOperands count 1 sub def
  userdict begin /showpage {} def
} bind def
end
/EndGuest {
  count Platen /GuestOperands get sub { pop } repeat
  countdictstack Platen /GuestDicts get sub { end } repeat
  Platen /GuestState get restore
} bind def
%%EndProlog
`;

/** A DSC text value: ASCII in brackets, on one line of bounded length. */
function dscText(text: string): string {
  const escape = (byte: number): string => {
    const character = String.fromCharCode(byte);
    return /[ -~]/.test(character) && !'()\\'.includes(character)
      ? character
      : `\\${byte.toString(8).padStart(3, '0')}`;
  };
  let escaped = '';
  for (const character of text) if (escaped.length < 220) escaped += [...Buffer.from(character)].map(escape).join('');
  return `(${escaped})`;
}

function isTransparent(operation: DrawOperation): boolean {
  return (
    operation.alpha < 1 ||
    operation.blend !== 'normal' ||
    (operation.kind === 'image' && operation.picture.info.hasAlpha)
  );
}

/** Level 3 PostScript that follows the Document Structuring Conventions, each page standing alone. */
export class PostScriptEncoder implements Encoder {
  #pageCount = 0;
  #bounds = { width: 0, height: 0 };

  constructor(
    private readonly sink: Sink,
    private readonly options: EncodeOptions,
  ) {}

  /** Writes the page, and before the first the document's preamble. */
  async addPage(page: RecordedPage): Promise<void> {
    warnOfPixelPages(page, 'ps', this.options);
    this.#pageCount++;
    const number = this.#pageCount;
    const [width, height] = [Math.ceil(page.width), Math.ceil(page.height)];
    this.#bounds = { width: Math.max(width, this.#bounds.width), height: Math.max(height, this.#bounds.height) };
    await this.#write([
      number === 1 ? this.#preamble() : '',
      `%%Page: ${number} ${number}\n%%PageBoundingBox: 0 0 ${width} ${height}\n%%BeginPageSetup\n`,
      `Platen begin ${numbers([page.width, page.height])} SetSize /PageState save def\n`,
      `[1 0 0 -1 0 ${numbers([page.height])}] concat\n%%EndPageSetup\n`,
    ]);
    // PostScript has no transparency, so all up to the last see-through operation becomes one image.
    const flattened = page.operations.slice(0, page.operations.findLastIndex(isTransparent) + 1);
    if (flattened.length > 0)
      await this.#write(
        await flattenedCode({ ...page, operations: flattened.filter((each) => !isNative(each)) }, this.options),
      );
    for (const operation of [...flattened.filter(isNative), ...page.operations.slice(flattened.length)]) {
      throwIfAborted(this.options.signal);
      const state = ['q', ...operation.clips.map(clipOperators), `[${numbers(operation.matrix)}] concat\n`].join('\n');
      await this.#write([state, ...(await this.#code(operation)), 'Q\n']);
    }
    await this.#write(['PageState restore end showpage\n%%PageTrailer\n']);
  }

  /** Writes the counts that the preamble left for the end. */
  finish(): Promise<void> {
    const { width, height } = this.#bounds;
    return this.#write([`%%Trailer\n%%Pages: ${this.#pageCount}\n%%BoundingBox: 0 0 ${width} ${height}\n%%EOF\n`]);
  }

  #preamble(): string {
    const { title, sides } = this.options;
    const duplex = `<< /Duplex true /Tumble ${sides === 'two-sided-short-edge'} >> setpagedevice`;
    return [
      '%!PS-Adobe-3.0\n%%Creator: Platen\n',
      title ? `%%Title: ${dscText(title)}\n` : '',
      `%%CreationDate: ${dscText(documentDate().toISOString())}\n`,
      '%%LanguageLevel: 3\n%%Pages: (atend)\n%%BoundingBox: (atend)\n%%PageOrder: Ascend\n%%EndComments\n',
      PROLOG,
      `%%BeginSetup\n${sides === 'one-sided' ? '' : `mark { ${duplex} } stopped cleartomark\n`}%%EndSetup\n`,
    ].join('');
  }

  async #code(operation: DrawOperation): Promise<Code> {
    const { color } = this.options;
    switch (operation.kind) {
      case 'image':
        return pictureCode(operation, this.options);
      case 'pdf-page':
        return pictureCode(asImage(operation), this.options);
      case 'path':
        return [`${paintOperators(operation, color)}\n`];
      case 'text': {
        const { segments } = operation.font.outline(operation.text, operation.size);
        return [`${paintOperators({ segments, color: operation.color, evenOdd: false }, color)}\n`];
      }
      case 'postscript':
        return [`BeginGuest\n%%BeginDocument: raw\n${operation.code}\n%%EndDocument\nEndGuest\n`];
    }
  }

  #write(code: Code): Promise<void> {
    return this.sink.write(code.map((part) => (typeof part === 'string' ? Buffer.from(part) : part)));
  }
}

/** PostScript itself can't be rasterised here, so it is drawn after the flattened image. */
function isNative(operation: DrawOperation): boolean {
  if (operation.kind === 'postscript') return true;
  return operation.kind === 'image' && operation.picture.original?.format === 'eps' && !isTransparent(operation);
}
