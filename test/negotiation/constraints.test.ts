import { expect, test } from 'vitest';
import { PrintSettings, print } from '../../src/index.js';
import { AttributeSet, COLLECTION, NAME, attribute, type Attribute } from '../../src/ipp/attributes.js';
import { MediaCatalog } from '../../src/printer/capabilities/media.js';
import { negotiate } from '../../src/printer/negotiation/negotiate.js';
import { Paper } from '../../src/model/paper.js';
import {
  keywords,
  margins,
  mediaSize,
  mockPrinter,
  plainPrinter,
  rasterPrinter,
  resolutions,
} from '../support/mock-printer.js';
import { describeWith, platen, scratch, seededRandom } from '../support/tools.js';
import { blue, fleet, planOn, printOn, pwgHeader, red, replayed } from './support.js';

const LONG_EDGE = 'two-sided-long-edge';
const TWO_SIDED = keywords('sides', LONG_EDGE, 'two-sided-short-edge');
const ONE_SIDED = keywords('sides', 'one-sided');
const PHOTO = keywords('media', 'na_index-4x6_4x6in');
const TYPES = keywords('media-type-supported', 'stationery', 'envelope');
const mediaCol = (...members: Attribute[]) => attribute('media-col', COLLECTION, members);

/** The two attributes for some pairs of a constraint and its resolver. */
function forbidding(...rules: [constraint: Attribute[], resolver?: Attribute[]][]) {
  const named = (members: Attribute[] = [], index: number) => [
    attribute('resolver-name', NAME, `r${index}`),
    ...members,
  ];
  return [
    attribute('job-constraints-supported', COLLECTION, ...rules.map(([members], index) => named(members, index))),
    attribute('job-resolvers-supported', COLLECTION, ...rules.map(([, members], index) => named(members, index))),
  ];
}

test('a setting that was asked for gives way to the paper, in the attributes and in the raster', async () => {
  const printer = rasterPrinter(
    ...forbidding([
      [TWO_SIDED, PHOTO],
      [keywords('media', 'iso_a4_210x297mm'), ONE_SIDED],
    ]),
  );
  const { job, sent, document } = await printOn(printer, [red, blue], { paper: '4x6in', sides: LONG_EDGE });
  expect(job.warnings).toEqual([
    `The printer does not allow sides ${LONG_EDGE} with paper 4x6; using sides one-sided.`,
  ]);
  expect(sent).toMatchObject({ sides: 'one-sided', 'media-col': { 'media-size': { 'x-dimension': 10160 } } });
  expect(pwgHeader(document).duplex).toBe(0);
  expect(await planOn(printer, { paper: 'a4', sides: LONG_EDGE })).toMatchObject({ sides: LONG_EDGE, warnings: [] });
});

test('files get no blank backs where two sides give way', async () => {
  const printer = rasterPrinter(...forbidding([[TWO_SIDED, PHOTO], [ONE_SIDED]]));
  const { uri } = await mockPrinter({ printer });
  const sidesOn = async (paper: string) =>
    (await print([red, blue], { printer: uri, paper, sides: LONG_EDGE, documents: 'sheets', dryRun: true })).pages;
  expect([await sidesOn('a4'), await sidesOn('4x6in')]).toEqual([3, 2]);
});

test("a printer's default gives way with a note, also under strict", async () => {
  const printer = plainPrinter(keywords('sides-default', LONG_EDGE), ...forbidding([[TWO_SIDED, PHOTO], [ONE_SIDED]]));
  expect(await planOn(printer, { paper: '4x6in', strict: true })).toMatchObject({
    sides: 'one-sided',
    attributes: { sides: 'one-sided' },
    notes: [expect.stringMatching(/using sides one-sided/)],
  });
});

test('a default gives way before what was asked for, whatever the order of the resolver', async () => {
  const [envelope, stationery] = ['envelope', 'stationery'].map((type) => keywords('media-type', type));
  const printer = plainPrinter(
    TYPES,
    attribute('media-col-default', COLLECTION, [envelope]),
    ...forbidding([
      [TWO_SIDED, mediaCol(envelope)],
      [ONE_SIDED, mediaCol(stationery)],
    ]),
  );
  expect(await planOn(printer, { sides: LONG_EDGE })).toMatchObject({
    sides: LONG_EDGE,
    mediaType: 'stationery',
    warnings: [],
  });
  expect(await planOn(printer, { sides: LONG_EDGE, mediaType: 'envelope' })).toMatchObject({
    sides: 'one-sided',
    mediaType: 'envelope',
    warnings: [expect.stringMatching(/with media type envelope; using sides one-sided/)],
  });
});

