// Weak, so that an idle host gets the memory back.
let spare: WeakRef<ArrayBuffer>[] = [];

/** A buffer that is used again after `release`. Fresh ones would pile up until the next garbage collection. */
export function borrowBuffer(size: number): { buffer: Buffer; release: () => void } {
  spare = spare.filter((entry) => entry.deref());
  const fitting = spare.findIndex((entry) => entry.deref()!.byteLength >= size);
  const [taken] = spare.splice(Math.max(0, fitting), 1);
  const memory = fitting >= 0 ? taken.deref()! : Buffer.allocUnsafeSlow(Math.ceil(size * 1.25)).buffer;
  return { buffer: Buffer.from(memory, 0, size), release: () => void spare.push(new WeakRef(memory)) };
}
