// Writes pixels.pdf from a frame as a GPU hands it over: BGRA, premultiplied, in padded rows.
import { Bitmap, writePdf } from 'platen';

const [width, height, bytesPerRow] = [300, 200, 1280];
const data = new Uint8Array(bytesPerRow * height);
for (let y = 0; y < height; y++) {
  for (let x = 0; x < width; x++) {
    const alpha = 255 - y;
    data.set([(alpha * x) / width, 0, alpha - (alpha * x) / width, alpha], y * bytesPerRow + x * 4);
  }
}

const frame = new Bitmap({ data, width, height, layout: 'bgra', premultiplied: true, bytesPerRow, dpi: 100 });
await writePdf(frame, 'pixels.pdf');
