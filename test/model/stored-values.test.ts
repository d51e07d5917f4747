import { gzipSync } from 'node:zlib';
import { describe, expect, test } from 'vitest';
import { PageFormat, PrintSettings } from '../../src/index.js';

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
