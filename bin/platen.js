#!/usr/bin/env node
/* global require */
// CommonJS, by the package.json beside it, because the command starts sooner without Node's loader for ES modules.
const { requireCompiled } = require('../loaders/compiled.cjs');

let bundle;
require('../loaders/packages.cjs').commandBundle = () =>
  (bundle ??= requireCompiled(require.resolve('../dist/text-packages.cjs')));
const { start } = requireCompiled(require.resolve('../dist/cli.cjs'));

/** What Node exits with when a top-level await never settles. Work that stops short must not look like a success. */
const UNSETTLED = 13;

process.once('beforeExit', () => (process.exitCode ??= UNSETTLED));
start(process.argv.slice(2)).then((code) => (process.exitCode = code));
