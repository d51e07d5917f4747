import { copyFileSync, existsSync, readFileSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { countCovered, facesIn } from '../../src/input/fonts/font-files.js';
import { decode, difference, inkBox, render } from '../support/pixels.js';
import { describeWith, mutated, newFolder, platen, scratch, seededRandom } from '../support/tools.js';
import { pdfWith, stream } from './support.js';

const JAPANESE_FONT = '/usr/share/fonts/opentype/ipafont-gothic/ipag.ttf';
const dejavu = (name: string) => createRequire(import.meta.url).resolve(`dejavu-fonts-ttf/ttf/${name}.ttf`);

function folderWith(...fonts: string[]) {
  const folder = newFolder();
  fonts.forEach((font, index) => copyFileSync(font, join(folder, `${index}.ttf`)));
  return folder;
}

const page = (font: string, text: string, objects: string[] = []) =>
  scratch(
    'in.pdf',
    pdfWith(`BT /F 30 Tf 10 40 Td ${text} Tj ET`, { resources: `/Font << /F << /Type /Font ${font} >> >>`, objects }),
  );

const descriptor = (name: string, flags: number) =>
  `/FontDescriptor << /Type /FontDescriptor /FontName /${name} /Flags ${flags} >>`;

function cidFont(name: string, encoding: string, ordering: string) {
  const system = `/CIDSystemInfo << /Registry (Adobe) /Ordering (${ordering}) /Supplement 2 >>`;
  const descendant = `<< /Type /Font /Subtype /CIDFontType2 /BaseFont /${name} ${system} ${descriptor(name, 4)} >>`;
  return `/Subtype /Type0 /BaseFont /${name} /Encoding /${encoding} /DescendantFonts [${descendant}]`;
}

const japanese = () => page(cidFont('HeiseiKakuGo-W5', 'UniJIS-UCS2-H', 'Japan1'), '<67714EAC99C5>');
const japaneseField = () =>
  scratch(
    'in.pdf',
    pdfWith('', {
      page: '/MediaBox [0 0 200 100] /Annots [5 0 R]',
      objects: [
        '<< /Subtype /Widget /FT /Tx /T (city) /V <FEFF67714EAC> /F 4 /Rect [0 0 200 100] /AP << /N 6 0 R >> >>',
        stream(
          `/Subtype /Form /BBox [0 0 200 100] /Resources << /Font << /F << /Type /Font ${cidFont('MS-Gothic', 'UniJIS-UCS2-H', 'Japan1')} >> >> >>`,
          'BT /F 30 Tf 10 40 Td <67714EAC> Tj ET',
        ),
      ],
    }),
  );
const cyrillic = (name: string) =>
  page(`/Subtype /Type1 /BaseFont /${name} /Encoding << /Differences [1 /afii10024 /afii10049] >>`, '<0102>');

/** With `folder` as the only place where fonts are, if it is given. */
async function run(pdf: string, folder?: string, ...flags: string[]) {
  const output = scratch('out.png');
  const { code, stderr } = await platen(['export', pdf, '-o', output, '--resolution', '144', ...flags], {
    env: folder ? { PLATEN_FONT_PATH: folder } : {},
  });
  return { code, stderr, sheet: existsSync(output) ? await decode(output) : undefined };
}

describeWith([JAPANESE_FONT], 'a Japanese font that is not embedded', { tags: 'slow' }, () => {
  test("is drawn in one of the system's", async () => {
    const { code, stderr, sheet } = await run(japanese(), undefined, '--strict');
    expect({ code, width: inkBox(sheet!)?.width }, stderr).toEqual({ code: 0, width: expect.closeTo(175, -1.3) });
  });

  test("is drawn in a form's field too", async () => {
    const { code, stderr, sheet } = await run(japaneseField(), folderWith(JAPANESE_FONT), '--strict');
    expect({ code, hasInk: !!inkBox(sheet!) }, stderr).toEqual({ code: 0, hasInk: true });
  });

  test('is found second in a collection', async () => {
    const [first, second] = [dejavu('DejaVuSansMono'), JAPANESE_FONT].map((path) => readFileSync(path));
    const header = Buffer.alloc(20);
    header.write('ttcf\0\x01\0\0\0\0\0\x02', 'latin1');
    for (const [index, font] of [first, second].entries()) {
      const start = header.length + index * first.length;
      header.writeUInt32BE(start, 12 + index * 4);
      for (let at = 20; at < 20 + font.readUInt16BE(4) * 16; at += 16)
        font.writeUInt32BE(font.readUInt32BE(at) + start, at);
    }
    const folder = newFolder();
    writeFileSync(join(folder, 'both.ttc'), Buffer.concat([header, first, second]));
    const [fromCollection, alone] = [
      await run(japanese(), folder, '--strict'),
      await run(japanese(), folderWith(JAPANESE_FONT)),
    ];
    expect(difference(fromCollection.sheet!, alone.sheet!).max).toBe(0);
  });
});

describeWith(['mutool'], 'a font that is not embedded', () => {
  const installed = ['Sans', 'Serif', 'Serif-Bold', 'SerifCondensed', 'SerifCondensed-BoldItalic', 'SansCondensed'];

  test.each(['Serif-Bold', 'SerifCondensed', 'SerifCondensed-BoldItalic'])(
    'is found by the name DejaVu%s',
    async (name) => {
      const font = (more: string) =>
        `/Subtype /TrueType /BaseFont /DejaVu${name} /Encoding /WinAnsiEncoding /FontDescriptor << /FontName /DejaVu${name} /Flags 32 ${more} >>`;
      const embedded = page(font('/FontFile2 5 0 R'), '(Rag)', [stream('', readFileSync(dejavu(`DejaVu${name}`)))]);
      const { sheet } = await run(
        page(font(''), '(Rag)'),
        folderWith(...installed.map((each) => dejavu(`DejaVu${each}`))),
      );
      expect(difference(sheet!, render(embedded, 144)[0]).mean).toBeLessThan(0.5);
    },
  );
});

test.each(['Helvetica', 'Tahoma'])(
  'letters that the stand-in for %s lacks come from a font that has them',
  async (name) => {
    const { code, stderr, sheet } = await run(cyrillic(name), folderWith(dejavu('DejaVuSans')), '--strict');
    expect({ code, hasInk: !!inkBox(sheet!) }, stderr).toEqual({ code: 0, hasInk: true });
  },
);

test.each([
  ['HeiseiKakuGo-W5', japanese, [dejavu('DejaVuSans')]],
  ['MS-Gothic', japaneseField, []],
  ['Tahoma', () => cyrillic('Tahoma'), []],
  ['Code39', () => page(`/Subtype /TrueType /BaseFont /Code39 ${descriptor('Code39', 4)}`, '(*42*)'), []],
  ['Glyphs', () => page(cidFont('Glyphs', 'Identity-H', 'Identity'), '<00240025>'), []],
])("text in %s that can't be drawn gets a warning that names it", async (name, pdf, fonts) => {
  const { code, stderr } = await run(pdf(), folderWith(...fonts));
  expect({ code, stderr }).toEqual({
    code: 0,
    stderr: expect.stringContaining(`in.pdf: some text in the font "${name}" can't be drawn`),
  });
});

test.each([[[]], [['--format', 'ps']]])('--strict refuses it, and writes nothing: %j', async (flags) => {
  expect(await run(japanese(), newFolder(), '--strict', ...flags)).toEqual({
    code: 2,
    stderr: expect.any(String),
    sheet: undefined,
  });
});

test('Latin text, and text that is not shown, need no font and get no warning', async () => {
  const hidden = page(cidFont('HeiseiKakuGo-W5', 'UniJIS-UCS2-H', 'Japan1'), '3 Tr <6771>');
  const latin = ['Tahoma', 'Times-Roman', 'Symbol', 'ZapfDingbats'].map((name) =>
    page(`/Subtype /Type1 /BaseFont /${name}`, '(a b\\t)'),
  );
  const { code, stderr } = await platen(
    ['export', hidden, ...latin, '-o', scratch('a.pwg'), '--resolution', '50', '--strict'],
    { env: { PLATEN_FONT_PATH: newFolder() } },
  );
  expect(code, stderr).toBe(0);
});

test('a sound font file is read, and a damaged one is passed over', () => {
  const [face] = facesIn(dejavu('DejaVuSerif-BoldItalic'));
  expect(face).toMatchObject({
    weight: 700,
    isItalic: true,
    names: expect.arrayContaining(['dejavuserif', 'dejavuserifbolditalic']),
  });
  expect(countCovered(face, [0x41, 0x416, 0x6771])).toBe(2);
  const random = seededRandom(11);
  const [font, path] = [readFileSync(dejavu('DejaVuSansMono-Oblique')), scratch('a.ttf')];
  for (let round = 0; round < 150; round++) {
    writeFileSync(path, mutated(font, random));
    for (const each of facesIn(path)) expect(countCovered(each, [0x41])).toBeLessThanOrEqual(1);
  }
});
