import { gzipSync } from 'node:zlib';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { PageFormat, Paper, PlatenError, Ppd, PrintSettings, Printer } from '../../src/index.js';
import { mutated, seededRandom } from '../support/tools.js';

const paper = new Paper({ width: 600, height: 800, margins: [10, 20, 30, 40] });

describe('Paper', () => {
  test('has its names', () => {
    expect(Paper.named('letter')).toMatchObject({ id: 'na_letter_8.5x11in', ppdName: 'Letter', isCustom: false });
    expect(Paper.named('62x100mm')).toMatchObject({
      id: 'custom_62x100mm_62x100mm',
      ppdName: 'Custom.62x100mm',
      isCustom: true,
    });
    expect(Paper.named('a4').localizedName('ru')).toMatch(/^A4 \(210 × 297\sмм\)$/);
    expect(Paper.named('letter').localizedName('de')).toContain('8,5 × 11');
  });

  test('every standard size is found by each of its names', () => {
    for (const each of Paper.all()) {
      // "B5" alone is the ISO size to most people, though it is the JIS one to a PPD.
      const names = [each.id, each.name, ...(each.id.startsWith('jis_') ? [] : [each.ppdName])];
      expect(new Set(names.map((name) => Paper.named(name).id))).toEqual(new Set([each.id]));
    }
    expect(Paper.named('b5').id).toBe('iso_b5_176x250mm');
  });
});

describe('PageFormat', () => {
  test.each([
    ['portrait', { x: -40, y: -10, width: 600, height: 800 }],
    ['landscape', { x: -30, y: -40, width: 800, height: 600 }],
    ['reverse-portrait', { x: -20, y: -30, width: 600, height: 800 }],
    ['reverse-landscape', { x: -10, y: -20, width: 800, height: 600 }],
  ] as const)('%s turns the margins with the page', (orientation, adjusted) => {
    const format = new PageFormat({ paper, orientation });
    expect(format.adjustedPaperRect).toEqual(adjusted);
    expect(format.paperRect).toEqual({ x: -40, y: -10, width: 600, height: 800 });
    expect(format.pageRect).toEqual({ x: 0, y: 0, width: 540, height: 760 });
  });

  test('at 50% the adjusted rectangles double', () => {
    const format = new PageFormat({ paper, scale: 50 });
    expect(format.adjustedPageRect).toEqual({ x: 0, y: 0, width: 1080, height: 1520 });
    expect(format.adjustedPaperRect).toEqual({ x: -80, y: -20, width: 1200, height: 1600 });
  });

  test('a wide label is landscape as it is', () => {
    expect(new PageFormat({ paper: { width: 200, height: 100 } })).toMatchObject({
      orientation: 'landscape',
      adjustedPageRect: { width: 200 },
    });
  });

  test('validation says what changed', () => {
    const { value, changes } = Printer.generic().validateFormat(
      new PageFormat({ paper: '300x300in', orientation: 'landscape' }),
    );
    expect(value).toMatchObject({ paper: { name: 'A4' }, orientation: 'landscape', printer: 'generic' });
    expect(changes).toEqual([
      expect.stringMatching(/does not offer paper 300x300in/),
      expect.stringMatching(/margins are now top 6.[34] mm/),
    ]);
  });
});

