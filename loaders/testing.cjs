// require('platen/testing') gives the very module that `import` gives, wherever the host can load it.

const { orFallback } = require('./fallback.cjs');

module.exports = orFallback(
  () => require('../dist/testing.js'),
  () => require('../dist/library.cjs').testing,
);
