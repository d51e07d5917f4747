import { isUtf8 } from 'node:buffer';
import { readFile } from 'node:fs/promises';
import { FileError, fileFailure, messageOf } from '../support/errors.js';
import { gunzipIfPacked } from '../support/stored.js';
import { decodeText } from '../support/text-file.js';
import { Paper } from './paper.js';

/** A setting that a PPD lets the user choose. */
export interface PpdOption {
  /** What `option` takes as its name. @example 'InputSlot' */
  keyword: string;
  /** For display, in the locale asked for where the file has it. */
  name: string;
  /** The keyword of the default choice. */
  default: string | undefined;
  /** In the file's order. */
  choices: {
    /** What `option` takes as its value. */
    keyword: string;
    /** For display. */
    name: string;
  }[];
}

interface Entry {
  keyword: string;
  option: string;
  translation: string;
  value: string;
}

/** `*Keyword Option/Translation: value`, where a quoted value may span lines (PPD 4.3, section 3). */
const ENTRY = /^\*(?!%)([^\s:]+)(?:[ \t]+([^/:\n]+))?(?:\/([^:\n]*))?:[ \t]*(?:"([^"]*)"|([^\n]*))/gm;

/** A PostScript Printer Description. */
export class Ppd {
  /** The file's text. */
  readonly text: string;
  readonly #entries = new Map<string, Entry[]>();
  #options: PpdOption[] | undefined;

  /** From the file's bytes, plain or gzip. */
  constructor(data: Uint8Array, name = 'the PPD') {
    try {
      this.text = decodePpd(gunzipIfPacked(data)).replace(/\r\n?/g, '\n');
    } catch (cause) {
      throw new FileError('corrupt', name, `can't be unpacked: ${messageOf(cause)}.`, { cause });
    }
    if (!/^\s*\*PPD-Adobe/.test(this.text)) throw new FileError('unknown-format', name, 'is not a PPD file.');
    for (const [, keyword, option = '', translation = '', quoted, bare] of this.text.matchAll(ENTRY)) {
      const entries = this.#entries.get(keyword) ?? [];
      entries.push({ keyword, option: option.trim(), translation: unhex(translation), value: (quoted ?? bare).trim() });
      this.#entries.set(keyword, entries);
    }
  }

  /** Reads a file, plain or gzip. @example const ppd = await Ppd.open('/etc/cups/ppd/office.ppd') */
  static async open(path: string): Promise<Ppd> {
    return new Ppd(
      await readFile(path).catch((error: unknown) => Promise.reject(fileFailure('unreadable', path, error))),
      path,
    );
  }

  /** The value of a main keyword, or of one of its options. @example ppd.value('NickName'), ppd.value('PaperDimension', 'A4') */
  value(keyword: string, option = ''): string | undefined {
    return this.#find(keyword, option)?.value;
  }

  /** Every value of a main keyword that may be repeated, such as UIConstraints. @internal */
  values(keyword: string): string[] {
    return this.#all(keyword).map(({ value }) => value);
  }

  /** The options a user can choose from. @param locale such as `de` or `pt-BR` */
  options(locale?: string): PpdOption[] {
    return [...this.#all('OpenUI'), ...this.#all('JCLOpenUI')].map(({ option, translation }) => {
      const keyword = option.replace(/^\*/, '');
      return {
        keyword,
        name: this.#translate(locale, 'Translation', keyword) || translation || keyword,
        default: this.value(`Default${keyword}`),
        choices: this.#all(keyword).map((choice) => ({ keyword: choice.option, name: this.#nameOf(choice, locale) })),
      };
    });
  }

  /** One of the options, by its keyword in any letter case, as CUPS finds it. @internal */
  option(keyword: string): PpdOption | undefined {
    this.#options ??= this.options();
    return this.#options.find((each) => each.keyword.toLowerCase() === keyword.toLowerCase());
  }

  /** The page sizes, with their margins and their names in the locale. One with no valid dimensions is left out. */
  papers(locale?: string): Paper[] {
    const numbers = (keyword: string, option: string): number[] =>
      this.value(keyword, option)?.split(/\s+/).map(Number) ?? [];
    const standard = Paper.all();
    return this.#all('PageSize').flatMap((choice) => {
      const [width, height] = numbers('PaperDimension', choice.option);
      const [left = 0, bottom = 0, right = width, top = height] = numbers('ImageableArea', choice.option);
      const [x0, y0, x1, y1] = [Math.max(0, left), Math.max(0, bottom), Math.min(width, right), Math.min(height, top)];
      if (!(x1 - x0 >= 1 && y1 - y0 >= 1 && Number.isFinite(width + height))) return [];
      // PPDs round sizes to whole points.
      const id = standard.find((known) => Math.abs(known.width - width) < 1 && Math.abs(known.height - height) < 1)?.id;
      const margins = [height - y1, width - x1, y0, x0];
      return [new Paper({ id, width, height, margins, ppdName: choice.option, name: this.#nameOf(choice, locale) })];
    });
  }

  #all(keyword: string): Entry[] {
    return this.#entries.get(keyword) ?? [];
  }

  #find(keyword: string, option: string): Entry | undefined {
    return this.#all(keyword).find((entry) => entry.option === option);
  }

  #nameOf(choice: Entry, locale: string | undefined): string {
    return this.#translate(locale, choice.keyword, choice.option) || choice.translation || choice.option;
  }

  #translate(locale: string | undefined, keyword: string, option: string): string | undefined {
    if (!locale) return undefined;
    const [language, region] = locale.split(/[-_.]/);
    const entry =
      this.#find(`${language}_${region}.${keyword}`, option) ?? this.#find(`${language}.${keyword}`, option);
    return entry?.translation;
  }
}

/** CUPS puts UTF-8 translations into files whose own text is Latin-1 or Shift JIS, so each line is decoded alone. */
function decodePpd(bytes: Uint8Array): string {
  const raw = Buffer.from(bytes).toString('latin1');
  if (!raw.startsWith('*')) return decodeText(bytes);
  const isShiftJis = /^\*LanguageEncoding:\s*JIS83-RKSJ/m.test(raw);
  if (!isShiftJis && isUtf8(bytes)) return decodeText(bytes);
  return raw.replace(/[^\r\n]+/g, (line) => {
    if (!/[\x80-\xff]/.test(line)) return line;
    const lineBytes = Buffer.from(line, 'latin1');
    return isShiftJis ? new TextDecoder('shift_jis').decode(lineBytes) : decodeText(lineBytes);
  });
}

/** A translation may give bytes in hexadecimal, between angle brackets. */
function unhex(translation: string): string {
  if (!translation.includes('<')) return translation;
  return translation.replace(/(?:<(?:[\da-f]{2})+>)+/gi, (run) =>
    decodeText(Buffer.from(run.replace(/[<>]/g, ''), 'hex')),
  );
}
