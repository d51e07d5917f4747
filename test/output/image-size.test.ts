import { expect, test } from 'vitest';
import { Image, ImageSource, Path, exportSheets, type DrawFunction } from '../../src/index.js';
import { decode, inkBox, solid } from '../support/pixels.js';
import { mm, scratch } from '../support/tools.js';

const photo = await ImageSource.open(await solid('red', 60, 80));
const box = { x: 10, y: 20, width: 50, height: 30 };

test.each([[{ width: '72mm', height: '1in' }], ['72mm x 1in'], [{ width: mm(72), height: '72' }]])(
  'a size may be %j',
  (size) => {
    expect(new Image({ size, draw: () => {} }).size).toEqual({ width: expect.closeTo(mm(72)), height: 72 });
  },
);

test('a picture with only a width keeps its shape', () => {
  expect(new Image({ size: { width: 30 }, representations: [photo] }).size).toEqual({ width: 30, height: 40 });
});

test.each<[string, DrawFunction, number]>([
  ['a shape', (context) => context.fillRect(box), 50],
  ['a thick line', (context) => context.strokePath(new Path().moveTo(0, 40).lineTo(90, 40), { width: 6 }), 43],
  ['a picture', (context) => context.drawImage(photo, box), 50],
  ['two lines of text', (context) => context.drawText('a\nb', { x: 0, y: 10 }, { size: 100 }), 242.8],
  ['a quiet zone', (context) => context.drawBarcode('1', box, { type: 'qr', background: 'transparent' }), 50],
  ['what is turned', (context) => [context.rotate(90), context.fillRect({ ...box, y: -40 })], 60],
  ['what a clip leaves', (context) => [context.clip({ ...box, height: 5 }), context.fillRect(box)], 25],
  ['all but a background', (context, size) => [context.fillRect({ x: 0, y: 0, ...size }), context.fillRect(box)], 50],
])('with no height, it is as tall as %s', (_, draw, height) => {
  expect(new Image({ size: { width: 100 }, draw }).size.height).toBeCloseTo(height, 1);
});

test('a receipt is as long as its lines, and none is cut off', async () => {
  const draw: DrawFunction = (context) => context.drawText('Ég\n'.repeat(30).trim(), { x: 0, y: 0 });
  const receipt = new Image({ size: { width: '72mm' }, draw });
  const { files } = await exportSheets(receipt, scratch('a.png'), { resolution: 72, strict: true });
  const sheet = await decode(files[0]);
  expect([sheet.height, inkBox(sheet)!.height]).toEqual([419, expect.closeTo(418, -0.7)]);
});

test.each([
  [{ width: '72 bananas' }, /size.width: expected a length/],
  [{ width: '0mm' }, /size.width: expected a number/],
  [{ height: 10 }, /size.width: a value is needed/],
  [{ width: 100 }, /size: it needs a height, since the function draws nothing/],
])('%j is refused', (size, message) => {
  expect(() => new Image({ size, draw: () => {} })).toThrow(message);
});
