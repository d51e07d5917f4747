// What a real printer once answered, read from a trace or a folder of replies, and given out again in its order.

import { existsSync } from 'node:fs';
import { readFile, readdir } from 'node:fs/promises';
import { basename, join, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { AttributeSet, type Message } from '../ipp/attributes.js';
import { tryDecode } from '../ipp/decode.js';
import { operationCode, operationName, type Operation } from '../ipp/registry.js';
import { DESCRIPTION_FILE, loadIndex, tracesIn, type StoredExchange } from '../printer/trace/stored.js';
import { FileError, fileFailure } from '../support/errors.js';
import type { WireExchange } from '../support/trace.js';

export interface Answer extends Pick<WireExchange, 'operation' | 'document' | 'http' | 'reply' | 'fault'> {
  /** What was asked, where that is known. */
  question?: string;
  /** How much a raw port was sent before the document. */
  queryBytes?: number;
}

/** Such as Create-Job.ipp, or 2-Send-Document.ipp where an operation has several replies. */
const REPLY_FILE = /^(?:\d+-)?([A-Za-z-]+)\.ipp$/;
/** These change nothing, and how often they are sent depends on the clock. */
const QUERY = /^(CUPS-)?Get-/;
/** A password and TLS. A replay has neither. */
const HURDLES = [401, 426];

/** What tells one request of an operation from another that wants a different answer. */
function questionOf(request: Message): string {
  const operation = AttributeSet.of(request, 'operation');
  const wantsAll = operation.keywords('requested-attributes').includes('all');
  return [request.code, wantsAll, operation.string('which-jobs'), operation.number('job-id')].join();
}

function read(path: string): Promise<Buffer> {
  return readFile(path).catch((cause: unknown) => Promise.reject(fileFailure('unreadable', path, cause)));
}

async function repliesIn(folder: string): Promise<Answer[]> {
  const answers: Answer[] = [];
  for (const name of (await readdir(folder)).sort((a, b) => a.localeCompare(b, 'en', { numeric: true }))) {
    const operation = REPLY_FILE.exec(name)?.[1];
    if (operationCode(operation as Operation)) answers.push({ operation, reply: await read(join(folder, name)) });
  }
  return answers;
}

/** Leaves out what the traced run went through to find the printer, connect and be let in, since a replay is reached directly. */
function withoutApproach(exchanges: StoredExchange[]): StoredExchange[] {
  const printer = exchanges.findLast(({ operation }) => !operation?.startsWith('CUPS-'))?.uri;
  const found = exchanges.findIndex(({ uri }) => uri === printer);
  const isHurdle = ({ http }: StoredExchange): boolean => HURDLES.includes(http?.status ?? 0);
  return exchanges.filter((exchange, index) => {
    const { operation, isStale } = exchange;
    if (isStale || (index < found && operation === 'Get-Printer-Attributes')) return false;
    const next = exchanges.slice(index).find((other) => other.operation !== operation || !isHurdle(other));
    return !isHurdle(exchange) || next?.operation !== operation;
  });
}

async function exchangesIn(folder: string, exchanges: StoredExchange[]): Promise<Answer[]> {
  const bytesOf = async (name: string | undefined): Promise<Buffer> =>
    name === undefined ? Buffer.alloc(0) : read(join(folder, name));
  const answers: Answer[] = [];
  for (const exchange of withoutApproach(exchanges.toSorted((a, b) => a.time - b.time))) {
    const [request, reply] = [await bytesOf(exchange.request), await bytesOf(exchange.reply)];
    const message = tryDecode(request);
    answers.push({ ...exchange, reply, question: message && questionOf(message), queryBytes: request.length });
  }
  return answers;
}

export class Recording {
  /** A file with what the printer said of itself. */
  readonly descriptionFile: string | undefined;
  readonly #given = new Set<Answer>();
  /** The place of the latest answer that has been given to a request that changes something. */
  #reached = -1;

  private constructor(
    readonly answers: readonly Answer[],
    descriptionFile: string,
  ) {
    this.descriptionFile = existsSync(descriptionFile) ? descriptionFile : undefined;
  }

  /** Of a folder that holds several traces, it takes the newest. */
  static async open(location: string | URL): Promise<Recording> {
    const named = resolve(location instanceof URL ? fileURLToPath(location) : location);
    const [folder = named] = await tracesIn(named).catch((cause: unknown) =>
      Promise.reject(fileFailure('unreadable', named, cause)),
    );
    const index = await loadIndex(folder);
    if (index) return new Recording(await exchangesIn(folder, index.exchanges), join(folder, DESCRIPTION_FILE));
    const answers = await repliesIn(folder);
    if (answers.length > 0) return new Recording(answers, join(folder, '../../printers', `${basename(folder)}.ipp`));
    throw new FileError('corrupt', folder, 'it holds no trace, and no reply with a name such as Create-Job.ipp.');
  }

  get isOfRawPort(): boolean {
    return this.answers.length > 0 && this.answers.every(({ operation }) => operation === undefined);
  }

  /** Whether the printer could not be reached from here to the end of the trace. */
  get isGone(): boolean {
    const rest = this.answers.slice(this.answers.findLastIndex((answer) => this.#given.has(answer)) + 1);
    return rest.length > 0 && rest.every(({ fault }) => fault === 'no-connection');
  }

  /** The answer that is due among those that `fit`. The last one stands from then on. */
  due(fits: (answer: Answer) => boolean): Answer | undefined {
    const fitting = this.answers.filter(fits);
    return fitting.find((answer) => !this.#given.has(answer)) ?? fitting.at(-1);
  }

  dueFor(request: Message): Answer | undefined {
    const [name, asked] = [operationName(request.code), questionOf(request)];
    const fits = ({ operation, question = asked }: Answer): boolean => operation === name && question === asked;
    if (!QUERY.test(name) || this.answers.every(({ question }) => !question)) return this.due(fits);
    // However often it is asked, a printer can't tell of what only a later request will bring about.
    const { answers } = this;
    const next = answers.findIndex(({ operation = '' }, index) => index > this.#reached && !QUERY.test(operation));
    const soFar = next < 0 ? answers : answers.slice(0, next);
    const fresh = soFar.slice(this.#reached + 1).find((answer) => fits(answer) && !this.#given.has(answer));
    return fresh ?? soFar.findLast(fits) ?? this.due(fits);
  }

  give(answer: Answer): void {
    this.#given.add(answer);
    if (!QUERY.test(answer.operation ?? '')) this.#reached = Math.max(this.#reached, this.answers.indexOf(answer));
  }
}
