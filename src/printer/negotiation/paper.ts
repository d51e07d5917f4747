import { formatLength, formatSize } from '../../geometry/length.js';
import { NO_MARGINS, isZero, type Size } from '../../geometry/rect.js';
import type { AttributeSet } from '../../ipp/attributes.js';
import { Paper, customId } from '../../model/paper.js';
import type { Ppd } from '../../model/ppd.js';
import type { PrintSettings } from '../../model/print-settings.js';
import { SIZE_TOLERANCE, isSameSize, pieceOf, type Media, type Roll } from '../capabilities/media-entries.js';
import { MediaCatalog } from '../capabilities/media.js';
import { chooseRoll, type Cutting } from './roll.js';
import { chooseKeyword, unmetInto, type OptionsAtFault, type Unmet } from './choices.js';
import { forbidsBorderless } from './constraints.js';
import { mention } from '../../support/mention.js';

interface PaperRequest {
  /** The paper is only a sample piece of a roll. */
  isCut?: boolean;
  paper?: Paper;
  tray?: string;
  borderless?: boolean;
  /** The sizes on which the printer's constraints forbid zero margins. */
  needsMargins?: (size: Size) => boolean;
  printer?: string;
}

interface PaperChoice {
  /** As the printer feeds it, with its margins. */
  paper: Paper;
  /** The tray asked for, or the only one that holds this paper. */
  tray: string | undefined;
  /** Said when the paper is not the one loaded, or its margins are a guess. */
  note?: string;
}

/** The first half of negotiation: what layout must know before there are sheets to negotiate the rest for. */
export interface MediaChoice extends PaperChoice {
  /** The caller named the paper. */
  isAsked: boolean;
  /** That of the roll in use. A Brother QL tells a roll from die-cut labels by it. */
  mediaType: string | undefined;
  /** Set when the paper is cut to the content. `paper` then gives only the width and the margins. */
  roll: Pick<Roll, 'minLength' | 'maxLength'> | undefined;
  warnings: string[];
  optionsAtFault: OptionsAtFault;
  /** The same choice, once the length of a roll's longest piece is known. */
  cutTo(length: number): MediaChoice;
}

interface MediaRequest {
  settings: PrintSettings;
  paper?: Paper;
  printer?: string;
  cutting?: Cutting;
  /** A CUPS queue's, for the name of its default paper. */
  ppd?: Ppd;
}

export function chooseMedia(attributes: AttributeSet, request: MediaRequest): MediaChoice {
  const { settings, printer, cutting = 'never' } = request;
  const catalog = MediaCatalog.of(attributes, request.ppd);
  const warnings: string[] = [];
  const optionsAtFault: OptionsAtFault = new Map();
  const unmet = unmetInto(warnings, optionsAtFault);
  const tray = chooseKeyword(attributes, 'media-source', 'tray', settings.tray, unmet);
  const warnOfPaper = (warning: string): void => {
    warnings.push(warning);
    optionsAtFault.set(warning, 'paper');
  };
  const { size, roll, isCut, note } = chooseRoll(catalog, { paper: request.paper, tray, cutting }, warnOfPaper);
  const paper = size instanceof Paper ? size : size && new Paper(size);
  const rollsTray = catalog.rolls.length + catalog.ready.length > 1 ? roll?.tray : undefined;
  const needsMargins = (each: Size): boolean => forbidsBorderless(attributes, each);
  const choice = choosePaper(
    catalog,
    { paper, tray: tray ?? rollsTray, borderless: settings.borderless, needsMargins, printer, isCut },
    unmet,
  );
  const margins = roll && !isZero(choice.paper.margins) ? roll.margins : choice.paper.margins;

  const chosen: MediaChoice = {
    ...choice,
    note: [note, choice.note].filter(Boolean).join(' ') || undefined,
    isAsked: !!request.paper && !request.paper.isRoll,
    mediaType: roll?.mediaType,
    roll: isCut ? roll : undefined,
    warnings,
    optionsAtFault,
    cutTo(height) {
      const piece = { width: roll!.width, height };
      // Under a standard name, a piece would be taken for a die-cut label of that size.
      return { ...chosen, isAsked: true, paper: new Paper({ ...piece, margins, id: customId(piece), printer }) };
    },
  };
  return isCut ? chosen.cutTo(pieceOf(roll!).height) : chosen;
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
      'paper',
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

  const offersBorderless = (size: Size): boolean =>
    catalog.margins.offersBorderless(size) && !request.needsMargins?.(size);
  const isBorderless = request.borderless && offersBorderless(media);
  if (request.borderless && !isBorderless) {
    const offered = catalog.sizes.filter(offersBorderless).map((size) => `borderless ${nameOf(size)}`);
    unmet('borderless', `borderless ${nameOf(media)}`, offered, 'keeping its margins');
  }
  const paper = catalog.toPaper(media, isBorderless ? NO_MARGINS : catalog.margins.of(media, tray), request.printer);
  const isOffRoll = catalog.rolls.some(({ width }) => media.width <= width + SIZE_TOLERANCE);
  const present = isOffRoll ? '' : [...new Set(catalog.ready.map(nameOf))].join(', ');
  const wanted = request.isCut ? `a roll of ${formatLength(paper.width)}` : paper.name;
  const notes = [
    present && holding.length === 0 && `The printer has ${present} loaded, so it may wait for ${wanted}.`,
    catalog.margins.areGuessed &&
      !isBorderless &&
      `The printer does not say what its margins are, so ${formatLength(paper.margins.top)} is left on each side. ${mention('borderless')} leaves none.`,
  ];
  return { paper, tray, note: notes.filter(Boolean).join(' ') || undefined };
}
