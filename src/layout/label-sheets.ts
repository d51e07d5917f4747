import { INCH, MM } from '../geometry/length.js';
import type { Size } from '../geometry/rect.js';

/** Die-cut labels, centred on their paper. */
export interface LabelSheet {
  paper: string;
  columns: number;
  rows: number;
  label: Size;
  pitch: Size;
}

/** The rows of these sheets touch, so only the pitch across is given. */
function sheet(
  paper: 'letter' | 'a4',
  columns: number,
  rows: number,
  width: number,
  height: number,
  pitch: number,
): LabelSheet {
  const unit = paper === 'letter' ? INCH : MM;
  return {
    paper,
    columns,
    rows,
    label: { width: width * unit, height: height * unit },
    pitch: { width: pitch * unit, height: height * unit },
  };
}

export const LABEL_SHEETS: Record<string, LabelSheet> = {
  'avery-5160': sheet('letter', 3, 10, 2.625, 1, 2.75),
  'avery-5161': sheet('letter', 2, 10, 4, 1, 4.1875),
  'avery-5163': sheet('letter', 2, 5, 4, 2, 4.1875),
  'avery-5164': sheet('letter', 2, 3, 4, 10 / 3, 4.1875),
  'avery-l7159': sheet('a4', 3, 8, 63.5, 33.9, 66.04),
  'avery-l7160': sheet('a4', 3, 7, 63.5, 38.1, 66.04),
  'avery-l7163': sheet('a4', 2, 7, 99.1, 38.1, 101.6),
  'avery-l7165': sheet('a4', 2, 4, 99.1, 67.7, 101.6),
  'avery-l7651': sheet('a4', 5, 13, 38.1, 21.2, 40.64),
};
