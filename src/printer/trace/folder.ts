// Writes one trace into the folder that the user named, as the call goes on, so that even a killed run leaves one.

import { mkdir, rename, rm, writeFile } from 'node:fs/promises';
import { arch, release, type } from 'node:os';
import { dirname, join, resolve } from 'node:path';
import { fileFailure } from '../../support/errors.js';
import { ownVersion } from '../../support/lazy.js';
import { stamp, toStoredBytes } from '../../support/stored.js';
import { plainText } from '../../support/text-file.js';
import type { WireExchange } from '../../support/trace.js';
import type { Warn } from '../../support/warnings.js';
import { exchangeText } from './exchange-text.js';
import { DESCRIPTION_FILE, INDEX_FILE, STORED_TRACE, TEXT_FILE } from './stored.js';
import { loadIndex, newTraceName, tracesIn, type StoredExchange } from './stored.js';

const MAX_EXCHANGES = { count: 200, bytes: 8 << 20 };
const MAX_STEPS = { count: 1000, bytes: 512 << 10 };
const MAX_MESSAGE_BYTES = 2 << 20;
/** This many of the newest traces stay, and as many older ones that did not succeed. */
const TRACES_KEPT = 25;

/** Keeps the start and the end of a list within limits. A long trace is mostly polling, with its fault at the end. */
class BothEnds<Item extends { size: number }> {
  readonly items: Item[] = [];
  dropped = 0;
  /** Items are dropped from here. */
  gapAt = 0;
  #bytes = 0;

  constructor(private readonly max: { count: number; bytes: number }) {}

  add(item: Item): void {
    const { items, max } = this;
    this.#bytes += item.size;
    const isEarly = items.length < max.count / 2 && this.#bytes <= max.bytes / 2;
    if (items.length === this.gapAt && isEarly) this.gapAt++;
    items.push(item);
    while (items.length > max.count || this.#bytes > max.bytes) {
      this.#bytes -= items.splice(this.gapAt, 1)[0].size;
      this.dropped++;
    }
  }
}

interface Passage {
  text: string;
  size: number;
}

function textsOf({ items, gapAt, dropped }: BothEnds<Passage>): string[] {
  const texts = items.map(({ text }) => text);
  return dropped > 0 ? texts.toSpliced(gapAt, 0, `(${dropped} more are left out here.)`) : texts;
}

/** The traces that this process is writing, which are never removed. */
const unfinished = new Set<string>();
/** One at a time, so that a thousand traced calls do not open a thousand files. */
let lastWrite = Promise.resolve();

/** It is given nothing that holds a secret. No method throws. */
export class TraceFolder {
  readonly path: string;
  readonly #started = new Date();
  readonly #steps = new BothEnds<Passage>(MAX_STEPS);
  readonly #exchanges = new BothEnds<Passage & { stored: StoredExchange; files: [string, Buffer][] }>(MAX_EXCHANGES);
  readonly #written = new Set<string>();
  #description: Buffer | undefined;
  #lastBody = '';
  #outcome = 'unfinished';
  #isQueued = false;
  /** Nothing is written for a call that has had nothing to do with a printer. */
  #isWanted = false;
  #hasFailed = false;

