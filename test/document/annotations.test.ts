import { expect, test } from 'vitest';
import { colorAt, inkBox, render } from '../support/pixels.js';
import { describeWith, toolText } from '../support/tools.js';
import { annotated, utf16, withFields } from './fields.js';
import * as made from './handmade.js';

const { JUDGES, expectSameLook, form, kept, objectsIn, stream, words, wordsIn } = made;
const FLAG = '1 0 0 rg 0 0 20 10 re f 0 0 1 rg 0 0 5 5 re f';

describeWith(JUDGES, 'annotations', () => {
  test('an appearance is fitted to its rectangle, through its matrix and in its state', async () => {
    const objects = {
      10: form(FLAG, '/Matrix [0 1 -1 0 7 7]', '0 0 20 10'),
      11: stream(FLAG, '/BBox [0 0 20 10]'),
      12: form('0 0 200 200 re f'),
    };
    const input = annotated(
      [
        '/Subtype /Stamp /F 4 /Rect [10 10 50 90] /AP << /N 10 0 R >>',
        '/Subtype /Stamp /F 4 /Rect [180 190 100 150] /AS /On /AP << /N << /Off 12 0 R /On 11 0 R >> >>',
        '/Subtype /Stamp /F 4 /Rect [100 10 180 50] /AS /Off /AP << /N << /On 12 0 R >> >>',
        '/Subtype /Stamp /F 6 /Rect [0 0 200 200] /AP << /N 12 0 R >>',
      ],
      { objects },
    );
    const { path, warnings } = await kept(input);
    expect(render(path)[0].data).toEqual(
      render(
        annotated(
          [
            '/Subtype /Stamp /F 4 /Rect [10 10 50 90] /AP << /N 10 0 R >>',
            '/Subtype /Stamp /F 4 /Rect [100 150 180 190] /AP << /N 11 0 R >>',
          ],
          { objects },
        ),
      )[0].data,
    );
    expect(warnings).toEqual([]);
  });

  test.each([90, 180, 270])('NoRotate stays upright on a page turned by %i', async (degrees) => {
    const objects = { 10: form(FLAG, '', '0 0 20 10') };
    const input = annotated(
      ['/Subtype /Stamp /F 20 /Rect [90 80 170 120] /AP << /N 10 0 R >>'],
      { objects },
      `/Rotate ${degrees}`,
    );
    expectSameLook((await kept(input)).path, input, 0.5);
  });

  test('one that is marked not to print is left out, with a warning', async () => {
    const { path, warnings } = await kept(annotated(['/Subtype /Square /Rect [10 10 90 90] /C [1 0 0]']));
    expect({ ink: inkBox(render(path)[0]), warnings }).toEqual({
      ink: undefined,
      warnings: [expect.stringMatching(/marked not to print/)],
    });
  });

  test('one in a hidden layer stays hidden', async () => {
    const objects = { 10: form(FLAG), 11: '<< /Type /OCG /Name (Notes) >>' };
    const catalog = '/OCProperties << /OCGs [11 0 R] /D << /OFF [11 0 R] >> >>';
    const { path } = await kept(
      annotated(['/Subtype /Stamp /F 4 /Rect [0 0 200 200] /AP << /N 10 0 R >> /OC 11 0 R'], { objects, catalog }),
    );
    expect(inkBox(render(path)[0])).toBeUndefined();
  });

  const quads = '/QuadPoints [40 140 160 140 40 100 160 100]';
  test.each([
    `/Highlight ${quads}`,
    `/Underline ${quads}`,
    `/StrikeOut ${quads}`,
    `/Squiggly ${quads}`,
    '/Square /IC [0 0 1] /CA 0.5',
    '/Circle',
    '/Line /L [50 60 150 130]',
    '/PolyLine /Vertices [50 60 100 130 150 60]',
    '/Polygon /Vertices [50 60 100 130 150 60] /IC [0 1 0]',
    '/Ink /InkList [[50 60 100 130] [110 70 150 130]]',
  ])('%s with no appearance is drawn where MuPDF draws it', async (entries) => {
    const input = annotated([`/F 4 /Rect [30 50 170 150] /C [1 0 0] /BS << /W 3 >> /Subtype ${entries}`]);
    const [ours, theirs] = [(await kept(input)).path, input].map((pdf) => inkBox(render(pdf)[0])!);
    for (const side of ['x', 'y', 'width', 'height'] as const)
      expect(Math.abs(ours[side] - theirs[side]), side).toBeLessThanOrEqual(4);
  });

  test('free text and a rubber stamp with no appearance keep their words, and a note stays a note', async () => {
    const { path } = await kept(
      annotated([
        '/Subtype /FreeText /F 4 /Rect [10 120 90 190] /DA (/Helv 12 Tf 1 0 0 rg) /Contents (Please sign on this line)',
        '/Subtype /Stamp /F 4 /Rect [10 10 190 50] /Name /NotApproved',
        '/Subtype /Text /Rect [150 150 170 170] /Contents (Ask about this)',
      ]),
    );
    expect(wordsIn(path).join(' ')).toBe('Please sign on this line NOT APPROVED');
    expect(objectsIn(path)).toContain('/Contents (Ask about this)');
  });

  test("a note's icon shrinks with its page", async () => {
    const input = annotated(['/Subtype /Text /F 4 /Rect [80 100 100 120] /Contents (Note)']);
    const { path } = await kept(input, { paper: '100x100pt', margin: 0 });
    expect(inkBox(made.renderWithPoppler(path)[0])).toEqual({ x: 40, y: 40, width: 10, height: 10 });
  });

  test('scripts, launch actions and attachments are left behind', async () => {
    const script = '<< /S /JavaScript /JS (EVIL) >>';
    const link = (action: string) => `/Subtype /Link /Rect [0 0 9 9] /A ${action}`;
    const objects = {
      10: stream('EVIL', '/Type /EmbeddedFile'),
      11: '<< /Type /Filespec /F (EVIL) /EF << /F 10 0 R >> >>',
      12: form(
        '',
        `/AF [11 0 R] /PieceInfo << /A (EVIL) >> /Odd ${script} /Page 1000 0 R /Resources << /XObject << /PS 13 0 R >> >>`,
      ).replace('0 >>\nstream\n', '6 >>\nstream\n/PS Do'),
      13: stream('EVIL', '/Subtype /PS'),
    };
    const input = annotated(
      [
        link(script),
        link('<< /S /Launch /F (EVIL) >>'),
        link('<< /S /GoToR /F (EVIL) /D [0 /Fit] >>'),
        link('<< /S /URI /URI ( Java\\tScript:EVIL) >>'),
        link(`<< /S /URI /URI (https://example.com) /Next ${script} >>`),
        '/Subtype /FileAttachment /F 4 /Rect [0 0 9 9] /FS 11 0 R',
        `/Subtype /Widget /F 4 /FT /Btn /Rect [0 0 9 9] /AP << /N 12 0 R >> /AA << /K ${script} >>`,
      ],
      {
        objects,
        catalog: `/OpenAction ${script} /Names << /JavaScript << /Names [(a) ${script}] >> /EmbeddedFiles << /Names [(a) 11 0 R] >> >>`,
      },
      `/AA << /O ${script} >>`,
    );
    const { path, warnings } = await kept(input);
    expect(objectsIn(path)).not.toMatch(/EVIL|JavaScript|Launch|EmbeddedFile/);
    expect(objectsIn(path)).toContain('(https://example.com)');
    expect(warnings).toEqual([
      expect.stringMatching(/attached to it are left behind/),
      expect.stringMatching(/links that open other files/),
    ]);
  });
});

