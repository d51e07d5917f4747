import { writeFileSync } from 'node:fs';
import sharp from 'sharp';
import { expect, test } from 'vitest';
import { BitmapContext, Image, ImageSource, Path, type DrawingContext } from '../../src/index.js';
import { drawn } from '../support/outputs.js';
import {
  UPRIGHT,
  colorAt,
  decode,
  difference,
  imagesIn,
  inkBox,
  pixelAt,
  quadrants,
  quadrantsOf,
  render,
  renderPostScript,
  solid,
} from '../support/pixels.js';
import { describeWith, scratch, tool } from '../support/tools.js';

const picture = await ImageSource.open(await quadrants().png().toBuffer());
const square = (x: number, y: number, side: number) => ({ x, y, width: side, height: side });

const SCENES: Record<string, (context: DrawingContext) => void> = {
  paths(context) {
    context.fillPath(new Path().ellipse(square(10, 10, 90)).rect(square(35, 35, 40), 8), {
      color: 'navy',
      rule: 'evenodd',
    });
    context.strokePath(new Path().moveTo(20, 180).quadraticCurveTo(100, 60, 180, 180), {
      width: 8,
      cap: 'round',
      dash: [20, 14],
      color: '#0a0',
    });
    context.strokeRect(square(120, 20, 60), { width: 6, join: 'bevel' });
    context.drawText('Ωж\nline', { x: 100, y: 150 }, { size: 16, align: 'center' });
  },
  'transforms and clips'(context) {
    context.save();
    context.translate(100, 100);
    context.rotate(30);
    context.clip(new Path().ellipse(square(-70, -70, 140)));
    context.scale(2, 1);
    context.drawImage(picture, square(-50, -50, 100));
    context.restore();
    context.fillRect(square(0, 0, 20), { color: 'red' });
  },
  'alpha and blending over images'(context) {
    context.drawImage(picture, square(0, 0, 160));
    context.fillRect(square(40, 40, 80), { color: '#00ffff', blend: 'multiply' });
    context.drawImage(picture, square(100, 100, 100), { opacity: 0.5, flipped: true });
    context.drawImage(picture, square(0, 120, 80), { blend: 'difference', source: square(30, 50, 60) });
    context.fillRect(square(150, 0, 50), { color: '#ff000080' });
    context.fillRect(square(170, 20, 30), { color: 'black' });
  },
};

test('a BitmapContext starts transparent and keeps straight alpha', async () => {
  const canvas = new BitmapContext({ width: 100, height: 100 });
  canvas.fillRect({ x: 20, y: 40, width: 30, height: 15 }, { color: '#ff0000', alpha: 0.5 });
  canvas.drawImage(picture, square(60, 60, 40), { opacity: 0.5 });
  const pixels = { width: 100, height: 100, channels: 4, data: (await canvas.makeImage()).data as Uint8Array };
  const half = [255, 0, 0, expect.closeTo(127.5, -0.1)];
  expect(
    [
      [19, 40],
      [20, 40],
      [49, 54],
      [50, 55],
      [62, 62],
    ].map(([x, y]) => pixelAt(pixels, x, y)),
  ).toEqual([[0, 0, 0, 0], half, half, [0, 0, 0, 0], half]);
  expect(() => canvas.restore()).toThrow(/without a save/);
  expect(() => canvas.fillRect(square(0, 0, NaN))).toThrow(/rect.width/);
  expect(() => canvas.fillRect(square(0, 0, 1), { color: 'reddish' })).toThrow(/color: expected a colour/);
});

describeWith(['mutool', 'gs', 'pdfimages'], 'one drawing in every output', () => {
  test.each(Object.entries(SCENES))('%s', async (_, scene) => {
    const [expected] = render((await drawn('pdf', scene)).bytes);
    const canvas = new BitmapContext({ width: 200, height: 200 });
    scene(canvas);
    const bitmap = await sharp((await canvas.makeImage()).data, { raw: { width: 200, height: 200, channels: 4 } })
      .png()
      .toBuffer();
    expect(difference(await decode((await drawn('png', scene)).bytes), expected).mean).toBeLessThan(2);
    expect(difference(await decode(bitmap), expected).mean).toBeLessThan(2);
    const fine = await renderPostScript((await drawn('ps', scene)).bytes, 576);
    const reduced = await sharp(fine[0].data, { raw: { width: 1600, height: 1600, channels: 3 } })
      .resize(200)
      .png()
      .toBuffer();
    expect(difference(await decode(reduced), expected).mean).toBeLessThan(3.5);
  });

  test('drawing stays vector, and text stays text', async () => {
    const { bytes } = await drawn('pdf', SCENES.paths);
    expect(imagesIn(bytes)).toEqual([]);
    expect(tool('pdftotext', ['-', '-'], bytes).toString()).toMatch(/Ωж\s+line/);
  });

  test('a source rectangle and flipping', async () => {
    const show = async (options: object) =>
      render((await drawn('pdf', (page) => page.drawImage(picture, square(50, 50, 100), options))).bytes)[0];
    expect(quadrantsOf(await show({}))).toEqual(UPRIGHT);
    expect(quadrantsOf(await show({ flipped: true }))).toEqual(['blue', 'yellow', 'red', 'green']);
    expect(inkBox(await show({ source: square(70, 90, 40) }), 'yellow')).toEqual(square(50, 50, 100));
  });

  test('an Image shows the representation that suits the resolution', async () => {
    const path = scratch('logo.png', await solid('red', 20, 20));
    writeFileSync(path.replace('.png', '@3x.png'), await solid('blue', 60, 60));
    const image = await Image.open(path, { name: 'logo' });
    expect([image.size, Image.named('logo')]).toEqual([{ width: 20, height: 20 }, image]);
    const color = async (format: 'png' | 'pdf', side: number) => {
      const { bytes } = await drawn(format, (page) => page.drawImage(image, square(0, 0, side)));
      return colorAt(format === 'png' ? await decode(bytes) : render(bytes)[0], 0.05, 0.05);
    };
    expect([await color('png', 20), await color('png', 40), await color('pdf', 20)]).toEqual(['red', 'blue', 'blue']);
    const tiff = await ImageSource.open(await image.toTiff());
    expect([tiff.count, (await tiff.imageProperties(1)).dpi]).toEqual([2, { x: 216, y: 216 }]);
  });

  test('an Image backed by a function stays vector and inside its bounds', async () => {
    const image = new Image({
      size: { width: 10, height: 10 },
      draw: (context) => context.fillRect(square(5, 5, 50), { color: 'red' }),
    });
    const { bytes } = await drawn('pdf', (page) => page.drawImage(image, square(0, 0, 100)));
    expect([imagesIn(bytes), inkBox(render(bytes)[0])]).toEqual([[], square(50, 50, 50)]);
    expect((await image.toBitmap(3)).width).toBe(30);
  });
});
