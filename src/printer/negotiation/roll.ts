// Which roll a job goes on, if any, and whether it is cut to the content.
import { formatLength } from '../../geometry/length.js';
import { turned, type Size } from '../../geometry/rect.js';
import { Paper } from '../../model/paper.js';
import type { Warn } from '../../support/warnings.js';
import { SIZE_TOLERANCE, pieceOf, type Roll } from '../capabilities/media-entries.js';
import type { MediaCatalog } from '../capabilities/media.js';

/** When paper is cut to the content: never, when it comes off a roll, or whenever the printer can. */
export type Cutting = 'never' | 'rolls' | 'always';

interface RollChoice {
  /** The size to ask the printer for, as it is fed. */
  size: Size | undefined;
  roll?: Roll;
  isCut?: boolean;
  note?: string;
}

interface RollRequest {
  paper: Paper | undefined;
  tray: string | undefined;
  cutting: Cutting;
}

/** A printer that knows no sizes, such as a raw queue, is taken to cut any. */
const ANY_LENGTH = { minLength: 0, maxLength: Infinity };

export function chooseRoll(catalog: MediaCatalog, { paper, tray, cutting }: RollRequest, warn: Warn): RollChoice {
  const usual = catalog.roll(tray);
  const candidates = (tray !== undefined && usual ? [usual] : catalog.rolls).toSorted((a, b) => a.width - b.width);
  const on = (roll: Roll, note?: string): RollChoice => ({
    size: pieceOf(roll),
    roll,
    isCut: cutting !== 'never',
    note,
  });
  const ofWidth = (width: number): Roll | undefined =>
    candidates.find((roll) => Math.abs(roll.width - width) <= SIZE_TOLERANCE);
  const takes = ({ width }: Size): Roll | undefined => candidates.find((roll) => width <= roll.width + SIZE_TOLERANCE);
  const tooWide = (name: string): RollChoice => {
    const widest = candidates.at(-1)!;
    warn(`${name} is wider than the ${formatLength(widest.width)} roll that is loaded; using that roll.`);
    return on(widest);
  };
  const mayWait = (name: string): string | undefined =>
    usual && `The printer has a ${formatLength(usual.width)} roll loaded, so it may wait for ${name}.`;

  if (!paper && usual) return on(usual);
  if (paper && !paper.isRoll && cutting !== 'always') {
    const isSheet = !usual || catalog.ready.some((media) => Math.abs(media.width - paper.width) <= SIZE_TOLERANCE);
    if (isSheet) return { size: paper };
    // Turned only where that makes it fit, or makes it just the roll's width.
    const size = [paper, turned(paper)].find(({ width }) => ofWidth(width)) ?? [paper, turned(paper)].find(takes);
    if (!size) return tooWide(`The paper ${paper.name}`);
    const exact = ofWidth(size.width);
    if (exact) return { size, roll: exact };
    return candidates.length > 1 ? { size, roll: takes(size) } : { size, note: mayWait(paper.name) };
  }
  if (!paper && cutting !== 'always') return { size: undefined };

  const { width } = paper ?? catalog.loaded(tray) ?? Paper.default();
  const loaded = ofWidth(width);
  if (loaded) return on(loaded);
  if (usual && !takes({ width, height: 0 })) return tooWide(`A roll of ${formatLength(width)}`);
  const cuts = catalog.knowsSizes ? catalog.cutsAcross(width) : ANY_LENGTH;
  if (cuts) {
    const margins = catalog.margins.of(pieceOf({ width, ...cuts }), tray);
    return on({ width, ...cuts, margins, tray, mediaType: undefined }, mayWait(`one of ${formatLength(width)}`));
  }
  if (usual) {
    warn(`The printer takes no roll of ${formatLength(width)}; using the one of ${formatLength(usual.width)}.`);
    return on(usual);
  }
  warn(`The printer does not cut paper ${formatLength(width)} wide to length; using sheets.`);
  return { size: paper?.isRoll ? undefined : paper };
}
