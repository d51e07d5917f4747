import { formatSize } from '../../geometry/length.js';
import { NO_MARGINS } from '../../geometry/rect.js';
import type { AttributeSet } from '../../ipp/attributes.js';
import { Paper } from '../../model/paper.js';
import type { PrintSettings } from '../../model/print-settings.js';
import { MediaCatalog, isSameSize, type Media, type SizeRange } from '../capabilities/media.js';
import { chooseKeyword, unmetInto, type Unmet } from './choices.js';

export interface PaperRequest {
  paper?: Paper;
  tray?: string;
  borderless?: boolean;
  printer?: string;
}

export interface PaperChoice {
  /** As the printer feeds it, with its margins. */
  paper: Paper;
  /** The tray asked for, or the only one that holds this paper. */
  tray: string | undefined;
  /** Said when the paper is not the one loaded. */
  note?: string;
}

/** The first half of a plan: what layout must know before there are sheets to negotiate the rest for. */
export interface MediaChoice extends PaperChoice {
  /** The caller named the paper. */
  isAsked: boolean;
  /** The sizes that the printer can cut this paper to, if any. */
  range: SizeRange | undefined;
  warnings: string[];
  /** The same choice for a piece of another length. */
  cutTo(piece: Paper): MediaChoice;
}

export function chooseMedia(
  attributes: AttributeSet,
  request: { settings: PrintSettings; paper?: Paper; printer?: string },
): MediaChoice {
  const { settings, paper, printer } = request;
  const catalog = new MediaCatalog(attributes);
  const warnings: string[] = [];
  const unmet = unmetInto(warnings);
  const tray = chooseKeyword(attributes, 'media-source', 'tray', settings.tray, unmet);
  const choice = choosePaper(catalog, { paper, tray, borderless: settings.borderless, printer }, unmet);
  return {
    ...choice,
    isAsked: paper !== undefined,
    range: catalog.rangeFor(choice.paper),
    warnings,
    cutTo: (piece) => chooseMedia(attributes, { ...request, paper: piece }),
  };
}

export function choosePaper(catalog: MediaCatalog, request: PaperRequest, unmet: Unmet): PaperChoice {
  const nameOf = (media: Media): string => catalog.toPaper(media, NO_MARGINS, undefined).name;
  const { width, height } = Paper.default();
  const loaded = catalog.loaded(request.tray) ?? { width, height };
  const asked = request.paper && { width: request.paper.width, height: request.paper.height };
  const matched = asked && (catalog.knowsSizes ? catalog.match(asked) : asked);
  if (asked && !matched) {
    const ranges = catalog.ranges.map(({ min, max }) => `any size from ${formatSize(min)} to ${formatSize(max)}`);
    unmet(
      `paper ${request.paper!.name}`,
      [...catalog.sizes.map(nameOf), ...new Set(ranges)],
      `using ${nameOf(loaded)}`,
    );
  }
  const media = matched ?? loaded;

  const holding = catalog.ready.filter((each) => isSameSize(each, media));
  const sources = new Set(holding.map(({ source }) => source));
  const isInOneOtherTray =
    sources.size === 1 && holding.length < catalog.ready.length && !sources.has(catalog.default?.source);
  const tray = request.tray ?? (isInOneOtherTray ? holding[0].source : undefined);

  const isBorderless = request.borderless && catalog.offersBorderless(media);
  if (request.borderless && !isBorderless) {
    const offered = catalog.sizes
      .filter((size) => catalog.offersBorderless(size))
      .map((size) => `borderless ${nameOf(size)}`);
    unmet(`borderless ${nameOf(media)}`, offered, 'keeping its margins');
  }
  const paper = catalog.toPaper(media, isBorderless ? NO_MARGINS : catalog.margins(media, tray), request.printer);
  const present = [...new Set(catalog.ready.map(nameOf))].join(', ');
  const note =
    present && holding.length === 0
      ? `The printer has ${present} loaded, so it may wait for ${paper.name}.`
      : undefined;
  return { paper, tray, note };
}
