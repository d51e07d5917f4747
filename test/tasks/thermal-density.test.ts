import { expect, test } from 'vitest';
import { Bitmap } from '../../src/index.js';
import { exported } from '../support/outputs.js';

test.each([undefined, 203, 203.2])('an image of %s dpi has a pixel for each dot of a thermal head', async (dpi) => {
  const label = new Bitmap({ data: new Uint8Array(812 * 1218), width: 812, height: 1218, layout: 'gray', dpi });
  expect(String(await exported(label, 'zpl'))).toMatch(/\^PW812\b[^]*\^LL1218\b/);
});
