// What an input PDF holds that no copy of its pages has. Every output asks here, so that all of them say the same.

import { oncePer } from '../../support/lazy.js';
import type { Warnings } from '../../support/warnings.js';
import type { FrameRef } from '../types.js';
import {
  MEDIA,
  appearanceOf,
  asText,
  hasStaleFields,
  hasUnseenText,
  inherited,
  isLostFromView,
  isPrinted,
  isShown,
} from './annotations.js';
import { targetOf } from './destinations.js';
import { isBlankAppearance } from './field-appearance.js';
import type { SourcePage } from './page-tree.js';
import { Dict, Stream, treeEntries, withKids } from './parser/objects.js';
import { withSourcePdf, type SourcePdf } from './source-pdf.js';

/** What becomes of a page. */
export interface Fate {
  /** Nobody looks for tags, links or comments on paper. */
  isForPaper?: boolean;
  /** It goes into a PDF as it is. */
  isKept?: boolean;
  /** The output has tags of its own. */
  isTagged?: boolean;
}

export type LossReports = Pick<Warnings, 'warn' | 'note'>;

interface Loss {
  /** The end of a sentence about the file. */
  message: string;
  /** How it is reported, if at all. Strict mode refuses a warning, and not a note. */
  level: (fate: Fate) => keyof LossReports | false;
  inFile?: (catalog: Dict) => boolean;
  inAnnotation?: (annotation: Dict, pdf: SourcePdf) => boolean;
}

const ACTIONS_THAT_LEAVE = ['GoToR', 'GoToE', 'Launch', 'JavaScript', 'URI'];

/** No other field has a dictionary for its value. */
function isSignature(field: Dict): boolean {
  const value = inherited(field, 'V');
  return value instanceof Dict && !(value instanceof Stream);
}

function isSigned(catalog: Dict): boolean {
  for (const field of withKids(catalog.dict('AcroForm')?.dicts('Fields') ?? [])) if (isSignature(field)) return true;
  return false;
}

function isDynamicForm(catalog: Dict): boolean {
  const form = catalog.dict('AcroForm');
  return catalog.get('NeedsRendering') === true || (!!form?.entries.has('XFA') && form.list('Fields').length === 0);
}

function hidesItsValue(field: Dict, { file }: SourcePdf): boolean {
  if (field.name('Subtype') !== 'Widget' || inherited(field, 'FT') !== 'Tx' || hasStaleFields(file)) return false;
  const appearance = isPrinted(field) && asText(inherited(field, 'V')).trim() !== '' && appearanceOf(field);
  return !!appearance && isBlankAppearance(field, appearance, file);
}

const LOSSES: Loss[] = [
  {
    message: "it is an XFA form, which only Adobe's programs draw; its pages may hold just a notice.",
    level: () => 'warn',
    inFile: isDynamicForm,
  },
  {
    message: 'the files that are attached to it are left behind.',
    level: () => 'warn',
    inFile: (catalog) =>
      treeEntries(catalog.dict('Names')?.dict('EmbeddedFiles'), 'Names').length > 0 ||
      catalog.dicts('AF').some((file) => file.dict('EF')),
    inAnnotation: (annotation) => annotation.name('Subtype') === 'FileAttachment',
  },
  {
    message: 'it has comments or filled fields that are marked not to print, and they are not drawn.',
    level: ({ isForPaper }) => !isForPaper && 'warn',
    inAnnotation: isLostFromView,
  },
  {
    message: 'its own tags are left behind, and each of its pages is tagged as one figure.',
    level: ({ isTagged }) => !!isTagged && 'warn',
    inFile: (catalog) => !!catalog.dict('StructTreeRoot'),
  },
  {
    message: 'its tags, which screen readers use, are left behind.',
    level: ({ isForPaper, isTagged }) => !isForPaper && !isTagged && 'note',
    inFile: (catalog) => !!catalog.dict('StructTreeRoot'),
  },
  {
    message: 'it is digitally signed, and the copy is not.',
    level: () => 'note',
    inFile: isSigned,
    inAnnotation: isSignature,
  },
  {
    message: 'it has a filled field that the file itself draws empty, so its value does not show.',
    level: () => 'note',
    inAnnotation: hidesItsValue,
  },
  {
    message: 'the text of its comments is left behind, because its pages become images.',
    level: ({ isForPaper, isKept }) => !isForPaper && !isKept && 'note',
    inAnnotation: hasUnseenText,
  },
  {
    message: 'its links that open other files or run scripts are left behind.',
    level: ({ isForPaper }) => !isForPaper && 'note',
    inAnnotation: (link, pdf) =>
      link.name('Subtype') === 'Link' &&
      ACTIONS_THAT_LEAVE.includes(link.dict('A')?.name('S') ?? '') &&
      !targetOf(pdf, link),
  },
  {
    message: 'its sound, video and 3D models are left behind.',
    level: ({ isForPaper }) => !isForPaper && 'note',
    inAnnotation: (annotation) => MEDIA.includes(annotation.name('Subtype') ?? '') && isShown(annotation),
  },
];

const ofWholeFile = oncePer(({ file }: SourcePdf) => LOSSES.filter(({ inFile }) => inFile?.(file.catalog)));

function isOn(page: SourcePage, loss: Loss, pdf: SourcePdf): boolean {
  if (ofWholeFile(pdf).includes(loss)) return true;
  const { inAnnotation } = loss;
  return !!inAnnotation && page.dictionary.dicts('Annots').some((each) => inAnnotation(each, pdf));
}

export async function reportLossesOf(page: FrameRef, fate: Fate, reports: LossReports): Promise<void> {
  const found = await withSourcePdf(page, (pdf) =>
    LOSSES.filter((loss) => loss.level(fate) && isOn(pdf.pages[page.index], loss, pdf)),
  );
  for (const { level, message } of found) reports[level(fate) || 'note'](`${page.bytes.name}: ${message}`);
}