describe('PrintSettings', () => {
  test('pages must lie in the range', () => {
    expect(new PrintSettings({ pageRange: { min: 3, max: 9 } }).firstPage).toBe(3);
    expect(() => new PrintSettings({ pageRange: { min: 1, max: 5 }, lastPage: 6 })).toThrow(/lastPage/);
    expect(() => new PrintSettings({ firstPage: 4, lastPage: 3 })).toThrow(/lastPage/);
    expect(() => new PrintSettings({ copeis: 2 } as never)).toThrow(/Did you mean "copies"/);
  });

  test('reads what lp takes', () => {
    const settings = PrintSettings.fromCupsOptions(
      `copies=2 nocollate Duplex=DuplexTumble job-name="Tom's \\"x\\"" print-quality=5 page-ranges=2-4 a=b\\ c col={x=1 y={z=2}} flag`,
    );
    expect(settings).toMatchObject({
      copies: 2,
      collate: false,
      sides: 'two-sided-short-edge',
      jobName: `Tom's "x"`,
      quality: 'high',
      firstPage: 2,
      lastPage: 4,
    });
    expect(settings.option).toEqual({ a: 'b c', col: '{x=1 y={z=2}}', flag: 'true' });
    expect(() => PrintSettings.fromCupsOptions("a='open")).toThrow(/no closing '/);
  });

  test('any settings survive an options string and both stored forms', () => {
    const text = fc.string({ unit: fc.constantFrom(...'ab ,\'"\\{}=é\t') });
    const init = fc.record(
      {
        jobName: text,
        copies: fc.integer({ min: 1, max: 99 }),
        collate: fc.boolean(),
        firstPage: fc.integer({ min: 1, max: 5 }),
        lastPage: fc.integer({ min: 5, max: 9 }),
        sides: fc.constantFrom('one-sided', 'two-sided-long-edge'),
        color: fc.constantFrom('color', 'gray', 'mono'),
        quality: fc.constantFrom('draft', 'high'),
        resolution: fc.constantFrom(300, '600x300'),
        tray: text,
        option: fc.record({ 'x-note': text }),
      },
      { requiredKeys: [] },
    );
    fc.assert(
      fc.property(init, fc.boolean(), (fields, compress) => {
        const settings = new PrintSettings(fields);
        expect(PrintSettings.fromCupsOptions(settings.toCupsOptions())).toEqual(settings);
        expect(PrintSettings.load(settings.save({ compress }))).toEqual(settings);
      }),
    );
  });
});

describe('stored values', () => {
  // Version 1, as written. These must open in every release.
  const FORMAT = `{"format":"platen-page-format","version":1,"paper":{"id":"na_letter_8.5x11in","ppdName":"Letter","name":"Letter","width":612,"height":792,"margins":{"top":1,"right":2,"bottom":3,"left":4},"printer":"office"},"orientation":"landscape","scale":50,"printer":"office","appData":{"a":[1]}}`;
  const SETTINGS = `{"format":"platen-print-settings","version":1,"jobName":"Zoë","copies":2,"collate":false,"firstPage":2,"lastPage":3,"pageRange":{"min":1,"max":4},"sides":"one-sided","color":"mono","threshold":40,"quality":"high","resolution":{"x":600,"y":300},"tray":"main","mediaType":"labels","borderless":true,"sheetBack":"flipped","option":{"a":"b"},"appData":{"b":null}}`;

  test.each([
    [PageFormat, FORMAT],
    [PrintSettings, SETTINGS],
  ])('version 1 opens whole, however it was saved', (kind, json) => {
    for (const data of [
      json,
      `\ufeff${json}\r\n`,
      gzipSync(json),
      Buffer.from(`\ufeff${json}`, 'utf16le'),

      JSON.parse(json),
    ]) {
      expect(JSON.parse(kind.load(data).save().toString())).toEqual(JSON.parse(json));
    }
  });

  test('a code page is not guessed at', () => {
    expect(() => PrintSettings.load(Buffer.from(SETTINGS, 'latin1'))).toThrow(/save it as UTF-8/);
  });

  test.each([
    ['"version":1', '"version":2', /version: 2 is newer/],
    ['"scale":50', '"scale":"big"', /scale: expected a number/],
    ['"width":612', '"width":-1', /paper\.width/],
    ['"orientation"', '"orientaton"', /orientaton: not known here. Did you mean "orientation"/],
    ['platen-page-format', 'platen-preset', /format: expected/],
    ['"scale":50,', '"scale":50,,', /not valid JSON/],
  ])('an edit of %s to %s is refused by name', (from, to, message) =>
    expect(() => PageFormat.load(FORMAT.replace(from, to))).toThrow(message),
  );
});

describe('Ppd', () => {
  const lines = [
    '*PPD-Adobe: "4.3"',
    '*% *NickName: "a comment"',
    '*NickName: "Sample"',
    '*OpenUI *PageSize/Media Size: PickOne',
    '*DefaultPageSize: A4',
    '*PageSize A4/Gr<F6>\xdfe A4: "<</PageSize[595 842]>>\n*NickName: setpagedevice"',
    '*CloseUI: *PageSize',
    '*PaperDimension A4: "595 842"',
    '*ImageableArea A4: "10 20 565 802"',
  ];
  const file = Buffer.concat([
    Buffer.from(lines.join('\r\n'), 'latin1'),
    Buffer.from('\n*ru.Translation PageSize/Бумага: ""\n*ru.PageSize A4/Лист A4: ""\n'),
  ]);

  test('gives options and papers with their localised names, plain or gzip', () => {
    for (const ppd of [new Ppd(file), new Ppd(gzipSync(file))]) {
      expect(ppd.value('NickName')).toBe('Sample');
      expect(ppd.options()).toEqual([
        { keyword: 'PageSize', name: 'Media Size', default: 'A4', choices: [{ keyword: 'A4', name: 'Größe A4' }] },
      ]);
      expect(ppd.options('ru-RU')[0].name).toBe('Бумага');
      expect(ppd.papers('ru')).toMatchObject([
        { id: 'iso_a4_210x297mm', name: 'Лист A4', margins: { top: 40, right: 30, bottom: 20, left: 10 } },
      ]);
    }
  });

  test('fuzzing gives a PPD or one of our errors', () => {
    const random = seededRandom(1);
    for (let run = 0; run < 1000; run++) {
      try {
        const ppd = new Ppd(mutated(run % 4 ? file : gzipSync(file), random));
        expect([...ppd.options('ru'), ...ppd.papers()].every(({ name }) => typeof name === 'string')).toBe(true);
      } catch (error) {
        if (!(error instanceof PlatenError)) throw error;
      }
    }
  });
});
