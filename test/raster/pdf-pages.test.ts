import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { exportSheets } from '../../src/index.js';
import { exported, pdfOf } from '../support/outputs.js';
import {
  decode,
  difference,
  inkBox,
  pageSizes,
  quadrants,
  quadrantsOf,
  rasterToPdf,
  render,
  waves,
} from '../support/pixels.js';
import { CORPUS, RASTERTOPDF, corpusFiles, describeWith, scratch, tool } from '../support/tools.js';
import { pdfWith, stream } from './support.js';

const FONT = '/Font << /Helv << /Type /Font /Subtype /Type1 /BaseFont /Helvetica >> >>';
const drawn = async (pdf: string | Buffer, resolution = 72, options = {}) =>
  decode(await exported(pdf, 'png', { resolution, ...options }));

function withField(field: string, { page = '/MediaBox [0 0 200 70]', pages = '', content = '' } = {}) {
  return pdfWith(content, {
    catalog: `/AcroForm << /Fields [5 0 R] /DR << ${FONT} >> >>`,
    page: `${page} /Annots [5 0 R]`,
    pages,
    objects: [
      `<< /Type /Annot /Subtype /Widget /FT /Tx /T (name) /V (WWWW) /Rect [10 10 190 60] /DA (/Helv 30 Tf 0 g) ${field} >>`,
      stream('/Subtype /Form /BBox [0 0 180 50]', '0 0 1 rg 0 0 180 50 re f'),
      stream('/Subtype /Image /Width 1 /Height 1 /ColorSpace /DeviceRGB /BitsPerComponent 8', Buffer.of(255, 0, 0)),
    ],
  });
}

test("a form's value is drawn though it has no appearance, in every copy, unless the field is not for printing", async () => {
  const { files } = await exportSheets(withField('/F 4'), scratch('form.png'), { resolution: 72, copies: 2 });
  for (const file of files) expect(inkBox(await decode(file))!.width).toBeGreaterThan(100);
  expect(inkBox(await drawn(withField('/F 0')))).toBeUndefined();
});

test('a form keeps the MediaBox and the Resources that its page inherits', async () => {
  const pages = '/MediaBox [0 0 300 900] /Resources << /XObject << /Logo 7 0 R >> >>';
  const sheet = await drawn(
    withField('/F 4 /AP << /N 6 0 R >>', { page: '', pages, content: '40 0 0 40 10 850 cm /Logo Do' }),
  );
  expect({ logo: inkBox(sheet, 'red'), field: inkBox(sheet, 'blue') }).toEqual({
    logo: { x: 10, y: 10, width: 40, height: 40 },
    field: { x: 10, y: 840, width: 180, height: 50 },
  });
});

test('an annotation that has no appearance is drawn too', async () => {
  const line = '<< /Subtype /Line /F 4 /Rect [0 0 200 100] /L [20 50 120 50] /C [1 0 0] /BS << /W 4 >> >>';
  expect(inkBox(await drawn(pdfWith('', { page: `/MediaBox [0 0 200 100] /Annots [${line}]` })), 'red')).toMatchObject({
    y: 48,
    height: 4,
  });
});

test('a form that draws itself is refused before PDFium follows it', async () => {
  const resources = '/XObject << /X 5 0 R >>';
  const pdf = pdfWith('/X Do', {
    resources,
    objects: [stream(`/Subtype /Form /BBox [0 0 9 9] /Resources << ${resources} >>`, '/X Do /X Do')],
  });
  await expect(drawn(pdf)).rejects.toMatchObject({ code: 'corrupt' });
});

test('a page with a UserUnit is drawn at its true size', async () => {
  const pdf = pdfWith('1 0 0 rg 10 10 30 20 re f', { page: '/MediaBox [0 0 100 50] /UserUnit 4' });
  const { files, warnings } = await exportSheets(pdf, scratch('a.png'), { resolution: 72 });
  const sheet = await decode(files[0]);
  expect({ width: sheet.width, ink: inkBox(sheet), warnings }).toEqual({
    width: 400,
    ink: { x: 40, y: 80, width: 120, height: 80 },
    warnings: [],
  });
});

