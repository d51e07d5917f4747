import { execFileSync, spawn, spawnSync } from 'node:child_process';
import { existsSync, mkdtempSync, readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { describe, test, type TestOptions } from 'vitest';

export const ROOT = fileURLToPath(new URL('../..', import.meta.url));
export const BIN = join(ROOT, 'bin/platen.js');
/** Public files and tools that are kept beside the repository. A lone clone has none. */
export const SHARED = join(ROOT, '../shared');
export const CORPUS = join(SHARED, 'corpus');
export const RASTERTOPDF = '/usr/lib/cups/filter/rastertopdf';

function isPresent(need: string) {
  if (need === 'corpus') return existsSync(CORPUS);
  if (need === 'namespaces') return spawnSync('unshare', ['--net', '--mount', 'true']).status === 0;
  return need.startsWith('/')
    ? existsSync(need)
    : process.env.PATH!.split(':').some((folder) => existsSync(join(folder, need)));
}

/** What can't be installed is excused under CI only in a lone clone. */
function isExcused(need: string) {
  return !existsSync(SHARED) && (need === 'corpus' || need === 'namespaces' || need.startsWith(SHARED));
}

/**
 * A suite that needs programs, files, the corpus or namespaces. Without them its body is never run, and it is skipped
 * with the reason. Under CI it fails instead.
 */
export function describeWith(needs: string[], name: string, ...rest: [() => void] | [TestOptions, () => void]) {
  const [options, body] = rest.length === 1 ? [{}, ...rest] : rest;
  const missing = needs.filter((need) => !isPresent(need));
  if (missing.length === 0) return describe(name, options, body);
  const reason = `needs ${missing.join(', ')}`;
  return test(name, options, ({ skip }) => {
    if (process.env.CI && !missing.every(isExcused))
      throw new Error(`Under CI this may not be skipped, and it ${reason}.`);
    skip(reason);
  });
}

export function corpusFiles(folder: string) {
  return readdirSync(join(CORPUS, folder)).filter((name) => name.includes('.'));
}

export function newFolder() {
  return mkdtempSync(join(process.env.HOME!, 'work-'));
}

/** A path in a fresh folder, with the content if there is any. */
export function scratch(name: string, content?: Uint8Array | string) {
  const path = join(newFolder(), name);
  if (content !== undefined) writeFileSync(path, content);
  return path;
}

export function tool(command: string, args: string[], input?: Uint8Array | string) {
  return execFileSync(command, args, { input, maxBuffer: 1 << 30, stdio: 'pipe' });
}

export function toolText(command: string, ...args: string[]) {
  return tool(command, args).toString();
}

/** Has ImageMagick make a file. The last argument is its name, with an optional "FORMAT:" before it. */
export function magick(...args: string[]) {
  const [, format = '', name] = /^(\w+:)?(.*)$/.exec(args.at(-1)!)!;
  const path = scratch(name);
  tool('convert', [...args.slice(0, -1), format + path]);
  return path;
}

export interface RunOptions {
  env?: Record<string, string>;
  cwd?: string;
  input?: Uint8Array;
}

/** Starts a program without blocking, so that servers in this process can answer it. */
export function start(command: string, args: string[], { env, cwd, input }: RunOptions = {}) {
  const child = spawn(command, args, { env: { ...process.env, ...env }, cwd });
  const [out, err] = [[] as Buffer[], [] as Buffer[]];
  child.stdout.on('data', (chunk) => out.push(chunk));
  child.stderr.on('data', (chunk) => err.push(chunk));
  child.stdin.on('error', () => undefined).end(input);
  const done = new Promise<{ code: number | null; bytes: Buffer; stdout: string; stderr: string }>((resolve) =>
    child.on('close', (code) =>
      resolve({
        code,
        bytes: Buffer.concat(out),
        stdout: Buffer.concat(out).toString(),
        stderr: Buffer.concat(err).toString(),
      }),
    ),
  );
  return { child, done };
}

export function platen(args: string[], options?: RunOptions) {
  return start(process.execPath, [BIN, ...args], options).done;
}

export async function until<T>(what: string, probe: () => T | Promise<T>): Promise<NonNullable<T>> {
  for (const deadline = Date.now() + 60_000; Date.now() < deadline;) {
    const result = await probe();
    if (result) return result;
    await new Promise((resolve) => setTimeout(resolve, 20));
  }
  throw new Error(`Gave up waiting for ${what}.`);
}

/** What a promise rejects with. */
export function failureOf(work: Promise<unknown>) {
  return work.then(
    () => Promise.reject(new Error('Expected a failure.')),
    (error) => error,
  );
}

export function mm(millimetres: number) {
  return (millimetres * 72) / 25.4;
}

/** Seeded numbers from 0 up to `limit`. */
export function seededRandom(seed: number) {
  return (limit: number) => Math.floor(((seed = (Math.imul(seed, 1664525) + 1013904223) >>> 0) / 2 ** 32) * limit);
}

/** A copy with a few bytes changed, and sometimes its end cut off. */
export function mutated(data: Uint8Array, random: (limit: number) => number) {
  const copy = Buffer.from(data);
  for (let count = 1 + random(4); count > 0; count--) {
    const at = random(random(2) ? Math.min(copy.length, 200) : copy.length);
    copy[at] = [0, 0xff, 0x7f, 0x80, copy[at] + 1, random(256)][random(6)];
  }
  return random(6) === 0 ? copy.subarray(0, random(copy.length)) : copy;
}
