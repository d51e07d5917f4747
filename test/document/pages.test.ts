import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { ImageSource, exportSheets } from '../../src/index.js';
import { drawn } from '../support/outputs.js';
import { colorAt, imagesIn, inkBox, pageSizes, pixelAt, quadrantsOf, render, waves } from '../support/pixels.js';
import { describeWith, scratch, toolText } from '../support/tools.js';
import * as made from './handmade.js';

const { JUDGES, expectSameLook, form, handmade, kept, stream, words, wordsIn } = made;
const QUADRANTS =
  '1 0 0 rg 0 100 100 100 re f 0 1 0 rg 100 100 100 100 re f 0 0 1 rg 0 0 100 100 re f 1 1 0 rg 100 0 100 100 re f';

describeWith(JUDGES, "a page's geometry", () => {
  test.each([0, 90, 180, 270, -90, 450])('CropBox and Rotate %i, inherited', async (degrees) => {
    const input = handmade([`${QUADRANTS} 0 g ${words('Kept', 60)}`], {
      tree: `/CropBox [170 180 40 20] /Rotate ${degrees}`,
    });
    const { path, warnings } = await kept(input);
    expectSameLook(path, input);
    expect({ words: wordsIn(path), images: imagesIn(path), warnings }).toEqual({
      words: ['Kept'],
      images: [],
      warnings: [],
    });
  });

  test('UserUnit counts in the size', async () => {
    const { path } = await kept(handmade([{ content: QUADRANTS, entries: '/UserUnit 4' }]));
    expect(pageSizes(path)).toEqual([[800, 800]]);
    expect(quadrantsOf(render(path, 18)[0])).toEqual(['red', 'green', 'blue', 'yellow']);
  });

  test('a page ten metres wide has no pixels to limit, until it is decoded at that size', async () => {
    const input = handmade([{ content: QUADRANTS, entries: '/UserUnit 144' }]);
    const { path } = await kept(input, { paper: '100x100mm', margin: 0 });
    expect(quadrantsOf(render(path)[0])).toEqual(['red', 'green', 'blue', 'yellow']);
    await expect((await ImageSource.open(input)).image()).rejects.toMatchObject({ code: 'limit-exceeded' });
  });

  test('a MediaBox away from the origin, and a CropBox beyond it', async () => {
    const input = handmade([{ content: QUADRANTS, entries: '/MediaBox [-20 50 150 190] /CropBox [-500 60 500 500]' }]);
    expect(render((await kept(input)).path)).toEqual(render(input));
  });

  test('a page with no content, and one with no size', async () => {
    const { path } = await kept(handmade([{}, { entries: '/MediaBox [0 0 0 0]' }]));
    expect(pageSizes(path)).toEqual([
      [200, 200],
      [612, 792],
    ]);
  });

  test("a plain merge keeps a press's boxes", async () => {
    const { path } = await kept(handmade([{ content: QUADRANTS, entries: '/TrimBox [10 20 190 180]' }]));
    expect(toolText('pdfinfo', '-box', path)).toMatch(/TrimBox: +10.00 +20.00 +190.00 +180.00/);
  });
});

