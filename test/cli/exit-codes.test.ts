import { readdirSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { OP, STATE, mockPrinter, plainPrinter, withoutCreateJob } from '../support/mock-printer.js';
import { solid } from '../support/pixels.js';
import { newFolder, platen, scratch } from '../support/tools.js';

const file = scratch('red.png', await solid('red'));
const ONE_LINE = /^platen: [^\n]+\n$/;

describe('exit codes', () => {
  test.each([
    [['pdf', file], 2, /--output/],
    [['pdf', file, '-o', 'x.pdf', '--papre', 'a4'], 2, /Did you mean --paper/],
    [['pdf', file, '-o', 'x.pdf', '--image-dpi', 'many'], 2, /^platen: --image-dpi: expected a number/],
    [['pdf', file, '-o', 'x.pdf', '--start-cell', '2'], 2, /--start-cell needs --grid or --nup/],
    [['pdf', file, '-o', file], 2, /is an input too/],
    [['pdf', '-o', 'x.pdf'], 2, /No input/],
    [['export', file, '-o', 'x.doc'], 2, /--format/],
    [['export', file, '-o', 'x.png', '--pdf-password', 'x'], 2, /--pdf-password is for PDF files/],
    [['pdf', 'missing\n\x1b[2J.png', '-o', 'x.pdf'], 3, /missing \ufffd\[2J.png: can't be read: no such file/],
    [['pdf', file, '-o', 'nowhere/x.pdf'], 3, /nowhere\/x.pdf: can't be written/],
    [['pdf', file, '-o', '.'], 3, /is a folder/],
    [['pdf', file, '-o', 'x.pdf', '--pdf-password', '🔑'], 2, /such as an emoji/],
    [['pdf', file, '-o', 'x.pdf', '--creation-date', '2026-02-31'], 2, /--creation-date: expected a date/],
    [['print', file, '--printr=ipp://ann:secret@host/'], 2, /=ipp:\/\/host\//],
    [['print', file, 'ipp://ann:secret@host/'], 3, /^platen: ipp:\/\/host\/: is not a file/],
    [['presets', 'save', 'pin', '--option', 'job-password=1234'], 2, /is not stored/],
    [['print', file, '--job-password=987654'], 2, /unknown option '--job-password'/],
    [['presets', 'save', 'x', '--pin=987654'], 2, /unknown option '--pin'/],
    [['print', file], 4, /no default printer/],
    [['printers'], 4, /CUPS is not running/],
  ])('%j is %i', async (args, code, message) => {
    const cwd = newFolder();
    const result = await platen(args, { cwd });
    expect(result).toMatchObject({ code, stdout: '', stderr: expect.stringMatching(message) });
    expect(result.stderr).toEqual(expect.stringMatching(ONE_LINE));
    expect(readdirSync(cwd)).toEqual([]);
  });

  test('5 for an aborted job and 6 for an unknown one, each with its JSON', async () => {
    const aborting = await mockPrinter({ endsAs: STATE.aborted });
    const vanishing = await mockPrinter({
      printer: plainPrinter(withoutCreateJob),
      onIpp: ({ code }, _, response) => (code === OP.printJob ? (response.destroy(), 'silent') : undefined),
    });
    for (const [{ uri }, code, id, state] of [
      [aborting, 5, 1, 'aborted'],
      [vanishing, 6, null, 'unknown'],
    ] as const) {
      const result = await platen(['print', file, '-p', uri, '--json']);
      expect(result.code).toEqual(code);
      expect(JSON.parse(result.stdout)).toMatchObject({
        id,
        state,
        printer: uri,
        format: 'application/pdf',
        warnings: [],
      });
    }
  });
});
