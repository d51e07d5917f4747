// require('platen') gives the very module that `import` gives, wherever the host can load it.

const { orFallback } = require('./fallback.cjs');

module.exports = orFallback(
  () => require('../dist/index.js'),
  () => require('../dist/library.cjs').index,
);
