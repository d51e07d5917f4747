const numbered = (prefix: string, count: number): string[] =>
  Array.from({ length: count }, (_, index) => `${prefix}-${index + 1}`);

/** IPP media-source keywords in the order of PWG 5102.4's MediaPosition, which URF shares. */
const POSITIONS = [
  ...['auto', 'main', 'alternate', 'large-capacity', 'manual', 'envelope', 'disc', 'photo', 'hagaki', 'main-roll'],
  ...['alternate-roll', 'top', 'middle', 'bottom', 'side', 'left', 'right', 'center', 'rear', 'by-pass-tray'],
  ...numbered('tray', 20),
  ...numbered('roll', 10),
];

/** IPP media-type keywords in the order of URF's codes. */
const URF_TYPES = [
  ...['auto', 'stationery', 'transparency', 'envelope', 'cardstock', 'labels', 'stationery-letterhead', 'disc'],
  ...['matte', 'satin', 'semi-gloss', 'glossy', 'high-gloss'].map((finish) => `photographic-${finish}`),
  'other',
];

/** A keyword with no code counts as automatic; the job's attributes still name it. */
export function mediaPosition(tray = 'auto'): number {
  return Math.max(0, POSITIONS.indexOf(tray));
}

export function urfMediaType(type = 'auto'): number {
  return Math.max(0, URF_TYPES.indexOf(type));
}
