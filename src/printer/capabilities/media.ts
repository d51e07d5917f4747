import { sameSize, turned, type Margins, type Size } from '../../geometry/rect.js';
import type { AttributeSet } from '../../ipp/attributes.js';
import { singleOptions, toFields } from '../../model/named-options.js';
import { Paper, samplePiece, sizeInPwgName } from '../../model/paper.js';
import type { Ppd } from '../../model/ppd.js';
import { UsageError } from '../../support/errors.js';
import { isCupsClass, isCupsQueue } from './description.js';
import { MarginCatalog } from './margins.js';
import {
  ENDLESS,
  SIZE_TOLERANCE,
  fromCollection,
  fromName,
  isFixed,
  isSameSize,
  isWithin,
  pieceOf,
  rangeOfRoll,
  type Roll,
} from './media-entries.js';
import { rangeOf, rangesInNames, toPoints, type MediaEntry, type Media, type SizeRange } from './media-entries.js';

/** What a printer says about paper, from whichever attributes it has. */
export class MediaCatalog {
  static readonly #made = new WeakMap<AttributeSet, Map<Ppd | undefined, MediaCatalog>>();
  /** The fixed sizes, each once. */
  readonly sizes: Media[] = [];
  readonly ranges: SizeRange[];
  /** What is loaded. CUPS lists common sizes as "ready" without knowing, so a queue has none. */
  readonly ready: Media[];
  readonly default: Media | undefined;
  /** The rolls that are loaded, the default one first. */
  readonly rolls: Roll[];
  readonly margins: MarginCatalog;

  /** Each step of planning needs it, and so does each job that shares the description, so it is made once. */
  static of(attributes: AttributeSet, ppd?: Ppd): MediaCatalog {
    const byPpd = MediaCatalog.#made.get(attributes) ?? new Map<Ppd | undefined, MediaCatalog>();
    MediaCatalog.#made.set(attributes, byPpd);
    if (!byPpd.has(ppd)) byPpd.set(ppd, new MediaCatalog(attributes, ppd));
    return byPpd.get(ppd)!;
  }

  constructor(
    private readonly attributes: AttributeSet,
    ppd?: Ppd,
  ) {
    const collections = (name: string): MediaEntry[] => attributes.collections(name).flatMap(fromCollection);
    const fixed = (entries: MediaEntry[]): Media[] => entries.filter(({ range }) => isFixed(range));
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

    this.margins = new MarginCatalog(attributes, [...loaded, ...preferred, ...database], this);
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
  #rollsAmong(loaded: MediaEntry[]): Roll[] {
    const described = loaded.filter(({ range }) => !isFixed(range) && range.min.width === range.max.width);
    const named = this.attributes.strings('media-ready').map((name) => sizeInPwgName(name.toLowerCase()));
    const rolls: (Media & Partial<MediaEntry>)[] =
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
        margins: margins ?? this.margins.of(samplePiece(width), source),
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

  toPaper(media: Media, margins: Margins, printer: string | undefined): Paper {
    const name = media.name ?? this.sizes.find((known) => sameSize(known, media, SIZE_TOLERANCE / 2))?.name;
    return new Paper({ width: media.width, height: media.height, margins, id: name, printer });
  }
}

/**
 * A CUPS queue's own default paper, as `lpadmin -o media-default=w144h72` sets it. cupsd reports it only in
 * media-default, as it was typed, and goes on giving the PPD's default in media-col-default. Nothing for a printer, or
 * for a queue that has no default of its own. Some names are known only to the PPD.
 */
function queueDefaultSize(attributes: AttributeSet, ppd?: Ppd): Size | undefined {
  if (!hasOwnMediaDefault(attributes)) return undefined;
  const media = attributes.strings('media-default').join(',');
  const words = media.toLowerCase().split(',');
  const listed = ppd?.papers().find(({ ppdName }) => words.includes(ppdName.toLowerCase()));
  if (listed) return { width: listed.width, height: listed.height };
  const options = singleOptions({ media });
  const pageSize = options.find(({ name }) => name === 'PageSize');
  try {
    const paper = pageSize && toFields(pageSize)?.paper;
    return paper && { width: paper.width, height: paper.height };
  } catch (error) {
    if (error instanceof UsageError) return undefined;
    throw error;
  }
}

/** cupsd reports the queue's default and then the PPD's, under the same name. A class has no PPD of its own. */
export function hasOwnMediaDefault(attributes: AttributeSet): boolean {
  const count = attributes.list.filter(({ name }) => name === 'media-default').length;
  return isCupsQueue(attributes) && count > (isCupsClass(attributes) ? 0 : 1);
}
