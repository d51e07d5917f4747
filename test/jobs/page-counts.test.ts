// A printer that expects no number of pages, and calls a raster completed when it has counted one.
import { expect, test } from 'vitest';
import { PrintSession, PrintSettings, print } from '../../src/index.js';
import { attribute } from '../../src/ipp/attributes.js';
import { mockPrinter, rasterPrinter } from '../support/mock-printer.js';
import { count, image } from './support.js';

async function countingOne() {
  const { uri } = await mockPrinter({
    printer: rasterPrinter(attribute('number-up-supported', 'integer', 1, 2)),
    describeJob: ({ document }) => [count('job-impressions-completed', document ? 1 : 0)],
  });
  return uri;
}

test('its count is compared with the pages that were sent', async () => {
  const printer = await countingOne();
  expect((await print(image, { printer })).state).toBe('completed');
  await expect(print([image, image], { printer })).rejects.toThrow('only 1 of 2 pages');
  expect((await print([image, image], { printer, documents: 'jobs' })).ids).toHaveLength(2);
});

test("so are a page loop's", async () => {
  const document = await new PrintSession({ destination: { printer: await countingOne() } }).beginDocument();
  for (let page = 0; page < 3; page++) {
    document.beginPage();
    await document.endPage();
  }
  await expect(document.end()).rejects.toThrow('only 1 of 3 pages');
});

test('but not if the printer is asked to put several on a side', async () => {
  const session = new PrintSession({ destination: { printer: await countingOne() } });
  const document = await session.beginDocument(new PrintSettings({ option: { 'number-up': '2' } }));
  for (let page = 0; page < 2; page++) {
    document.beginPage();
    await document.endPage();
  }
  expect((await document.end()).job!.state).toBe('completed');
});
