import sharp from 'sharp';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { Printer, print } from '../../src/index.js';
import { LPRINT_TOOLS, Lab } from '../support/lab.js';
import { OP } from '../support/mock-printer.js';
import { DOCUMENT, Relay } from '../support/relay.js';
import { describeWith, failureOf, seededRandom, until } from '../support/tools.js';

const random = seededRandom(9100);
/** Noise does not compress, so half of an upload is half of its labels. */
const noise = await sharp(
  Buffer.alloc(100 * 100).map(() => random(256)),
  { raw: { width: 100, height: 100, channels: 1 } },
)
  .png()
  .toBuffer();
const paper = '2x1in';

describeWith(LPRINT_TOOLS, 'LPrint', () => {
  let lab: Lab;
  let lprint: Awaited<ReturnType<Lab['lprint']>>;

  beforeAll(async () => {
    lab = await new Lab().start();
    lprint = await lab.lprint();
  });
  afterAll(() => lab.stop());

  test.each(['pwg', 'urf'] as const)('three copies in %s are three labels', async (format) => {
    const zebra = await lprint.addPrinter(`copies-${format}`);
    const job = await print(noise, { printer: zebra.uri, paper, format, copies: 3, wait: true });
    await until('the labels', () => zebra.labels().length >= 3);
    expect({ state: job.state, labels: zebra.labels().length }).toEqual({ state: 'completed', labels: 3 });
  });

  test('a held job goes in a format that is held, and prints as any other once it is released', async () => {
    const zebra = await lprint.addPrinter('held');
    const dots = await sharp(noise).resize(406, 203, { kernel: 'nearest', fit: 'fill' }).threshold().png().toBuffer();
    const options = { printer: zebra.uri, paper, color: 'mono', strict: true };
    const option = { 'job-hold-until': 'indefinite' };
    await expect(print(dots, { ...options, option, format: 'pwg' })).rejects.toThrow(/would not be held/);
    const job = await print(dots, { ...options, option });
    expect([job.format, (await job.refresh()).state, zebra.labels()]).toEqual(['image/png', 'pending-held', []]);
    await job.release();
    await job.wait();
    await print(dots, { ...options, wait: true });
    await until('the labels', () => zebra.labels().length >= 2);
    const [held, usual] = zebra.labels().map((label) => /~DG[^^]*/.exec(label)![0]);
    expect(held).toBe(usual);
  });

  test('eight prints at once are eight jobs', async () => {
    const zebra = await lprint.addPrinter('eight');
    const jobs = await Promise.all(
      Array.from({ length: 8 }, () => print(noise, { printer: zebra.uri, paper, copies: 2, wait: true })),
    );
    await until('the labels', () => zebra.labels().length >= 16);
    expect({ jobs: new Set(jobs.map(({ id }) => id)).size, labels: zebra.labels().length }).toEqual({
      jobs: 8,
      labels: 16,
    });
  });

  test('the empty job of a lost Create-Job reply is cancelled, since it would hold the last label back', async () => {
    const zebra = await lprint.addPrinter('orphan');
    const relay = await Relay.to(zebra.uri);
    relay.arm({ kind: 'lost-reply', operations: [OP.createJob] });
    await print(noise, { printer: relay.uri, paper, copies: 3, wait: true });
    relay.close();
    expect(await (await Printer.open(zebra.uri)).jobs()).toEqual([]);
    await until('the labels', () => zebra.labels().length === 3);
  });

  test.each([
    ['cut', 'pwg'],
    ['truncate', 'pwg'],
    ['truncate', 'urf'],
  ] as const)('half of an upload (%s, %s) prints some labels, and is no success', async (kind, format) => {
    const zebra = await lprint.addPrinter(`${kind}-${format}`);
    const relay = await Relay.to(zebra.uri);
    relay.arm({ kind, operations: DOCUMENT, at: 0.6 });
    const error = await failureOf(print(noise, { printer: relay.uri, paper, format, copies: 10, wait: true }));
    relay.close();
    expect(error).toMatchObject({
      name: 'JobError',
      message: expect.stringMatching(/only \d of 10 pages|aborted|cancelled/),
    });
    await until('the labels', () => zebra.labels().length > 0);
    expect(zebra.labels().length).toBeLessThan(10);
  });
});
