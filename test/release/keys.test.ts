import { cpSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, expect, test, vi } from 'vitest';
import * as platen from '../../src/index.js';
import { ROOT } from '../support/tools.js';
import { keyedJobs } from './keyed-jobs.js';

const jobs = Object.entries(await keyedJobs(platen));

beforeAll(() => {
  // Written by the second release, on the day that the clock is set to. They must never be regenerated.
  const keys = join(ROOT, 'test/release/stored-v1/platen/keys');
  cpSync(keys, join(process.env.XDG_STATE_HOME!, 'platen/keys'), { recursive: true });
  vi.useFakeTimers({ toFake: ['Date'], now: new Date('2026-12-21T12:00Z') });
});

test.each(jobs.map(([key, job], index) => [key, job, index + 1] as const))(
  'the released key "%s" still names its job',
  async (idempotencyKey, [inputs, options], id) => {
    const run = (more = {}) => platen.print(inputs, { ...options, printer: 'office', idempotencyKey, ...more });
    expect(await run()).toMatchObject({ id, isRepeat: true });
    await expect(run({ copies: 7 })).rejects.toMatchObject({ options: ['idempotencyKey'] });
  },
);
