// A Zebra's answer to ~HS (ZPL II Programming Guide, "Host Status Return"): three strings of fields between commas,
// each between STX and ETX. The first two hold its faults.

export const HOST_STATUS_QUERY = '~HS';

const FIRST_STRING = [
  'interface',
  'paperOut',
  'paused',
  'labelLength',
  'formatsInBuffer',
  'bufferFull',
  'diagnosticMode',
  'partialFormat',
  'unused',
  'corruptRam',
  'tooCold',
  'tooHot',
] as const;
const SECOND_STRING = ['functions', 'unused', 'headOpen', 'ribbonOut', 'thermalTransfer'] as const;

type Field = (typeof FIRST_STRING)[number] | (typeof SECOND_STRING)[number];

export interface HostStatus {
  /** Reasons not to send. */
  faults: string[];
  /** The job can go, but may not print at once. */
  cautions: string[];
}

/** Each sentence, after the flags that must all be set for it. */
const FAULTS: [Field[], string][] = [
  [['paperOut'], 'It is out of paper.'],
  [['headOpen'], 'Its print head is open.'],
  // Direct thermal printing needs no ribbon.
  [['ribbonOut', 'thermalTransfer'], 'It is out of ribbon.'],
  [['diagnosticMode'], 'It is in diagnostic mode, where it prints the codes that it is sent.'],
];
const CAUTIONS: [Field[], string][] = [
  [['paused'], 'The printer is paused, so the job waits until someone resumes it.'],
  [['bufferFull'], "The printer's buffer is full of earlier jobs."],
  [['tooHot'], 'The print head is too hot, so printing waits until it has cooled.'],
  [['tooCold'], 'The print head is too cold, so the print may be faint.'],
];

function stringsIn(reply: string): string[][] {
  const closed = reply.split('\x03').slice(0, -1);
  return closed.map((text) => text.slice(text.lastIndexOf('\x02') + 1).split(','));
}

export function isWholeStatus(reply: string): boolean {
  return stringsIn(reply).length >= 3;
}

/** Nothing if the reply is not a status. One that was cut short after its first string says what that string holds. */
export function parseHostStatus(reply: string): HostStatus | undefined {
  const [first = [], second = []] = stringsIn(reply);
  if (first.length < FIRST_STRING.length) return undefined;
  const raised = new Set<Field>([
    ...FIRST_STRING.filter((_, index) => first[index] === '1'),
    ...SECOND_STRING.filter((_, index) => second[index] === '1'),
  ]);
  const sentences = (table: [Field[], string][]): string[] =>
    table.filter(([flags]) => flags.every((flag) => raised.has(flag))).map(([, sentence]) => sentence);
  return { faults: sentences(FAULTS), cautions: sentences(CAUTIONS) };
}
