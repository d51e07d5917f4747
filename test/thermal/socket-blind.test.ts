// A raw port on Windows and macOS, which don't say what a printer has acknowledged.
import { expect, test, vi } from 'vitest';
import { print } from '../../src/index.js';
import { failureOf } from '../support/tools.js';
import { rawPort } from './raw-port.js';

vi.mock('../../src/ipp/watchdog.js', async (original) => ({
  ...(await original<object>()),
  unsentBytes: () => Promise.resolve(undefined),
}));

const printText = (printer: string) => print(Buffer.from('text'), { printer, mime: 'text/plain' });

test.each([
  { name: 'closes', staysOpen: false, query: '', warnings: [] },
  { name: 'never closes', staysOpen: true, query: '', warnings: [expect.stringContaining('kept the connection open')] },
  { name: 'is not waited for', staysOpen: true, query: '?waiteof=false', warnings: [] },
])('a printer that $name has been sent its job', async ({ staysOpen, query, warnings }) => {
  const port = await rawPort({ staysOpen });
  expect(await printText(port.uri + query)).toMatchObject({ state: 'sent', warnings });
  expect(port.texts()).toEqual(['text']);
});

test('a reset still leaves the outcome unknown', async () => {
  const port = await rawPort({
    staysOpen: true,
    onConnection: (socket) => socket.on('data', () => socket.resetAndDestroy()),
  });
  expect((await failureOf(printText(port.uri))).name).toBe('OutcomeUnknownError');
});
