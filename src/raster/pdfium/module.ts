// Loads PDFium's WebAssembly. The package's own loader draws whole pages only, can't read a file on demand or ask for a
// font, and takes longer to start than a label takes to draw; so the few things that the module imports are given here.

import { readFileSync } from 'node:fs';
import { ReadError } from '../../support/read-errors.js';
import { loading, once, paths } from '../../support/lazy.js';
import { asWasmFunction, withRoomForCallbacks, type Native, type Signature } from './callbacks.js';

/** PDFium's C functions, by their names in its headers. */
export type PdfiumApi = Record<`${'FPDF' | 'FORM'}${string}`, Native>;

interface Runtime {
  memory: WebAssembly.Memory;
  __indirect_function_table: WebAssembly.Table;
  malloc: Native;
  free: Native;
  setThrew: Native;
  emscripten_stack_init: Native;
  emscripten_stack_get_current: Native;
  _emscripten_stack_restore: Native;
  __wasm_call_ctors: Native;
}

const WASM_PAGE = 1 << 16;
/** Growing costs a pause, and memory that is never touched costs nothing. */
const SPARE_PAGES = 128;
const NO_SUCH_FILE = -44;
const BAD_DESCRIPTOR = 8;
const RESULT_BYTES = 256;
/**
 * PDFium's own stack is small, and overflows into its data with no error. With one this large, of which little is ever
 * touched, endless nesting meets the end of the thread's stack first, which V8 reports.
 */
const STACK_BYTES = 16 << 20;
const STACK_ALIGNMENT = 16;
/** Written at the far end of the stack, to tell whether anything has reached it. */
const STACK_GUARD = Buffer.alloc(1024, 0xa5);

/** C's longjmp, by which libjpeg and FreeType report bad data, travels as this exception. */
const LONG_JUMP = new Error('longjmp');

/** PDFium, its memory, and ways to pass values in and out. */
export class Pdfium {
  readonly api: PdfiumApi;
  readonly memory: WebAssembly.Memory;
  /** A small buffer for arguments and results, valid until the next call that uses it. */
  readonly scratch: number;
  /** In bytes. It may not grow beyond this. */
  mostMemory = Infinity;
  readonly #runtime: Runtime;
  readonly #stackEnd: number;
  #view: DataView;
  #isOutOfMemory = false;

