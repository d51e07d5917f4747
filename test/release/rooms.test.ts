import { join } from 'node:path';
import { Linter } from 'eslint';
import { expect, test } from 'vitest';
import rooms from '../../build/lint-rooms.js';
import { ROOT } from '../support/tools.js';

function complaints(file: string, code: string) {
  const rules = { 'rooms/no-upward-import': 'error', 'rooms/no-circle': 'error' } as const;
  const config = { files: ['**/*.ts'], plugins: { rooms }, rules };
  return new Linter({ cwd: ROOT }).verify(code, config, join(ROOT, 'src', file)).map(({ ruleId }) => ruleId);
}

test.each([
  ['layout/new.ts', "import '../geometry/rect.js';", []],
  ['layout/new.ts', "import '../output/encoder.js';", ['rooms/no-upward-import']],
  ['layout/new.ts', "await import('../output/encoder.js');", ['rooms/no-upward-import']],
  ['layout/new.ts', "export * from '../graphics/path.js';", ['rooms/no-upward-import']],
  ['cli/new.ts', "import '../geometry/rect.js';", ['rooms/no-upward-import']],
  ['attic/new.ts', "import '../geometry/rect.js';", ['rooms/no-upward-import']],
  // The matrices import only the types of the rectangles.
  ['geometry/rect.ts', "import './matrix.js';", ['rooms/no-circle']],
])('the linter on %s with %s', (file, code, expected) => {
  expect(complaints(file, code)).toEqual(expected);
});
