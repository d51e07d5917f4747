// Writes one drawing as icon-16.png, icon-16@2x.png and so on.
import { Image, ImageDestination, Path } from 'platen';

function draw(context, { width }) {
  context.scale(width / 32);
  context.fillPath(new Path().rect({ x: 1, y: 1, width: 30, height: 30 }, 7), { color: '#1d4e89' });
  context.fillRect({ x: 10, y: 6, width: 12, height: 14 }, { color: 'white' });
  context.strokePath(new Path().moveTo(7, 23).lineTo(25, 23), { color: 'orange', width: 4, cap: 'round' });
}

for (const side of [16, 32, 128]) {
  const icon = new Image({ size: { width: side, height: side }, draw });
  for (const scale of [1, 2, 3]) {
    const file = ImageDestination.toFile(`icon-${side}${scale > 1 ? `@${scale}x` : ''}.png`);
    file.add(await icon.toBitmap(scale));
    await file.finalize();
  }
}