describeWith(JUDGES, "a page's content", () => {
  test('an array of streams, split in the middle of an operation', async () => {
    const objects = { 10: stream('1 0 0 rg 10 10'), 11: stream('50 50 re f'), 12: stream(words('Joined')) };
    const input = handmade([{ entries: '/Contents [10 0 R 11 0 R 12 0 R]' }], { objects });
    await made.expectKeptAlike(input);
  });

  test('what a page leaves open or closes too often does not reach its neighbour', async () => {
    const unruly = [
      `Q Q 0 0 1 rg q q 0.1 0 0 0.1 0 0 cm 0 0 10 10 re W n /OC /Hidden BDC BT (Q) Tj`,
      'Q EMC 1 0 0 rg 0 0 200 200 re f',
    ];
    const { path } = await kept(handmade(unruly), { nup: 2, paper: '400x200pt', margin: 0, gap: 0 });
    expect(inkBox(render(path)[0], 'red')).toEqual({ x: 200, y: 0, width: 200, height: 200 });
    expect(made.complaintsAbout(path)).not.toMatch(/Restoring state|Mismatched EMC/);
    expect(made.objectsIn(path)).toMatch(/\(Q\) Tj\nET\nEMC\nQ\nQ/);
  });

  test('an inline image whose bytes look like operators', async () => {
    const image = 'q 100 0 0 100 0 0 cm BI /W 12 /H 1 /BPC 8 /CS /G ID  Q Q ( EI \xff\xfe\nEI Q';
    const { path } = await kept(handmade([`${image} ${words('After', 110)}`]), made.AS_FORM);
    expect(made.objectsIn(path)).toContain(image);
    expect(made.objectsIn(path)).toContain('/Helvetica');
  });

  test('patterns, shadings, soft masks, spot colours and a Type 3 font', async () => {
    const ramp = '<< /FunctionType 2 /Domain [0 1] /N 1 /C0 [1 0 0] /C1 [0 0 1] >>';
    const objects = {
      10: stream(
        '/Tile Do',
        '/PatternType 1 /PaintType 1 /TilingType 1 /BBox [0 0 10 10] /XStep 10 /YStep 10 /Resources << /XObject << /Tile 11 0 R >> >>',
      ),
      11: form('0 0.5 0 rg 0 0 5 5 re f'),
      12: `<< /ShadingType 2 /ColorSpace /DeviceRGB /Coords [0 0 200 0] /Function ${ramp} >>`,
      13: form('0.5 g 0 0 150 200 re f', '/Group << /S /Transparency /CS /DeviceGray >>'),
      14: '<< /Type /Font /Subtype /Type3 /FontBBox [0 0 2048 2048] /FontMatrix [0.00048828125 0 0 0.00048828125 0 0] /FirstChar 65 /LastChar 66 /Widths [2048 2048] /Encoding << /Differences [65 /F /S] >> /CharProcs << /F 15 0 R /S 15 0 R >> /Resources << /XObject << /Glyph 16 0 R >> >> >>',
      15: stream('2048 0 d0 /Glyph Do'),
      16: form('0 0 m 1800 0 l 900 1800 l f', '', '0 0 2048 2048'),
    };
    const resources = `/Font << /T3 14 0 R >> /Pattern << /P 10 0 R >> /Shading << /S 12 0 R >> /ExtGState << /M << /SMask << /S /Luminosity /G 13 0 R >> >> >> /ColorSpace << /Spot#20One [/Separation /Caf#E9 /DeviceRGB ${ramp}] >>`;
    const content =
      'BT /T3 40 Tf 10 150 Td (AB) Tj ET /Pattern cs /P scn 0 100 200 40 re f /Spot#20One cs 0.5 scn 0 60 200 30 re f q /M gs 0 0 200 50 re W n /S sh Q';
    const input = handmade([{ content, entries: `/Resources << ${resources} >>` }], { objects });
    const { path } = await kept(input, made.AS_FORM);
    expectSameLook(path, input);
    expect(made.objectsIn(path)).toContain('/Caf#e9');
  });

  test('a name in Shift JIS keeps its bytes', async () => {
    const objects = { 3: '<< /Type /Font /Subtype /TrueType /BaseFont /#82l#82r#96#be#92#a9 >>' };
    expect(made.objectsIn((await kept(handmade([words('Name')], { objects }))).path)).toContain(
      '/#82l#82r#96#be#92#a9',
    );
  });

  test("a form with no resources takes each page's own", async () => {
    const pages = [11, 12].map((id) => ({
      content: '/Outer Do',
      entries: `/Resources << /XObject << /Outer 10 0 R /Inner ${id} 0 R >> >>`,
    }));
    const objects = {
      10: form('/Inner Do'),
      11: form('1 0 0 rg 0 0 200 200 re f'),
      12: form('0 0 1 rg 0 0 200 200 re f'),
    };
    const { path } = await kept(handmade(pages, { objects }));
    expect(render(path).map((page) => colorAt(page, 0.5, 0.5))).toEqual(['red', 'blue']);
  });

  test('a transparency group blends in its own colour space, alone and beside a photo', async () => {
    const content = '0 1 0 0 k 0 0 200 200 re f /G gs 1 0 0 0 k 0 0 200 200 re f';
    const resources = '/ExtGState << /G << /BM /Difference >> >>';
    const input = handmade([{ content, entries: '/Group << /S /Transparency /CS /DeviceCMYK >>' }], { resources });
    await made.expectKeptAlike(input);
    const { path } = await kept([input, await waves().png().toBuffer()], {
      nup: 2,
      paper: '400x200pt',
      margin: 0,
      gap: 0,
    });
    expect(pixelAt(render(path)[0], 100, 100)).toEqual(pixelAt(render(input)[0], 100, 100));
  });

  test('hidden layers of several inputs stay hidden', async () => {
    const layered = (defaults: string) =>
      handmade(['/OC /A BDC 1 0 0 rg 0 0 100 200 re f EMC /B Do'], {
        objects: {
          10: '<< /Type /OCG /Name (Layer) >>',
          11: '<< /Type /OCG /Name (Layer) >>',
          12: form('0 0 1 rg 100 0 100 200 re f', '/OC << /Type /OCMD /OCGs [11 0 R] >>'),
        },
        resources: '/Properties << /A 10 0 R >> /XObject << /B 12 0 R >>',
        catalog: `/OCProperties << /OCGs [10 0 R 11 0 R] /D << ${defaults} >> >>`,
      });
    const { path } = await kept([layered('/OFF [10 0 R]'), layered('/BaseState /OFF /ON [10 0 R]')]);
    for (const pages of [render(path), made.renderWithPoppler(path)]) {
      expect(pages.map((page) => ({ left: colorAt(page, 0.25, 0.5), right: colorAt(page, 0.75, 0.5) }))).toEqual([
        { left: 'white', right: 'blue' },
        { left: 'red', right: 'white' },
      ]);
    }
  });
});

