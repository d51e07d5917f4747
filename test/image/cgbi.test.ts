import { test } from 'vitest';
import { decode, paint } from '../support/pixels.js';
import { describeWith } from '../support/tools.js';
import { cgbiOf } from './cgbi-fixtures.js';
import { READERS, expectRightEverywhere } from './support.js';

describeWith(READERS, "Apple's CgBI PNG", () => {
  test.each([3, 4])('with %i channels is right in every output', async (channels) => {
    const color = (x: number, y: number) => [x * 6, y * 8, 40, 255 - x * 5].slice(0, channels);
    const expected = await decode(await paint(40, 30, color).png().toBuffer());
    await expectRightEverywhere(cgbiOf(40, 30, color), expected, { max: 3 });
  });
});
