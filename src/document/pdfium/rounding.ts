// Rounds edges to whole dots so that whole widths stay whole.

/** Positions within a dot are counted in this many steps. */
const STEPS = 64;
/** How far, in steps, an edge may be from where it was meant to be: files round their numbers to two decimals or so. */
const NOISE = 6;
/** The cut stays this many steps or fewer from the middle of a dot. */
const FREEDOM = 16;

/**
 * Any one rule of rounding keeps a whole width whole, unless the edges lie just where the rule changes its mind: a
 * barcode half a dot off would have some rounded up and some down. So the cut is put where the fewest edges are.
 */
export function roundingFor(edges: readonly number[]): (position: number) => number {
  const counts = new Uint32Array(STEPS);
  for (const edge of edges) counts[Math.floor((edge - Math.floor(edge)) * STEPS)]++;
  let best = { cut: STEPS / 2, cost: Infinity };
  for (let cut = STEPS / 2 - FREEDOM; cut <= STEPS / 2 + FREEDOM; cut++) {
    let cost = Math.abs(cut - STEPS / 2) / STEPS;
    for (let away = 0; away < NOISE; away++)
      cost += (counts[cut + away] + counts[cut - away - 1]) * (NOISE - away) ** 2;
    if (cost < best.cost) best = { cut, cost };
  }
  const lift = 1 - best.cut / STEPS;
  return (position) => Math.floor(position + lift);
}
