import { expect, test } from 'vitest';
import { solid } from '../support/pixels.js';
import { describeWith, scratch, toolText } from '../support/tools.js';
import { JUDGES, assemble, kept, objectsFor, words, type Objects } from './handmade.js';

/** Three pages. The first links to the others in each way that there is, and the outline has two levels. */
function book(name = 'book.pdf', changes: Objects = {}) {
  const link = (y: number, target: string) => `<< /Subtype /Link /Rect [10 ${y} 50 ${y + 10}] ${target} >>`;
  const links = [
    link(10, '/Dest [1001 0 R /XYZ 20 150 null]'),
    link(30, '/Dest /old'),
    link(50, '/A << /S /GoTo /D (new) >>'),
    link(70, '/A << /S /URI /URI (https://example.com/a\\(b) >>'),
  ];
  const objects = {
    10: '<< /Type /Outlines /First 11 0 R /Last 14 0 R /Count 4 >>',
    11: '<< /Title (Part) /Parent 10 0 R /Next 14 0 R /First 12 0 R /Last 13 0 R /Count 2 /Dest [1000 0 R /Fit] >>',
    12: '<< /Title <feff03a9> /Parent 11 0 R /Next 13 0 R /Dest /old >>',
    13: '<< /Title (Third) /Parent 11 0 R /Prev 12 0 R /A << /S /GoTo /D (new) >> >>',
    14: '<< /Title (Closed) /Parent 10 0 R /Prev 11 0 R /First 15 0 R /Last 15 0 R /Count -1 >>',
    15: '<< /Title (Inside) /Parent 14 0 R /Dest [1002 0 R /Fit] >>',
    16: '<< /Limits [(new) (new)] /Names [(new) << /D [1002 0 R /FitH 120] >>] >>',
    ...changes,
  };
  const catalog = '/Outlines 10 0 R /Dests << /old [1001 0 R /Fit] >> /Names << /Dests << /Kids [16 0 R] >> >>';
  const pages = [{ content: words('one'), entries: `/Annots [${links.join(' ')}]` }, words('two'), words('three')];
  return scratch(name, assemble(objectsFor(pages, { objects, catalog })));
}

/** As qpdf reads them. A destination's page is given by its number. */
function read(path: string) {
  const { pages, qpdf } = JSON.parse(toolText('qpdf', '--json', path));
  const get = (value) => (/^\d+ 0 R$/.test(value) ? qpdf[1][`obj:${value}`].value : value);
  const target = (item) =>
    item['/Dest']?.with(0, pages.findIndex(({ object }) => object === item['/Dest'][0]) + 1) ?? item['/A']?.['/URI'];
  const links = pages.map(({ object }) =>
    (get(get(object)['/Annots']) ?? []).map(get).map((link) => ({ rect: link['/Rect'], to: target(link) })),
  );
  const lines = (reference, indent: string): string[] => {
    if (!reference) return [];
    const item = get(reference);
    const line = `${indent}${item['/Title'].slice(2)} ${target(item)?.[0] ?? '-'} ${item['/Count'] ?? ''}`.trimEnd();
    return [line, ...lines(item['/First'], `${indent}  `), ...lines(item['/Next'], indent)];
  };
  const root = get(get(qpdf[1].trailer.value['/Root'])['/Outlines']);
  return { links, outline: lines(root?.['/First'], ''), count: root?.['/Count'] };
}

describeWith(JUDGES, 'links and the outline', () => {
  test('each file of a merge keeps its own', async () => {
    const { links, outline, count } = read((await kept([await solid('red'), book(), book()])).path);
    expect(links[4]).toEqual([
      { rect: [10, 10, 50, 20], to: [6, '/XYZ', 20, 150, null] },
      { rect: [10, 30, 50, 40], to: [6, '/Fit'] },
      { rect: [10, 50, 50, 60], to: [7, '/FitH', 120] },
      { rect: [10, 70, 50, 80], to: 'u:https://example.com/a(b' },
    ]);
    expect(outline).toEqual([
      ...['Part 2 2', '  Ω 3', '  Third 4', 'Closed - -1', '  Inside 4'],
      ...['Part 5 2', '  Ω 6', '  Third 7', 'Closed - -1', '  Inside 7'],
    ]);
    expect(count).toBe(8);
  });

  test('what leads to a page that is left out is dropped', async () => {
    expect(read((await kept(book(), { pages: '1,2' })).path)).toMatchObject({
      links: [[{ to: [2, '/XYZ', 20, 150, null] }, { to: [2, '/Fit'] }, { to: expect.stringContaining('https') }], []],
      outline: ['Part 1 1', '  Ω 2'],
    });
    expect(read((await kept(book(), { pages: '2' })).path).outline).toEqual(['Ω 1']);
  });

  test('a link to the foot of a page does not lead to its head', async () => {
    const input = book('book.pdf', { 16: '<< /Names [(new) [1002 0 R /FitH 0]] >>' });
    expect(read((await kept(input)).path).links[0][2].to).toEqual([3, '/FitH', 0]);
  });

  test('they move with their pages', async () => {
    const { links } = read((await kept(book(), { nup: 2, paper: '200x100pt', margin: 0, gap: 0 })).path);
    expect(links[0][0]).toEqual({ rect: [5, 5, 25, 10], to: [1, '/XYZ', 110, 75, null] });
  });

  test("a file's outline goes under its bookmark, and every level is counted", async () => {
    const { outline, count } = read(
      (await kept([scratch('a.png', await solid('red')), book()], { bookmarks: true })).path,
    );
    expect(outline).toEqual([
      'a.png 1',
      'book.pdf 2 4',
      '  Part 2 2',
      '    Ω 3',
      '    Third 4',
      '  Closed - -1',
      '    Inside 4',
    ]);
    expect(count).toBe(6);
  });

  test('bookmarks alone are counted', async () => {
    expect(read((await kept([await solid('red'), await solid('blue')], { bookmarks: true })).path).count).toBe(2);
  });

  test('an absurd number in a destination does no harm', async () => {
    const changes = { 15: `<< /Title (Inside) /Dest [1002 0 R /XYZ 0 ${'9'.repeat(40)} 0] >>` };
    expect(read((await kept(book('far.pdf', changes))).path).outline.at(-1)).toBe('  Inside 3');
  });

  test('a loop in the outline or among the names ends', async () => {
    const changes = { 12: '<< /Title (Loop) /Next 11 0 R /First 12 0 R /Dest /old >>', 16: '<< /Kids [16 0 R] >>' };
    expect(read((await kept(book('loop.pdf', changes))).path).outline).toEqual([
      'Part 1 1',
      '  Loop 2',
      'Closed - -1',
      '  Inside 3',
    ]);
  });
});
