import fc from 'fast-check';
import { expect, test } from 'vitest';
import { ImageSource } from '../../src/index.js';
import { uint32s } from '../../src/input/image/containers/png-chunks.js';
import { ascii85 } from '../../src/output/postscript/ascii85.js';
import { drawn, exported, pdfOf } from '../support/outputs.js';
import { colorAt, decode, difference, inkBox, quadrants, render, renderPostScript, waves } from '../support/pixels.js';
import { describeWith, magick, scratch, tool } from '../support/tools.js';

const EPS = '%!PS-Adobe-3.0 EPSF-3.0\n%%BoundingBox: 100 100 140 120\n%%EndComments\n';
const BLUE_TOP_LEFT = '0 0 1 setrgbcolor 100 110 20 10 rectfill 1 2 3 5 dict begin showpage\n%%EOF\n';
const PREVIEW = '%%BeginPreview: 8 2 1 2\n% f0\n% 00\n%%EndPreview\n';

describeWith(['gs', 'mutool', 'convert'], 'PostScript', () => {
  test('Ghostscript draws each kind of image as MuPDF draws the PDF', { tags: 'slow' }, async () => {
    const source = scratch('a.png', await waves(120, 90).png().toBuffer());
    const inputs = [
      source,
      await waves().jpeg().toBuffer(),
      await waves().jpeg({ progressive: true }).toBuffer(),
      await quadrants().png({ palette: true }).toBuffer(),
      await waves().ensureAlpha(0.5).png().toBuffer(),
      magick(source, '-threshold', '50%', '-monochrome', '-compress', 'Group4', 'a.tif'),
      magick(source, 'PNG48:a.png'),
      magick(source, 'a.jp2'),
    ];
    const options = { paper: 'a7', margin: '5mm', caption: 'Привет (a) \\', border: true };
    const pages = await renderPostScript(await exported(inputs, 'ps', options), 200);
    const expected = render(await pdfOf(inputs, options), 200);
    expect(pages.map((page, index) => difference(page, expected[index]).mean < 3)).toEqual(inputs.map(() => true));
  });

  test('it follows the DSC, so a page can be taken out, and a title stays text', async () => {
    const images = [await waves().jpeg().toBuffer(), await quadrants().png().toBuffer()];
    const text = (
      await exported(images, 'ps', { imageDpi: 96, title: 'a)\n%%EOF\nquit é', sides: 'two-sided-long-edge' })
    ).toString('latin1');
    expect(text).toMatch(
      /^%!PS-Adobe-3.0\n.*%%LanguageLevel: 3\n.*%%EndComments\n%%BeginProlog.*%%Trailer\n%%Pages: 2\n.*%%EOF\n$/s,
    );
    expect(text.split('\n').filter((line) => line.length > 255 || /[^ -~]/.test(line))).toEqual([]);
    const pages = await renderPostScript(Buffer.from(text.replace(/%%Page: 1 1.*(?=%%Page: 2 2)/s, '')));
    expect(pages.map((page) => [page.width, page.height, colorAt(page, 0.25, 0.25)])).toEqual([[90, 120, 'red']]);
  });

  test('raw PostScript runs on the page, and is a warning elsewhere', async () => {
    const draw = (page: Parameters<Parameters<typeof drawn>[1]>[0]) =>
      page.drawPostScript('1 0 0 setrgbcolor 10 20 30 40 rectfill (left over)');
    expect(inkBox((await renderPostScript((await drawn('ps', draw)).bytes))[0], 'red')).toEqual({
      x: 10,
      y: 140,
      width: 30,
      height: 40,
    });
    for (const format of ['pdf', 'png'] as const)
      expect((await drawn(format, draw)).warnings).toEqual([expect.stringMatching(/Raw PostScript/)]);
  });

  test('an EPS is itself in PostScript, and its preview elsewhere', async () => {
    const eps = await ImageSource.open(Buffer.from(EPS + PREVIEW + BLUE_TOP_LEFT));
    const draw = (format: 'ps' | 'pdf') =>
      drawn(format, (page) => page.drawImage(eps, { x: 20, y: 40, width: 80, height: 40 }));
    const pages = await renderPostScript((await draw('ps')).bytes);
    expect(pages.map((page) => inkBox(page, 'blue'))).toEqual([{ x: 20, y: 40, width: 40, height: 20 }]);
    expect(inkBox(render((await draw('pdf')).bytes)[0], 'black')).toEqual({ x: 20, y: 40, width: 40, height: 20 });
    await expect(pdfOf(Buffer.from(EPS + BLUE_TOP_LEFT))).rejects.toThrow(/no preview/);

    const [program, tiff] = [
      Buffer.from(EPS + BLUE_TOP_LEFT),
      await quadrants().tiff({ compression: 'none' }).toBuffer(),
    ];
    const offsets = uint32s(30, program.length, 0, 0, 30 + program.length, tiff.length).swap32();
    const dos = Buffer.concat([Buffer.from('c5d0d3c6', 'hex'), offsets, Buffer.of(255, 255), program, tiff]);
    expect(colorAt(await decode(await exported(dos, 'png')), 0.75, 0.25)).toBe('green');
    expect(colorAt((await renderPostScript(await exported(dos, 'ps')))[0], 0.25, 0.25)).toBe('blue');
  });

  test('Ghostscript decodes any bytes from our ASCII85', () => {
    const samples = fc.sample(fc.uint8Array({ minLength: 1, maxLength: 200 }), 200);
    const program = samples.map((bytes) => `copy1${ascii85(bytes)}`).join('');
    const copy =
      '/out (%stdout) (w) file def /copy1 { currentfile /ASCII85Decode filter 300 string readstring pop out exch writestring } def\n';
    expect(
      tool('gs', ['-q', '-dNODISPLAY', '-dBATCH', scratch('a.ps', `${copy}${program} out flushfile`)]).equals(
        Buffer.concat(samples),
      ),
    ).toBe(true);
  });
});