  constructor(
    parent: string,
    private readonly warn: Warn,
  ) {
    this.path = resolve(parent, newTraceName(this.#started));
  }

  get isWritten(): boolean {
    return this.#written.size > 0 && !this.#hasFailed;
  }

  addStep(time: number, message: string): void {
    const text = `${time.toFixed(3).padStart(8)}  ${message}`;
    this.#steps.add({ text, size: Buffer.byteLength(text) });
    this.#save();
  }

  addExchange(time: number, exchange: WireExchange): void {
    const { operation = 'raw-port', uri } = exchange;
    const number = this.#exchanges.items.length + this.#exchanges.dropped + 1;
    const files: [string, Buffer][] = [];
    const [request, reply] = (['request', 'reply'] as const).map((part) => {
      if (exchange[part].length === 0) return undefined;
      const name = `${String(number).padStart(3, '0')}-${operation}.${part}.${exchange.operation ? 'ipp' : 'bin'}`;
      files.push([name, exchange[part].subarray(0, MAX_MESSAGE_BYTES)]);
      return name;
    });
    const body = exchangeText(exchange);
    const heading = `${number}. ${operation} to ${plainText(uri)} at ${time.toFixed(3)} s`;
    const text = `${heading}\n${body === this.#lastBody ? 'The same again.' : body}\n`;
    this.#lastBody = body;
    const stored = { time: rounded(time), ...exchange, seconds: rounded(exchange.seconds), request, reply };
    const size = files.reduce((sum, [, { length }]) => sum + length, Buffer.byteLength(text + JSON.stringify(stored)));
    this.#exchanges.add({ text, size, stored, files });
    this.#isWanted = true;
    this.#save();
  }

  describe(description: Buffer): void {
    this.#description ??= description.subarray(0, MAX_MESSAGE_BYTES);
    this.#isWanted = true;
  }

  /** A further call, such as a job's `wait`, may follow one that has finished. */
  begin(): void {
    this.#outcome = 'unfinished';
    unfinished.add(this.path);
  }

  /** Resolves when all is on disk. With `isWanted` it is written even if no printer came into it. */
  finish(outcome: string, isWanted: boolean): Promise<void> {
    this.#outcome = outcome;
    this.#isWanted ||= isWanted;
    this.#save();
    lastWrite = lastWrite.then(async () => {
      unfinished.delete(this.path);
      // A trace that could not be removed is in nobody's way.
      if (this.isWritten) await removeOld(dirname(this.path), this.path).catch(() => undefined);
    });
    return lastWrite;
  }

  #save(): void {
    if (!this.#isWanted || this.#hasFailed || this.#isQueued) return;
    this.#isQueued = true;
    lastWrite = lastWrite
      .then(() => this.#write())
      .catch((cause: unknown) => {
        if (!this.#hasFailed)
          this.warn(`The trace is not kept. ${fileFailure('unwritable', this.path, cause).message}`);
        this.#hasFailed = true;
      });
  }

  async #write(): Promise<void> {
    this.#isQueued = false;
    const { items, dropped } = this.#exchanges;
    const files = new Map(items.flatMap((item) => item.files));
    if (this.#description) files.set(DESCRIPTION_FILE, this.#description);
    const versions = { Platen: ownVersion(), 'Node.js': process.version, [type()]: `${release()} ${arch()}` };
    const exchanges = items.map(({ stored }) => stored);
    const index = { started: this.#started.toISOString(), versions, outcome: this.#outcome, dropped, exchanges };
    const text = this.#text(versions);

    // If the folder is new, it may be that this trace was removed as an old one.
    if (await mkdir(this.path, { recursive: true, mode: 0o700 })) this.#written.clear();
    for (const [name, bytes] of files) if (!this.#written.has(name)) await writeFile(join(this.path, name), bytes);
    await this.#replace(INDEX_FILE, toStoredBytes(stamp(STORED_TRACE, index)));
    await this.#replace(TEXT_FILE, text);
    const kept = new Set([INDEX_FILE, ...files.keys()]);
    for (const name of this.#written) if (!kept.has(name)) await rm(join(this.path, name), { force: true });
    this.#written.clear();
    for (const name of kept) this.#written.add(name);
  }

  /** Whole at any moment, but with no wait for the disk, since this happens at every step. */
  async #replace(name: string, content: Buffer | string): Promise<void> {
    const path = join(this.path, name);
    await writeFile(`${path}.new`, content);
    await rename(`${path}.new`, path);
  }

  #text(versions: Record<string, string>): string {
    const programs = Object.entries(versions).map((pair) => pair.join(' '));
    return [
      `A trace from ${this.#started.toISOString()}, of ${programs.join(', ')}.`,
      'It holds titles, user names and addresses, but no document, password or PIN.',
      '\nSTEPS\n',
      ...textsOf(this.#steps),
      '\nEXCHANGES\n',
      ...textsOf(this.#exchanges),
    ].join('\n');
  }
}

function rounded(seconds: number): number {
  return Number(seconds.toFixed(4));
}

/** A service's one failure must outlast the successes that follow it. */
async function removeOld(parent: string, own: string): Promise<void> {
  let failures = 0;
  for (const path of (await tracesIn(parent)).slice(TRACES_KEPT)) {
    if (path === own || unfinished.has(path)) continue;
    const index = await loadIndex(path).catch(() => undefined);
    if (index?.outcome === 'succeeded' || ++failures > TRACES_KEPT) await rm(path, { recursive: true, force: true });
  }
}
