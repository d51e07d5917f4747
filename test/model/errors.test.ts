import { expect, test } from 'vitest';
import { UsageError, writePdf } from '../../src/index.js';
import { failureOf, scratch } from '../support/tools.js';

test.each([
  [{ imageDpi: 'many' }, ['imageDpi']],
  [{ fit: 'snug' }, ['fit']],
  [{ viewer: { duplex: 'sideways' } }, ['viewer']],
  [{ grid: '2x2', nup: 4 }, ['grid', 'nup']],
  [{ binding: 'right' }, ['binding', 'booklet']],
  [{ copies: 10_000 }, ['copies']],
])('the error for %j names the options at fault', async (options, names) => {
  const error = await failureOf(writePdf('samples/images/label.png', scratch('out.pdf'), options as never));
  expect(error).toBeInstanceOf(UsageError);
  expect(error.options).toEqual(names);
  expect(error.describe((name: string) => name)).toBe(error.message);
});

test("renaming the options leaves the user's own words alone", async () => {
  const error = await failureOf(writePdf('samples/images/label.png', scratch('out.pdf'), { fit: 'fit' as never }));
  expect(error.describe((name: string) => `<${name}>`)).toMatch(/^<fit>: expected .*, got "fit"\./);
});

test('the options that a message advises are renamed too', async () => {
  const options = { paper: '62mm', strict: true };
  const error = await failureOf(writePdf('samples/documents/handbook.pdf', scratch('out.pdf'), options));
  expect(error.message).toContain("`fit: 'contain'` asks for that.");
  expect(error.describe((name: string) => name.toUpperCase())).toContain('FIT contain asks for that.');
  expect(error.describe((name: string) => name)).toBe(error.message);
});
