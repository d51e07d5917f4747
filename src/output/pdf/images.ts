import { deflateSync } from 'node:zlib';
import type { Size } from '../../geometry/rect.js';
import type { ImageOperation } from '../../graphics/display-list.js';
import { sharp } from '../../input/image/pixels/sharp.js';
import { COLOR_CHANNELS, DEVICE_SPACES, type ColorModel, type EncodedImage, type Picture } from '../../input/types.js';
import { Slots, awaitedLater, throwIfAborted } from '../../support/async.js';
import { crypto, once } from '../../support/lazy.js';
import { embed, embeddedSize, placedBands, type Embedded } from '../embed.js';
import type { EncodeOptions } from '../encoder.js';
import { numbers } from '../operators.js';
import type { PdfWriter, Reference } from './writer.js';

const IMAGES_AHEAD = 3;
const PIXELS_PER_SLOT = 16e6;

/** sharp's built-in press profile. */
const genericCmykProfile = once(async () => {
  const pixel = sharp(Buffer.alloc(3), { raw: { width: 1, height: 1, channels: 3 } });
  return (await sharp(await pixel.withIccProfile('cmyk').jpeg().toBuffer()).metadata()).icc;
});

interface Entry extends Size {
  loading?: Promise<Embedded>;
  reference?: Reference;
}

export function pascalCase(keyword: string): string {
  return keyword.replace(/(?:^|-)(.)/g, (_, letter: string) => letter.toUpperCase());
}

/** The image objects of one document. Each picture and each profile is stored once, and a few are prepared ahead. */
export class PdfImages {
  readonly #entries = new WeakMap<Picture, Entry[]>();
  readonly #profiles = new Map<string, Reference>();
  readonly #slots = new Slots(IMAGES_AHEAD);
  readonly #decoders = new Slots(1);

  constructor(
    private readonly writer: PdfWriter,
    private readonly options: EncodeOptions,
  ) {}

  prepare(operation: ImageOperation): Entry {
    const { picture } = operation;
    const size = embeddedSize(operation, this.options);
    const entries = this.#entries.get(picture) ?? [];
    const known = entries.find(({ width, height }) => width === size.width && height === size.height);
    if (known) return known;
    const loading = this.#slots.take(slotsFor(size)).then(() => {
      throwIfAborted(this.options.signal);
      return embed(picture, size, this.options, this.#decoders);
    });
    const entry = { ...size, loading: awaitedLater(loading) };
    this.#entries.set(picture, [...entries, entry]);
    return entry;
  }

  /** Writes the operation's image, unless the file has it already. */
  async write(operation: ImageOperation): Promise<Reference> {
    const entry = this.prepare(operation);
    if (entry.reference) return entry.reference;
    const { image, release } = await entry.loading!;
    // PDF/A allows device CMYK only with a CMYK output intent, and ours is sRGB.
    if (this.options.pdfa && image.color === 'cmyk') image.icc ??= await genericCmykProfile();
    const reference = image.bands ? this.#addBands(image, operation.picture) : this.#add(image, operation.picture);
    await this.writer.flush();
    release?.();
    Object.assign(entry, { loading: undefined, reference });
    this.#slots.give(slotsFor(entry));
    return reference;
  }

  #add(image: EncodedImage, picture?: Picture): Reference {
    const isJpx = image.filter === 'JPXDecode';
    const dictionary = {
      Type: 'XObject',
      Subtype: 'Image',
      Width: image.width,
      Height: image.height,
      ColorSpace: this.#colorSpace(image),
      BitsPerComponent: isJpx ? undefined : image.depth,
      Filter: image.filter,
      DecodeParms: image.parameters,
      Decode: image.range && Array(COLOR_CHANNELS[image.color]).fill(image.range).flat(),
      SMask: image.mask && this.#add(image.mask),
      Interpolate: picture?.interpolate && !this.options.pdfa ? true : undefined,
      Intent: picture?.intent && pascalCase(picture.intent),
    };
    return this.writer.addStream(dictionary, image.chunks);
  }

  /** A form that fills the unit square, as an image does. */
  #addBands(image: EncodedImage, picture: Picture): Reference {
    const bands = placedBands(image);
    const names = bands.map((_, index) => `Band${index}`);
    const draw = (index: number, height: number): string =>
      `q 1 0 0 ${numbers([height, 0, image.height - bands[index].top - height])} cm /${names[index]} Do Q`;
    // A reader that smooths edges lets the page show between two images, so each seam first gets a band under it.
    const underSeams = bands
      .slice(1)
      .map((below, index) => draw(index, bands[index].height + Math.ceil(below.height / 2)));
    const content = [...underSeams, ...bands.map(({ height }, index) => draw(index, height))].join('\n');
    const dictionary = {
      Type: 'XObject',
      Subtype: 'Form',
      BBox: [0, 0, 1, 1],
      Resources: { XObject: Object.fromEntries(bands.map((band, index) => [names[index], this.#add(band, picture)])) },
      // As a group, the layers become see-through together.
      Group: { S: 'Transparency' },
      Filter: 'FlateDecode',
    };
    // pdfkit would round so small a scale to six places if it were the form's matrix.
    const rowsToUnit = `1 0 0 ${(1 / image.height).toFixed(14)} 0 0 cm\n`;
    return this.writer.addStream(dictionary, [deflateSync(rowsToUnit + content)]);
  }

  #colorSpace({ color, icc, palette }: EncodedImage): unknown {
    const base = icc ? ['ICCBased', this.#profile(icc, color)] : DEVICE_SPACES[color];
    // A stream, because pdfkit does not encrypt byte strings.
    return palette ? ['Indexed', base, palette.length / 3 - 1, this.writer.addStream({}, [palette])] : base;
  }

  #profile(icc: Uint8Array, color: ColorModel): Reference {
    const key = crypto().createHash('sha256').update(icc).digest('hex');
    const dictionary = { N: COLOR_CHANNELS[color], Alternate: DEVICE_SPACES[color], Filter: 'FlateDecode' };
    if (!this.#profiles.has(key)) this.#profiles.set(key, this.writer.addStream(dictionary, [deflateSync(icc)]));
    return this.#profiles.get(key)!;
  }
}

/** A very large image is prepared alone. */
function slotsFor({ width, height }: Size): number {
  return Math.min(IMAGES_AHEAD, Math.ceil((width * height) / PIXELS_PER_SLOT));
}
