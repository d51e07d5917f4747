import { join } from 'node:path';
import { expect, test } from 'vitest';
import { mockPrinter } from '../support/mock-printer.js';
import { asText } from '../support/queue.js';
import { ROOT, platen } from '../support/tools.js';

const image = join(ROOT, 'samples/images/label.png');

test.each(['-d', '-P'])("print takes lp's flags, with the printer after %s", async (flag) => {
  const { uri, jobs } = await mockPrinter();
  const options = ['-o', "media=4x6 sides=two-sided-long-edge job-account-id='Shop 4'", '-o', 'nocollate'];
  expect((await platen(['print', flag, uri, '-n', '3', '-t', 'Order 17', ...options, image, image])).code).toBe(0);
  expect(jobs[0].operation.string('job-name')).toBe('Order 17');
  expect(asText(jobs[0].attributes)).toMatchObject({
    copies: '3',
    sides: 'two-sided-long-edge',
    'job-account-id': 'Shop 4',
    'multiple-document-handling': 'separate-documents-uncollated-copies',
    'media-col': expect.stringMatching(/x-dimension=10160/),
  });
});

test.each([
  [['print', image, '-o', 'out.pdf'], /platen export INPUT -o out.pdf/],
  [['print', image, '-o', '/tmp/out'], /platen export/],
  [['print', image, '-o', '-'], /platen export/],
  [['print', image, '-d', 'a', '-p', 'b'], /--printer and -d mean the same/],
  [['print', image, '-d', 'office', '-P', '1-3'], /--pages 1-3/],
  [['print', image, '--duplex'], /Use --sides two-sided-long-edge/],
  [['print', '--landscape', image], /Use --orientation landscape/],
  [['export', image, '-o', 'x.png', '--grayscale'], /Use --color gray/],
  [['pdf', image, '-o', 'x.pdf', '--media=A4'], /Use --paper/],
  [['pdf', image, '-o', 'x.pdf', '--pagesize', 'A4'], /Use --paper/],
  [['print'], /name it with a dash: platen print -/],
  [['pdf', '-o', 'x.pdf'], /platen pdf -/],
])('%j is answered with what to do', async (args, advice) => {
  const result = await platen(args, { input: Buffer.from('piped') });
  expect(result).toMatchObject({ code: 2, stderr: expect.stringMatching(advice) });
});
