import { NO_MARGINS } from '../../geometry/rect.js';
import type { AttributeSet } from '../../ipp/attributes.js';
import type { Paper } from '../../model/paper.js';
import type { MediaCatalog } from './media.js';
import { isCupsQueue } from './description.js';
import { inPlainWords, isQueueReason } from './reasons.js';

/** IPP's printer-state. */
export type PrinterState = 'idle' | 'processing' | 'stopped' | 'unknown';

/** A queue can be running while its printer is jammed, and paused while its printer is well. */
export interface PrinterStatus {
  /** The list of waiting jobs. `reasons` are IPP's keywords, and `problems` say the same in plain words. */
  queue: {
    state: PrinterState;
    isAcceptingJobs: boolean;
    jobCount: number | undefined;
    reasons: string[];
    problems: string[];
  };
  /** Behind a CUPS queue, the state is `unknown` unless the queue has heard of a fault. */
  device: { state: PrinterState; reasons: string[]; problems: string[] };
  /** The printer's own words. */
  message: string | undefined;
}

/** An ink, a toner or something else that runs out. */
export interface Supply {
  /** What the printer calls it. */
  name: string;
  /** Percent left, if the printer knows. */
  level: number | undefined;
  /** Its kind in the printer's words, such as `toner`. */
  type: string | undefined;
}

/** A place that a printer takes paper from. */
export interface Tray {
  /** Its IPP keyword, which the `tray` option takes. */
  name: string;
  /** What is loaded, if the printer knows. */
  paper: Paper | undefined;
  /** The kind of paper that is loaded, if the printer knows. */
  mediaType: string | undefined;
}

/** Our own attribute, for a printer whose language has faults that IPP has no keywords for. */
export const PLAIN_PROBLEMS = 'platen-problems';

export const STATUS_ATTRIBUTES = [
  'printer-state',
  'printer-state-reasons',
  'printer-state-message',
  'printer-is-accepting-jobs',
  'queued-job-count',
  'printer-is-shared',
  'printer-type',
];

export function stateOf(attributes: AttributeSet): PrinterState {
  return (attributes.enum('printer-state') ?? 'unknown') as PrinterState;
}

export function statusOf(attributes: AttributeSet): PrinterStatus {
  const reasons = attributes.keywords('printer-state-reasons').filter((reason) => reason !== 'none');
  const [ofQueue, ofDevice] = [reasons.filter(isQueueReason), reasons.filter((reason) => !isQueueReason(reason))];
  const state = stateOf(attributes);
  const isFaulty = ofDevice.some((reason) => reason.endsWith('-error'));
  const isPaused = ofQueue.some((reason) => reason.includes('paused'));
  const isQueue = isCupsQueue(attributes);
  const jobCount = attributes.number('queued-job-count');
  const runningState = jobCount ? 'processing' : 'idle';
  const ownQueueState = isPaused ? 'stopped' : runningState;
  const hiddenDeviceState = isFaulty ? 'stopped' : 'unknown';
  const deviceState = isQueue || (isPaused && state === 'stopped') ? hiddenDeviceState : state;
  return {
    queue: {
      state: isQueue ? state : ownQueueState,
      isAcceptingJobs: attributes.boolean('printer-is-accepting-jobs') !== false,
      jobCount,
      reasons: ofQueue,
      problems: inPlainWords(ofQueue),
    },
    device: {
      state: deviceState,
      reasons: ofDevice,
      problems: [...inPlainWords(ofDevice), ...attributes.strings(PLAIN_PROBLEMS)],
    },
    message: attributes.string('printer-state-message'),
  };
}

export function problemsOf({ queue, device }: PrinterStatus): string[] {
  return [...device.problems, ...queue.problems];
}

/** Why a job that the queue accepts will not print for now. */
export function whyQueueWaits({ queue }: PrinterStatus): string | undefined {
  if (queue.state === 'stopped') return 'The queue is paused, so the job will not print until it is resumed.';
  if (queue.reasons.includes('hold-new-jobs'))
    return 'The queue holds new jobs, so this one will not print until it is released.';
  return undefined;
}

/** From CUPS's marker attributes, or else from PWG's printer-supply. A negative level means unknown. */
export function suppliesOf(attributes: AttributeSet): Supply[] {
  const percent = (level: number, full: number): number | undefined =>
    level >= 0 && full > 0 ? Math.round((level * 100) / full) : undefined;
  const [levels, types] = [attributes.numbers('marker-levels'), attributes.strings('marker-types')];
  const markers = attributes
    .strings('marker-names')
    .map((name, index) => ({ name, level: percent(levels[index], 100), type: types.at(index) }));
  if (markers.length > 0) return markers;
  const names = attributes.strings('printer-supply-description');
  return attributes.strings('printer-supply').map((supply, index) => {
    const fields = new Map(supply.split(';').map((pair) => pair.split('=') as [string, string]));
    const level = percent(Number(fields.get('level')), Number(fields.get('maxcapacity')));
    return {
      name: names[index] ?? fields.get('colorantname') ?? `supply ${index + 1}`,
      level,
      type: fields.get('type'),
    };
  });
}

export function traysOf(attributes: AttributeSet, catalog: MediaCatalog, printer: string): Tray[] {
  const names = attributes.strings('media-source-supported');
  return names.map((name) => {
    const media = catalog.ready.find(({ source }) => source === name || (!source && names.length === 1));
    return {
      name,
      paper: media && catalog.toPaper(media, media.margins ?? NO_MARGINS, printer),
      mediaType: media?.type,
    };
  });
}
