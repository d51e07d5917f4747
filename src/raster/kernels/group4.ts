// Follows Group 4 code words (ITU-T T.6) from row to row, to see that each one is valid. It makes no pixels: a row is the
// list of its edges, where the colour changes, as 32-bit numbers. src/input/image/tiff/group4-check.ts lays out the memory.

const MODE_BITS = 7;
const RUN_BITS = 13;
const QUICK_BITS = 13;

// The tables lie at the start of the memory. group4-codes.ts describes the first two.
const MODES = 0;
const RUNS = MODES + (2 << MODE_BITS);
/** By colour and the next bits: the bits that a step takes, or 0 if none fits, and above them the colour after it. */
const STEP_LENGTHS = RUNS + (4 << RUN_BITS);
const STEPS = STEP_LENGTHS + (2 << QUICK_BITS);
const COLOR_SHIFT = 7;

const STRAIGHT_DOWN = 3;
const PASS = 7;
const HORIZONTAL = 8;
const SHORTEST_MAKE_UP = 64;

const EDGE = 4;
/** The row above has the other colour at every second edge. */
const PAIR = 2 * EDGE;
const MOST_COPIED = 4;
/** A row's list ends in this many copies of its width, so that looking ahead needs no check. */
const END_EDGES = 16;
const NOT_CLEAN = -1;

// A step is some edges that go straight down and the code after them. Its bytes describe it as arithmetic that is the
// same for every mode. Places in a list of edges are counted in bytes.
const COPIED = 0;
const IS_HORIZONTAL = 1;
/** The edge above that the first new position is measured from. A horizontal code measures from the last edge instead. */
const SOURCE = 2;
const FIRST_DISTANCE = 3;
const SECOND_DISTANCE = 4;
const ADDED = 5;
/** How far to move along the row above before searching it. */
const MOVE = 6;
const STEP_SIZE = 8;

/** At least 25 bits, the first one lowest. */
function bitsAt(bit: u32): u32 {
  return load<u32>(bit >> 3) >> (bit & 7);
}

function modeWord(bits: u32): i32 {
  return load<u16>((bits & ((1 << MODE_BITS) - 1)) << 1, MODES);
}

function runWord(bits: u32, color: i32): i32 {
  return load<u16>(((color << RUN_BITS) | (bits & ((1 << RUN_BITS) - 1))) << 1, RUNS);
}

function isPlainRun(word: i32): bool {
  return word >> 4 > 0 && word >> 4 < SHORTEST_MAKE_UP;
}

/** Gives false if the code after `copied` ones is rare, or does not fit in QUICK_BITS bits. */
function describeStep(index: i32, copied: i32): bool {
  const color = ((index >> QUICK_BITS) + copied) & 1;
  const bits = index & ((1 << QUICK_BITS) - 1);
  const word = modeWord(bits >> copied);
  const mode = word >> 4;
  let length = copied + (word & 15);
  let first = mode < PASS ? mode - STRAIGHT_DOWN : 0;
  let second = 0;
  if (mode == HORIZONTAL) {
    const firstRun = runWord(bits >> length, color);
    length += firstRun & 15;
    const secondRun = runWord(bits >> length, color ^ 1);
    length += secondRun & 15;
    if (!isPlainRun(firstRun) || !isPlainRun(secondRun)) return false;
    first = firstRun >> 4;
    second = secondRun >> 4;
  }
  if (word == 0 || length > QUICK_BITS) return false;
  const step = STEPS + index * STEP_SIZE;
  let added = EDGE;
  let move = -EDGE;
  if (mode == PASS) {
    added = 0;
    move = PAIR;
  } else if (mode == HORIZONTAL) {
    added = PAIR;
    move = 0;
  }
  store<u8>(step, copied * EDGE, COPIED);
  store<u8>(step, i32(mode == HORIZONTAL), IS_HORIZONTAL);
  store<u8>(step, (copied + i32(mode == PASS)) * EDGE, SOURCE);
  store<i8>(step, first, FIRST_DISTANCE);
  store<u8>(step, second, SECOND_DISTANCE);
  store<u8>(step, copied * EDGE + added, ADDED);
  store<i8>(step, copied * EDGE + move, MOVE);
  store<u8>(index, length | ((color ^ i32(mode < PASS)) << COLOR_SHIFT), STEP_LENGTHS);
  return true;
}

export function prepareGroup4(): void {
  for (let index = 0; index < 2 << QUICK_BITS; index++) {
    const copied = min(ctz(~index), MOST_COPIED);
    if (!describeStep(index, copied) && copied > 0) describeStep(index, copied - 1);
  }
}

