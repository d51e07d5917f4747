// Lets PDFium call JavaScript functions, as it must to read a file on demand and to ask for a font.

const TABLE_SECTION = 4;
/** One table of functions, with a least and a greatest size, which are the same two bytes. */
const FULL_TABLE = /^017001([89a-f].[0-7].)\1$/;

export type Native = (...values: number[]) => number;

/** How many 32-bit integers a function takes and gives. */
export interface Signature {
  parameters: number;
  results: 0 | 1;
}

/** A table holds only WebAssembly functions, so the callback goes through a module that exports what it imports. */
export function asWasmFunction({ parameters, results }: Signature, callback: Native): Native {
  const [int32, functionType, name] = [0x7f, 0x60, [1, 'f'.charCodeAt(0)]];
  const integers = (count: number): number[] => [count, ...Array<number>(count).fill(int32)];
  const sections = [
    { id: 1, entry: [functionType, ...integers(parameters), ...integers(results)] },
    { id: 2, entry: [...name, ...name, 0, 0] }, // Imports the function f.f, of that type.
    { id: 7, entry: [...name, 0, 0] }, // Exports it as f.
  ].flatMap(({ id, entry }) => [id, entry.length + 1, 1, ...entry]);
  const module = new WebAssembly.Module(Buffer.concat([Buffer.from('\0asm\x01\0\0\0'), Buffer.from(sections)]));
  return new WebAssembly.Instance(module, { f: { f: callback } }).exports.f as Native;
}

/** The module's function table is built full. Its maximum, two bytes at the end of its section, is raised to 16,383. */
export function withRoomForCallbacks(wasm: Buffer): Buffer {
  const table = sectionOf(wasm, TABLE_SECTION);
  const found = table.toString('hex');
  if (!FULL_TABLE.test(found))
    throw new Error(`it is not the build that Platen expects, since its table of functions is "${found}"`);
  table.set([0xff, 0x7f], table.length - 2);
  return wasm;
}

/** A view of a section's contents, which is empty if the module has no such section. */
function sectionOf(wasm: Buffer, wanted: number): Buffer {
  for (let at = 8; at < wasm.length;) {
    const id = wasm[at++];
    let size = 0;
    for (let scale = 1, more = true; more; scale *= 0x80) {
      size += (wasm[at] & 0x7f) * scale;
      more = wasm[at++] >= 0x80;
    }
    if (id === wanted) return wasm.subarray(at, at + size);
    at += size;
  }
  return Buffer.alloc(0);
}
