import { MM } from '../../geometry/length.js';
import {
  NO_MARGINS,
  SIDES,
  isZero,
  marginsFrom,
  sameSize,
  turned,
  type Margins,
  type Size,
} from '../../geometry/rect.js';
import type { AttributeSet } from '../../ipp/attributes.js';
import { Paper, samplePiece, sizeInPwgName } from '../../model/paper.js';
import type { Ppd } from '../../model/ppd.js';
import { queueDefaultSize } from './queue-default.js';
import type { Roll } from './rolls.js';
import { isCupsQueue } from '../devices/ipp/query.js';

/** One entry of a printer's media lists, in points. */
export interface Media extends Size {
  name?: string;
  margins?: Margins;
  source?: string;
  type?: string;
}

/** The custom sizes that a printer takes, in points. */
export interface SizeRange {
  /** The least width and the least length. */
  min: Size;
  /** The greatest width and the greatest length. */
  max: Size;
}

type Entry = Media & { range: SizeRange };

/** Printers and PPDs round sizes, each in its own way. */
export const SIZE_TOLERANCE = 1 * MM;
/** The longest length that IPP can say, in hundredths of a millimetre. */
const ENDLESS = 2 ** 31 - 1;
/** A quarter of an inch, which nearly every printer reaches. */
const SAFE_MARGIN = 18;
/** No printer needs more on plain paper. The Canon MX490 also lists 29 mm, which is for an envelope's flap. */
const WIDEST_PLAIN_MARGIN = 13 * MM;
const OFFICE_WIDTH = 200 * MM;

export function toHundredths(points: number): number {
  return Math.round((points * 2540) / 72);
}

function toPoints(hundredths: number): number {
  return (hundredths * 72) / 2540;
}

export function isSameSize(a: Size, b: Size): boolean {
  return sameSize(a, b, SIZE_TOLERANCE);
}

function rangeOf(mediaSize: AttributeSet | undefined): SizeRange | undefined {
  const [x, y] = [mediaSize?.range('x-dimension'), mediaSize?.range('y-dimension')];
  if (!x || !y || x.upper <= 0) return undefined;
  // A roll may give its length as zero.
  const length = y.upper > 0 ? y.upper : ENDLESS;
  return {
    min: { width: toPoints(x.lower), height: toPoints(y.lower) },
    max: { width: toPoints(x.upper), height: toPoints(length) },
  };
}

function isFixed({ min, max }: SizeRange): boolean {
  return sameSize(min, max, 0);
}

function fromCollection(collection: AttributeSet): Entry[] {
  const range = rangeOf(collection.collections('media-size')[0]);
  const hasMargins = SIDES.every((side) => (collection.number(`media-${side}-margin`) ?? -1) >= 0);
  const margins = hasMargins ? marginsFrom((side) => toPoints(collection.number(`media-${side}-margin`)!)) : undefined;
  return range
    ? [
        {
          ...range.max,
          range,
          margins,
          source: collection.string('media-source'),
          type: collection.string('media-type'),
        },
      ]
    : [];
}

function fromName(name: string): Media[] {
  const size = sizeInPwgName(name.toLowerCase());
  return size && size.width > 0 && size.height > 0 ? [{ ...size, name }] : [];
}

/** What a printer says about paper, from whichever attributes it has. */
export class MediaCatalog {
  /** The fixed sizes, each once. */
  readonly sizes: Media[] = [];
  readonly ranges: SizeRange[];
  /** What is loaded. CUPS lists common sizes as "ready" without knowing, so a queue has none. */
  readonly ready: Media[];
  readonly default: Media | undefined;
  /** The rolls that are loaded, the default one first. */
  readonly rolls: Roll[];
  readonly #entries: Entry[];

  constructor(
    private readonly attributes: AttributeSet,
    ppd?: Ppd,
  ) {
    const collections = (name: string): Entry[] => attributes.collections(name).flatMap(fromCollection);
    const fixed = (entries: Entry[]): Media[] => entries.filter(({ range }) => isFixed(range));
    const isLimit = (name: string): boolean => /^(custom|roll)_(min|max)_/.test(name);
    const named = (name: string): Media[] =>
      attributes
        .strings(name)
        .filter((each) => !isLimit(each))
        .flatMap(fromName);
    const [database, loaded, preferred] = ['database', 'ready', 'default'].map((list) =>
      collections(`media-col-${list}`),
    );
    const listed = attributes.collections('media-size-supported').flatMap((size) => rangeOf(size) ?? []);

    this.#entries = [...loaded, ...preferred, ...database];
    const supported = named('media-supported');
    for (const media of [...listed.filter(isFixed).map(({ max }) => max), ...fixed(database), ...supported]) {
      const name = supported.find((each) => sameSize(each, media, SIZE_TOLERANCE / 2))?.name;
      if (!this.sizes.some((known) => sameSize(known, media, SIZE_TOLERANCE / 2)))
        this.sizes.push({ width: media.width, height: media.height, name });
    }
    const ranges = [...listed, ...database.map(({ range }) => range)].filter((range) => !isFixed(range));
    this.ranges = ranges.length > 0 ? ranges : rangesInNames(attributes.strings('media-supported'));
    const ready = fixed(loaded).length > 0 ? fixed(loaded) : named('media-ready');
    this.ready = isCupsQueue(attributes) ? [] : ready;
    this.default = fixed(preferred)[0] ?? named('media-default')[0];
    const usualTray = attributes.collections('media-col-default')[0]?.string('media-source');
    this.rolls = this.#rollsAmong(loaded).sort((a, b) => Number(b.tray === usualTray) - Number(a.tray === usualTray));
    const queuesOwn = queueDefaultSize(attributes, ppd);
    this.default = (queuesOwn && this.match(queuesOwn)) ?? this.default;
  }

