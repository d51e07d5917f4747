import js from '@eslint/js';
import { defineConfig } from 'eslint/config';
import tseslint from 'typescript-eslint';
import rooms from './build/lint-rooms.js';

/** AssemblyScript, whose types TypeScript does not know. */
const KERNELS = 'src/raster/kernels/*.ts';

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
  { ignores: ['dist'] },
  js.configs.recommended,
  { languageOptions: { globals: Object.fromEntries(nodeGlobals.map((name) => [name, 'readonly'])) } },
  { files: ['test/**/*.ts', KERNELS], extends: [tseslint.configs.recommended] },
  {
    files: ['src/**/*.ts'],
    ignores: [KERNELS],
    extends: [tseslint.configs.recommendedTypeChecked],
    languageOptions: { parserOptions: { projectService: true } },
    plugins: { rooms },
    rules: {
      'rooms/no-upward-import': 'error',
      'rooms/no-circle': 'error',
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
);
