// A PPD's UIConstraints among paper, tray, media type and sides, as IPP constraints. cupsd neither lists nor enforces
// them. Those about installed hardware are left out, since many queues have never been told what is installed.
import { attribute, type Attribute, type AttributeSet } from '../../ipp/attributes.js';
import { SIDES } from '../../model/keywords.js';
import type { Paper } from '../../model/paper.js';
import type { Ppd } from '../../model/ppd.js';
import { sizeAttribute } from '../capabilities/media-entries.js';
import type { Constraint } from './constraints.js';
import { SIDES_CHOICES, SIDES_OPTIONS, TRAY_OPTIONS } from './driver-options.js';

interface Driver {
  queue: AttributeSet;
  ppd: Ppd;
  papers: Paper[];
}

/** `*Option Choice *Option Choice`. With no choice, an option stands for all but None and False (PPD 4.3, UIConstraints). */
const PAIR = /^\*(\S+)(?:\s+([^*\s]\S*))?\s+\*(\S+)(?:\s+(\S+))?$/;
const OFF = /^(None|False)$/i;

function sizeCondition(papers: Paper[], choice: string | undefined): Attribute | undefined {
  const paper = papers.find(({ ppdName }) => ppdName === choice);
  // A size may be listed again as borderless, and a constraint on one of the two says nothing of the other.
  const isAlone = papers.filter(({ width, height }) => width === paper?.width && height === paper.height).length === 1;
  return paper && isAlone ? sizeAttribute(paper) : undefined;
}

function conditionOf(
  { queue, ppd, papers }: Driver,
  option: string,
  choice: string | undefined,
): Attribute | undefined {
  if (option === 'PageSize') return sizeCondition(papers, choice);
  const choices = ppd.option(option)?.choices.map(({ keyword }) => keyword) ?? [];
  const meant = choices.filter((each) => (choice === undefined ? !OFF.test(each) : each === choice));
  if (SIDES_OPTIONS.includes(option))
    return attribute(
      'sides',
      'keyword',
      ...SIDES.filter((sides) => meant.some((each) => SIDES_CHOICES[sides].test(each))),
    );
  if (!TRAY_OPTIONS.includes(option) && option !== 'MediaType') return undefined;
  // cupsd lists one keyword for each tray and media type, in the PPD's order.
  const name = option === 'MediaType' ? 'media-type' : 'media-source';
  const keywords = queue.strings(`${name}-supported`);
  if (keywords.length !== choices.length) return undefined;
  return attribute(name, 'keyword', ...keywords.filter((_, index) => meant.includes(choices[index])));
}

export function driverConstraints(queue: AttributeSet, ppd: Ppd): Constraint[] {
  const pairs = ppd.values('UIConstraints');
  const driver = { queue, ppd, papers: pairs.length > 0 ? ppd.papers() : [] };
  return pairs.flatMap((text) => {
    const [, option = '', choice, otherOption = '', otherChoice] = PAIR.exec(text) ?? [];
    const first = conditionOf(driver, option, choice);
    const second = first && conditionOf(driver, otherOption, otherChoice);
    return first && second ? { conditions: [first, second], remedies: [] } : [];
  });
}
