import { randomBytes } from 'node:crypto';
import { expect, test, vi } from 'vitest';
import { print } from '../../src/index.js';
import { Journal } from '../../src/job/keys/journal.js';
import { OP, STATE, STATUS, formats, keywords, mockPrinter, plainPrinter } from '../support/mock-printer.js';
import { BIN, failureOf, scratch, start } from '../support/tools.js';
import { count, image, printed } from './support.js';

const text = plainPrinter(formats('text/plain'));
const mime = 'text/plain';

test('no part is sent again when the record missed the acceptance of several', async () => {
  const mock = await mockPrinter({ printer: text });
  const options = { printer: mock.uri, mime, idempotencyKey: 'full disk' };
  const parts = [Buffer.alloc(5000, 'A'), Buffer.alloc(5000, 'B')];
  const { write } = Journal.prototype;
  const failing = vi.spyOn(Journal.prototype, 'write').mockImplementation(function (this: Journal, index, part) {
    return part.stage === 'accepted' ? Promise.reject(new Error('the disk is full')) : write.call(this, index, part);
  });
  await print(parts, options).finally(() => failing.mockRestore());
  expect(await print(parts, options)).toMatchObject({ isRepeat: true, ids: [1, 2] });
  expect(printed(mock)).toBe(2);
});

test('a retry leaves a compressed job alone that the printer counts as it travelled', { tags: 'slow' }, async () => {
  let isAway = false;
  let travelled = 0;
  const mock = await mockPrinter({
    printer: plainPrinter(formats('image/pwg-raster'), keywords('compression-supported', 'gzip')),
    endsAs: STATE.processing,
    describeJob: () => [count('job-k-octets', Math.ceil(travelled / 1024))],
    onIpp({ code, data }, act, response) {
      if (code === OP.sendDocument) {
        travelled = data!.length;
        act();
        isAway = true;
      }
      if (!isAway) return undefined;
      response.destroy();
      return 'silent';
    },
  });
  const options = { printer: mock.uri, idempotencyKey: 'gzip', silenceTimeout: 1 };
  expect(await failureOf(print(image, options))).toMatchObject({ code: 'outcome-unknown' });
  expect(travelled).toBeLessThan(mock.jobs[0].document!.length / 2);
  isAway = false;
  expect(await failureOf(print(image, options))).toMatchObject({ code: 'outcome-unknown' });
  expect(mock.jobs).toMatchObject([{ state: STATE.processing }]);
});

test('a job that was refused as busy, and then shows that it printed, is not sent again', async () => {
  let unanswered = 0;
  const mock = await mockPrinter({
    onIpp({ code }, act, response) {
      if (code === OP.sendDocument && mock.jobs.length === 1) {
        act();
        unanswered = 1;
        return { code: STATUS.busy };
      }
      if (code !== OP.getJob || unanswered-- <= 0) return undefined;
      response.destroy();
      return 'silent';
    },
  });
  expect(await failureOf(print(image, { printer: mock.uri }))).toMatchObject({ code: 'outcome-unknown', jobId: 1 });
  expect(printed(mock)).toBe(1);
});

test('with a key, a job that is called processing from its creation is not cancelled', async () => {
  const mock = await mockPrinter({
    onIpp({ code }, act) {
      const reply = act();
      if (code === OP.createJob) Object.assign(mock.jobs[0], { state: STATE.processing, reasons: ['none'] });
      return reply;
    },
  });
  await print(image, { printer: mock.uri, idempotencyKey: 'eager' });
  expect(mock.requests.map(({ code }) => code)).not.toContain(OP.cancelJob);
  expect(printed(mock)).toBe(1);
});

test.each([
  ['job-release-action', 'button-press'],
  ['job-delay-output-until', 'indefinite'],
])('a job is not sent when the printer says that it ignores %s', async (name, value) => {
  const ignored = { tag: 'unsupported-attributes-tag', attributes: [keywords(name, value)] };
  const mock = await mockPrinter({
    printer: plainPrinter(keywords(`${name}-supported`, value)),
    onIpp: ({ code }, act) =>
      code === OP.createJob ? { code: STATUS.substituted, groups: [ignored, ...act().groups!] } : undefined,
  });
  const error = await failureOf(print(image, { printer: mock.uri, option: { [name]: value } }));
  expect(error.message).toMatch(`does not apply ${name}`);
  expect(printed(mock)).toBe(0);
});

test('a job that printed exits 0 even when its report cannot be written', async () => {
  const mock = await mockPrinter({ printer: text });
  const args = [process.execPath, BIN, 'print', scratch('a.txt', randomBytes(9)), '--mime', mime, '-p', mock.uri];
  const result = await start('sh', ['-c', '"$@" --json >/dev/full', 'sh', ...args]).done;
  expect(result).toMatchObject({
    code: 0,
    stderr: expect.stringMatching(/Job 1 .* standard output: can't be written/),
  });
  expect(printed(mock)).toBe(1);
});