/** Reverses the bits of each byte, so that a little-endian load gives them in order. */
export function reverseBits(data: i32, length: i32): void {
  const reversed = i8x16(0, 8, 4, 12, 2, 10, 6, 14, 1, 9, 5, 13, 3, 11, 7, 15);
  for (let at = data; at < data + length; at += 16) {
    const bytes = v128.load(at);
    const low = i8x16.swizzle(reversed, v128.and(bytes, i8x16.splat(15)));
    v128.store(at, v128.or(i8x16.shl(low, 4), i8x16.swizzle(reversed, i8x16.shr_u(bytes, 4))));
  }
}

function endList(end: i32, width: i32): void {
  for (let count = 0; count < END_EDGES; count += 4) v128.store(end + count * EDGE, i32x4.splat(width));
}

/**
 * Reads one row from bit address `start` into the list at `edges`, and gives the address of the bit after it, or
 * NOT_CLEAN. Both lists start at a multiple of 8, so that an edge's address tells its colour, and have -1 before them.
 */
function checkGroup4Row(start: u32, above: i32, edges: i32, width: i32): i32 {
  let bit = start;
  let x = -1;
  let next = above;
  let end = edges;
  while (true) {
    // One code of any kind.
    while (load<i32>(next) <= x) next += PAIR;
    const word = inline.always(modeWord(inline.always(bitsAt(bit))));
    if (word == 0) return NOT_CLEAN;
    bit += word & 15;
    const mode = word >> 4;
    if (mode == PASS) {
      x = load<i32>(next, EDGE);
      if (x >= width) return NOT_CLEAN;
    } else if (mode == HORIZONTAL) {
      for (let run = 0; run < 2; run++) {
        let edge = max(0, x);
        for (let length = SHORTEST_MAKE_UP; length >= SHORTEST_MAKE_UP;) {
          const part = inline.always(runWord(inline.always(bitsAt(bit)), (end >> 2) & 1));
          bit += part & 15;
          length = part >> 4;
          edge += length;
          if (part == 0 || edge > width) return NOT_CLEAN;
        }
        if (edge == x && x < width) return NOT_CLEAN;
        x = edge;
        store<i32>(end, x);
        end += EDGE;
      }
    } else {
      const edge = load<i32>(next) + mode - STRAIGHT_DOWN;
      if (edge <= x || edge > width) return NOT_CLEAN;
      x = edge;
      store<i32>(end, x);
      end += EDGE;
      next -= EDGE;
    }
    if (x == width) break;

    // Then whole steps, with no branch on their kind, since a scan's noise defeats the processor's guesses.
    let bits = inline.always(bitsAt(bit));
    let color = (end >> 2) & 1;
    while (load<i32>(next) <= x) next += PAIR;
    while (true) {
      const index = (color << QUICK_BITS) | (bits & ((1 << QUICK_BITS) - 1));
      const summary = i32(load<u8>(index, STEP_LENGTHS));
      const step = index * STEP_SIZE;
      const copied = i32(load<u8>(step, STEPS + COPIED));
      const from = select(load<i32>(next + copied - EDGE), x, copied);
      const origin = select(
        from,
        load<i32>(next + load<u8>(step, STEPS + SOURCE)),
        load<u8>(step, STEPS + IS_HORIZONTAL),
      );
      const first = origin + load<i8>(step, STEPS + FIRST_DISTANCE);
      const second = first + load<u8>(step, STEPS + SECOND_DISTANCE);
      if (summary == 0 || first <= from || second >= width) break;
      v128.store(end, v128.load(next));
      store<i32>(end + copied, first);
      store<i32>(end + copied, second, EDGE);
      end += load<u8>(step, STEPS + ADDED);
      x = second;
      bits = u32((load<u64>(bit >> 3) >> (bit & 7)) >> u64(summary));
      bit += summary & 15;
      color = summary >> COLOR_SHIFT;
      next += load<i8>(step, STEPS + MOVE);
      const passed = i32(load<i32>(next) <= x) + i32(load<i32>(next, PAIR) <= x) + i32(load<i32>(next, 2 * PAIR) <= x);
      next += passed * PAIR;
      if (passed == 3) while (load<i32>(next) <= x) next += PAIR;
    }
  }
  endList(end, width);
  return bit;
}

/** Reads `height` rows as `checkGroup4Row` does, with room for a list of edges at each of the two addresses. */
export function checkGroup4(start: u32, first: i32, second: i32, width: i32, height: i32): i32 {
  store<i32>(first - EDGE, -1);
  store<i32>(second - EDGE, -1);
  // Above the first row is a white one.
  endList(second, width);
  let bit = i32(start);
  for (let y = 0; y < height && bit != NOT_CLEAN; y++)
    bit = y & 1 ? checkGroup4Row(bit, first, second, width) : checkGroup4Row(bit, second, first, width);
  return bit;
}
