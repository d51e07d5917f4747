// What belongs to a whole file, and must still hold in a merge.

import { deflateSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { solid } from '../support/pixels.js';
import { describeWith, toolText } from '../support/tools.js';
import { annotated, annotationsIn } from './fields.js';
import { JUDGES, handmade, kept, objectsIn, stream } from './handmade.js';

function labelsOf(path: string) {
  const { pages } = JSON.parse(toolText('qpdf', '--json', '--json-key=pages', path));
  return pages.map(({ label }) => label && `${label['/P']?.slice(2) ?? ''}${label['/S'] ?? ''}${label['/St']}`);
}

describeWith(JUDGES, 'page labels', () => {
  const objects = {
    10: '<< /Limits [0 0] /Nums [0 << /S /r >>] >>',
    11: '<< /Limits [2 2] /Nums [2 << /S /D /P (A-) /St 7 >>] >>',
  };
  const book = () => handmade(['', '', '', ''], { objects, catalog: '/PageLabels << /Kids [10 0 R 11 0 R] >>' });

  test('stay with their pages, and other pages are called by their number', async () => {
    const { path } = await kept([await solid('red'), book(), handmade(['']), { source: book(), pages: '4,2' }]);
    expect(labelsOf(path)).toEqual(['/D1', '/r1', '/r2', 'A-/D7', 'A-/D8', '/D6', 'A-/D8', '/r2']);
  });

  test('stay on other paper', async () => {
    expect(labelsOf((await kept(book(), { paper: 'a5' })).path)).toEqual(labelsOf(book()));
  });

  test('stay over a letterhead', async () => {
    expect(labelsOf((await kept(book(), { underlay: handmade(['']) })).path)).toEqual(labelsOf(book()));
  });

  test('are not given to sheets of several pages, nor made up', async () => {
    expect(labelsOf((await kept(book(), { nup: 2, pages: '1-3', paper: 'a4' })).path)).toEqual([null, null]);
    expect(labelsOf((await kept(handmade(['']))).path)).toEqual([null]);
  });
});

describeWith(JUDGES, 'a link', () => {
  const link = (entries: string, catalog = '') =>
    annotated([`/Subtype /Link /Rect [20 20 180 60] ${entries}`], { catalog });

  test('that runs over two lines keeps its areas', async () => {
    const areas = [120, 40, 180, 40, 180, 60, 120, 60, 20, 20, 60, 20, 60, 40, 20, 40];
    const input = link(`/QuadPoints [${areas.join(' ')}] /A << /S /URI /URI (https://example.com) >>`);
    const [[{ '/QuadPoints': halved }]] = annotationsIn((await kept(input, { paper: '100x100pt', margin: 0 })).path);
    expect(halved).toEqual(areas.map((value) => value / 2));
  });

  test("with a relative address keeps its file's base", async () => {
    const input = link('/A << /S /URI /URI (../terms) >>', '/URI << /Base (https://example.com/shop/orders/) >>');
    expect(objectsIn((await kept(input)).path)).toContain('(https://example.com/shop/terms)');
  });
});

describeWith(JUDGES, 'a merge', () => {
  const catalog = '/OutputIntents [<< /S /GTS_PDFX /OutputConditionIdentifier (Custom) /DestOutputProfile 10 0 R >>]';
  const forPress = (profile: string) => handmade([''], { catalog, objects: { 10: profile } });
  const coated = () => forPress(stream('COATED', '/N 4'));

  test('keeps an output intent that all inputs share, however it is stored', async () => {
    const { path, warnings } = await kept([
      coated(),
      forPress(stream(deflateSync('COATED'), '/N 4 /Filter /FlateDecode')),
    ]);
    expect(objectsIn(path)).toMatch(/OutputIntents[^]*GTS_PDFX/);
    expect(objectsIn(path).match(/COATED/g)).toHaveLength(1);
    expect(warnings).toEqual([]);
  });

  test.each([
    ['another profile', () => forPress(stream('NEWSPRINT', '/N 4'))],
    ['none', () => handmade([''])],
    ['an image', () => solid('red')],
  ])('notes that an output intent is left behind beside %s', async (_, other) => {
    const { path, warnings } = await kept([await other(), coated()], { strict: true });
    expect(objectsIn(path)).not.toMatch(/OutputIntents|COATED/);
    expect(warnings).toEqual([expect.stringMatching(/output intent is left behind/)]);
  });

  test('keeps a language that all inputs share, unless one is given', async () => {
    const written = (language: string) => handmade([''], { catalog: `/Lang (${language})` });
    const languageOf = async (inputs: string[], lang?: string) =>
      /\/Lang \((.*)\)/.exec(objectsIn((await kept(inputs.map(written), { lang })).path))?.[1];
    expect([await languageOf(['de', 'de']), await languageOf(['de', 'fr']), await languageOf(['de'], 'en')]).toEqual([
      'de',
      undefined,
      'en',
    ]);
  });
});
