// Draws the pictures in samples/images: node samples/make-images.js FOLDER
import { join } from 'node:path';
import { BitmapContext, ImageDestination, Path } from 'platen';

const folder = process.argv[2] ?? '.';

async function save(name, size, properties, draw) {
  const canvas = new BitmapContext({ ...size, background: 'white' });
  draw(canvas, size);
  const file = ImageDestination.toFile(join(folder, name), properties);
  file.add(await canvas.makeImage());
  await file.finalize();
}

const blend = (from, to, share) =>
  `#${from
    .map((value, channel) =>
      Math.round(value + (to[channel] - value) * share)
        .toString(16)
        .padStart(2, '0'),
    )
    .join('')}`;

/** A sky, a sun and ranges of hills that darken towards the front. */
function landscape({ sky, horizon, ground, sun, phase }) {
  return (canvas, { width, height }) => {
    for (let y = 0; y < height; y += 4)
      canvas.fillRect({ x: 0, y, width, height: 4 }, { color: blend(sky, horizon, Math.min(1, y / (height * 0.6))) });
    canvas.fillPath(new Path().ellipse({ x: width * sun, y: height * 0.2, width: 150, height: 150 }), {
      color: '#fff6d5',
    });
    for (let range = 1; range <= 4; range++) {
      const hills = new Path().moveTo(0, height);
      for (let x = 0; x <= width; x += 10) {
        const wave = Math.sin(x / (90 + range * 25) + range * phase) + Math.sin(x / 47 + range) / 4;
        hills.lineTo(x, height * (0.38 + range * 0.12) + wave * 42);
      }
      canvas.fillPath(hills.lineTo(width, height).close(), { color: blend(horizon, ground, range / 4) });
    }
  };
}

const photo = { quality: 0.85, dpi: 200 };
await save(
  'dawn.jpg',
  { width: 1200, height: 800 },
  photo,
  landscape({ sky: [70, 90, 170], horizon: [255, 190, 140], ground: [50, 30, 70], sun: 0.2, phase: 1 }),
);
await save(
  'meadow.jpg',
  { width: 1200, height: 800 },
  photo,
  landscape({ sky: [60, 140, 230], horizon: [205, 235, 240], ground: [30, 100, 40], sun: 0.7, phase: 2 }),
);
await save(
  'dunes.jpg',
  { width: 800, height: 1200 },
  photo,
  landscape({ sky: [20, 120, 160], horizon: [250, 225, 170], ground: [170, 80, 30], sun: 0.55, phase: 4 }),
);

await save('label.png', { width: 812, height: 1218 }, { dpi: 203 }, (canvas) => {
  canvas.strokeRect({ x: 40, y: 40, width: 732, height: 1138 }, { width: 8 });
  canvas.drawText('SHELF B-12', { x: 406, y: 110 }, { size: 100, font: 'sans-bold', align: 'center' });
  canvas.drawText('Hex bolts M6 × 30\nZinc plated\n200 pieces', { x: 90, y: 330 }, { size: 62 });
  for (let x = 100, bar = 0; x < 700; bar++) {
    const width = 4 * (1 + ((bar * bar) % 3));
    canvas.fillRect({ x, y: 740, width, height: 340 });
    x += width + 4 * (1 + ((bar * 7) % 4));
  }
});

await save('receipt.png', { width: 576, height: 2000 }, { dpi: 203 }, (canvas) => {
  canvas.drawText('RECEIPT', { x: 288, y: 40 }, { size: 64, font: 'sans-bold', align: 'center' });
  for (let line = 1; line <= 36; line++) {
    canvas.drawText(`Item ${line}`, { x: 30, y: 110 + line * 50 }, { size: 34, font: 'mono' });
    canvas.drawText(
      (line * 1.35).toFixed(2),
      { x: 546, y: 110 + line * 50 },
      { size: 34, font: 'mono', align: 'right' },
    );
  }
});