describeWith(['mutool', 'qpdf', RASTERTOPDF], 'PDF pages', () => {
  test.each([['256'], ['128', '--use-aes=y']])('open with their password: %s bits', async (...strength) => {
    const plain = scratch('plain.pdf', pdfWith('1 0 0 rg 10 10 30 20 re f'));
    const locked = scratch('locked.pdf', tool('qpdf', ['--encrypt', 'sésame', 'owner', ...strength, '--', plain, '-']));
    expect(inkBox(await drawn(locked, 72, { inputPassword: 'sésame' }), 'red')).toEqual({
      x: 10,
      y: 70,
      width: 30,
      height: 20,
    });
  });

  test('are drawn as MuPDF draws them, turned or scaled', { tags: 'slow' }, async () => {
    const plain = await pdfOf(await quadrants().png().toBuffer(), {
      paper: 'a6',
      margin: '10mm',
      header: 'Some text to draw',
    });
    const turned = scratch('turned.pdf', tool('qpdf', ['--rotate=90', plain, '-']));
    for (const pdf of [plain, turned])
      expect(difference(await drawn(readFileSync(pdf), 400), render(pdf, 400)[0]).mean).toBeLessThan(1);
    const redMillimetres = async (paper: string) => inkBox(await drawn(plain, 254, { paper }), 'red')!.width / 10;
    expect({ a5: await redMillimetres('a5'), a7: await redMillimetres('a7') }).toEqual({
      a5: expect.closeTo(42.5, 0),
      a7: expect.closeTo((42.5 * 74) / 105, 0),
    });
  });

  test.each([0, 90, 180, 270])(
    'with a large photo, turned by %i, match MuPDF with what lies under and over it',
    { tags: 'slow' },
    async (rotate) => {
      const jpeg = await waves(640, 480).jpeg({ quality: 95 }).toBuffer();
      const pdf = pdfWith('0 1 0 rg 0 0 300 100 re f q 300 0 0 250 10 20 cm /I Do Q 1 0 0 rg 50 50 90 70 re f', {
        page: `/MediaBox [0 0 324 288] /Rotate ${rotate} /Resources << /XObject << /I 5 0 R >> >>`,
        objects: [
          stream(
            '/Subtype /Image /Width 640 /Height 480 /ColorSpace /DeviceRGB /BitsPerComponent 8 /Filter /DCTDecode',
            jpeg,
          ),
        ],
      });
      expect(difference(await drawn(pdf, 600), render(pdf, 600)[0]).mean).toBeLessThan(1);
    },
  );

  test('are mirrored on the backs of sheets', async () => {
    const pdf = await pdfOf(await quadrants().png().toBuffer());
    const pwg = await exported([pdf, pdf], 'pwg', {
      sides: 'two-sided-long-edge',
      sheetBack: 'flipped',
      documents: 'joined',
      resolution: 100,
    });
    expect(quadrantsOf(render(rasterToPdf(pwg))[1])).toEqual(['blue', 'yellow', 'red', 'green']);
  });

  test('have smooth text in a picture and in a coarse raster, and sharp text from 300 dpi', async () => {
    const pdf = pdfWith('BT /Helv 11 Tf 10 10 Td (Smooth) Tj ET', { size: [72, 36], resources: FONT });
    const greys = async (resolution: number) =>
      new Set(render(rasterToPdf(await exported(pdf, 'pwg', { resolution })), resolution)[0].data).size;
    expect(await greys(300)).toBe(2);
    expect(await greys(200)).toBeGreaterThan(20);
    expect(new Set((await drawn(pdf, 300)).data).size).toBeGreaterThan(20);
  });
});

describeWith(['corpus', 'pdftoppm', 'pdfinfo', 'mutool', RASTERTOPDF], 'public PDFs', { tags: 'slow' }, () => {
  const cases = ['form-inherits-box', 'form-inherits-resources', 'cropbox-rotate'].map(
    (name) => `../cases/documents/${name}.pdf`,
  );
  const documents = () =>
    corpusFiles('documents').flatMap((name) => (name.includes('password') ? [] : `documents/${name}`));

  const inkOf = ({ data }: { data: Uint8Array }) => data.reduce((sum, value) => sum + 255 - value, 0);

  test("look in a printer's grey raster as they do in Poppler", async () => {
    for (const name of [...cases, ...documents()]) {
      const path = join(CORPUS, name);
      // One page is under 4 pt wide, and needs more dots for its rounding not to count.
      const resolution = pageSizes(path)[0][0] < 10 ? 1200 : 100;
      const theirs = await decode(
        tool('pdftoppm', ['-cropbox', '-gray', '-png', '-r', `${resolution}`, '-singlefile', path]),
      );
      const [ours] = render(
        rasterToPdf(await exported(path, 'pwg', { color: 'gray', resolution, pages: '1' })),
        resolution,
      );
      expect.soft(difference(ours, theirs).mean, name).toBeLessThan(5);
      // A page of little text is that near to a blank one too. Poppler also draws links' frames, which don't print.
      expect.soft(Math.abs(inkOf(ours) / inkOf(theirs) - 1), name).toBeLessThan(0.5);
    }
  });
});
