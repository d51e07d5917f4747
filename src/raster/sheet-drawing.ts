// Has a worker draw a sheet, a few bands ahead of whoever is reading them.

import { awaitedLater, breathe, throwIfAborted } from '../support/async.js';
import type { Limits } from '../support/limits.js';
import { totalLength } from '../support/sink.js';
import { returnBuffer, takeBuffer } from '../support/buffer-pool.js';
import { WorkerStopped } from '../support/worker-pool.js';
import { failureOf, rendererMemory, stoppageOf } from './failures.js';
import { cutPiece, pieceBytes, type ImagePiece, type PlacedImage } from './image-piece.js';
import { drawnRows, isPassed, needsContext, rowsWithin, seamBytes } from './messages.js';
import type { BandReply, BandRequest, DrawnBand, SheetSpec } from './messages.js';
import { drawingPool, type DrawingSeat, type Holdings, type SheetWork } from './pool.js';

/** One band is drawn while the next waits, so that the worker never waits for the main thread. */
const BANDS_UNDER_WAY = 2;
const MOST_UNREAD_BYTES = 3 << 20;
/** WebAssembly's memory never shrinks, so a worker that has needed more than this is replaced. */
const MOST_KEPT_MEMORY = 192 << 20;
/** A sheet that is not read for this long may have lost its job. Its worker drops it, and loads it again if need be. */
const STALLED_SECONDS = 30;

export interface DrawingOptions {
  limits: Limits;
  signal?: AbortSignal;
  /** Told of what will not come out as the named file means it. */
  onCaveat: (name: string, caveat: string) => void;
}

let lastSheetId = 0;

export class SheetDrawing {
  readonly #id = ++lastSheetId;
  readonly #sheet: Promise<SheetWork>;
  readonly #images = new Map<number, Promise<PlacedImage>>();
  readonly #unread: Promise<DrawnBand>[] = [];
  readonly #seams: Uint8Array[] = [];
  readonly #stop = new AbortController();
  readonly #onAbort = (): void => this.#stop.abort(this.options.signal!.reason);
  #asking: Promise<unknown> = Promise.resolve();
  #stalled: NodeJS.Timeout | undefined;
  /** A band that fails stops the others, even those above it, and they must give its reason. */
  #failure: unknown;
  #isInSeat = false;
  #nextTop = 0;
  #underWay = 0;
  #unreadBytes = 0;
  #secondsSpent = 0;
  #memoryBytes = 0;