test('every member of a media-col must match, and a size may be a range', async () => {
  const small = attribute('media-size', COLLECTION, mediaSize([5000, 12_000], [5000, 20_000]));
  const printer = plainPrinter(
    TYPES,
    ...forbidding([[TWO_SIDED, mediaCol(small, keywords('media-type', 'envelope'))], [ONE_SIDED]]),
  );
  const sidesFor = async (paper: string, mediaType: string) =>
    (await planOn(printer, { paper, mediaType, sides: LONG_EDGE })).sides;
  expect({
    both: await sidesFor('4x6in', 'envelope'),
    sizeOnly: await sidesFor('4x6in', 'stationery'),
    typeOnly: await sidesFor('a4', 'envelope'),
  }).toEqual({ both: 'one-sided', sizeOnly: LONG_EDGE, typeOnly: LONG_EDGE });
});

test('a remedy that the printer does not list, or that breaks another constraint, is passed over', async () => {
  const dpi = (...values: number[]) => resolutions('printer-resolution', ...values);
  const high = attribute('print-quality', 'enum', 5);
  const printer = rasterPrinter(
    resolutions('pwg-raster-document-resolution-supported', 50, 75, 100),
    resolutions('printer-resolution-supported', 50, 75, 100),
    ...forbidding([[high, dpi(50)], [dpi(1200, 75, 100)]], [[dpi(75), PHOTO]]),
  );
  const { sent, document, job } = await printOn(printer, red, { paper: '4x6in', quality: 'high', resolution: 50 });
  expect(job.warnings).toEqual([
    expect.stringMatching(/quality high with resolution 50x50dpi; using resolution 100x100dpi/),
  ]);
  expect(sent).toMatchObject({ 'printer-resolution': '100x100dpi', 'print-quality': 'high' });
  expect(pwgHeader(document)).toMatchObject({ x: 100, quality: 5 });
});

test('with no resolver, another listed value is taken, also for a tray or a named option', async () => {
  const printer = plainPrinter(
    attribute('finishings-supported', 'enum', 3, 4),
    keywords('media-source-supported', 'main', 'photo'),
    ...forbidding([[attribute('finishings', 'enum', 4), PHOTO]], [[keywords('media-source', 'main'), PHOTO]]),
  );
  expect(await planOn(printer, { paper: '4x6in', tray: 'main', option: 'finishings=staple' })).toMatchObject({
    tray: 'photo',
    attributes: { finishings: 'none', 'media-col': expect.stringContaining('media-source=photo') },
    warnings: [expect.stringMatching(/using finishings none/), expect.stringMatching(/using tray photo/)],
  });
});

test('a conflict that nothing can mend is a warning', async () => {
  const printer = plainPrinter(
    ...forbidding([[attribute('copies', 'rangeOfInteger', { lower: 2, upper: 99 }), PHOTO]]),
  );
  expect((await planOn(printer, { paper: '4x6in', copies: 3 })).warnings).toEqual([
    'The printer does not allow copies 3 with paper 4x6, and may refuse the job or change it.',
  ]);
});

test('forbidden zero margins are known before the layout', async () => {
  const zeros = ['top', 'right', 'bottom', 'left'].map((edge) => attribute(`media-${edge}-margin`, 'integer', 0));
  const printer = plainPrinter(...margins(500, 0), ...forbidding([[...zeros, PHOTO]]));
  const plan = await planOn(printer, { paper: '4x6in', borderless: true });
  expect(plan.warnings).toEqual([expect.stringMatching(/borderless 4x6.*keeping its margins/)]);
  expect(plan.attributes['media-col']).toContain('media-top-margin=500');
  expect((await planOn(printer, { paper: 'a4', borderless: true })).paper.margins.top).toBe(0);
});

test('constraints that are empty or malformed forbid nothing', async () => {
  const printer = plainPrinter(
    ...forbidding([[]], [[keywords('media-col', 'odd'), attribute('media-size', 'integer', 1), TWO_SIDED]]),
  );
  expect(await planOn(printer, { sides: LONG_EDGE })).toMatchObject({ sides: LONG_EDGE, warnings: [] });
});

