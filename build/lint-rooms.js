// Lint rules that keep src/ in layers. Imports of types and lazy imports count like any other, which is why
// eslint-plugin-import's no-cycle, which passes over types, is not used.

import { existsSync, readFileSync } from 'node:fs';
import { dirname, join, relative, sep } from 'node:path';
import { fileURLToPath } from 'node:url';
import ts from 'typescript';

const SOURCE = fileURLToPath(new URL('../src', import.meta.url));

/** Each may import only those in the rows below it. docs/architecture.md gives each one's job. */
const ROWS = [
  ['start.ts'],
  ['cli', 'testing'],
  ['index.ts'],
  ['tasks'],
  ['session', 'canvas'],
  ['job'],
  ['printer'],
  ['output'],
  ['raster'],
  ['layout', 'graphics'],
  ['input'],
  ['ipp', 'model'],
  ['geometry'],
  ['support'],
];

const roomOf = (file) => relative(SOURCE, file).split(sep)[0];
const rowOf = (room) => ROWS.findIndex((row) => row.includes(room));

/** The project's own files that `text`, the content of `file`, imports. */
function importsIn(file, text) {
  return ts
    .preProcessFile(text)
    .importedFiles.filter(({ fileName }) => fileName.startsWith('.'))
    .map(({ fileName, pos }) => ({ target: join(dirname(file), fileName.replace(/\.js$/, '.ts')), pos }));
}

const importsByFile = new Map();

function importsOf(file) {
  if (!importsByFile.has(file))
    importsByFile.set(file, existsSync(file) ? importsIn(file, readFileSync(file, 'utf8')) : []);
  return importsByFile.get(file);
}

function pathBetween(from, to, seen = new Set()) {
  if (from === to) return [to];
  if (seen.has(from)) return undefined;
  seen.add(from);
  for (const { target } of importsOf(from)) {
    const rest = pathBetween(target, to, seen);
    if (rest) return [from, ...rest];
  }
  return undefined;
}

/** A rule that reports each import for which `complaint(file, target)` gives a message. */
function ruleFor(complaint) {
  return {
    create: ({ filename, sourceCode, report }) => ({
      Program() {
        for (const { target, pos } of importsIn(filename, sourceCode.text)) {
          const message = complaint(filename, target);
          if (message) report({ loc: sourceCode.getLocFromIndex(pos), message });
        }
      },
    }),
  };
}

function upward(file, target) {
  const [from, to] = [roomOf(file), roomOf(target)];
  if (from === to) return undefined;
  if (rowOf(from) < 0) return `${from} has no row in build/lint-rooms.js.`;
  if (from === 'cli' && to !== 'index.ts') return 'The command imports only index.ts.';
  return rowOf(to) > rowOf(from) ? undefined : `${from} may not import ${to}, which is not beneath it.`;
}

function circle(file, target) {
  const path = pathBetween(target, file)?.map((each) => relative(SOURCE, each));
  return path && `This import closes a circle: ${path.join(' -> ')}.`;
}

export default { rules: { 'no-upward-import': ruleFor(upward), 'no-circle': ruleFor(circle) } };
