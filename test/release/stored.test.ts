import { cpSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, describe, expect, test } from 'vitest';
import { PageFormat, Presets, PrintSettings, Printer, exportSheets } from '../../src/index.js';
import { parseUri } from '../../src/ipp/address.js';
import { checkTrust } from '../../src/ipp/trust.js';
import { ROOT, mm, scratch } from '../support/tools.js';

// Written by release 0.1.0, whose formats are all at version 1. They must never be regenerated.
const FOLDER = join(ROOT, 'test/release/stored-v1');
const bytesOf = (name: string) => readFileSync(join(FOLDER, name));
const jsonOf = (name: string) => JSON.parse(bytesOf(name).toString());
const resaved = (value: { save(): Buffer }) => JSON.parse(value.save().toString());

beforeAll(() => cpSync(join(FOLDER, 'platen'), join(process.env.XDG_CONFIG_HOME!, 'platen'), { recursive: true }));

describe.each(['.json', '.json.gz'])('%s', (extension) => {
  test('a page format loads whole', () => {
    const format = PageFormat.load(bytesOf(`page-format${extension}`));
    expect(resaved(format)).toEqual(jsonOf('page-format.json'));
    expect(format).toMatchObject({ paper: { width: expect.closeTo(mm(62)), name: 'Étiquette' }, scale: 80 });
  });

  test('print settings load whole', () => {
    const settings = PrintSettings.load(bytesOf(`print-settings${extension}`));
    expect(resaved(settings)).toEqual(jsonOf('print-settings.json'));
    expect(settings).toMatchObject({ copies: 3, resolution: { x: 600, y: 300 }, option: { finishings: 'staple' } });
  });
});

test.each([
  ['shipping', 'shipping.json'],
  ['library', 'library.json'],
  ['Planche été', 'planche%20%C3%A9t%C3%A9.json'],
])('the preset "%s" loads whole', async (name, file) => {
  expect(await Presets.load(name)).toEqual({ name, options: jsonOf(`platen/presets/${file}`).options });
});

test.each([
  ['library', 1],
  ['Planche été', 1],
])('the preset "%s" still lays out', async (preset, pages) => {
  const result = await exportSheets(join(ROOT, 'samples/images'), scratch('out.pdf'), { preset });
  expect(result.pages).toBe(pages);
});

// The second release wrote this one.
test('a preset whose poster is very many sheets, with no unit, still lays out', async () => {
  const image = join(FOLDER, 'inputs/dot.png');
  expect((await exportSheets(image, scratch('out.pdf'), { preset: 'wall' })).pages).toBe(110);
});

test('the default printer and the favourites load whole', async () => {
  expect(await Printer.defaultName()).toBe('ipp://printer.example/ipp/print');
  expect(await Printer.favorites()).toEqual(['office', 'ipps://labels.example:8443/ipp/print']);
});

test('a trusted certificate is still trusted, and another is not', async () => {
  const { fingerprint } = jsonOf('platen/certificates/127.0.0.1%3A18631.json');
  const meet = (seen: string) =>
    checkTrust(parseUri('ipps://127.0.0.1:18631'), { fingerprint: seen, isVerified: false }, () => undefined);
  await expect(meet(fingerprint.replace(/^../, '00'))).rejects.toMatchObject({ code: 'certificate-changed' });
  await expect(meet(fingerprint)).resolves.toBeUndefined();
});
