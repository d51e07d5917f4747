import { expect, test } from 'vitest';
import { Bitmap, Image, ImageSource, convert } from '../../src/index.js';
import { scratch } from '../support/tools.js';

const drawing = (text: string) =>
  new Image({ size: { width: 100, height: 50 }, draw: (context) => context.drawText(text, { x: 0, y: 0 }) });

test.each([
  ['a Bitmap', new Bitmap({ data: new Uint8Array(200 * 100), width: 200, height: 100, layout: 'gray' })],
  ['an Image', drawing('Small')],
])('maxSize makes a thumbnail of %s, and never enlarges it', async (_, input) => {
  const sizeWith = async (maxSize?: number) => {
    const output = scratch('out.png');
    await convert(input, output, { maxSize });
    const { width, height } = await (await ImageSource.open(output)).imageProperties(0);
    return [width, height];
  };
  expect(await sizeWith(40)).toEqual([40, 20]);
  expect(await sizeWith(4000)).toEqual(await sizeWith());
});

test("an Image's warnings are heard, and the limits hold for it", async () => {
  const warnings: string[] = [];
  const input = drawing('Far too long a line for so small an image');
  await convert(input, scratch('out.png'), { onWarning: (message) => warnings.push(message) });
  expect(warnings).toEqual([expect.stringContaining('runs off the image')]);
  await expect(convert(input, scratch('out.png'), { limits: { pixels: 1000 } })).rejects.toThrow('limits.pixels');
});
