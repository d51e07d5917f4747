import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { Paper, Presets, Printer } from '../../src/index.js';
import { pdfOf } from '../support/outputs.js';
import { pageSizes, solid } from '../support/pixels.js';
import { describeWith } from '../support/tools.js';

const red = await solid('red');
function configFolder(...parts: string[]) {
  const path = join(process.env.XDG_CONFIG_HOME!, 'platen', ...parts);
  mkdirSync(path, { recursive: true });
  return path;
}

describeWith(['mutool', 'pdfinfo'], 'stored options', () => {
  test('presets: version 1 opens, options override it, and a bad edit is named', async () => {
    const path = join(configFolder('presets')!, 'small%2Fcard.json');
    const json =
      '{"format":"platen-preset","version":1,"name":"Small/Card","options":{"paper":"4x6in","orientation":"landscape","printer":"office","option":["a=b"]}}';
    writeFileSync(path, json);
    expect(pageSizes(await pdfOf(red, { preset: 'small/card' }))).toEqual([[432, 288]]);
    expect(pageSizes(await pdfOf(red, { preset: 'small/card', paper: 'letter' }))).toEqual([[792, 612]]);
    await Presets.save('other', { paper: Paper.named('a5'), printer: 'ipp://ann:secret@host/x' });
    expect(await Presets.list()).toMatchObject([
      { options: { printer: 'ipp://host/x' } },
      JSON.parse(json.replace(/"format.*1,/, '')),
    ]);
    await expect(pdfOf(red, { preset: 'othr' })).rejects.toThrow(/Did you mean "other"/);
    await expect(Presets.save('bad', { fit: 'snug' as never })).rejects.toThrow(/fit: expected/);
    writeFileSync(path, json.replace('landscape', 'sideways'));
    await expect(Presets.load('small/card')).rejects.toThrow(/card.json: options.orientation: expected/);
  });

  test('version 1 of the default printer and the favourites opens', async () => {
    writeFileSync(
      join(configFolder(), 'printers.json'),
      '{"format":"platen-printers","version":1,"default":"office","favorites":["a"]}',
    );
    await Printer.setFavorite('b');
    expect(await Printer.defaultName()).toEqual('office');
    expect(await Printer.favorites()).toEqual(['a', 'b']);
  });
});
