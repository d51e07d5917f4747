import { FileError, type Margins, type Progress, type TraceEvent } from '../index.js';
import { messagesWithFlags, withFlags } from './mentions.js';

const BAR_WIDTH = 24;
const BAR_DELAY_MS = 400;
const BAR_INTERVAL_MS = 80;
const PHASES = { reading: 'Reading', rendering: 'Rendering', sending: 'Sending', waiting: 'Printing' };
const CONTROL = /[\p{Cc}\u2028\u2029\u202a-\u202e\u2066-\u2069]/gu;

/** File names and printers' words can hold control sequences; none may reach the terminal. */
function safe(text: string): string {
  return text.replace(CONTROL, (character) => (/\s/.test(character) ? ' ' : '\ufffd'));
}

/** All that the command says: results on standard output, everything else on standard error. */
export class Terminal {
  readonly #started = performance.now();
  #lastDrawn = 0;
  #hasBar = false;
  #lastMessage = '';
  #written: Promise<Error | null | undefined> = Promise.resolve(undefined);

  lines(lines: readonly string[]): void {
    this.raw(lines.map((line) => `${safe(line).trimEnd()}\n`).join(''));
  }

  /** Columns padded to their widest cell. */
  table(rows: readonly (readonly (string | number | undefined)[])[]): void {
    const cells = rows.map((row) => row.map((cell) => String(cell ?? '')));
    const widths = cells[0]?.map((_, column) => Math.max(...cells.map((row) => row[column].length))) ?? [];
    this.lines(cells.map((row) => row.map((cell, column) => cell.padEnd(widths[column])).join('  ')));
  }

  /** Labelled values, leaving out those that have none. A list takes a line for each item. */
  fields(fields: Record<string, string | number | readonly string[] | undefined>): void {
    const rows = Object.entries(fields).flatMap(([label, value = []]) =>
      [value].flat().map((line, index) => [index === 0 ? `${label}:` : '', line]),
    );
    this.table(rows.filter(([, line]) => line !== ''));
  }

  json(value: unknown): void {
    const escape = (character: string): string =>
      character === '\n' ? character : `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`;
    this.raw(`${JSON.stringify(value, messagesWithFlags, 2).replace(CONTROL, escape)}\n`);
  }

  /** For text of our own. */
  raw(text: string): void {
    this.#clearBar();
    this.#written = new Promise((resolve) => process.stdout.write(text, resolve));
  }

  /** Throws if standard output could not be written. A reader that has seen enough, such as `head`, is no fault. */
  async flush(): Promise<void> {
    this.#clearBar();
    const error: NodeJS.ErrnoException | null | undefined = await this.#written;
    this.#written = Promise.resolve(undefined);
    if (error && error.code !== 'EPIPE')
      throw new FileError('unwritable', 'standard output', `can't be written: ${error.message}.`);
  }

  say(message: string): void {
    this.#clearBar();
    // A mistyped flag is echoed back, and may be a URI with a password.
    process.stderr.write(`${safe(withFlags(message)).replace(/(:\/\/)[^\s/@:]*:[^\s/]*@/g, '$1')}\n`);
  }

  /** Said only to a person; a pipe gets silence. */
  summary(message: string): void {
    if (process.stderr.isTTY) this.say(message);
  }

  readonly warn = (message: string): void => this.say(`platen: warning: ${message}`);

  readonly step = ({ type, message, time }: TraceEvent): void =>
    this.say(`platen: ${time.toFixed(3)} ${type}: ${message}`);

  readonly progress = ({ phase, done, total, message }: Progress): void => {
    // Why we wait matters in a log too; a job that is simply on its way does not.
    const isRoutine = /^Job \d+ is (pending|processing)\.$/.test(message ?? '');
    if (message && message !== this.#lastMessage && (process.stderr.isTTY || !isRoutine)) {
      this.#lastMessage = message;
      this.say(`platen: ${message}`);
    }
    const time = performance.now();
    if (
      !total ||
      !process.stderr.isTTY ||
      time - this.#started < BAR_DELAY_MS ||
      time - this.#lastDrawn < BAR_INTERVAL_MS
    )
      return;
    const bar = '#'.repeat(Math.round((done / total) * BAR_WIDTH)).padEnd(BAR_WIDTH, '-');
    const count = phase === 'sending' ? `${formatBytes(done)} of ${formatBytes(total)}` : `${done}/${total}`;
    process.stderr.write(
      `\r${`${PHASES[phase]} [${bar}] ${count}`.slice(0, (process.stderr.columns || 80) - 1)}\x1b[K`,
    );
    [this.#lastDrawn, this.#hasBar] = [time, true];
  };

  #clearBar(): void {
    if (this.#hasBar) process.stderr.write('\r\x1b[K');
    this.#hasBar = false;
  }
}

export function formatBytes(bytes: number): string {
  return bytes < 1e6 ? `${Math.ceil(bytes / 1e3)} kB` : `${(bytes / 1e6).toFixed(1)} MB`;
}

export function plural(count: number, noun: string): string {
  return `${count} ${noun}${count === 1 ? '' : 's'}`;
}

export function millimetres(...points: number[]): string[] {
  return points.map((value) => String(Number(((value * 25.4) / 72).toFixed(1))));
}

export function marginsText({ top, right, bottom, left }: Margins, separator = ', '): string {
  return millimetres(top, right, bottom, left).join(separator);
}

export function sizeText({ width, height }: { width: number; height: number }): string {
  return `${millimetres(width, height).join(' x ')} mm`;
}

export function dpiText({ x, y }: { x: number; y: number }): string {
  return `${[...new Set([x, y])].map((dpi) => Number(dpi.toFixed(2))).join('x')} dpi`;
}
