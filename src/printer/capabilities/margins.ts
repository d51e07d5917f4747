import { MM } from '../../geometry/length.js';
import { NO_MARGINS, EDGES, isZero, marginsFrom, type Margins, type Size } from '../../geometry/rect.js';
import type { AttributeSet } from '../../ipp/attributes.js';
import { Paper } from '../../model/paper.js';
import { isFixed, isSameSize, isWithin, toHundredths, toPoints, type MediaEntry, type Media } from './media-entries.js';

/** A quarter of an inch, which nearly every printer reaches. */
const SAFE_MARGIN = 18;
/** No printer needs more on plain paper. The Canon MX490 also lists 29 mm, which is for an envelope's flap. */
const WIDEST_PLAIN_MARGIN = 13 * MM;
const OFFICE_WIDTH = 200 * MM;

/** What a printer says about the edges that it can't reach. */
export class MarginCatalog {
  constructor(
    private readonly attributes: AttributeSet,
    private readonly entries: MediaEntry[],
    /** Read when asked, because a queue's default paper is settled last. */
    private readonly media: { readonly sizes: Media[]; readonly default: Media | undefined },
  ) {}

  /**
   * The margins for ordinary printing: those listed for this size, else the default paper's, else the widest. Zero margins
   * are used only if there are no others, since they make inkjets enlarge the page and spray past its edges.
   */
  of(size: Size, tray?: string): Margins {
    const own = this.#entriesFor(size).sort((a, b) => Number(b.source === tray) - Number(a.source === tray));
    const bordered = (entries: Media[]): Margins | undefined =>
      entries.find(({ margins }) => margins && !isZero(margins))?.margins;
    const widest = this.areGuessed ? marginsFrom(() => SAFE_MARGIN) : this.#widestMargins(size);
    const isOnlyBorderless = this.attributes.has('media-col-database') && own.some(({ margins }) => margins);
    const margins =
      bordered(own) ??
      (isOnlyBorderless ? NO_MARGINS : (bordered(this.media.default ? [this.media.default] : []) ?? widest));
    return margins.left + margins.right < size.width && margins.top + margins.bottom < size.height
      ? margins
      : NO_MARGINS;
  }

  /** An office printer that lists no margins, such as the Pantum M7300, still has some. A label printer may have none. */
  get areGuessed(): boolean {
    const listsSome =
      EDGES.some((side) => this.attributes.has(`media-${side}-margin-supported`)) ||
      this.entries.some(({ margins }) => margins);
    return !listsSome && this.media.sizes.some(({ width }) => width >= OFFICE_WIDTH);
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
    if (this.areGuessed) return true;
    const own = this.#entriesFor(size).filter(({ margins }) => margins);
    if (own.some(({ margins }) => isZero(margins!))) return true;
    return (
      !(this.attributes.has('media-col-database') && own.length > 0) &&
      (this.#listsMargins(NO_MARGINS) || isZero(this.of(size)))
    );
  }

  /** True if the printer has named these margins, so that asking for them is safe. */
  areListed(size: Size, margins: Margins): boolean {
    const isListed = this.#entriesFor(size).some((entry) =>
      EDGES.every((side) => entry.margins?.[side] === margins[side]),
    );
    return this.#listsMargins(margins) || (isListed && isZero(margins));
  }

  #listsMargins(margins: Margins): boolean {
    return EDGES.every((side) =>
      this.attributes.numbers(`media-${side}-margin-supported`).includes(toHundredths(margins[side])),
    );
  }

  #entriesFor(size: Size): Media[] {
    const exact = this.entries.filter((entry) => isFixed(entry.range) && isSameSize(entry, size));
    return exact.length > 0 ? exact : this.entries.filter(({ range }) => isWithin(size, range));
  }
}
