// Loads the command's bundles with the bytecode that the build kept for them. Compiling them takes a fifth of the time
// of a small job. Bytecode suits only the engine that made it, so any other compiles them as usual.

const { existsSync, readFileSync, writeFileSync } = require('node:fs');
const { createRequire, wrap } = require('node:module');
const { basename, dirname } = require('node:path');
const { Script } = require('node:vm');

const bytecodeOf = (file) => `${file}.${process.versions.v8}-${process.platform}-${process.arch}.bin`;

function run(file, cachedData) {
  // Bytecode keeps this name for stack traces, so a full path would be that of the machine that built the package.
  // `join` copies the text, where a template would keep hold of the whole path.
  const filename = ['platen/dist', basename(file)].join('/');
  const script = new Script(wrap(readFileSync(file, 'utf8')), { filename, cachedData });
  const loaded = { exports: {} };
  script.runInThisContext()(loaded.exports, createRequire(file), loaded, file, dirname(file));
  return { script, exported: loaded.exports };
}

exports.requireCompiled = (file) => {
  // Node reads source maps only for what its own loader has loaded.
  if (process.sourceMapsEnabled || !existsSync(bytecodeOf(file))) return require(file);
  return run(file, readFileSync(bytecodeOf(file))).exported;
};

/** V8 compiles a function only when it is called, so `use` gets the bundles' exports to do some usual work with. */
exports.keepBytecode = async (files, use) => {
  const bundles = files.map((file) => run(file));
  await use(...bundles.map(({ exported }) => exported));
  files.forEach((file, index) => writeFileSync(bytecodeOf(file), bundles[index].script.createCachedData()));
};