describeWith(JUDGES, 'form fields', () => {
  const line = '/Rect [10 150 190 170]';

  test.each([
    ['text', `/FT /Tx ${line} /V (Ada \\(Countess\\))`, 'Ada (Countess)'],
    ['accents and the euro', `/FT /Tx ${line} /V ${utf16('Zoë 5€')}`, 'Zoë 5€'],
    ['Cyrillic', `/FT /Tx ${line} /V ${utf16('Привет')}`, 'Привет'],
    ['a value from the parent', `${line} /Parent << /FT /Tx /V (Inherited) >>`, 'Inherited'],
    ['a password', `/FT /Tx ${line} /Ff 8192 /V (abc)`, '***'],
    ['a comb', `/FT /Tx ${line} /Ff 16777216 /MaxLen 4 /V (1234)`, '1 2 3 4'],
    [
      'several lines',
      '/FT /Tx /Rect [10 10 80 190] /Ff 4096 /V (Words that must be wrapped\\rLast)',
      'Words that must be wrapped Last',
    ],
    ['a choice', `/FT /Ch ${line} /Ff 131072 /Opt [[(de) (Germany)] [(fr) (France)]] /V (fr)`, 'France'],
    ['a list', '/FT /Ch /Rect [10 10 190 90] /Opt [(One) (Two)] /V (Two)', 'One Two'],
  ])('%s with no appearance is drawn', async (_, field, expected) => {
    const { path, warnings } = await kept(withFields([field]));
    expect({ text: wordsIn(path).join(' '), warnings }).toEqual({ text: expected, warnings: [] });
    expect(toolText('pdfinfo', path)).toMatch(/Form: +none/);
  });

  test.each(['/Q 0', '/Q 1', '/Q 2', '/MK << /R 90 >> /Rect [90 10 110 190]'])(
    'text with %s is where MuPDF puts it',
    async (entries) => {
      const input = withFields([`/FT /Tx ${entries.includes('Rect') ? '' : line} /V (Hello there) ${entries}`]);
      const [ours, theirs] = [(await kept(input)).path, input].map((pdf) => inkBox(render(pdf)[0])!);
      for (const side of ['x', 'y', 'width', 'height'] as const)
        expect(Math.abs(ours[side] - theirs[side]), side).toBeLessThanOrEqual(2);
    },
  );

  test.each(['Arial', 'Arial-BoldItalic', 'Times', 'Times-Bold', 'Times-Italic', 'Times-BoldItalic', 'Courier'])(
    'each character is as wide in the standard font for %s as Poppler has it',
    async (font) => {
      const latin1 = Buffer.from(Array.from({ length: 223 }, (_, index) => 33 + index)).toString('latin1');
      const pairs = `${latin1}€‚ƒ„…†‡ˆ‰Š‹ŒŽ‘’“”•–—˜™š›œžŸ`.replace(/[\p{C}\s]/gu, '').match(/..?/g)!;
      const fields = pairs.map((pair, index) => {
        const [x, y] = [20 * (index % 10), 15 * Math.floor(index / 10)];
        const value = Buffer.from(`\ufeff${pair}`, 'utf16le').swap16().toString('hex');
        return `/FT /Tx /Q 2 /DA (/F 4 Tf) /Rect [${x} ${y} ${x + 20} ${y + 15}] /V <${value}>`;
      });
      const { path } = await kept(withFields(fields, `/DR << /Font << /F << /BaseFont /${font} >> >> >>`));
      const ends = [...toolText('pdftotext', '-bbox', path, '-').matchAll(/xMax="([\d.]+)/g)];
      expect(ends.map(([, x]) => Number(x) % 20)).toEqual(pairs.map(() => expect.closeTo(18, 1)));
    },
  );

  test.each([
    '/Rect [10 10 60 30] /V (Far too long for this)',
    '/Rect [10 10 60 40] /Ff 4096 /V (One\\rTwo\\rThree\\rFour)',
    '/Rect [10 10 60 30] /Ff 16777216 /MaxLen 4 /V (12345)',
  ])('a value that is cut gets a warning: %s', async (entries) => {
    expect((await kept(withFields([`/FT /Tx ${entries}`]))).warnings).toEqual([expect.stringMatching(/too long/)]);
  });

  test('a field of several lines that is lower than one shows that line whole', async () => {
    const heightIn = async (top: number) =>
      inkBox(
        render(
          (await kept(withFields([`/FT /Tx /Ff 4096 /Rect [10 10 90 ${top}] /V (HELLO)`]), { strict: true })).path,
          288,
        )[0],
      )!.height;
    expect(await heightIn(19.5)).toBeCloseTo(await heightIn(90), -0.5);
  });

  test('a size of 0 fits the text to the field', async () => {
    const { path } = await kept(
      withFields([`/FT /Tx /Rect [10 100 110 150] /DA (/Helv 0 Tf) /V (A rather long value)`]),
    );
    expect(inkBox(render(path)[0])!.width).toBeGreaterThan(90);
    expect(wordsIn(path).join(' ')).toBe('A rather long value');
  });

  test.each([
    ['', 'Shown'],
    ['/NeedAppearances true', 'Value'],
  ])('with "%s" in the form, a field that has an appearance says %s', async (entries, expected) => {
    const objects = { 10: form(words('Shown', 2, 5).replace('F1', 'Helv'), '', '0 0 180 20') };
    const { path } = await kept(withFields([`/FT /Tx ${line} /V (Value) /AP << /N 10 0 R >>`], entries, objects));
    expect(wordsIn(path)).toEqual([expected]);
  });

  test('a box with no appearance is ticked only if it is on', async () => {
    const { path } = await kept(
      withFields([
        '/FT /Btn /Rect [0 0 100 100] /V /Yes',
        '/FT /Btn /Rect [100 100 200 200] /V /Off /MK << /BG [0 0 1] >>',
      ]),
    );
    const [page] = render(path);
    expect({ on: colorAt(page, 0.21, 0.86), off: colorAt(page, 0.71, 0.36) }).toEqual({ on: 'black', off: 'blue' });
  });

  test('a box with no appearance for being off still gets its border where the form asks', async () => {
    const box = '/FT /Btn /Rect [50 50 70 70] /AS /Off /AP << /N << /Yes 10 0 R >> >> /MK << /BC [1 0 0] >>';
    const { path } = await kept(withFields([box], '/NeedAppearances true', { 10: form('') }));
    expect(inkBox(render(path)[0], 'red')).toEqual({ x: 50, y: 130, width: 20, height: 20 });
  });

  test('a filled field with no flags is drawn, and one that is marked not to print is not', async () => {
    const field = (entries: string) => `/Subtype /Widget /FT /Tx ${line} ${entries}`;
    expect(wordsIn((await kept(annotated([field('/V (Typed)'), field('/F 0 /V (Hint)')]))).path)).toEqual(['Typed']);
  });

  test('text that no font can show gets a warning', async () => {
    const { warnings } = await kept(withFields([`/FT /Tx ${line} /V ${utf16('\u{10fffd}')}`]));
    expect(warnings).toEqual([expect.stringMatching(/no font at hand/)]);
  });
});
