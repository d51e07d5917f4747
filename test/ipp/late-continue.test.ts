import { expect, onTestFinished, test } from 'vitest';
import { print } from '../../src/index.js';
import { LAB_TOOLS, Lab } from '../support/lab.js';
import { solid } from '../support/pixels.js';
import { describeWith } from '../support/tools.js';

describeWith(LAB_TOOLS, 'ippeveprinter', () => {
  test('is not waited for in vain by each job of a loop', async () => {
    const lab = await new Lab().start();
    onTestFinished(() => lab.stop());
    const { uri, documents } = await lab.printer('loop', 'application/pdf');
    const image = await solid('red');
    const wentAtOnce = [];
    for (let job = 0; job < 5; job++) {
      const steps: string[] = [];
      await print(image, { printer: uri, wait: true, onTrace: ({ message }) => steps.push(message) });
      wentAtOnce.push(steps.some((step) => step.includes('not held back')));
    }
    expect([wentAtOnce[0], wentAtOnce[4], documents().length]).toEqual([false, true, 5]);
  });
});
