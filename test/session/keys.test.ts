import { expect, test } from 'vitest';
import { ImageSource, PrintSession, PrintSettings, type DocumentOptions } from '../../src/index.js';
import { losingReply, printed } from '../jobs/support.js';
import { mockPrinter } from '../support/mock-printer.js';
import { solid } from '../support/pixels.js';
import { scratch } from '../support/tools.js';

async function ticket(printer: string, options: DocumentOptions, { text = 'Seat 12', logo = 'red', copies = 1 } = {}) {
  const session = new PrintSession({ destination: { printer } });
  const document = await session.beginDocument(new PrintSettings({ copies }), undefined, options);
  const page = document.beginPage();
  page.drawText(text, { x: 50, y: 50 });
  page.drawImage(await ImageSource.open(scratch('logo.png', await solid(logo))), {
    x: 50,
    y: 90,
    width: 20,
    height: 20,
  });
  await document.endPage();
  return (await document.end()).job!;
}

test('a document with a key prints once', async () => {
  const mock = await mockPrinter();
  for (const isRepeat of [false, true])
    expect(await ticket(mock.uri, { idempotencyKey: 'once' })).toMatchObject({ id: 1, isRepeat });
  expect(printed(mock)).toBe(1);
});

test.each([{ text: 'Seat 13' }, { logo: 'blue' }, { copies: 2 }])(
  '%o is another job, unless the key is trusted',
  async (change) => {
    const [mock, idempotencyKey] = [await mockPrinter(), JSON.stringify(change)];
    await ticket(mock.uri, { idempotencyKey });
    await expect(ticket(mock.uri, { idempotencyKey }, change)).rejects.toMatchObject({ outcome: 'accepted' });
    expect((await ticket(mock.uri, { idempotencyKey, trustKey: true }, change)).isRepeat).toBe(true);
    expect(printed(mock)).toBe(1);
  },
);

test('a document in doubt is not sent again', async () => {
  const mock = await mockPrinter({ like: 'ippeveprinter', onIpp: losingReply });
  for (const run of ['first', 'second'])
    await expect(ticket(mock.uri, { idempotencyKey: 'doubt' }), run).rejects.toMatchObject({ code: 'outcome-unknown' });
  expect(printed(mock)).toBe(1);
});

test('a trusted key answers from its record when the printer is gone', async () => {
  const [sound, lossy] = [await mockPrinter(), await mockPrinter({ like: 'ippeveprinter', onIpp: losingReply })];
  const trusting = (idempotencyKey: string) => ({ idempotencyKey, trustKey: true });
  await ticket(sound.uri, trusting('sent'));
  await expect(ticket(lossy.uri, trusting('lost'))).rejects.toMatchObject({ code: 'outcome-unknown' });
  await Promise.all([sound.close(), lossy.close()]);
  expect(await ticket(sound.uri, trusting('sent'))).toMatchObject({ id: 1, isRepeat: true });
  await expect(ticket(lossy.uri, trusting('lost'))).rejects.toMatchObject({ code: 'outcome-unknown' });
  await expect(ticket(sound.uri, trusting('new'))).rejects.toMatchObject({ code: 'unreachable' });
});

test('a key is refused for a destination that is not a printer', async () => {
  const session = new PrintSession({ destination: { memory: true } });
  await expect(session.beginDocument(undefined, undefined, { idempotencyKey: 'a' })).rejects.toThrow(
    /goes to a printer/,
  );
});
