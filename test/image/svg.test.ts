import { expect, test } from 'vitest';
import { exported, pdfOf } from '../support/outputs.js';
import { colorAt, decode, imagesIn, inkBox, pageSizes, render } from '../support/pixels.js';
import { describeWith, mm } from '../support/tools.js';

describeWith(['mutool', 'pdfimages', 'pdfinfo'], 'SVG', () => {
  test.each([
    ['width="96" height="48"', [72, 36]],
    ['width="100mm" height="50mm"', [mm(100), mm(50)]],
    ['width="2in" height="1in"', [144, 72]],
    ['', [150, 75]],
  ])('an SVG of %s has its true size and is drawn at 300 dpi', async (size, [width, height]) => {
    const svg = `<?xml version="1.0"?><!-- a note --><svg xmlns="http://www.w3.org/2000/svg" ${size} viewBox="0 0 200 100"><rect width="100" height="100" fill="red"/></svg>`;
    const pdf = await pdfOf([Buffer.from(svg), Buffer.from(`\ufeff${svg}`, 'utf16le')]);
    for (const page of pageSizes(pdf)) expect(page).toEqual([expect.closeTo(width, 0.8), expect.closeTo(height, 0.8)]);
    expect(imagesIn(pdf)[0].dpi).toBe(300);
    expect([0.25, 0.75].map((across) => colorAt(render(pdf)[0], across, 0.5))).toEqual(['red', 'white']);
  });

  test.each(['width="4in" height="2in"', 'width="384" height="192"'])(
    'in an SVG of %s, an inch is 96 pixels',
    async (size) => {
      const svg = `<svg xmlns="http://www.w3.org/2000/svg" ${size}><rect width="192" height="9" fill="red"/><rect y="20" width="2in" height="9" fill="blue"/></svg>`;
      const sheet = await decode(await exported(Buffer.from(svg), 'png', { resolution: 96 }));
      expect({ sheet: sheet.width, red: inkBox(sheet, 'red')!.width, blue: inkBox(sheet, 'blue')!.width }).toEqual({
        sheet: 384,
        red: 192,
        blue: 192,
      });
    },
  );
});
