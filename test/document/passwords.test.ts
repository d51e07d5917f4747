import { readFileSync } from 'node:fs';
import { expect, test, vi } from 'vitest';
import { writePdf } from '../../src/index.js';
import { exported } from '../support/outputs.js';
import { solid } from '../support/pixels.js';
import { describeWith, failureOf, platen, scratch, toolText } from '../support/tools.js';
import { JUDGES, expectSameLook, handmade, kept, objectsIn, rewritten, stream, words, wordsIn } from './handmade.js';

/** It has strings in a stream's dictionary, in a link and in the outline. */
function secret() {
  const link =
    '<< /Subtype /Link /Rect [0 0 50 50] /Border [0 0 0] /A << /S /URI /URI (https://example.com/hidden) >> >>';
  return handmade([{ content: `${words('Hidden')} 50 0 0 50 0 0 cm /I Do`, entries: `/Annots [${link}]` }], {
    objects: {
      10: stream(
        '\x00\x01',
        '/Subtype /Image /Width 2 /Height 1 /BitsPerComponent 8 /ColorSpace [/Indexed /DeviceRGB 1 (hidden)]',
      ),
      11: '<< /First 12 0 R /Last 12 0 R >>',
      12: '<< /Title (hidden title) /Parent 11 0 R /Dest [1000 0 R /Fit] >>',
    },
    resources: '/XObject << /I 10 0 R >>',
    catalog: '/Outlines 11 0 R',
  });
}

const encrypted = (user: string, ...cipher: string[]) => rewritten(secret(), '--encrypt', user, 'owner', ...cipher);

/** Both the parser and PDFium must open it, and show what the plain file shows. */
async function expectOpens(input: string, inputPassword: string) {
  expect(wordsIn((await kept(input, { inputPassword })).path)).toEqual(['Hidden']);
  const raster = (path: string) => exported(path, 'pwg', { inputPassword, resolution: 72 });
  expect(await raster(input)).toEqual(await raster(secret()));
}

describeWith(JUDGES, 'an encrypted input', () => {
  test.each([
    ['RC4 with 40 bits', '40 --'],
    ['RC4 with 128 bits', '128 --use-aes=n --'],
    ['RC4 in a crypt filter', '128 --force-V4 --use-aes=n --'],
    ['AES-128', '128 --use-aes=y --cleartext-metadata --'],
    ['AES-256, revision 5', '256 --force-R5 --'],
    ['AES-256 with object streams', '256 -- --object-streams=generate'],
  ])('%s opens with either password', async (_, cipher) => {
    const input = encrypted('pässword', ...cipher.split(' '));
    const { path } = await kept(input, { inputPassword: 'pässword' });
    expectSameLook(path, secret());
    expect(objectsIn(path)).toContain('(https://example.com/hidden)');
    expect(wordsIn((await kept(input, { inputPassword: 'owner' })).path)).toEqual(['Hidden']);
  });

  test.each(['40', '256'])('one of %s bits that needs no password opens whatever is given for the others', (bits) =>
    expectOpens(encrypted('', bits, '--'), 'other'),
  );

  test.each([
    ['pay€5', '40 --'],
    ['Œuvre–“ž”', '128 --use-aes=n --'],
    ['pay€5', '128 --use-aes=y --'],
    ['pay€5', '256 --'],
    ['пароль', '128 --use-aes=y -- --password-mode=bytes'],
  ])('the password %s opens one made with %s', (password, cipher) =>
    expectOpens(encrypted(password, ...cipher.split(' ')), password),
  );

  test.each([
    [undefined, /needs a password.*`inputPassword`/],
    ['wrong', /`inputPassword`.* does not open it/],
  ])('the password %s is refused', async (inputPassword, message) => {
    const error = await failureOf(writePdf(encrypted('right', '256', '--'), scratch('out.pdf'), { inputPassword }));
    expect(error).toMatchObject({ code: 'encrypted', message: expect.stringMatching(message) });
  });

  test('the command reads PLATEN_INPUT_PASSWORD', async () => {
    const output = scratch('out.pdf');
    await platen(['pdf', encrypted('right', '256', '--'), '-o', output], { env: { PLATEN_INPUT_PASSWORD: 'right' } });
    expect(wordsIn(output)).toEqual(['Hidden']);
  });
});

describeWith(JUDGES, 'our own encryption', () => {
  test('is revision 6, and covers all that is copied', async () => {
    const { path } = await kept([secret()], { pdfPassword: 'pässword', title: 'hidden' });
    expect(toolText('qpdf', '--password=pässword', '--show-encryption', path)).toMatch(/^R = 6/);
    expect(readFileSync(path, 'latin1')).not.toMatch(/hidden/i);
    const opened = rewritten(path, '--password=pässword', '--decrypt');
    expectSameLook(opened, secret());
    expect(toolText('mutool', 'show', opened, 'outline')).toContain('hidden title');
    expect(toolText('pdfinfo', '-upw', 'pässword', path)).toMatch(/Title: +hidden/);
    expect(wordsIn((await kept(path, { inputPassword: 'pässword' })).path)).toEqual(['Hidden']);
  });

  test('has a file ID that does not follow from the title', async () => {
    vi.stubEnv('SOURCE_DATE_EPOCH', '86400');
    const fileId = async () => {
      const { path } = await kept(await solid('red'), { pdfPassword: 'x', title: 'Same' });
      return /\/ID \[<(\w{32})>/.exec(readFileSync(path, 'latin1'))![1];
    };
    expect(await fileId()).not.toBe(await fileId());
    vi.unstubAllEnvs();
  });
});
