// Rounds the edges along one axis to whole dots, so that whole widths stay whole.

/** Positions within a dot are counted in this many steps. */
const STEPS = 64;
/** How far, in steps, an edge may be from where it was meant to be: files round their numbers to two decimals or so. */
const NOISE = 6;
/** The cut stays this many steps or fewer from the middle of a dot. */
const FREEDOM = 16;

export interface Interval {
  from: number;
  to: number;
}

export function intervalOf(values: readonly number[]): Interval {
  let from = Infinity;
  let to = -Infinity;
  for (let index = 0; index < values.length; index++) {
    from = Math.min(from, values[index]);
    to = Math.max(to, values[index]);
  }
  return { from, to };
}

/**
 * Any one rule of rounding keeps a whole width whole, unless the edges lie just where the rule changes its mind: a
 * barcode half a dot off would have some rounded up and some down. So all the edges are counted first, and the cut
 * between up and down is put where the fewest are.
 */
export class Rounding {
  readonly #counts = new Uint32Array(STEPS);
  #lift = 0.5;

  count(edges: readonly number[]): void {
    for (let index = 0; index < edges.length; index++) this.#counts[Math.floor(edges[index] * STEPS) & (STEPS - 1)]++;
  }

  placeCut(): void {
    const counts = this.#counts;
    let lowestCost = Infinity;
    for (let cut = STEPS / 2 - FREEDOM; cut <= STEPS / 2 + FREEDOM; cut++) {
      let cost = Math.abs(cut - STEPS / 2) / STEPS;
      for (let away = 0; away < NOISE; away++)
        cost += (counts[cut + away] + counts[cut - away - 1]) * (NOISE - away) ** 2;
      if (cost >= lowestCost) continue;
      lowestCost = cost;
      this.#lift = 1 - cut / STEPS;
    }
  }

  /** What must be added to a position for ordinary rounding to agree with this one. */
  get bias(): number {
    return this.#lift - 0.5;
  }

  round(position: number): number {
    return Math.floor(position + this.#lift);
  }

  /** What is too thin to reach across the cut still gets the dot that it lies in. */
  wholeDots(from: number, to: number): Interval {
    if (this.round(to) > this.round(from)) return { from: this.round(from), to: this.round(to) };
    const dot = Math.floor((from + to) / 2);
    return { from: dot, to: dot + 1 };
  }
}
