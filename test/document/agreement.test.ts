// A page must show the same whether it is kept, rasterised for a printer, or made an image within a PDF.

import { expect, test } from 'vitest';
import { inkBox, render } from '../support/pixels.js';
import { describeWith } from '../support/tools.js';
import { annotated, rasterOf } from './fields.js';
import { HELVETICA, JUDGES, form, kept, stream, wordsIn } from './handmade.js';

const RECT = '/Rect [40 100 160 130]';
const TEXT = `/Subtype /Widget /FT /Tx /DA (/Helv 20 Tf 0 g) ${RECT}`;
const BAR = '0 0 60 30 re f';
const objects = {
  10: form(BAR, '/Resources << >>', '0 0 120 30'),
  11: stream(BAR, '/Subtype /Form'),
  12: form('BT /Wide 20 Tf 2 8 Td (iiiiiiii) Tj ET', '', '0 0 120 30'),
};
const catalog = `/AcroForm << /Fields [100 0 R] /DR << /Font << /Helv ${HELVETICA} /Wide ${HELVETICA.replace('Helvetica', 'Courier')} >> >> >>`;

async function inkOnEachPath(annotation: string, page = '') {
  const input = annotated([annotation], { objects, catalog }, page);
  const pdfs = [await kept(input), await kept(input, { rasterize: true, resolution: 72 })];
  return [...pdfs.map(({ path }) => render(path)[0]), (await rasterOf(input)).pixels].map((pixels) => inkBox(pixels));
}

describeWith(JUDGES, 'every path', () => {
  test.each([
    ['a signature with no flags', `/Subtype /Widget /FT /Sig ${RECT} /V << /Type /Sig >> /AP << /N 10 0 R >>`],
    ['an unticked box with no flags', `/Subtype /Widget /FT /Btn ${RECT} /AS /Off /AP << /N << /Off 10 0 R >> >>`],
    ['the border of an empty field with no flags', `${TEXT} /MK << /BC [0] >>`],
    ['a field whose appearances are none', `${TEXT} /F 4 /V (Value) /AP << >>`],
    ['an appearance with no box', `${TEXT} /F 4 /V (Value) /AP << /N 11 0 R >>`],
    ['an appearance that leaves its font to the form', `${TEXT} /F 4 /V (i) /AP << /N 12 0 R >>`],
    ['a shape whose appearances are none', `/Subtype /Square /F 4 ${RECT} /BS << /W 4 >> /AP << /N << >> >>`],
    ["an attachment's icon", `/Subtype /FileAttachment /F 4 ${RECT} /AP << /N 10 0 R >>`],
    ['a stamp that stays upright', `/Subtype /Stamp /F 20 ${RECT} /AP << /N 10 0 R >>`, '/Rotate 90'],
  ])('shows %s', async (_, annotation, page = '') => {
    const [inPdf, ...others] = await inkOnEachPath(annotation, page);
    expect(inPdf!.width).toBeGreaterThan(25);
    for (const ink of others) {
      for (const side of ['x', 'y', 'width', 'height'] as const)
        expect(Math.abs(ink![side] - inPdf![side]), side).toBeLessThanOrEqual(2);
    }
  });

  test('draws a value whose font is absent and wrongly called symbolic, with no warning', async () => {
    const descriptor = '/FontDescriptor << /Type /FontDescriptor /FontName /Absent /Flags 4 >>';
    const font = `/Type /Font /Subtype /TrueType /BaseFont /Absent /Encoding /WinAnsiEncoding /FirstChar 65 /LastChar 65 /Widths [700]`;
    const input = annotated([`${TEXT} /F 4 /V (AAA) /DR << /Font << /Helv << ${font} ${descriptor} >> >> >>`]);
    const [pdf, raster] = [await kept(input), await rasterOf(input)];
    expect([wordsIn(pdf.path), pdf.warnings, raster.warnings]).toEqual([['AAA'], [], []]);
    expect(inkBox(raster.pixels)!.width).toBeGreaterThan(35);
  });

  test('leaves out a button with no flags', async () => {
    const button = `/Subtype /Widget /FT /Btn /Ff 65536 ${RECT} /AP << /N 10 0 R >>`;
    expect(await inkOnEachPath(button)).toEqual([undefined, undefined, undefined]);
  });
});
