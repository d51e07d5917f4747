// Codes blocks of coefficients as a sequential JPEG scan, with Huffman tables made to fit (ITU-T T.81, F.1.2 and K.2).
import { END_OF_BLOCK, SIXTEEN_ZEROS } from './scan-reader.js';
import { BLOCK_LENGTH, LONGEST_CODE } from './sequential.js';

const SYMBOLS = 256;
/** Baseline JPEG allows two pairs of tables: the first component has one, and the others share the second. */
const TABLES = 4;

/** The length of each symbol's Huffman code. */
function codeLengths(counts: number[]): number[] {
  const lengths = counts.map(() => 0);
  const trees = counts.map((weight, symbol) => ({ weight, symbols: [symbol] })).filter(({ weight }) => weight > 0);
  while (trees.length > 1) {
    trees.sort((a, b) => b.weight - a.weight);
    const [first, second] = trees.splice(-2);
    const symbols = [...first.symbols, ...second.symbols];
    for (const symbol of symbols) lengths[symbol]++;
    trees.push({ weight: first.weight + second.weight, symbols });
  }
  return lengths;
}

/** A table as a file stores it, for symbols that occur so often. */
function tableFor(counts: Uint32Array): Buffer {
  // A code of all ones is not allowed. One more symbol, the rarest of all, takes that code and is then left out.
  let weights = [...counts, 0.5];
  let lengths = codeLengths(weights);
  while (Math.max(...lengths) > LONGEST_CODE) {
    weights = weights.map((weight, symbol) => (symbol < SYMBOLS ? Math.ceil(weight / 2) : weight));
    lengths = codeLengths(weights);
  }
  const symbols = [...counts.keys()].filter((symbol) => counts[symbol] > 0).sort((a, b) => lengths[a] - lengths[b]);
  const countsByLength = Buffer.alloc(LONGEST_CODE);
  for (const symbol of symbols) countsByLength[lengths[symbol] - 1]++;
  return Buffer.concat([countsByLength, Buffer.from(symbols)]);
}

/** Takes every block twice: first to count its symbols, and after `startWriting` to write them. */
export class ScanWriter {
  readonly #counts = new Uint32Array(TABLES * SYMBOLS);
  /** Each symbol's code above its length, which takes the low byte. */
  readonly #codes = new Uint32Array(TABLES * SYMBOLS);
  readonly #lastDc = new Int32Array(4);
  #output: Buffer | undefined;
  #length = 0;
  #bits = 0;
  #bitCount = 0;

  addBlock(component: number, blocks: Int16Array, start: number): void {
    const dcTable = component === 0 ? 0 : 2;
    const acTable = dcTable + 1;
    this.#addNumber(dcTable, 0, blocks[start] - this.#lastDc[component]);
    this.#lastDc[component] = blocks[start];
    let zeros = 0;
    for (let at = start + 1; at < start + BLOCK_LENGTH; at++) {
      if (blocks[at] === 0) {
        zeros++;
        continue;
      }
      for (; zeros >= 16; zeros -= 16) this.#addSymbol(acTable, SIXTEEN_ZEROS);
      this.#addNumber(acTable, zeros, blocks[at]);
      zeros = 0;
    }
    if (zeros > 0) this.#addSymbol(acTable, END_OF_BLOCK);
  }

  /** Ends the counting. Gives the tables of the first component, and those of the others. */
  startWriting(): { dc: Buffer; ac: Buffer }[] {
    let totalBits = 0;
    const tables = Array.from({ length: TABLES }, (_, index) => {
      const counts = this.#counts.subarray(index * SYMBOLS, (index + 1) * SYMBOLS);
      const table = tableFor(counts);
      for (let length = 1, code = 0, at = LONGEST_CODE; length <= LONGEST_CODE; length++, code *= 2) {
        for (let left = table[length - 1]; left > 0; left--, code++, at++) {
          const symbol = table[at];
          this.#codes[index * SYMBOLS + symbol] = (code << 8) | length;
          totalBits += counts[symbol] * (length + (symbol & 15));
        }
      }
      return table;
    });
    // At worst, every byte is 0xff and has a zero stuffed after it.
    this.#output = Buffer.allocUnsafe(2 * Math.ceil(totalBits / 8));
    this.#lastDc.fill(0);
    return [0, 2].map((index) => ({ dc: tables[index], ac: tables[index + 1] }));
  }

  finish(): Buffer {
    this.#write(0xff, (8 - this.#bitCount) % 8);
    return this.#output!.subarray(0, this.#length);
  }

  #addNumber(table: number, zerosBefore: number, value: number): void {
    const size = 32 - Math.clz32(Math.abs(value));
    this.#addSymbol(table, (zerosBefore << 4) | size);
    if (this.#output) this.#write(value < 0 ? value - 1 : value, size);
  }

  #addSymbol(table: number, symbol: number): void {
    const index = table * SYMBOLS + symbol;
    if (this.#output) this.#write(this.#codes[index] >> 8, this.#codes[index] & 0xff);
    else this.#counts[index]++;
  }

  #write(value: number, size: number): void {
    const output = this.#output!;
    this.#bits = (this.#bits << size) | (value & ((1 << size) - 1));
    this.#bitCount += size;
    while (this.#bitCount >= 8) {
      this.#bitCount -= 8;
      const byte = (this.#bits >> this.#bitCount) & 0xff;
      output[this.#length++] = byte;
      if (byte === 0xff) output[this.#length++] = 0;
    }
  }
}