describeWith(JUDGES, 'layouts', () => {
  const numbered = () => handmade(['one', 'two', 'three', 'four'].map((word) => words(word)));

  test.each([
    [{ pages: '3,1' }, ['three', 'one']],
    [{ nup: 2, paper: 'a4' }, ['one', 'two', 'three', 'four']],
    [{ booklet: true, paper: 'a4' }, ['four', 'one', 'two', 'three']],
    [{ labels: 'avery-l7160' }, ['one', 'two', 'three', 'four']],
    [{ pages: '1', poster: '1x2', paper: 'a4' }, ['one']],
  ])('%j keeps the text', async (options, expected) => {
    const { path, warnings } = await kept(numbered(), options);
    expect({
      words: [...new Set(toolText('pdftotext', '-raw', path, '-').match(/\w+/g))],
      images: imagesIn(path),
      warnings,
    }).toEqual({
      words: expected,
      images: [],
      warnings: [],
    });
  });

  test('a merge with a photo keeps both', async () => {
    const photo = await waves().jpeg().toBuffer();
    const { path } = await kept([photo, numbered(), photo]);
    expect(wordsIn(path)).toEqual(['one', 'two', 'three', 'four']);
    expect(readFileSync(path).includes(photo)).toBe(true);
  });

  test('drawImage keeps a page, which hides what is under it and can be see-through', async () => {
    const source = await ImageSource.open(handmade([`${words('Drawn', 20, 170)} 0 0 100 100 re f 50 0 100 100 re f`]));
    const { bytes } = await drawn('pdf', (page) => {
      page.fillRect({ x: 0, y: 0, width: 200, height: 200 }, { color: '#f00' });
      page.drawImage(source, { x: 0, y: 0, width: 100, height: 100 });
      page.drawImage(source, { x: 100, y: 100, width: 100, height: 100 }, { opacity: 0.5 });
    });
    const [page] = render(bytes);
    expect(wordsIn(scratch('out.pdf', bytes))).toEqual(['Drawn', 'Drawn']);
    expect(pixelAt(page, 90, 40), 'paper').toEqual([255, 255, 255]);
    expect(pixelAt(page, 190, 140)[1], 'see-through paper').toBeCloseTo(127, -1);
    expect(pixelAt(page, 135, 180)[0], 'overlapping ink fades as one').toBeCloseTo(127, -1);
  });

  test('a tagged PDF has a figure for each page', async () => {
    const { path } = await kept(numbered(), { tagged: true });
    expect(toolText('pdfinfo', '-struct', path).match(/Figure/g)).toHaveLength(4);
  });
});

describeWith(JUDGES, 'pages that become pixels', () => {
  const input = () => handmade([words('Text')]);

  test.each([
    ['pdf', { pdfa: true }, /become images.*PDF\/A/],
    ['pdf', { color: 'gray' }, /become images.*grey/],
    ['ps', {}, /become images.*PostScript/],
  ] as const)('%s with %j says so once', async (format, options, warning) => {
    const { warnings } = await exportSheets(input(), scratch(`out.${format}`), { ...options, resolution: 72 });
    expect(warnings).toEqual([expect.stringMatching(warning)]);
  });

  test('the page loop says so too', async () => {
    const source = await ImageSource.open(input());
    const { warnings } = await drawn('ps', (page) => page.drawImage(source, { x: 0, y: 0, width: 99, height: 99 }));
    expect(warnings).toEqual([expect.stringMatching(/become images/)]);
  });

  test('rasterize asks for them', async () => {
    const { path, warnings } = await kept(input(), { rasterize: true, resolution: 144 });
    expect({ words: wordsIn(path), images: imagesIn(path), warnings }).toMatchObject({
      words: [],
      images: [{ width: 400 }],
      warnings: [],
    });
  });

  test('maxDpi says that it does not reach a kept page', async () => {
    expect((await kept(input(), { maxDpi: 72 })).warnings).toEqual([expect.stringMatching(/only with `rasterize`/)]);
  });
});