  /** Drawing starts at once, and the worker even before the sheet is ready. */
  constructor(
    makeSheet: () => Promise<SheetWork>,
    private readonly options: DrawingOptions,
    readonly seat: DrawingSeat = drawingPool().leastBusy(),
  ) {
    seat.start();
    this.#joinSeat();
    this.#sheet = makeSheet();
    this.#sheet.then(
      (sheet) => this.#askAhead(sheet),
      () => this.close(),
    );
  }

  /** Each band's parts, from the top. They are overwritten once the next band is asked for. */
  async *bands(): AsyncGenerator<Uint8Array[]> {
    try {
      const sheet = await this.#sheet;
      for (let top = 0; top < sheet.spec.height; top += sheet.spec.bandHeight) {
        throwIfAborted(this.options.signal);
        const { parts, caveats } = await this.#unread.shift()!;
        this.#unreadBytes -= totalLength(parts);
        this.#askAhead(sheet);
        for (const { layer, caveat } of caveats) this.options.onCaveat(sheet.sources[layer].name, caveat);
        yield parts;
        returnBuffer(parts[0].buffer as ArrayBuffer);
      }
    } finally {
      this.close();
    }
  }

  /** All the rows together, for a sheet that comes as plain rows with a byte to each channel. */
  async whole(): Promise<Uint8Array> {
    const { width, height, channels } = (await this.#sheet).spec;
    const data = new Uint8Array(width * height * channels);
    let filled = 0;
    for await (const [rows] of this.bands()) {
      data.set(rows, filled);
      filled += rows.length;
    }
    return data;
  }

  /** Stops the bands that are under way, and their worker with them. */
  close(): void {
    // Aborting makes an error object, which takes longer than all else that closing does.
    if (this.#underWay > 0) this.#stop.abort();
    this.#nextTop = Infinity;
    this.#leaveSeat();
  }

  #joinSeat(): void {
    if (this.#isInSeat) return;
    this.#isInSeat = true;
    this.seat.users++;
    const { signal } = this.options;
    if (signal?.aborted) this.#onAbort();
    signal?.addEventListener('abort', this.#onAbort);
  }

  #leaveSeat(): void {
    const { seat } = this;
    clearTimeout(this.#stalled);
    if (!this.#isInSeat) return;
    this.#isInSeat = false;
    this.options.signal?.removeEventListener('abort', this.#onAbort);
    seat.users--;
    if (seat.state.has(this.#id)) seat.notify(seat.state.close(this.#id));
    if (seat.users === 0 && this.#memoryBytes > MOST_KEPT_MEMORY) seat.retire();
  }

  #askAhead(sheet: SheetWork): void {
    const { height, bandHeight } = sheet.spec;
    const hasMore = (): boolean => this.#nextTop < height && !this.#stop.signal.aborted;
    clearTimeout(this.#stalled);
    while (hasMore() && this.#underWay < BANDS_UNDER_WAY && this.#unreadBytes <= MOST_UNREAD_BYTES) {
      this.#joinSeat();
      this.#unread.push(awaitedLater(this.#draw(sheet, this.#nextTop)));
      this.#nextTop += bandHeight;
    }
    if (this.#underWay > 0) return;
    if (hasMore()) this.#stalled = setTimeout(() => this.#leaveSeat(), STALLED_SECONDS * 1000).unref();
    else this.#leaveSeat();
  }

  async #draw(sheet: SheetWork, top: number): Promise<DrawnBand> {
    this.#underWay++;
    // Bands go to the worker in order, however long their images take to decode.
    const loading = this.#asking.then(() => this.#imagesFor(sheet, top));
    this.#asking = loading;
    try {
      const images = await loading;
      const reply = await this.seat.run<BandReply>({
        compose: (holdings) => this.#request(sheet, top, images, holdings),
        seconds: () => this.#secondsLeft(sheet),
        signal: this.#stop.signal,
      });
      if ('failure' in reply) throw failureOf(sheet, reply.failure);
      this.#secondsSpent += reply.seconds;
      this.#memoryBytes = reply.memoryBytes;
      this.#unreadBytes += totalLength(reply.parts);
      return reply;
    } catch (error) {
      this.#failure ??= error instanceof WorkerStopped ? stoppageOf(sheet, error, this.options.limits) : error;
      this.#stop.abort();
      throw this.#failure;
    } finally {
      this.#underWay--;
      this.#askAhead(sheet);
    }
  }

  #secondsLeft({ spec }: SheetWork): number | undefined {
    const pages = spec.layers.filter(({ kind }) => kind === 'pdf').length;
    return pages > 0 ? pages * this.options.limits.pageSeconds - this.#secondsSpent : undefined;
  }

  /** Decodes an image when the bands reach it, and lets go of it when they have passed. */
  async #imagesFor({ spec, sources }: SheetWork, top: number): Promise<Map<number, PlacedImage>> {
    const images = new Map<number, PlacedImage>();
    for (const [index, { clip }] of spec.layers.entries()) {
      const { load } = sources[index];
      if (!load || !rowsWithin(clip, drawnRows(spec, top))) continue;
      if (!this.#images.has(index)) this.#images.set(index, load());
      images.set(index, await this.#images.get(index)!);
      if (isPassed(clip, spec, top)) this.#images.delete(index);
    }
    // Cutting the pieces takes a moment, and a worker's answers would otherwise keep the event loop in one turn.
    if (images.size > 0) await breathe();
    return images;
  }

  /** A band may be drawn again until it is answered, so only a seam that no band under way touches is used anew. */
  #seamAt(spec: SheetSpec, row: number): Uint8Array | undefined {
    if (row === 0 || row >= spec.height || !needsContext(spec)) return undefined;
    const index = (row / spec.bandHeight) % (BANDS_UNDER_WAY + 1);
    this.#seams[index] ??= new Uint8Array(new SharedArrayBuffer(seamBytes(spec.width)));
    return this.#seams[index];
  }

  #request(
    { spec, files }: SheetWork,
    top: number,
    images: Map<number, PlacedImage>,
    holdings: Holdings,
  ): { message: BandRequest; transfer: ArrayBuffer[] } {
    const cuts = [...images].map(([index, image]) => {
      const rows = rowsWithin(image.clip, drawnRows(spec, top))!;
      return { index, image, rows, size: pieceBytes(image, rows) };
    });
    const buffer = takeBuffer(cuts.reduce((sum, { size }) => sum + size, 0));
    const pieces = new Map<number, ImagePiece>();
    let used = 0;
    for (const { index, image, rows, size } of cuts) {
      pieces.set(index, cutPiece(image, rows, new Uint8Array(buffer, used, size)));
      used += size;
    }
    const news = holdings.has(this.#id) ? { files: new Map() } : { spec, files: holdings.open(this.#id, files) };
    const seams = { above: this.#seamAt(spec, top), below: this.#seamAt(spec, top + spec.bandHeight) };
    const mostMemory = rendererMemory(this.options.limits);
    return {
      message: { kind: 'band', sheetId: this.#id, top, mostMemory, pieces, seams, buffer, ...news },
      transfer: [buffer],
    };
  }
}
