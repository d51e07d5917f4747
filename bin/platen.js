#!/usr/bin/env node
/* global require */
// CommonJS, by the package.json beside it, because the command starts sooner without Node's loader for ES modules.
require('../loaders/packages.cjs').prefersBundle = true;
const { main } = require('../dist/cli.cjs');

/** What Node exits with when a top-level await never settles. Work that stops short must not look like a success. */
const UNSETTLED = 13;

process.once('beforeExit', () => (process.exitCode ??= UNSETTLED));
main(process.argv.slice(2)).then((code) => (process.exitCode = code));