  constructor(module: WebAssembly.Module) {
    const names = WebAssembly.Module.imports(module).map(({ name }) => name);
    const imports = Object.fromEntries(names.map((name) => [name, this.#importNamed(name)]));
    const { exports } = new WebAssembly.Instance(module, { env: imports, wasi_snapshot_preview1: imports });
    this.api = exports as PdfiumApi;
    this.#runtime = exports as unknown as Runtime;
    this.memory = this.#runtime.memory;
    this.#view = new DataView(this.memory.buffer);
    this.#runtime.emscripten_stack_init();
    this.#runtime.__wasm_call_ctors();
    this.#stackEnd = this.allocate(STACK_BYTES + STACK_ALIGNMENT);
    STACK_GUARD.copy(this.bytes(this.#stackEnd, STACK_GUARD.length));
    this.#runtime._emscripten_stack_restore(
      Math.ceil(this.#stackEnd / STACK_ALIGNMENT) * STACK_ALIGNMENT + STACK_BYTES,
    );
    this.api.FPDF_InitLibrary();
    this.scratch = this.allocate(RESULT_BYTES);
  }

  /** All of the memory, which is little-endian. Any call into PDFium may replace it. */
  get view(): DataView {
    return this.#view;
  }

  /** True once PDFium has asked for memory that it could not get. */
  get isOutOfMemory(): boolean {
    return this.#isOutOfMemory;
  }

  /** A stack that overflows writes over PDFium's own data, after which nothing that it draws can be trusted. */
  checkStack(): void {
    if (!STACK_GUARD.equals(this.bytes(this.#stackEnd, STACK_GUARD.length)))
      throw new WebAssembly.RuntimeError('its stack overflowed');
  }

  bytes(address: number, length: number): Buffer {
    return Buffer.from(this.memory.buffer, address, length);
  }

  allocate(size: number): number {
    const address = this.#runtime.malloc(size);
    if (!address) throw new ReadError('limit-exceeded', 'needs more memory than the PDF renderer has.');
    return address;
  }

  free(address: number): void {
    this.#runtime.free(address);
  }

  /** A C struct of 32-bit integers and pointers. The caller frees it. */
  struct(fields: Record<string, number>): number {
    const values = Object.values(fields);
    const address = this.allocate(values.length * 4);
    values.forEach((value, index) => this.#view.setUint32(address + index * 4, value, true));
    return address;
  }

  /** Puts numbers into the scratch buffer as floats, and gives their address. */
  floats(values: readonly number[]): number {
    values.forEach((value, index) => this.#view.setFloat32(this.scratch + index * 4, value, true));
    return this.scratch;
  }

  /** A result that a call has left in the scratch buffer. */
  floatAt(index: number): number {
    return this.#view.getFloat32(this.scratch + index * 4, true);
  }

  integerAt(index: number): number {
    return this.#view.getUint32(this.scratch + index * 4, true);
  }

  stringAt(address: number): string {
    const rest = Buffer.from(this.memory.buffer, address);
    return rest.toString('utf8', 0, rest.indexOf(0));
  }

  /** Calls one of the functions that fill a buffer with a short C string and return its size. */
  stringFrom(fill: (buffer: number, size: number) => number): string {
    const size = fill(this.scratch, RESULT_BYTES);
    return size > 0 && size <= RESULT_BYTES ? this.stringAt(this.scratch) : '';
  }

  /** A C function pointer to `callback`. It is never freed. */
  pointerTo(signature: Signature, callback: Native): number {
    const table = this.#runtime.__indirect_function_table;
    const index = table.grow(1);
    table.set(index, asWasmFunction(signature, callback));
    return index;
  }

  #importNamed(name: string): Native {
    if (name.startsWith('invoke_')) return (pointer, ...values) => this.#callCatchingJump(pointer, values);
    if (name === 'emscripten_resize_heap') return (size) => Number(this.#grow(size >>> 0));
    if (name === 'emscripten_date_now') return Date.now;
    if (name === '_emscripten_throw_longjmp') return thrower(LONG_JUMP);
    if (name === '_abort_js') return thrower(new WebAssembly.RuntimeError('it aborted'));
    // PDFium gets no files, no environment and no time zone.
    if (name.startsWith('__syscall_')) return () => NO_SUCH_FILE;
    if (name.startsWith('fd_')) return () => BAD_DESCRIPTOR;
    if (name === 'environ_sizes_get') return (count, size) => this.#clear(count, size);
    return () => 0;
  }

  #clear(...addresses: number[]): number {
    for (const address of addresses) this.#view.setUint32(address, 0);
    return 0;
  }

  #callCatchingJump(pointer: number, values: number[]): number {
    const runtime = this.#runtime;
    const stack = runtime.emscripten_stack_get_current();
    try {
      return (runtime.__indirect_function_table.get(pointer) as Native)(...values);
    } catch (error) {
      if (error !== LONG_JUMP) throw error;
      runtime._emscripten_stack_restore(stack);
      runtime.setThrew(1, 0);
      return 0;
    }
  }

  #grow(size: number): boolean {
    const before = this.memory.buffer.byteLength;
    try {
      if (size <= this.mostMemory) this.memory.grow(Math.ceil((size - before) / WASM_PAGE) + SPARE_PAGES);
    } catch {
      // The system has no more, which is reported in the same way.
    }
    this.#view = new DataView(this.memory.buffer);
    const hasGrown = this.memory.buffer.byteLength > before;
    if (!hasGrown) this.#isOutOfMemory = true;
    return hasGrown;
  }
}

function thrower(error: Error): Native {
  return () => {
    throw error;
  };
}

export const loadPdfium = once(() => {
  const load = (): Pdfium => new Pdfium(new WebAssembly.Module(withRoomForCallbacks(readFileSync(paths.pdfium()))));
  return loading('PDFium', load, '@hyzyla/pdfium');
});