  /** A roll is ready media with a range of lengths (PWG 5100.7), or a name whose length is zero (PWG 5101.1). */
  #rollsAmong(loaded: Entry[]): Roll[] {
    const described = loaded.filter(({ range }) => !isFixed(range) && range.min.width === range.max.width);
    const named = this.attributes.strings('media-ready').map((name) => sizeInPwgName(name.toLowerCase()));
    const rolls: (Media & Partial<Entry>)[] =
      described.length > 0 ? described : named.flatMap((size) => (size?.width && size.height === 0 ? size : []));
    return rolls.map(({ width, range, margins, source, type }) => {
      const cuts = this.cutsAcross(width);
      const minLength = range?.min.height || (cuts?.minLength ?? 0);
      const maxLength =
        range && range.max.height < toPoints(ENDLESS) ? range.max.height : (cuts?.maxLength ?? toPoints(ENDLESS));
      return {
        width,
        minLength,
        maxLength,
        margins: margins ?? this.margins(samplePiece(width), source),
        tray: source,
        mediaType: type,
      };
    });
  }

  /** The lengths to which the printer cuts paper of this width, if it does. */
  cutsAcross(width: number): Pick<Roll, 'minLength' | 'maxLength'> | undefined {
    const [range] = this.ranges
      .filter((each) => isWithin({ width, height: each.min.height }, each))
      .sort((a, b) => b.max.height - a.max.height);
    return range && { minLength: range.min.height, maxLength: range.max.height };
  }

  /** The roll in this tray; with no tray, the default roll, unless sheets are loaded and come first. */
  roll(tray?: string): Roll | undefined {
    const inTray = this.rolls.find((roll) => tray !== undefined && roll.tray === tray);
    if (inTray || this.ready.some(({ source }) => tray !== undefined && source === tray)) return inTray;
    const usualTray = this.attributes.collections('media-col-default')[0]?.string('media-source');
    const [first] = this.rolls;
    return this.ready.length === 0 || (usualTray !== undefined && first?.tray === usualTray) ? first : undefined;
  }

  /** False for a raw CUPS queue, which takes any size because it knows none. */
  get knowsSizes(): boolean {
    return this.sizes.length + this.ranges.length > 0;
  }

  /** The paper in a tray, or else the default one if it is loaded, or else the first that is. */
  loaded(tray?: string): Media | undefined {
    const inTray = this.ready.find(({ source }) => source === tray && tray !== undefined);
    const usual = this.default;
    const roll = this.roll(tray);
    if (roll) return usual && Math.abs(roll.width - usual.width) <= SIZE_TOLERANCE ? usual : pieceOf(roll);
    return (
      inTray ?? this.ready.find((media) => usual && isSameSize(media, usual)) ?? this.ready[0] ?? usual ?? this.sizes[0]
    );
  }

  /** The size as the printer names and feeds it, or nothing if it can't take it either way round. */
  match(size: Size): Media | undefined {
    const distance = (a: Size, b: Size): number => Math.abs(a.width - b.width) + Math.abs(a.height - b.height);
    const standard = (wanted: Size): Media | undefined =>
      [...this.sizes, ...this.ready]
        .filter((media) => isSameSize(media, wanted))
        .sort((a, b) => distance(a, wanted) - distance(b, wanted))[0];
    const custom = ({ width, height }: Size): Media | undefined =>
      this.rangeFor({ width, height }) ? { width, height } : undefined;
    const isRollWide = this.rolls.some(({ width }) => Math.abs(size.width - width) < SIZE_TOLERANCE);
    const onRoll = isRollWide ? custom(size) : undefined;
    return standard(size) ?? onRoll ?? standard(turned(size)) ?? custom(size) ?? custom(turned(size));
  }

  rangeFor(size: Size): SizeRange | undefined {
    return [...this.ranges, ...this.rolls.map(rangeOfRoll)].find((range) => isWithin(size, range));
  }

  /**
   * The margins for ordinary printing: those listed for this size, else the default paper's, else the widest. Zero margins
   * are used only if there are no others, since they make inkjets enlarge the page and spray past its edges.
   */
  margins(size: Size, tray?: string): Margins {
    const own = this.#entriesFor(size).sort((a, b) => Number(b.source === tray) - Number(a.source === tray));
    const bordered = (entries: Media[]): Margins | undefined =>
      entries.find(({ margins }) => margins && !isZero(margins))?.margins;
    const widest = this.guessesMargins ? marginsFrom(() => SAFE_MARGIN) : this.#widestMargins(size);
    const isOnlyBorderless = this.attributes.has('media-col-database') && own.some(({ margins }) => margins);
    const margins =
      bordered(own) ?? (isOnlyBorderless ? NO_MARGINS : (bordered(this.default ? [this.default] : []) ?? widest));
    return margins.left + margins.right < size.width && margins.top + margins.bottom < size.height
      ? margins
      : NO_MARGINS;
  }

  /** An office printer that lists no margins, such as the Pantum M7300, still has some. A label printer may have none. */
  get guessesMargins(): boolean {
    const listsSome =
      SIDES.some((side) => this.attributes.has(`media-${side}-margin-supported`)) ||
      this.#entries.some(({ margins }) => margins);
    return !listsSome && this.sizes.some(({ width }) => width >= OFFICE_WIDTH);
  }

  #widestMargins(size: Size): Margins {
    const isEnvelope = Paper.all().some((paper) => paper.ppdName.startsWith('Env') && isSameSize(paper, size));
    return marginsFrom((side) => {
      const listed = this.attributes.numbers(`media-${side}-margin-supported`).map(toPoints);
      const plain = listed.filter((margin) => margin > 0 && margin <= WIDEST_PLAIN_MARGIN);
      return Math.max(0, ...(isEnvelope || plain.length === 0 ? listed : plain));
    });
  }

  offersBorderless(size: Size): boolean {
    if (this.guessesMargins) return true;
    const own = this.#entriesFor(size).filter(({ margins }) => margins);
    if (own.some(({ margins }) => isZero(margins!))) return true;
    return (
      !(this.attributes.has('media-col-database') && own.length > 0) &&
      (this.#listsMargins(NO_MARGINS) || isZero(this.margins(size)))
    );
  }

  /** True if the printer has named these margins, so that asking for them is safe. */
  knowsMargins(size: Size, margins: Margins): boolean {
    const isListed = this.#entriesFor(size).some((entry) =>
      SIDES.every((side) => entry.margins?.[side] === margins[side]),
    );
    return this.#listsMargins(margins) || (isListed && isZero(margins));
  }

  toPaper(media: Media, margins: Margins, printer: string | undefined): Paper {
    const name = media.name ?? this.sizes.find((known) => sameSize(known, media, SIZE_TOLERANCE / 2))?.name;
    return new Paper({ width: media.width, height: media.height, margins, id: name, printer });
  }

  #listsMargins(margins: Margins): boolean {
    return SIDES.every((side) =>
      this.attributes.numbers(`media-${side}-margin-supported`).includes(toHundredths(margins[side])),
    );
  }

  #entriesFor(size: Size): Media[] {
    const exact = this.#entries.filter((entry) => isFixed(entry.range) && isSameSize(entry, size));
    return exact.length > 0 ? exact : this.#entries.filter(({ range }) => isWithin(size, range));
  }
}

/** For a layout that needs sheets of a fixed length. */
export function pieceOf({ width, minLength, maxLength }: Pick<Roll, 'width' | 'minLength' | 'maxLength'>): Size {
  return { width, height: Math.min(maxLength, Math.max(minLength, samplePiece(width).height)) };
}

function rangeOfRoll({ width, minLength, maxLength }: Roll): SizeRange {
  return { min: { width, height: minLength }, max: { width, height: maxLength } };
}

function isWithin(size: Size, { min, max }: SizeRange): boolean {
  const slack = toPoints(0.5);
  return (['width', 'height'] as const).every(
    (side) => size[side] >= min[side] - slack && size[side] <= max[side] + slack,
  );
}

/** The pairs of custom_min_ and custom_max_ (or roll_) names. */
function rangesInNames(names: string[]): SizeRange[] {
  return ['custom', 'roll'].flatMap((kind) => {
    const [min, max] = ['min', 'max'].map((end) =>
      sizeInPwgName(names.find((name) => name.startsWith(`${kind}_${end}_`)) ?? ''),
    );
    return min && max ? { min, max } : [];
  });
}
