// Asking a raw printer for its status, with nothing printed.
import { expect, test } from 'vitest';
import { Printer, planPrint, print } from '../../src/index.js';
import { platen } from '../support/tools.js';
import { hostStatus, rawPort } from './raw-port.js';

const ZPL = [Buffer.from('^XA^XZ'), { mime: 'application/vnd.zebra-zpl' }] as const;

test.each([
  [{}, 'idle', []],
  [{ paperOut: 1 }, 'stopped', ['It is out of paper.']],
  [{ paused: 1 }, 'idle', [expect.stringContaining('paused')]],
])('a Zebra that says %j is %s', async (flags, state, problems) => {
  const port = await rawPort({ status: hostStatus(flags) });
  const { status } = await Printer.open(port.uri, { format: 'zpl' });
  expect({ ...status.device, sent: port.texts() }).toMatchObject({ state, problems, sent: ['~HS'] });
});

test('one that is silent is in an unknown state, and one that is off is unreachable', async () => {
  const port = await rawPort();
  const printer = await Printer.open(port.uri, { format: 'zpl', timeout: 0.1 });
  expect([printer.state, printer.status.message]).toEqual(['unknown', 'It gave no status.']);
  port.close();
  await expect(printer.refresh()).rejects.toMatchObject({ code: 'unreachable' });
});

test('nothing is asked without a language, in one that has no query, or for a dry run', async () => {
  const port = await rawPort({ status: hostStatus() });
  const printer = await Printer.open(port.uri);
  expect((await printer.refresh()).state).toBe('unknown');
  await expect(printer.refresh({ format: 'pdf' })).rejects.toThrow(/pdf has no status query.*zpl/);
  await planPrint(ZPL[0], { ...ZPL[1], printer: await printer.refresh({ format: 'zpl' }) });
  expect(port.texts()).toEqual(['~HS']);
});

test('a question goes between two jobs', async () => {
  const open = new Set();
  let most = 0;
  const port = await rawPort({
    status: hostStatus(),
    onConnection(socket) {
      most = Math.max(most, open.add(socket).size);
      for (const event of ['end', 'error']) socket.on(event, () => open.delete(socket));
    },
  });
  const printer = await Printer.open(port.uri);
  let asked: Promise<Printer> | undefined;
  const onProgress = ({ phase }: { phase: string }) =>
    phase === 'sending' && (asked ??= printer.refresh({ format: 'zpl' }));
  await print(ZPL[0], { ...ZPL[1], printer, onProgress });
  expect([(await asked)!.state, most, port.texts()]).toEqual(['idle', 1, ['~HS^XA^XZ', '~HS']]);
});

test('the command shows it, or says how to ask', async () => {
  const { uri } = await rawPort({ status: hostStatus({ headOpen: 1 }) });
  const show = async (...flags: string[]) => (await platen(['printers', 'show', uri, ...flags])).stdout;
  const [asked, unasked] = await Promise.all([show('--format', 'zpl'), show()]);
  expect(asked).toMatch(/Device.*stopped\s+Its print head is open/);
  expect(unasked).toMatch(/unknown\s+To ask it.*--format zpl/);
});
