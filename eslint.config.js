import js from '@eslint/js';
import { defineConfig } from 'eslint/config';
import tseslint from 'typescript-eslint';

// What each folder of src/ may import, besides support/. docs/architecture.md gives each one's job.
const layers = {
  support: [],
  geometry: [],
  // A PDF is one of the input formats, and PDFium also decodes JPEG 2000, so these three know each other.
  image: ['geometry', 'document', 'render'],
  document: ['geometry', 'image', 'render'],
  render: ['geometry', 'image', 'document'],
  model: ['geometry'],
  graphics: ['geometry', 'image', 'document'],
  layout: ['geometry', 'model'],
  output: ['geometry', 'graphics', 'image', 'document', 'render', 'model'],
  canvas: ['geometry', 'graphics', 'image', 'output'],
  ipp: [],
  printer: ['geometry', 'ipp', 'model'],
  session: ['geometry', 'graphics', 'image', 'model', 'output', 'printer', 'ipp'],
  tasks: [
    'geometry',
    'graphics',
    'image',
    'document',
    'render',
    'layout',
    'model',
    'output',
    'canvas',
    'printer',
    'ipp',
    'session',
  ],
  testing: ['geometry', 'image', 'document', 'model', 'ipp'],
  cli: [],
};

const boundaries = Object.entries(layers).map(([folder, allowed]) => {
  const open = folder === 'cli' ? ['cli'] : [folder, 'support', ...allowed];
  const closed = Object.keys(layers).filter((name) => !open.includes(name));
  const patterns = [{ regex: `^(\\.\\./)+(${closed.join('|')})/`, message: `${folder}/ may not import this folder.` }];
  if (folder !== 'cli') patterns.push({ regex: '^(\\.\\./)+index\\.js$', message: 'Import the module itself.' });
  return { files: [`src/${folder}/**`], rules: { 'no-restricted-imports': ['error', { patterns }] } };
});

const nodeGlobals = [
  'process',
  'console',
  'Buffer',
  'URL',
  'performance',
  'AbortSignal',
  'setInterval',
  'clearInterval',
];

export default defineConfig(
  { ignores: ['dist', 'src/raster/kernels'] },
  js.configs.recommended,
  { languageOptions: { globals: Object.fromEntries(nodeGlobals.map((name) => [name, 'readonly'])) } },
  { files: ['test/**/*.ts'], extends: [tseslint.configs.recommended] },
  {
    files: ['src/**/*.ts'],
    extends: [tseslint.configs.recommendedTypeChecked],
    languageOptions: { parserOptions: { projectService: true } },
    rules: {
      '@typescript-eslint/explicit-function-return-type': ['error', { allowExpressions: true }],
      'no-console': 'error',
      'no-nested-ternary': 'error',
      'no-restricted-syntax': [
        'error',
        {
          selector: ':not(ExpressionStatement, ForStatement, ForStatement > SequenceExpression) > AssignmentExpression',
          message: 'Give the assignment a statement of its own.',
        },
      ],
    },
  },
  boundaries,
);
