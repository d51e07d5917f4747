import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { PrintSettings } from '../../src/index.js';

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