test('with random constraints, a job breaks one only with a warning, and loses nothing in silence', () => {
  const random = seededRandom(5100);
  const OFFERED = {
    sides: ['one-sided', LONG_EDGE, 'two-sided-short-edge'],
    'media-type': ['stationery', 'envelope', 'labels'],
    'output-bin': ['top', 'side', 'rear'],
  };
  const names = Object.keys(OFFERED) as (keyof typeof OFFERED)[];
  const pick = (name: keyof typeof OFFERED) => OFFERED[name][random(3)];
  const someOf = () => names.filter(() => random(3) > 0).map((name) => keywords(name, pick(name), pick(name)));
  let changes = 0;
  for (let round = 0; round < 200; round++) {
    const rules = Array.from({ length: 1 + random(4) }, (): [Attribute[], Attribute[]] => [
      [PHOTO, ...someOf()],
      someOf(),
    ]);
    const printer = plainPrinter(
      ...names.map((name) => keywords(`${name}-supported`, ...OFFERED[name])),
      ...forbidding(...rules),
    );
    const asked = Object.fromEntries(names.map((name) => [name, pick(name)]));
    const settings = PrintSettings.fromCupsOptions(names.map((name) => `${name}=${asked[name]}`).join(' '));
    const plan = negotiate(printer, { settings, paper: Paper.named('4x6in') });
    const attributes = new AttributeSet(plan.jobAttributes).toJSON();
    const sent: Record<string, unknown> = {
      ...attributes,
      ...(attributes['media-col'] as object),
      media: PHOTO.values[0].data,
    };
    const isBroken = rules.some(([conditions]) =>
      conditions.every(({ name, values }) => values.some(({ data }) => data === sent[name])),
    );
    const said = plan.warnings.join();
    if (isBroken) expect(said, `round ${round}`).toMatch(/may refuse/);
    for (const name of names.filter((each) => sent[each] !== asked[each])) {
      expect(said, `round ${round}`).toMatch(new RegExp(`using [\\w -]+ ${sent[name]}\\.`));
      changes++;
    }
  }
  expect(changes).toBeGreaterThan(20);
});

describeWith(['corpus'], 'the constraints of recorded printers', () => {
  type Plain = Record<string, unknown>;
  const list = (value: unknown) => [value ?? []].flat();

  /** A second reading of PWG 5100.13, on the plain form of what is sent, that goes by names and not by lengths. */
  function isForbidden(printer: AttributeSet, sent: Plain, mediaName: string) {
    const job: Plain = { ...sent, ...(sent['media-col'] as Plain), media: mediaName };
    return list(printer.toJSON()['job-constraints-supported']).some((entry) => {
      const { 'media-col': members, ...plain } = entry as Plain;
      return Object.entries({ ...plain, ...(members as Plain) })
        .filter(([name]) => name !== 'resolver-name')
        .every(([name, values]) => list(values).some((value) => JSON.stringify(value) === JSON.stringify(job[name])));
    });
  }

  const constrained = fleet().filter((file) => replayed(file).has('job-constraints-supported'));

  test('17 of them have constraints', () => expect(constrained).toHaveLength(17));

  test.each(constrained)(
    '%s is sent no job that it forbids, and loses two sides only to a constraint',
    { tags: 'slow' },
    (file) => {
      const printer = replayed(file);
      const canDuplex = printer.strings('sides-supported').includes(LONG_EDGE);
      const constraints = JSON.stringify(printer.toJSON()['job-constraints-supported'] ?? '');
      const types = printer.strings('media-type-supported').filter((type) => constraints.includes(`"${type}"`));
      for (const { width, height, name } of new MediaCatalog(printer).sizes.filter((size) => size.name)) {
        for (const mediaType of [undefined, ...types]) {
          const settings = new PrintSettings({ sides: LONG_EDGE, borderless: !mediaType, mediaType });
          const plan = negotiate(printer, { settings, paper: new Paper({ width, height }) });
          const sent = new AttributeSet(plan.jobAttributes).toJSON();
          const job = `${name}, ${mediaType}`;
          expect(isForbidden(printer, sent, name!), job).toBe(false);
          expect(plan.warnings.join(), job).not.toMatch(/may refuse/);
          if (!canDuplex) continue;
          const mustGiveWay = isForbidden(printer, { ...sent, sides: LONG_EDGE }, name!);
          expect(plan.sides, job).toBe(mustGiveWay ? 'one-sided' : LONG_EDGE);
          expect(/using sides one-sided/.test(plan.warnings.join()), job).toBe(mustGiveWay);
        }
      }
    },
  );

  test('two-sided 4x6in on the OfficeJet Pro 8620 is exit 2 under --strict, and otherwise one-sided', async () => {
    const mock = await mockPrinter({ printer: replayed('printers/hp-officejet-pro-8620.ipp') });
    const args = ['print', scratch('red.png', red), '-p', mock.uri, '--paper', '4x6in', '--sides', 'long-edge'];
    expect(await platen([...args, '--strict'])).toMatchObject({
      code: 2,
      stderr: expect.stringMatching(/does not allow sides/),
    });
    expect(mock.jobs).toEqual([]);

    await print([red, blue], { printer: mock.uri, paper: '4x6in', sides: LONG_EDGE });
    const [{ format, attributes, document }] = mock.jobs;
    expect({ format, sides: attributes.string('sides'), urfDuplexMode: document![14] }).toEqual({
      format: 'image/urf',
      sides: 'one-sided',
      urfDuplexMode: 1,
    });
  });
});
