import { describe, expect, test } from 'vitest';
import { Printer, print } from '../../src/index.js';
import { VirtualPrinter } from '../../src/testing/index.js';
import { quadrants } from '../support/pixels.js';
import { failureOf } from '../support/tools.js';
import { virtual } from './virtual.js';

const picture = await quadrants().png().toBuffer();

describe('a virtual printer', () => {
  test.each([
    ['laser', 'application/pdf', '%PDF'],
    ['inkjet', 'image/pwg-raster', 'RaS2'],
    ['label', 'image/pwg-raster', 'RaS2'],
  ] as const)('as a %s keeps the format, the attributes and the data', async (kind, format, start) => {
    const printer = await virtual({ kind });
    const job = await print(picture, { printer: printer.uri, paper: '4x6in', quality: 'high', strict: true });
    expect((await job.wait()).state).toBe('completed');
    expect(printer.jobs).toMatchObject([
      {
        id: job.id,
        state: 'completed',
        format,
        attributes: {
          'print-quality': 'high',
          'job-name': expect.any(String),
          'media-col': { 'media-size': { 'x-dimension': 10160, 'y-dimension': 15240 } },
        },
      },
    ]);
    expect(printer.jobs[0].data.toString('latin1', 0, 4)).toBe(start);
  });

  test('takes attributes in place of its own', async () => {
    const { uri } = await virtual({ attributes: { 'sides-supported': 'one-sided', 'printer-name': 'Front desk' } });
    expect(await Printer.open(uri)).toMatchObject({ name: 'Front desk', sides: ['one-sided'] });
  });

  test('holds a job until it is released or cancelled', async () => {
    const printer = await virtual();
    const [first, second] = [
      await print(picture, { printer: printer.uri, option: { 'job-hold-until': 'indefinite' } }),
      await print(picture, { printer: printer.uri, option: { 'job-hold-until': 'indefinite' } }),
    ];
    expect(printer.jobs).toMatchObject([{ state: 'pending-held' }, { state: 'pending-held' }]);
    await first.release();
    await second.cancel();
    expect(printer.jobs).toMatchObject([{ state: 'completed' }, { state: 'canceled' }]);
  });

  test.each([
    [{ kind: 'lazer' }, /kind: .*Did you mean "laser"/],
    [{ kind: 'label', reply: 'a.json' }, /kind and reply can't be combined/],
    [{ attributes: { 'copies-default': 1.5 } }, /attributes.copies-default: expected/],
  ])('refuses %j', async (options, message) => {
    await expect(VirtualPrinter.start(options as never)).rejects.toThrow(message);
  });

  test('says when its port is taken, and frees it when closed', async () => {
    const first = await virtual();
    const port = Number(new URL(first.uri).port);
    await expect(VirtualPrinter.start({ port })).rejects.toThrow(`port: ${port} is already in use.`);
    await first.close();
    expect((await virtual({ port })).uri).toBe(first.uri);
  });
});

describe('its faults', () => {
  test('busy for a while: the job is printed once', async () => {
    const printer = await virtual();
    printer.busy(1);
    await print(picture, { printer: printer.uri });
    expect(printer.jobs).toHaveLength(1);
  });

  test('busy until it recovers: nothing is printed', async () => {
    const printer = await virtual();
    printer.busy();
    const error = await failureOf(print(picture, { printer: printer.uri, busyTimeout: 0 }));
    expect(error).toMatchObject({ name: 'PrinterError', code: 'busy' });
    expect(printer.jobs).toEqual([]);
    printer.recover();
    await print(picture, { printer: printer.uri, busyTimeout: 0 });
    expect(printer.jobs).toHaveLength(1);
  });

  test('a jam stops the job until it recovers', async () => {
    const printer = await virtual();
    printer.jam();
    const job = await print(picture, { printer: printer.uri });
    expect((await Printer.open(printer.uri)).status.device.problems).toEqual(['Paper is jammed.']);
    expect(printer.jobs[0].state).toBe('processing-stopped');
    printer.recover();
    expect((await job.wait()).state).toBe('completed');
  });

  test('a lost reply: the job is printed once', async () => {
    const printer = await virtual();
    printer.dropConnection();
    await print(picture, { printer: printer.uri });
    expect(printer.jobs).toMatchObject([{ state: 'completed' }]);
  });

  test('a lost reply from a printer that stays offline: the outcome is unknown', { tags: 'slow' }, async () => {
    const printer = await virtual();
    printer.dropConnection({ stayOffline: true });
    const error = await failureOf(print(picture, { printer: printer.uri }));
    expect(error.name).toBe('OutcomeUnknownError');
    expect(printer.jobs).toHaveLength(1);
  });

  test('a lost document fails that job alone', { tags: 'slow' }, async () => {
    const printer = await virtual();
    printer.dropConnection({ when: 'during-document' });
    await expect(print(picture, { printer: printer.uri, busyTimeout: 0 })).rejects.toThrow(/connection was cut/);
    expect(printer.jobs).toEqual([]);
    await print(picture, { printer: printer.uri });
    expect(printer.jobs).toHaveLength(1);
  });
});
