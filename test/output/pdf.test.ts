import { readFileSync } from 'node:fs';
import { expect, test, vi } from 'vitest';
import { exported, pdfOf } from '../support/outputs.js';
import { colorAt, difference, imagesIn, inkBox, quadrants, render, solid, waves } from '../support/pixels.js';
import { describeWith, scratch, tool, toolText } from '../support/tools.js';

const objects = (pdf: string) => tool('qpdf', ['--qdf', '--object-streams=disable', pdf, '-']).toString('latin1');

describeWith(['mutool', 'qpdf', 'pdfinfo'], 'the PDF', () => {
  test('metadata, bookmarks and viewer preferences', async () => {
    const pdf = await pdfOf([scratch('Zoë (1).png', await solid('red')), scratch('b.png', await solid('blue'))], {
      title: 'A <b> & ) \\ Ω',
      author: 'Accounts',
      subject: 'Receipts',
      keywords: ['one', 'two'],
      creator: 'Till',
      creationDate: '2020-01-02T03:04:05Z',
      modificationDate: new Date(1e12),
      bookmarks: true,
      viewer: { printScaling: 'none', duplex: 'long-edge' },
    });
    const info = toolText('pdfinfo', '-isodates', pdf).replace(/: +/g, ': ');
    const lines = [
      'Title: A <b> & ) \\ Ω',
      'Author: Accounts',
      'Subject: Receipts',
      'Keywords: one, two',
      'Creator: Till',
      'CreationDate: 2020-01-02T03:04:05',
      'ModDate: 2001-09-09',
    ];
    for (const line of lines) expect(info).toContain(line);
    expect(toolText('pdfinfo', '-meta', pdf)).toContain('A &lt;b&gt; &amp;');
    expect(toolText('mutool', 'show', pdf, 'outline')).toMatch(/"Zoë \(1\).png"\s+#page=1.*"b.png"\s+#page=2/s);
    expect(objects(pdf)).toMatch(/\/Duplex \/DuplexFlipLongEdge\s+\/PrintScaling \/None/);
  });

  test('bleed, page boxes and crop marks', async () => {
    const pdf = await pdfOf(await solid('red'), { paper: '4x6in', fit: 'cover', bleed: 9, cropMarks: true });
    const box = (name: string) =>
      new RegExp(`${name}Box: +(.*)`)
        .exec(toolText('pdfinfo', '-box', pdf))![1]
        .split(/ +/)
        .map(Number);
    const size = ([left, bottom, right, top]: number[]) => [Math.round(right - left), Math.round(top - bottom)];
    expect(['Trim', 'Bleed', 'Art'].map((name) => size(box(name)))).toEqual([
      [288, 432],
      [306, 450],
      [288, 432],
    ]);
    expect(box('Crop')).toEqual(box('Media'));
    const [page] = render(pdf, 288);
    expect(inkBox(page, 'red')!.width / 4).toBeCloseTo(306, 0);
    expect(inkBox(page)!.width / 4).toBeGreaterThan(330);
  });

  test('a password is needed, and opens it whole', async () => {
    const inputs = [
      await quadrants().png({ palette: true }).toBuffer(),
      await waves().withIccProfile('p3').jpeg().toBuffer(),
    ];
    const locked = await pdfOf(inputs, { pdfPassword: 'pässword', caption: 'secret words', title: 'secret title' });
    expect(() => tool('pdfinfo', [locked])).toThrow(/password/);
    expect(readFileSync(locked).includes('secret')).toBe(false);
    expect(toolText('qpdf', '--password=pässword', '--check', locked)).toContain('AESv3');
    const plain = render(await pdfOf(inputs, { caption: 'secret words' }));
    expect(render(locked, 72, '-p', 'pässword').map((page, index) => difference(page, plain[index]).max)).toEqual([
      0, 0,
    ]);
  });

  test('PDF/A-2b has its identification, an output intent, embedded fonts and no bare CMYK', async () => {
    const pdf = await pdfOf(await waves().toColourspace('cmyk').jpeg().toBuffer(), {
      pdfa: true,
      caption: 'text',
      title: 'T',
    });
    tool('qpdf', ['--check', pdf]);
    expect(toolText('pdfinfo', '-meta', pdf)).toMatch(/<pdfaid:part>2<.*<pdfaid:conformance>B</s);
    expect(objects(pdf)).toMatch(/\/DestOutputProfile.*\/S \/GTS_PDFA1/s);
    expect(imagesIn(pdf)[0].color).toBe('icc');
    expect(toolText('pdffonts', pdf).trim().split('\n').slice(2)).toEqual([expect.stringMatching(/yes +yes +yes/)]);
    await expect(pdfOf(await solid('red'), { pdfa: true, pdfPassword: 'x' })).rejects.toThrow(/forbids encryption/);
  });

  test("a tagged PDF has each image's description", async () => {
    const described = await waves()
      .withExif({ IFD0: { ImageDescription: 'From EXIF' } })
      .jpeg()
      .toBuffer();
    const inputs = [
      { source: await solid('red'), description: 'A red card' },
      described,
      scratch('plain.png', await solid('blue')),
    ];
    const pdf = await pdfOf(inputs, { tagged: true, lang: 'en', caption: '{index}', border: true });
    tool('qpdf', ['--check', pdf]);
    expect(toolText('pdfinfo', pdf)).toMatch(/Tagged: +yes/);
    expect(toolText('pdfinfo', '-struct-text', pdf).replace(/\s+/g, ' ')).toMatch(
      /^Document Figure.* P.*"1" Figure.*"2" Figure.*"3"/,
    );
    expect([...objects(pdf).matchAll(/\/Alt \((.*)\)/g)].map(([, alt]) => alt).sort()).toEqual([
      'A red card',
      'From EXIF',
      'plain.png',
    ]);
  });

  test('SOURCE_DATE_EPOCH gives the same bytes', { tags: 'slow' }, async () => {
    vi.stubEnv('SOURCE_DATE_EPOCH', '86400');
    const inputs = [
      await waves(900, 700).ensureAlpha(0.5).png().toBuffer(),
      await solid('red'),
      await waves().webp().toBuffer(),
    ];
    const make = (format: 'pdf' | 'ps') => exported(inputs, format, { footer: '{date}', resolution: 96 });
    for (const format of ['pdf', 'ps'] as const) expect((await make(format)).equals(await make(format))).toBe(true);
    expect(tool('pdftotext', ['-', '-'], await make('pdf')).toString()).toContain('1970-01-02');
    vi.unstubAllEnvs();
  });

  test('maxDpi and jpegQuality make it smaller only on request', { tags: 'slow' }, async () => {
    const image = await waves(1200, 800).png().toBuffer();
    const options = { imageDpi: 600 };
    const [whole, fewer, lossy] = await Promise.all(
      [{}, { maxDpi: 150 }, { jpegQuality: 50 }].map((more) => pdfOf(image, { ...options, ...more })),
    );
    expect([whole, fewer, lossy].map((pdf) => imagesIn(pdf)[0])).toMatchObject([
      { width: 1200 },
      { width: 300, encoding: 'image' },
      { width: 1200, encoding: 'jpeg' },
    ]);
    for (const pdf of [fewer, lossy]) {
      expect(readFileSync(pdf).length).toBeLessThan(readFileSync(whole).length);
      expect(difference(render(pdf)[0], render(whole)[0]).mean).toBeLessThan(3);
    }
  });

  test('maxDpi never makes a JPEG larger', async () => {
    const tight = await waves(1200, 800).jpeg({ quality: 10 }).toBuffer();
    expect(readFileSync(await pdfOf(tight, { imageDpi: 100, maxDpi: 95 })).includes(tight)).toBe(true);
  });

  test('gray and mono convert the images', async () => {
    const image = await waves().png().toBuffer();
    expect(imagesIn(await pdfOf(image, { color: 'gray' }))).toMatchObject([{ color: 'gray', depth: 8 }]);
    expect(imagesIn(await pdfOf(image, { color: 'mono', resolution: 200 }))).toMatchObject([
      { color: 'gray', depth: 1, dpi: 200 },
    ]);
  });

  test('a roll longer than a PDF page can be keeps its length', async () => {
    const [page] = render(await pdfOf(await solid('red', 10, 1000), { paper: '4x6in', long: 'roll' }), 9);
    expect(page.width).toEqual(36);
    expect(page.height).toEqual(3600);
    expect(colorAt(page, 0.5, 0.99)).toEqual('red');
  });
});
