import { createReadStream, createWriteStream, existsSync, readFileSync, readdirSync, writeFileSync } from 'node:fs';
import http from 'node:http';
import type { AddressInfo } from 'node:net';
import { dirname, join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { FileError, ImageSource, exportSheets, writePdf } from '../../src/index.js';
import { encodePng, pngChunks, uint32s } from '../../src/input/image/containers/png-chunks.js';
import { exported, pdfOf } from '../support/outputs.js';
import { decode, inkBox, solid, waves } from '../support/pixels.js';
import { failureOf, scratch } from '../support/tools.js';

const half = (data: Buffer) => data.subarray(0, data.length / 2);

async function withSize(width: number, height: number) {
  const [header, ...rest] = pngChunks(await solid('red'), true);
  return encodePng([{ type: 'IHDR', data: Buffer.concat([uint32s(width, height), header.data.subarray(8)]) }, ...rest]);
}

describe('bad input', () => {
  test.each([
    ['an empty file', async () => Buffer.alloc(0), 'unknown-format', /is empty/],
    [
      'a web page',
      async () => Buffer.from('<!DOCTYPE html><html><body><svg></svg></body></html>'),
      'unknown-format',
      /web page.*PDF first/,
    ],
    [
      'a part of a web page',
      async () => Buffer.from('\ufeff<h1>Invoice</h1>'),
      'unknown-format',
      /web page.*PDF first/,
    ],
    ...Object.entries({
      docx: 'PK\x03\x04\x14\0\0\0[Content_Types].xml',
      xlsx: 'PK\x03\x04\x14\0\0\0xl/workbook.xml',
      odt: 'PK\x03\x04\x14\0\0\0mimetypeapplication/vnd.oasis.opendocument.text',
      doc: '\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1',
      rtf: '{\\rtf1\\ansi Dear all}',
    }).map(([name, start]) => [
      name,
      async () => Buffer.from(start, 'latin1'),
      'unknown-format',
      /office document.*PDF first/,
    ]),
    ['another ZIP', async () => Buffer.from('PK\x03\x04\x14\0\0\0a.png'), 'unknown-format', /not in a format/],
    ['PostScript', async () => Buffer.from('%!PS\nshowpage'), 'unknown-format', /`mime: /],
    ['text', async () => Buffer.from('Dear all,\r\n\tsee you at 9.\n'), 'unknown-format', /`mime: 'text\/plain'`/],
    ['UTF-16 text', async () => Buffer.from('\ufeffGrüße', 'utf16le'), 'unknown-format', /is text/],
    ['ZPL', async () => Buffer.from('^XA^FDHello^FS^XZ'), 'unknown-format', /is ZPL/],
    ['JPEG XL', async () => Buffer.of(0xff, 0x0a, 0, 1, 2), 'unknown-format', /JPEG XL is not supported/],
    ['other bytes', async () => Buffer.of(1, 2, 3, 4, 5), 'unknown-format', /not in a format Platen reads/],
    ['half a JPEG', async () => half(await waves().jpeg().toBuffer()), 'truncated', /cut short/],
    [
      'half a progressive JPEG',
      async () => half(await waves().jpeg({ progressive: true }).toBuffer()),
      'truncated',
      /cut short/,
    ],
    [
      'half a JPEG and then another',
      async () => Buffer.concat([half(await waves().jpeg().toBuffer()), await waves().jpeg().toBuffer()]),
      'truncated',
      /cut short/,
    ],
    ['half a PNG', async () => half(await waves().png().toBuffer()), 'truncated', /cut short/],
    [
      'half a PNG with alpha',
      async () => half(await waves().ensureAlpha(0.5).png().toBuffer()),
      'truncated',
      /cut short/,
    ],
    ['half a TIFF', async () => half(await waves().tiff().toBuffer()), 'truncated', /cut short/],
    ['half a GIF', async () => half(await waves().gif().toBuffer()), 'truncated', /cut short/],
    ['half a WebP', async () => half(await waves().webp().toBuffer()), 'truncated', /cut short/],
    ['half a PDF', async () => half(readFileSync(await pdfOf(await solid('red')))), 'truncated', /cut short/],
    ['a PDF of nonsense', async () => Buffer.from('%PDF-1.4\nnonsense\n%%EOF\n'), 'corrupt', /damaged/],
    [
      'an encrypted PDF',
      async () => readFileSync(await pdfOf(await solid('red'), { pdfPassword: 'x' })),
      'encrypted',
      /password/,
    ],
    ['a wrong checksum', async () => (await waves().png().toBuffer()).fill(7, 200, 204), 'corrupt', /wrong checksum/],

    ...['0 0 0 0', '90 0 10 50', '0 0 1.2.3 9'].map((box) => [
      `an EPS with the box ${box}`,
      async () => Buffer.from(`%!PS-Adobe-3.0 EPSF-3.0\n%%BoundingBox: ${box}\n`),
      'corrupt',
      /bounding box is empty/,
    ]),
    ['ten gigapixels', () => withSize(100_000, 100_000), 'limit-exceeded', /`limits\.pixels`/],
    [
      'a PNM of ten gigapixels',
      async () => Buffer.from('P5 100000 100000 255 x'),
      'limit-exceeded',
      /`limits\.pixels`/,
    ],
  ])('%s names the file and the cause, and the output stays as it was', async (_, make, code, message) => {
    const input = scratch('picture.jpg', await make());
    for (const name of ['out.pdf', 'out.pwg']) {
      const output = scratch(name, 'precious');
      const error = await failureOf(exportSheets([await solid('red'), input], output, { paper: 'a7' }));
      expect(error).toBeInstanceOf(FileError);
      expect(error).toMatchObject({ file: input, code, message: expect.stringMatching(message) });
      expect(readFileSync(output, 'utf8')).toBe('precious');
      expect(readdirSync(dirname(output))).toEqual([name]);
    }
  });

  test('a PNG with too little data for its size is not passed through', async () => {
    for (const side of [100, 9000]) await expect(pdfOf(await withSize(side, side))).rejects.toThrow(/too little data/);
  });

  test('a BMP that ends inside a jump over some pixels is cut short', async () => {
    const words = (...values: number[]) => Buffer.from(Uint32Array.from(values).buffer);
    const [onePlaneOf8Bits, runLengths] = [0x80001, 1];
    const header = words(0, 0, 58, 40, 4, 4, onePlaneOf8Bits, runLengths, 0, 0, 0, 1, 0);
    const start = Buffer.concat([Buffer.from('BM'), header, words(0xff0000), Buffer.of(4, 0, 0, 0, 0, 2)]);
    await expect(pdfOf(Buffer.concat([start, Buffer.of(1, 1, 0, 1)]))).resolves.toBeTruthy();
    await expect(pdfOf(start)).rejects.toMatchObject({ code: 'truncated' });
  });

  test('an AVIF that ends inside a box with a long header, as phones write it, is cut short', async () => {
    const file = await waves().avif({ effort: 0 }).toBuffer();
    const at = file.indexOf('mdat') - 4;
    const longHeader = Buffer.concat([uint32s(1), Buffer.from('mdat'), uint32s(0, file.length - at + 8)]);
    const cut = Buffer.concat([file.subarray(0, at), longHeader, file.subarray(at + 8, -100)]);
    await expect(ImageSource.open(cut)).rejects.toMatchObject({ code: 'truncated' });
  });

  test('limits can be lowered and raised', async () => {
    const image = await solid('red');
    await expect(pdfOf(image, { limits: { pixels: 100 } })).rejects.toMatchObject({ code: 'limit-exceeded' });
    await expect(pdfOf([image, image], { limits: { pages: 1 } })).rejects.toThrow(/`limits\.pages`/);
    await expect(pdfOf(image, { copies: 10_000 })).rejects.toThrow(/`limits\.copies`/);
    await expect(pdfOf(image, { poster: '1000x1000sheets' })).rejects.toThrow(/`limits\.pages`/);
    expect((await ImageSource.open(await withSize(20_000, 20_000), { limits: { pixels: 4e8 } })).count).toBe(1);
  });

  test('skipBad goes on and lists what it left out', async () => {
    const bad = [scratch('cut.jpg', half(await waves().jpeg().toBuffer())), scratch('missing.png')];
    const result = await writePdf([bad[0], await solid('red'), bad[1]], scratch('out.pdf'), { skipBad: true });
    expect(result).toMatchObject({
      pages: 1,
      skipped: bad,
      warnings: [expect.stringMatching(/cut short/), expect.stringMatching(/no such file/)],
    });
    const output = scratch('out.pdf');
    await expect(writePdf(bad, output, { skipBad: true })).rejects.toBeInstanceOf(FileError);
    expect(existsSync(output)).toBe(false);
  });

  test("a stream's early failure is a rejection, not an uncaught exception", async () => {
    const missing = join(scratch('no-folder'), 'file');
    const slow = await waves(900, 900).webp().toBuffer();
    await expect(writePdf(slow, createWriteStream(missing))).rejects.toThrow(/can't be written: no such file/);
    const inputs = [...Array.from({ length: 12 }, () => Buffer.from(slow)), createReadStream(missing)];
    await expect(pdfOf(inputs)).rejects.toThrow(/can't be read: no such file/);
  });

  test('a file that changes after it was opened is refused', async () => {
    const path = scratch('a.png', await solid('red'));
    const source = await ImageSource.open(path);
    writeFileSync(path, await solid('blue', 10, 10));
    await expect(pdfOf(source)).rejects.toThrow(/changed while/);
  });

  test('an SVG reads no other file and asks no server', async () => {
    let requests = 0;
    const server = http.createServer((_, response) => response.end(String(++requests)));
    await new Promise<void>((resolve) => server.listen(0, '127.0.0.1', resolve));
    const secret = scratch('secret.png', await solid('red'));
    const links = [
      secret,
      `file://${secret}`,
      'secret.png',
      `http://127.0.0.1:${(server.address() as AddressInfo).port}/a.png`,
    ];
    const svg = `<svg xmlns="http://www.w3.org/2000/svg" width="50" height="50">${links.map((link) => `<image href="${link}" width="50" height="50"/>`).join('')}</svg>`;
    writeFileSync(`${secret}.svg`, svg);
    const ink = inkBox(await decode(await exported(`${secret}.svg`, 'png')));
    server.close();
    expect({ ink, requests }).toEqual({ ink: undefined, requests: 0 });
  });
});
