// Finds hairlines and light, thin strokes on paper, which a threshold would drop and dithering would break up.

const PAPER = 232;
const MIDDLE = 128;
/** A lighter dot could also be noise, or the ringing that JPEG leaves beside an edge, so it has more to prove. */
const PLAIN_LINE = 160;
const INK = 112;
/** A JPEG block is 8 pixels wide, and its ringing goes no further. */
const RINGING_REACH = 8;
/** How much darker than the paper a line must be: on pure white, and on paper that may be noisy. */
const CONTRAST_ON_WHITE = 10;
const CONTRAST_ON_PAPER = 20;

function greyAt(at: i32): i32 {
  return <i32>load<u8>(at);
}

/** True if a dot up to `spread` steps either way from `at` is no lighter than `level`. */
function hasDotWithin(at: i32, step: i32, spread: i32, level: i32): bool {
  for (let offset = -spread; offset <= spread; offset++) {
    if (greyAt(at + offset * step) <= level) return true;
  }
  return false;
}

/** True if the next dots in that direction have just this grey, as a drawn rule has and noise has not. */
function isEven(at: i32, step: i32): bool {
  for (let steps = 1; steps <= RINGING_REACH; steps++) {
    if (greyAt(at + steps * step) != greyAt(at)) return false;
  }
  return true;
}

/** How many steps away paper begins; more than `most` if it is not that near. */
function stepsToPaper(at: i32, step: i32, most: i32, paper: i32): i32 {
  let steps = 1;
  while (steps <= most && greyAt(at + steps * step) < paper) steps++;
  return steps;
}

/** True if the dot is to be inked as part of a line, at most `widest` dots wide, that runs in the direction of `along`. */
export function isThinLine(at: i32, across: i32, along: i32, widest: i32): bool {
  const grey = greyAt(at);
  const paper = max(PAPER, grey + CONTRAST_ON_WHITE);
  const before = stepsToPaper(at, -across, widest, paper);
  if (before > widest) return false;
  const after = stepsToPaper(at, across, widest, paper);
  if (before + after - 1 > widest) return false;
  if (grey <= MIDDLE) return true;

  // A light line gets only its darkest dot; of two alike, the first.
  for (let offset = 1 - before; offset < after; offset++) {
    const other = greyAt(at + offset * across);
    if (other < grey || (other == grey && offset < 0)) return false;
  }
  if (grey <= PLAIN_LINE) return true;

  const ground = min(greyAt(at - before * across), greyAt(at + after * across));
  if (ground < 255 && ground - grey < CONTRAST_ON_PAPER) return false;
  if (hasDotWithin(at, across, RINGING_REACH, INK)) return false;
  if (ground == 255 && (isEven(at, along) || isEven(at, -along))) return true;
  if (hasDotWithin(at, along, RINGING_REACH, INK)) return false;
  if (hasDotWithin(at, along + across, RINGING_REACH, INK)) return false;
  if (hasDotWithin(at, along - across, RINGING_REACH, INK)) return false;

  // It must go on for two dots each way, straight or slanted.
  const level = ground - (ground - grey) / 3;
  for (let steps = 1; steps <= 2; steps++) {
    if (!hasDotWithin(at - steps * along, across, steps, level)) return false;
    if (!hasDotWithin(at + steps * along, across, steps, level)) return false;
  }
  return true;
}
