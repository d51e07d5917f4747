const MOST_SPARE_BUFFERS = 8;
/** Enough for most bands of a sheet once they are packed. Memory that is never written to costs nothing. */
const SMALLEST_BUFFER = 1 << 18;

// The references are weak, so that an idle host gets the memory back.
let spare: WeakRef<ArrayBuffer>[] = [];

/** At least `size` bytes, to be used again once returned. Fresh ones would pile up until the next garbage collection. */
export function takeBuffer(size: number): ArrayBuffer {
  spare = spare.filter((entry) => entry.deref());
  const fitting = spare.findIndex((entry) => entry.deref()!.byteLength >= size);
  // If none is large enough, the oldest is dropped, so that the pool does not fill up with small ones.
  const [taken] = spare.splice(Math.max(0, fitting), 1);
  return fitting >= 0 ? taken.deref()! : new ArrayBuffer(Math.max(SMALLEST_BUFFER, Math.ceil(size * 1.25)));
}

export function returnBuffer(buffer: ArrayBuffer): void {
  if (spare.length < MOST_SPARE_BUFFERS) spare.push(new WeakRef(buffer));
}

const LEAST_WORTH_FREEING = 1 << 20;

/**
 * Gives back a large buffer's memory now, and not at some later garbage collection, by which time several photographs
 * would have piled up. Every view of it becomes empty. Node 20 has no way but to post it to a port that is closed.
 */
export function freeNow({ buffer, byteLength }: ArrayBufferView): void {
  if (byteLength < LEAST_WORTH_FREEING || byteLength !== buffer.byteLength) return;
  const { port1 } = new MessageChannel();
  port1.close();
  try {
    port1.postMessage(undefined, [buffer as ArrayBuffer]);
  } catch {
    // Memory that a native library owns can't be posted, and waits for the collector.
  }
}
