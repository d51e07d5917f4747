// Lets PDFium call JavaScript functions, as it must to read a file on demand and to ask for a font.

const TABLE_SECTION = 4;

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
  let at = 8;
  for (;;) {
    const id = wasm.readUInt8(at++);
    let size = 0;
    for (let shift = 0, more = true; more; shift += 7) {
      size |= (wasm[at] & 0x7f) << shift;
      more = wasm[at++] >= 0x80;
    }
    at += size;
    if (id === TABLE_SECTION) break;
  }
  wasm.set([0xff, 0x7f], at - 2);
  return wasm;
}
