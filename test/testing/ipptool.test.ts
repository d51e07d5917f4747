import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { pdfOf } from '../support/outputs.js';
import { quadrants } from '../support/pixels.js';
import { describeWith, scratch, start } from '../support/tools.js';
import { virtual } from './virtual.js';

const picture = await quadrants().png().toBuffer();

async function ipptool(uri: string, file: string, script: string, ...options: string[]) {
  const { code, stdout, stderr } = await start('ipptool', ['-t', ...options, '-f', file, uri, script]).done;
  expect(code, stdout + stderr).toBe(0);
  return stdout;
}

function printJob(operands: string, expectations: string) {
  const envelope =
    'ATTR charset attributes-charset utf-8 ATTR language attributes-natural-language en ATTR uri printer-uri $uri';
  return scratch(
    'job.test',
    `{ OPERATION Print-Job GROUP operation ${envelope} ${operands} FILE $filename ${expectations} }`,
  );
}

describeWith(['ipptool'], 'ipptool', () => {
  test.each(['print-job.test', 'print-job-gzip.test', 'create-job.test'])('prints with %s', async (script) => {
    const [printer, pdf] = [await virtual(), await pdfOf(picture)];
    await ipptool(printer.uri, pdf, script);
    expect(printer.jobs).toMatchObject([{ format: 'application/pdf', state: 'completed', data: readFileSync(pdf) }]);
  });

  test.each(['laser', 'inkjet', 'label'] as const)('finds that the %s passes its IPP/1.1 tests', async (kind) => {
    const { uri } = await virtual({ kind });
    const file = scratch('page.bin', picture);
    const report = await ipptool(uri, file, 'ipp-1.1.test', '-d', 'NOPRINT=1');
    expect(report).not.toContain('[FAIL]');
    expect(report.match(/\[PASS\]/g)!.length).toBeGreaterThan(20);
    await ipptool(uri, file, 'get-printer-attributes.test');
  });

  test.each([
    ['ATTR mimeMediaType document-format image/urf', 'STATUS client-error-document-format-not-supported', 0],
    ['GROUP job ATTR integer copies 1000', 'STATUS successful-ok-ignored-or-substituted-attributes EXPECT copies', 1],
    [
      'ATTR boolean ipp-attribute-fidelity true GROUP job ATTR keyword media iso_a0_841x1189mm',
      'STATUS client-error-attributes-or-values-not-supported EXPECT media',
      0,
    ],
  ])('is told what is wrong with %s', async (operands, expectations, jobs) => {
    const printer = await virtual();
    await ipptool(printer.uri, await pdfOf(picture), printJob(operands, expectations));
    expect(printer.jobs).toHaveLength(jobs);
  });

  test('sends a job that waits for its PIN', async () => {
    const printer = await virtual();
    const script = printJob('ATTR octetString job-password 4711', 'EXPECT job-state WITH-VALUE 4');
    await ipptool(printer.uri, await pdfOf(picture), script);
    expect(printer.enterPin('1234')).toBe(0);
    expect(printer.jobs[0].state).toBe('pending-held');
    expect(printer.enterPin('4711')).toBe(1);
    expect(printer.jobs[0].state).toBe('completed');
  });
});
