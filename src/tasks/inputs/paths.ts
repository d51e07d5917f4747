import { isUtf8 } from 'node:buffer';
import { readFile, readdir, stat } from 'node:fs/promises';
import { dirname, join, resolve } from 'node:path';
import { openBytes, toPath } from '../../input/input.js';
import { isUri, withoutCredentials } from '../../ipp/address.js';
import { PAGES_EXPECTED, parsePages, type PageSelection } from '../../model/page-selection.js';
import { FileError, fileFailure, invalid } from '../../support/errors.js';
import { homeFolder } from '../../support/home.js';
import { lazy, once } from '../../support/lazy.js';
import { decodeText, linesOf } from '../../support/text-file.js';
import type { Warn } from '../../support/warnings.js';
import { mention } from '../../support/mention.js';

const globber = lazy<typeof import('tinyglobby')>('tinyglobby');
const collator = once(() => new Intl.Collator('en', { numeric: true }));

const SYSTEM_FILE = /^\.|^(thumbs\.db|ehthumbs\.db|desktop\.ini|__MACOSX|@eaDir|icon\r)$/i;
const WILDCARD = /[*?]/;
const WITH_PAGES = /^(.+)\[([^[\]]*)\]$/s;

export interface FoundPath {
  source: string | AsyncIterable<Buffer>;
  name?: string;
  /** It came from a folder, so nobody said that it is an image. */
  isIncidental?: boolean;
  pages?: PageSelection;
  /** A folder or a pattern found it, so its `pages` were not chosen for it alone. */
  isOneOfMany?: boolean;
}

/** As a file manager sorts: "scan" before "scan 2" before "scan 10". */
function naturalOrder(a: string, b: string): number {
  const stem = (name: string): string => name.replace(/\.[^./]*$/, '');
  return collator().compare(stem(a), stem(b)) || collator().compare(a, b) || Number(a > b) - Number(a < b);
}

function exists(path: string): Promise<boolean> {
  return stat(path).then(
    () => true,
    () => false,
  );
}

/** Like `expandPath`, for a path that may end in pages, as `a.pdf[1-3]` does. Whatever has that very name wins. */
export async function expandPathWithPages(path: string, warn: Warn): Promise<FoundPath[]> {
  const [, stem, text] = WITH_PAGES.exec(path) ?? [];
  if (!stem || (await exists(path))) return expandPath(path, warn);
  const pages = parsePages(text);
  if (!pages && (await exists(stem))) throw invalid(`${path}: expected ${PAGES_EXPECTED} in the brackets.`);
  // In a pattern, brackets are also a choice of characters.
  if (!pages || (await matchesOf(path)).length > 0) return expandPath(path, warn);
  return (await expandPath(stem, warn)).map((found) => ({ ...found, pages }));
}

/** The files that a path stands for: itself, a folder's files, or what its wildcards match. */
export async function expandPath(input: string, warn: Warn): Promise<FoundPath[]> {
  const path = toPath(input);
  const stats = await stat(path).catch(() => undefined);
  if (!stats && isUri(path))
    throw new FileError(
      'unreadable',
      withoutCredentials(path),
      `is not a file. Name a printer with ${mention('printer')}; an image must be downloaded first.`,
    );
  if (stats?.isDirectory()) return (await listFolder(path, warn)).map((found) => ({ ...found, isOneOfMany: true }));
  if (stats || !WILDCARD.test(path)) return [{ source: path }];
  const files = await matchesOf(path);
  if (files.length === 0) throw new FileError('unreadable', path, 'matches no file.');
  return files.map((file) => ({ source: file, isOneOfMany: true }));
}

