// What negotiation ends in: the terms on which a printer gets a job.
import type { Attribute } from '../../ipp/attributes.js';
import type { OutputFormat } from '../../model/formats.js';
import type { AvoidableFeature, OutputOrder, Quality, Resolution, SheetBack, Sides } from '../../model/keywords.js';
import type { Paper } from '../../model/paper.js';
import type { OptionsAtFault } from './choices.js';
import type { ColorChoice } from './color.js';
import type { PclmOptions } from './format.js';

export interface Choices extends ColorChoice {
  /** Absent for ready-made data in a format we don't write. */
  format: OutputFormat | undefined;
  mimeType: string;
  /** We make the pages, as opposed to passing data on. */
  isPrepared: boolean;
  paper: Paper;
  tray: string | undefined;
  mediaType: string | undefined;
  resolution: Resolution;
  quality: Quality | undefined;
  sides: Sides;
  sheetBack: SheetBack;
  collate: boolean;
  /** One of these two is always 1. */
  printerCopies: number;
  ownCopies: number;
  compression: 'gzip' | 'none';
  avoid: readonly AvoidableFeature[];
  /** What is not stated is left to the printer, or to the data. */
  statesPaper: boolean;
  statesSides: boolean;
  statesColor: boolean;
  statesResolution: boolean;
  statesLayout: boolean;
}

/** The choices, and the attributes that say them to the printer. */
export interface Terms extends Choices {
  outputOrder: OutputOrder;
  pclm: PclmOptions;
  maxBytes: number;
  /** The names of the attributes that keep the job from printing at once. */
  safeguards: string[];
  operationAttributes: Attribute[];
  jobAttributes: Attribute[];
  /** False if a Zebra on a raw port is not to be asked for its status first. */
  asksStatus?: boolean;
  /** Settings that can't be met. */
  warnings: string[];
  optionsAtFault: OptionsAtFault;
  /** Worth knowing, though nothing is lost. */
  notes: string[];
}
