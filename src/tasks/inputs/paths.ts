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
      'is not a file. A printer goes after -p; an image must be downloaded first.',
    );
  if (stats?.isDirectory()) return (await listFolder(path, warn)).map((found) => ({ ...found, isOneOfMany: true }));
  if (stats || !WILDCARD.test(path)) return [{ source: path }];
  const files = await matchesOf(path);
  if (files.length === 0) throw new FileError('unreadable', path, 'matches no file.');
  return files.map((file) => ({ source: file, isOneOfMany: true }));
}

async function matchesOf(path: string): Promise<string[]> {
  if (!WILDCARD.test(path)) return [];
  const pattern = process.platform === 'win32' ? path.replace(/\\/g, '/') : path;
  const matches = await globber().glob(pattern.replace(/[()]/g, '\\$&'), {
    expandDirectories: false,
    absolute: resolve(path) === path,
  });
  return matches.filter((match) => !SYSTEM_FILE.test(match.replace(/.*\//, ''))).sort(naturalOrder);
}

async function listFolder(folder: string, warn: Warn): Promise<FoundPath[]> {
  const listed = await readdir(folder, { withFileTypes: true, encoding: 'buffer' }).catch((error: unknown) =>
    Promise.reject(fileFailure('unreadable', folder, error)),
  );
  const entries = listed.map((entry) => ({ entry, name: entry.name.toString(isUtf8(entry.name) ? 'utf8' : 'latin1') }));
  const found: FoundPath[] = [];
  for (const { entry, name } of entries
    .filter(({ name }) => !SYSTEM_FILE.test(name))
    .sort((a, b) => naturalOrder(a.name, b.name))) {
    const path = join(folder, name);
    const target = entry.isSymbolicLink() ? await stat(path).catch(() => undefined) : entry;
    if (target && !target.isFile())
      warn(
        `${path}: is ${target.isDirectory() ? 'a folder within a folder' : 'not a regular file'}, and was passed over.`,
      );
    else if (isUtf8(entry.name)) found.push({ source: path, isIncidental: true });
    else found.push({ source: readRawName(folder, entry.name), name: path, isIncidental: true });
  }
  if (found.length === 0) throw new FileError('unreadable', folder, 'holds no files.');
  return found;
}

/** A name from an old archive or share, which no string can spell. */
async function* readRawName(folder: string, name: Buffer): AsyncGenerator<Buffer> {
  yield readFile(Buffer.concat([Buffer.from(`${folder}/`), name]));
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