async function matchesOf(path: string): Promise<string[]> {
  if (!WILDCARD.test(path)) return [];
  const isWindows = process.platform === 'win32';
  const whole = isWindows ? path.replace(/\\/g, '/') : path;
  // A pattern can't spell a share, or a folder with no drive, so the search starts in the folder before the wildcard.
  const folder = isWindows ? (/^[^*?]*[/:]/.exec(whole)?.[0] ?? '') : '';
  const matches = await globber().glob(whole.slice(folder.length).replace(/[()]/g, '\\$&'), {
    cwd: resolve(folder),
    expandDirectories: false,
    absolute: !isWindows && resolve(path) === path,
    caseSensitiveMatch: !isWindows,
  });
  const files = matches.filter((match) => !SYSTEM_FILE.test(match.replace(/.*\//, '')));
  return files.map((match) => folder + match).sort(naturalOrder);
}

async function listFolder(folder: string, warn: Warn): Promise<FoundPath[]> {
  // Bun can't give raw names and their kinds in one call.
  const listed = await readdir(folder, { encoding: 'buffer' }).catch((error: unknown) =>
    Promise.reject(fileFailure('unreadable', folder, error)),
  );
  const entries = listed
    .map((entry) => Buffer.from(entry))
    .map((raw) => ({ raw, name: raw.toString(isUtf8(raw) ? 'utf8' : 'latin1') }))
    .filter(({ name }) => !SYSTEM_FILE.test(name))
    .sort((a, b) => naturalOrder(a.name, b.name));
  const rawPath = (name: Buffer): Buffer => Buffer.concat([Buffer.from(`${folder}/`), name]);
  const kinds = await readdir(folder, { withFileTypes: true }).catch(() => []);
  const plainFiles = new Map(kinds.filter((kind) => kind.isFile()).map((kind) => [kind.name, kind]));
  const found: FoundPath[] = [];
  for (const { raw, name } of entries) {
    const path = join(folder, name);
    const target = (isUtf8(raw) && plainFiles.get(name)) || (await stat(rawPath(raw)).catch(() => undefined));
    if (target && !target.isFile())
      warn(
        `${path}: is ${target.isDirectory() ? 'a folder within a folder' : 'not a regular file'}, and was passed over.`,
      );
    else if (isUtf8(raw)) found.push({ source: path, isIncidental: true });
    else found.push({ source: readRawName(rawPath(raw)), name: path, isIncidental: true });
  }
  if (found.length === 0) throw new FileError('unreadable', folder, 'holds no files.');
  return found;
}

/** A name from an old archive or share, which no string can spell. */
async function* readRawName(path: Buffer): AsyncGenerator<Buffer> {
  yield readFile(path);
}

/** The paths in a list, one to a line. A relative one is looked for from the working folder, then from the list's. */
export async function readList(list: string | URL, signal: AbortSignal): Promise<string[]> {
  const bytes = await openBytes(
    list === '-' ? process.stdin : list,
    list === '-' ? 'standard input' : undefined,
    signal,
  );
  const folder = bytes.file && dirname(bytes.file.path);
  const paths: string[] = [];
  for (const line of linesOf(decodeText(await bytes.all()))) {
    const path = await findListed(line, folder);
    if (path) paths.push(path);
  }
  if (paths.length === 0) throw new FileError('unreadable', bytes.name, 'lists no files.');
  return paths;
}

async function findListed(line: string, folder: string | undefined): Promise<string | undefined> {
  if (await exists(line)) return line;
  // "Copy as path" and spreadsheets add quotes.
  const plain = line.replace(/^(["'])(.*)\1$/, '$2').replace(/^~(?=\/)/, () => homeFolder() ?? '~');
  const spellings = [plain, plain.replace(/\\/g, '/'), plain.normalize('NFC'), plain.normalize('NFD')];
  const paths = new Set([...spellings, ...(folder ? spellings.map((each) => resolve(folder, each)) : [])]);
  for (const path of paths) if (await exists(path)) return path;
  for (const path of paths) if (WITH_PAGES.test(path) && (await exists(path.replace(WITH_PAGES, '$1')))) return path;
  return line.startsWith('#') ? undefined : plain;
}
