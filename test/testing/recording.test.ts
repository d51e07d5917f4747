import { mkdirSync, readFileSync, readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { Printer, print } from '../../src/index.js';
import { attribute, type Attribute } from '../../src/ipp/attributes.js';
import { encodeMessage } from '../../src/ipp/encode.js';
import { operationCode, type Operation } from '../../src/ipp/registry.js';
import { VirtualPrinter } from '../../src/testing/index.js';
import { printerReply, rasterPrinter, replyBytes } from '../support/mock-printer.js';
import { quadrants } from '../support/pixels.js';
import { CORPUS, describeWith, failureOf, newFolder } from '../support/tools.js';
import { virtual } from './virtual.js';

const picture = await quadrants().png().toBuffer();

function jobReply(state: number, ...more: Attribute[]) {
  const attributes = [attribute('job-id', 'integer', 41), attribute('job-state', 'enum', state), ...more];
  return replyBytes({ groups: [{ tag: 'job-attributes-tag', attributes }] });
}

function folderOf(replies: Record<string, Buffer>, folder = newFolder()) {
  mkdirSync(folder, { recursive: true });
  for (const [name, bytes] of Object.entries(replies)) writeFileSync(join(folder, `${name}.ipp`), bytes);
  return folder;
}

describe('a printer from a folder of replies', () => {
  test('gives the recorded job, and carries on with it where the folder has no reply', async () => {
    const uuid = attribute('job-uuid', 'uri', 'urn:uuid:0f0f0f0f-0000-4000-8000-000000000041');
    const printer = await virtual({ trace: folderOf({ 'Create-Job': jobReply(5, uuid) }) });
    const job = await print(picture, { printer: printer.uri, wait: true });
    expect(job.id).toBe(41);
    expect(printer.jobs).toMatchObject([{ id: 41, state: 'completed' }]);
  });

  test('gives numbered replies in their order, and then keeps to the last', async () => {
    const replies = { '2-Get-Job-Attributes': jobReply(3), '10-Get-Job-Attributes': jobReply(9) };
    const printer = await Printer.open((await virtual({ trace: folderOf(replies) })).uri);
    const states = [await printer.job(41), await printer.job(41), await printer.job(41)];
    expect(states.map(({ status }) => status.state)).toEqual(['pending', 'completed', 'completed']);
  });

  test('does not count a document that the recorded reply refuses', async () => {
    const printer = await virtual({ trace: folderOf({ 'Send-Document': replyBytes({ code: 0x411 }) }) });
    const error = await failureOf(print(picture, { printer: printer.uri }));
    expect(error.message).toMatch(/document-format-error/);
    expect(printer.jobs).toEqual([]);
  });

  test('can still be made busy', async () => {
    const printer = await virtual({ trace: folderOf({ 'Create-Job': jobReply(3) }) });
    printer.busy();
    await expect(print(picture, { printer: printer.uri, busyTimeout: 0 })).rejects.toMatchObject({ code: 'busy' });
  });

  test('describes itself from printers/NAME.ipp, unless it is given a kind', async () => {
    const root = newFolder();
    folderOf({ office: replyBytes(printerReply(rasterPrinter().list)) }, join(root, 'printers'));
    const trace = folderOf({ 'Create-Job': jobReply(3) }, join(root, 'jobs', 'office'));
    expect((await Printer.open((await virtual({ trace })).uri)).formats).not.toContain('pdf');
    expect((await Printer.open((await virtual({ trace, kind: 'laser' })).uri)).formats).toContain('pdf');
  });

  test('needs a folder that has replies', async () => {
    await expect(VirtualPrinter.start({ trace: 'no-such-folder' })).rejects.toThrow(/no-such-folder: can't be read/);
    await expect(VirtualPrinter.start({ trace: newFolder() })).rejects.toThrow(/Create-Job\.ipp/);
  });
});

describeWith(['corpus'], "real printers' replies to jobs", () => {
  test('come back byte for byte, under the number of the request', async () => {
    for (const model of readdirSync(join(CORPUS, 'job-replies'))) {
      const trace = join(CORPUS, 'job-replies', model);
      const url = (await virtual({ trace })).uri.replace('ipp', 'http');
      for (const name of readdirSync(trace)) {
        const code = operationCode(name.replace('.ipp', '') as Operation);
        const body = encodeMessage({ version: '2.0', code, requestId: 77, groups: [] });
        const recorded = readFileSync(join(trace, name));
        recorded.writeInt32BE(77, 4);
        expect(Buffer.from(await (await fetch(url, { method: 'POST', body })).arrayBuffer())).toEqual(recorded);
      }
    }
  });
});
