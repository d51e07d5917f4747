import { PageFormat, PrintSession, type Page, type Size } from '../../src/index.js';
import { scratch } from './tools.js';

/** A PDF with a page of each size, drawn by `draw`. */
export async function documentOf(sizes: Size[], draw: (page: Page, size: Size) => void) {
  const file = scratch('document.pdf');
  const document = await new PrintSession({ destination: { file } }).beginDocument();
  for (const size of sizes) {
    draw(document.beginPage(new PageFormat({ paper: size })), size);
    await document.endPage();
  }
  await document.end();
  return file;
}

/** Red, green, blue and yellow quarters, which `quadrantsOf` reads back. */
export function drawQuadrants(page: Page, { x = 0, y = 0, width, height }: Size & { x?: number; y?: number }) {
  for (const [index, color] of ['#f00', '#0f0', '#00f', '#ff0'].entries()) {
    const corner = { x: x + ((index % 2) * width) / 2, y: y + ((index >> 1) * height) / 2 };
    page.fillRect({ ...corner, width: width / 2, height: height / 2 }, { color });
  }
}
