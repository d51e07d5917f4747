// The bundles that are cut from @libpdf/core. The package is one file, which exports its parser only behind a class
// that holds a whole PDF in memory. A "//#region" line in it marks each source module. That is why its version is pinned.

import { readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';

const regions = readFileSync(fileURLToPath(import.meta.resolve('@libpdf/core')), 'utf8').split('//#region ');

/** The esbuild options for the modules whose paths start with one of `modules`. */
function cut({ imports = [], modules, exports, ...options }) {
  const code = regions.filter((region) => modules.some((path) => region.startsWith(`src/${path}`)));
  const contents = [...imports, ...code.map((region) => `//${region}`), `export { ${exports.join(', ')} };`].join('\n');
  return { stdin: { contents, resolveDir: 'build/vendor' }, inlined: ['@libpdf/core'], ...options };
}

/** src/input/pdf/parser/load-libpdf.ts has the types of their exports. */
export const LIBPDF_BUNDLES = {
  libpdf: cut({
    imports: ["import { console, LRUCache, TextDecoder } from './libpdf-stand-ins.js';"],
    modules: [
      ...['array', 'bool', 'dict', 'name', 'null', 'number', 'ref', 'string'].map((type) => `objects/pdf-${type}`),
      ...['helpers/buffer', 'helpers/encoding', 'helpers/strings', 'io/scanner', 'io/byte-writer'],
      ...['filters/ascii', 'filters/lzw', 'filters/run-length', 'filters/predictor'],
      ...['parser/token-reader', 'parser/errors', 'parser/object-parser', 'parser/xref-parser'],
    ],
    exports: [
      ...['PdfBool', 'PdfDict', 'PdfName', 'PdfNumber', 'PdfString', 'decodeTextString'],
      ...['Scanner', 'TokenReader', 'ObjectParser', 'XRefParser', 'ByteWriter'],
      ...['ASCII85Filter', 'ASCIIHexFilter', 'LZWFilter', 'RunLengthFilter', 'applyPredictor'],
    ],
  }),
  'libpdf-security': cut({
    imports: [
      "import { cbc, ecb } from '@noble/ciphers/aes.js';",
      "import { md5 } from '@noble/hashes/legacy.js';",
      "import { sha256, sha384, sha512 } from '@noble/hashes/sha2.js';",
      "import { console } from './libpdf-stand-ins.js';",
      // It tests with instanceof, so it must have the parser's own class.
      "import { PdfDict } from './libpdf.cjs';",
    ],
    external: ['./libpdf.cjs'],
    modules: ['security/'],
    exports: ['parseEncryptionDict', 'StandardSecurityHandler'],
  }),
  'libpdf-font-metrics': cut({
    modules: ['fonts/standard-14.ts'],
    exports: ['getGlyphName', 'getStandard14GlyphWidth'],
  }),
};
