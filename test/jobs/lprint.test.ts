import { afterAll, beforeAll, expect, test } from 'vitest';
import { print } from '../../src/index.js';
import { LPRINT_TOOLS, Lab } from '../support/lab.js';
import { solid } from '../support/pixels.js';
import { describeWith, until } from '../support/tools.js';

describeWith(LPRINT_TOOLS, 'LPrint', () => {
  let lab: Lab;
  let lprint: Awaited<ReturnType<Lab['lprint']>>;

  beforeAll(async () => {
    lab = await new Lab().start();
    lprint = await lab.lprint();
  });
  afterAll(() => lab.stop());

  test('three copies are three labels', async () => {
    const zebra = await lprint.addPrinter('copies');
    const job = await print(await solid('black'), { printer: zebra.uri, copies: 3, wait: true });
    await until('the labels', () => zebra.labels().length >= 3);
    expect({ state: job.state, labels: zebra.labels().length }).toEqual({ state: 'completed', labels: 3 });
  });
});
