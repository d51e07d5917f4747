import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { Printer, print } from '../../src/index.js';
import { VirtualPrinter } from '../../src/testing/index.js';
import { printerReply, rasterPrinter, replyBytes } from '../support/mock-printer.js';
import { quadrants } from '../support/pixels.js';
import { CORPUS, corpusFiles, describeWith, platen, scratch } from '../support/tools.js';
import { virtual } from './virtual.js';

const picture = await quadrants().png().toBuffer();

async function abilities(uri: string) {
  const { makeAndModel, formats, resolutions, sides, papers, customSizes, supplies, trays } = await Printer.open(uri);
  const named = JSON.stringify({ makeAndModel, formats, resolutions, sides, papers, customSizes, supplies, trays });
  return JSON.parse(named.replaceAll(uri, 'URI'));
}

describe('a printer from a saved reply', () => {
  test('in IPP bytes takes jobs in the format of the original', async () => {
    const printer = await virtual({ reply: replyBytes(printerReply(rasterPrinter().list)) });
    await print(picture, { printer: printer.uri });
    expect(printer.jobs).toMatchObject([{ format: 'image/pwg-raster' }]);
  });

  test('from "printers show --raw" can do the same, at its own address', async () => {
    const original = await virtual({ kind: 'inkjet' });
    const { stdout } = await platen(['printers', 'show', original.uri, '--raw']);
    const copy = await virtual({ reply: scratch('printer.json', stdout) });
    expect(await abilities(copy.uri)).toEqual(await abilities(original.uri));
    expect((await Printer.open(copy.uri)).attributes['printer-uri-supported']).toBe(copy.uri);
  });

  test.each([
    ['no-such-file.json', /no-such-file.json: can't be read/],
    [Buffer.from('hello'), /neither a whole IPP reply nor JSON/],
    [Buffer.of(2, 0, 0, 0, 0), /cut short/],
    [Buffer.from('[1]'), /describes no printer/],
    [{ name: 'office' }, /describes no printer/],
  ])('that is none is refused (%#)', async (reply, message) => {
    await expect(VirtualPrinter.start({ reply })).rejects.toThrow(message);
  });
});

describeWith(['corpus'], "real printers' replies", { tags: 'slow' }, () => {
  test('each is the same printer from its bytes and from its JSON', async () => {
    for (const folder of ['printers', 'unusual-printers']) {
      for (const file of corpusFiles(folder)) {
        const fromBytes = await virtual({ reply: readFileSync(join(CORPUS, folder, file)) });
        const fromJson = await virtual({ reply: (await Printer.open(fromBytes.uri)).attributes });
        expect(await abilities(fromJson.uri), file).toEqual(await abilities(fromBytes.uri));
      }
    }
  });
});
