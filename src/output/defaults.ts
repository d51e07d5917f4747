import { DEFAULT_LIMITS } from '../support/limits.js';
import type { EncodeOptions } from './encoder.js';

/** For output that no printer has a say in. */
export const FILE_DEFAULTS: EncodeOptions = {
  resolution: { x: 300, y: 300 },
  color: 'color',
  sides: 'one-sided',
  sheetBack: 'normal',
  limits: DEFAULT_LIMITS,
  warn: () => undefined,
};
