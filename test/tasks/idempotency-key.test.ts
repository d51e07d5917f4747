import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { Readable } from 'node:stream';
import { expect, test } from 'vitest';
import { Bitmap, Image, Presets, print, type Input, type PrintOptions } from '../../src/index.js';
import { attribute } from '../../src/ipp/attributes.js';
import { keywords, mockPrinter, plainPrinter } from '../support/mock-printer.js';
import { BIN, ROOT, platen, scratch, start } from '../support/tools.js';

const path = join(ROOT, 'samples/images/label.png');
const bytes = readFileSync(path);
const other = join(ROOT, 'samples/images/dawn.jpg');
const pixel = (gray: number) => new Bitmap({ data: Uint8Array.of(gray), width: 1, height: 1, layout: 'gray' });
const drawing = (text: string, gray = 0) =>
  new Image({
    size: { width: 90, height: 30 },
    draw(context) {
      context.drawText(text, { x: 0, y: 0 });
      context.drawImage(pixel(gray), { x: 0, y: 20, width: 5, height: 5 });
    },
  });

const takingPins = plainPrinter(
  attribute('job-password-supported', 'integer', 8),
  keywords('job-password-encryption-supported', 'none'),
);

type Run = [() => Input | Input[], PrintOptions?];

async function twice(idempotencyKey: string, first: Run, second: Run) {
  const { uri, jobs } = await mockPrinter({ printer: takingPins });
  const run = ([input, options]: Run) => print(input(), { ...options, printer: uri, idempotencyKey });
  await run(first);
  const outcome = await run(second).catch((error) => error);
  expect(jobs).toHaveLength(1);
  return outcome;
}

test.each<[string, Run, Run]>([
  ['the same data in another file', [() => path], [() => scratch('upload-7.png', bytes)]],
  ['the same data as a stream', [() => Readable.from([bytes])], [() => Readable.from([bytes])]],
  ['the same drawing', [() => drawing('A')], [() => drawing('A')]],
  ['the same letters from another font', [() => drawing('山田')], [() => drawing('山田')]],
  ['other timeouts', [() => path, { timeout: 50 }], [() => path, { wait: true, strict: true, busyTimeout: 9 }]],
  // A PIN that changed the stored fingerprint could be found from it, by trying them all.
  ['another PIN', [() => path, { pin: '1234' }], [() => path, { pin: '9876' }]],
  [
    'another job-password',
    [() => path, { option: 'job-password=1234' }],
    [() => path, { option: 'job-password=9876' }],
  ],
  ['another spelling', [() => path, { paper: 'A4', copies: 2 }], [() => path, { option: 'copies=2 media=a4' }]],
])('%s is a repeat', async (key, first, second) => {
  expect(await twice(key, first, second)).toMatchObject({ id: 1, isRepeat: true });
});

test.each<[string, Run, Run]>([
  ['other data', [() => path], [() => other]],
  ['another order', [() => [path, other]], [() => [other, path]]],
  ['other pixels', [() => pixel(0)], [() => pixel(1)]],
  ['other drawn text', [() => drawing('A')], [() => drawing('B')]],
  ['other letters that the font lacks', [() => drawing('山田')], [() => drawing('佐藤')]],
  ['another drawn picture', [() => drawing('A', 0)], [() => drawing('A', 9)]],
  ['more copies', [() => path], [() => path, { copies: 2 }]],
  ['a PIN', [() => path], [() => path, { pin: '1234' }]],
  ['a named option', [() => path], [() => path, { option: 'job-priority=9' }]],
  ['a printed name', [() => path, { caption: '{name}' }], [() => scratch('b.png', bytes), { caption: '{name}' }]],
])('%s under the same key is refused', async (key, first, second) => {
  expect(await twice(key, first, second)).toMatchObject({ code: 'invalid-option', options: ['idempotencyKey'] });
});

test('the command marks a repeat, also of piped input', async () => {
  const { uri, jobs } = await mockPrinter();
  const run = (...more: string[]) =>
    platen(['print', '-', '-p', uri, '--idempotency-key', 'cli', ...more], { input: bytes });
  expect(await run()).toMatchObject({ code: 0, stdout: expect.not.stringMatching(/repeat/) });
  expect(await run()).toMatchObject({ code: 0, stdout: expect.stringMatching(/^Job 1 .*is a repeat/) });
  expect(JSON.parse((await run('--json')).stdout)).toMatchObject({ id: 1, isRepeat: true });
  expect(jobs).toHaveLength(1);
});

test.each(['-', '--from-file -'])('a trusted repeat lets the writer of %s finish', async (input) => {
  const { uri } = await mockPrinter();
  const idempotencyKey = `piped${input.length}`;
  await print(path, { printer: uri, idempotencyKey });
  const command = `"$NODE" "$BIN" print ${input} -p ${uri} --idempotency-key ${idempotencyKey} --trust-key`;
  const script = `set -o pipefail; head -c 3000000 /dev/zero | ${command}`;
  const run = start('bash', ['-c', script], { env: { NODE: process.execPath, BIN } });
  expect(await run.done).toMatchObject({ code: 0, stdout: expect.stringMatching(/is a repeat/) });
});

test.each(['idempotencyKey', 'pin', 'inputPassword'])('a preset cannot hold %s', async (name) => {
  await expect(Presets.save('secret', { [name]: '1234' })).rejects.toThrow(/not known here/);
});
