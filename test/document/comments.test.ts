import { expect, test } from 'vitest';
import { inkBox, render } from '../support/pixels.js';
import { describeWith } from '../support/tools.js';
import { annotated, annotationsIn } from './fields.js';
import { JUDGES, expectSameLook, form, kept } from './handmade.js';

const objects = { 10: form('1 0 0 rg 0 0 200 200 re f') };
const NOTE = '/Subtype /Text /F 28 /Rect [150 150 170 170] /T (Reviewer) /Contents (Do not pay) /AP << /N 10 0 R >>';
const HIGHLIGHT = '/Subtype /Highlight /F 4 /C [1 1 0] /Rect [20 100 80 120] /QuadPoints [20 120 80 120 20 100 80 100]';
const INK = '/Subtype /Ink /F 4 /Rect [20 20 60 60] /InkList [[20 20 60 60]]';
const reviewed = () =>
  annotated([NOTE, `${HIGHLIGHT} /Contents (Wrong amount)`, `${INK} /Contents (Initials)`], { objects });

describeWith(JUDGES, 'the text of a comment', () => {
  test('is kept with its author, and again in a copy of the copy', async () => {
    const first = await kept(reviewed(), { strict: true });
    for (const { path } of [first, await kept(first.path, { strict: true })]) {
      expect(annotationsIn(path)[0]).toMatchObject([
        { '/Subtype': '/Text', '/Contents': 'u:Do not pay', '/T': 'u:Reviewer' },
        { '/Subtype': '/Highlight', '/Contents': 'u:Wrong amount' },
        { '/Subtype': '/Ink', '/Contents': 'u:Initials' },
      ]);
    }
  });

  test('adds nothing to what the page shows', async () => {
    const silent = annotated([NOTE.replace('/Contents', '/NM'), HIGHLIGHT, INK], { objects });
    const { path } = await kept(silent);
    expect(annotationsIn(path)).toEqual([[]]);
    expectSameLook((await kept(reviewed())).path, path, 0);
  });

  test('follows its page onto a shared sheet', async () => {
    const options = { paper: '100x200pt', grid: '1x2', margin: 0, gap: 0, orientation: 'portrait' };
    const [sheet] = annotationsIn((await kept([reviewed(), reviewed()], options)).path);
    expect(sheet.map((each) => each['/Rect']).filter((_, index) => index % 3 === 0)).toEqual([
      [75, 175, 85, 185],
      [75, 75, 85, 85],
    ]);
    expect([sheet[4]['/QuadPoints'], sheet[5]['/InkList']]).toEqual([
      [10, 60, 40, 60, 10, 50, 40, 50],
      [[10, 10, 30, 30]],
    ]);
  });

  test('follows a turned page', async () => {
    const { path } = await kept(annotated([`${HIGHLIGHT} /Contents (Here)`], {}, '/Rotate 90'));
    expect(annotationsIn(path)[0][0]['/Rect']).toEqual([100, 120, 120, 180]);
  });

  test('is where its mark is drawn, though its rectangle is off the page', async () => {
    const mark = HIGHLIGHT.replace('/Rect [20 100 80 120]', '/Rect [600 100 700 120]');
    const { path } = await kept(annotated([`${mark} /Contents (Here)`]));
    expect(annotationsIn(path)).toMatchObject([[{ '/Rect': [20, 100, 80, 120], '/Contents': 'u:Here' }]]);
  });

  test('stays a reply, to a mark that has no text itself', async () => {
    const reply = '/Subtype /Text /Rect [20 100 40 120] /IRT 101 0 R /Contents (Agreed)';
    const [[answer]] = annotationsIn((await kept(annotated([reply, HIGHLIGHT]))).path);
    expect(answer).toMatchObject({ '/Contents': 'u:Agreed', '/IRT': { '/Subtype': '/Highlight' } });
  });

  test.each([
    ['its mark does not print', '/Subtype /FreeText /Rect [9 9 90 90] /DA (/Helv 9 Tf) /Contents (Kept)'],
    ['it is in the pop-up window', '/Subtype /Square /Rect [9 9 90 90] /Popup << /Contents (Kept) >>'],
    ['its rectangle has no height', '/Subtype /Line /Rect [9 9 90 9] /L [9 9 90 9] /Contents (Kept)'],
  ])('is kept if %s', async (_, comment) => {
    const { path } = await kept(annotated([comment]));
    expect(annotationsIn(path)).toMatchObject([[{ '/Contents': 'u:Kept' }]]);
    expect(inkBox(render(path)[0])).toBeUndefined();
  });
});
