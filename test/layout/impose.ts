import { imposeEach } from '../../src/layout/impose.js';

/** Lays the items out as one document. Notes go to `warn` too. */
export function impose(items, paper, layout, constraints) {
  return imposeEach([[...items.keys()]], items, paper, layout, { note: constraints.warn, ...constraints })[0];
}
