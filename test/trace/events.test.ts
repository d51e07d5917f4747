import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { Presets, PrintSession, Printer, exportSheets, planPrint, print } from '../../src/index.js';
import { tracesIn } from '../../src/printer/trace/stored.js';
import { OP, STATUS, mockPrinter } from '../support/mock-printer.js';
import { failureOf, newFolder, platen, scratch, until } from '../support/tools.js';
import { virtual } from '../testing/virtual.js';
import { hostStatus, rawPort } from '../thermal/raw-port.js';
import { listener, picture, traceIn } from './support.js';

describe('onTrace', () => {
  test('hears the plan and its reasons, each connection, and each operation with its status and time', async () => {
    const [printer, heard] = [await virtual({ kind: 'inkjet' }), listener()];
    await print(picture, { printer: printer.uri, color: 'gray', wait: true, onTrace: heard.onTrace });
    expect(heard.messages('plan').join('\n')).toMatch(
      /pwg has no drawback.*jpeg takes a job for each sheet[^]*The format is image\/.*The printer lists[^]*The paper is A4[^]*gray, as asked[^]*one-sided, by the printer's defaults/,
    );
    expect(heard.messages('connection')[0]).toMatch(/^Connection to 127\.0\.0\.1:\d+: made in \d+ ms\.$/);
    expect(heard.operations()).toEqual(expect.arrayContaining(['Get-Printer-Attributes', 'Send-Document']));
    expect(heard.events.find(({ operation }) => operation === 'Create-Job')).toEqual({
      type: 'operation',
      operation: 'Create-Job',
      status: 'successful-ok',
      message: expect.stringMatching(/^Create-Job: successful-ok in \d+ ms, job 1 is pending-held/),
      seconds: expect.any(Number),
      time: expect.any(Number),
    });
  });

  test('hears each retry with its reason', async () => {
    const [printer, heard] = [await virtual(), listener()];
    printer.busy(2);
    await print(picture, { printer: printer.uri, onTrace: heard.onTrace });
    expect(heard.messages('retry')).toEqual(Array(2).fill(expect.stringMatching(/server-error-busy.*again/)));
  });

  test.each<[string, number, number, RegExp]>([
    ['a version that is too new', OP.getPrinter, STATUS.oldVersion, /does not take IPP 2\.0/],
    ['a refused description', OP.getPrinter, STATUS.badRequest, /bad-request.*Asking again in IPP 1\.1/],
    ['a refused Create-Job', OP.createJob, STATUS.noOperation, /operation-not-supported.*Print-Job/],
    ['a refused question about the job', OP.getJob, STATUS.noOperation, /operation-not-supported.*lists/],
  ])('hears the fallback after %s', async (_, operation, code, reason) => {
    let refusals = 1;
    const mock = await mockPrinter({ onIpp: (it) => (it.code === operation && refusals-- > 0 ? { code } : undefined) });
    const heard = listener();
    await print(picture, { printer: mock.uri, onTrace: heard.onTrace });
    expect(heard.messages('retry')).toEqual([expect.stringMatching(reason)]);
  });

  test("hears a raw port's status, and how much went out", async () => {
    const [port, heard] = [await rawPort({ status: hostStatus() }), listener()];
    await print(picture, { printer: port.uri, format: 'zpl', paper: '2x1in', resolution: 203, onTrace: heard.onTrace });
    expect(heard.messages('operation')).toEqual([
      expect.stringMatching(/^Status query: answered in \d+ ms\. The printer said "\\u0002030,0,0/),
      expect.stringMatching(/^Raw job: sent in \d+ ms\. \d+ bytes went out/),
    ]);
  });

  test('hears only its own call, among others to the same printer', async () => {
    const printer = await virtual();
    const listeners = [listener(), undefined, listener(), listener()];
    const jobs = await Promise.all(
      listeners.map((heard) => print(picture, { printer: printer.uri, wait: true, onTrace: heard?.onTrace })),
    );
    for (const [index, heard] of listeners.entries()) {
      if (!heard) continue;
      const numbers = heard.messages('operation').flatMap((message) => /job (\d+)/.exec(message)?.[1] ?? []);
      expect(new Set(numbers.map(Number))).toEqual(new Set([jobs[index].id]));
    }
  });

  test('hears the answers about its own job, where many that are waited for share a list', async () => {
    const [printer, heard] = [await virtual(), listener()];
    printer.jam();
    const jobs = await Promise.all([1, 2, 3, 4, 5].map(() => print(picture, { printer: printer.uri })));
    const waits = jobs.map((job, index) => job.wait({ onTrace: index === 4 ? heard.onTrace : undefined }));
    await until('two polls', () => heard.messages('operation').filter((it) => it.includes('job 5 is')).length >= 2);
    printer.recover();
    await Promise.all(waits);
    expect(heard.operations()).not.toContain('Get-Jobs');
    expect(heard.messages('connection').join()).toContain('kept from before');
  });

  test('goes on with the printer or the job that the call gave, unless a method is given its own', async () => {
    const [jammed, opener, printing, other] = [await virtual(), listener(), listener(), listener()];
    jammed.jam();
    const printer = await Printer.open(jammed.uri, { onTrace: opener.onTrace });
    await printer.jobs();
    const job = await print(picture, { printer, onTrace: printing.onTrace });
    await print(picture, { printer });
    printing.events.length = 0;
    await job.refresh();
    await printer.job(job.id, { onTrace: other.onTrace });
    expect(opener.operations()).toEqual(['Get-Printer-Attributes', 'Get-Jobs']);
    expect([printing.operations(), other.operations()]).toEqual([['Get-Job-Attributes'], ['Get-Job-Attributes']]);
  });

  test('hears a dry run, a preview and a session', async () => {
    const [{ uri: printer }, { onTrace, operations, events }] = [await virtual(), listener()];
    await planPrint(picture, { printer, onTrace });
    expect(operations()).toContain('Validate-Job');
    events.length = 0;
    await exportSheets(picture, scratch('preview.png'), { printer, onTrace });
    expect(operations()).toEqual(['Get-Printer-Attributes']);
    const document = await new PrintSession({ destination: { printer }, onTrace }).beginDocument();
    document.beginPage();
    await document.endPage();
    await document.end();
    expect(operations()).toContain('Send-Document');
  });

  test.each([
    () => {
      throw new Error('Oops.');
    },
    () => Promise.reject(new Error('Oops.')),
  ])('that fails is warned of once, and the job goes on, even when strict (%#)', async (onTrace) => {
    const [printer, warnings] = [await virtual(), [] as string[]];
    await print(picture, { printer: printer.uri, strict: true, onTrace, onWarning: (text) => warnings.push(text) });
    expect(printer.jobs).toHaveLength(1);
    expect(warnings).toEqual(['onTrace threw, and is told no more: Oops.']);
  });
});

describe('the options of a trace', () => {
  test('are no part of what a key stands for', async () => {
    const { uri: printer } = await virtual();
    await print(picture, { printer, idempotencyKey: 'traced' });
    const again = await print(picture, { printer, idempotencyKey: 'traced', trace: newFolder(), onTrace() {} });
    expect(again.isRepeat).toBe(true);
  });

  test("can't be saved in a preset", async () => {
    await expect(Presets.save('traced', { trace: 'here' } as never)).rejects.toThrow(/trace: not known here/);
  });

  test('are checked', async () => {
    await expect(print(picture, { trace: true as never })).rejects.toThrow(/trace: expected a folder's path/);
  });
});

describe('an error', () => {
  const refusing = (code: number) =>
    mockPrinter({ onIpp: (request) => (request.code === OP.createJob ? { code } : undefined) });

  test('that a trace would explain names the option, or the flag, or where the trace is', async () => {
    const [{ uri: printer }, trace] = [await refusing(STATUS.internal), newFolder()];
    const { message, stack } = await failureOf(print(picture, { printer }));
    expect(message).toMatch(/internal-error\)\. If this happens again, `trace: 'FOLDER'` records [^.]+\.$/);
    expect(stack).toContain(message);
    const { stderr } = await platen(['print', scratch('picture.png', picture), '-p', printer]);
    expect(stderr).toMatch(/internal-error\)\. If this happens again, --trace FOLDER records/);
    const traced = await failureOf(print(picture, { printer, trace }));
    expect(traced.message).toContain(`internal-error). The trace is in ${traceIn(trace).path}.`);
  });

  test('says so once, though it passed through several calls', async () => {
    const { uri } = await mockPrinter({ onHttp: (_, response) => response.end('<html>') });
    expect((await failureOf(print(picture, { printer: uri }))).message.match(/`trace/g)).toHaveLength(1);
  });

  test('that explains itself says nothing of a trace', async () => {
    const { uri } = await refusing(STATUS.busy);
    expect((await failureOf(print(picture, { printer: uri, busyTimeout: 0 }))).message).not.toMatch(/trace/);
  });
});

describe('the command', () => {
  test('with --verbose writes the steps to standard error, and leaves standard output alone', async () => {
    const { uri } = await virtual();
    const { stdout, stderr } = await platen(['print', scratch('a.png', picture), '-p', uri, '--verbose', '--json']);
    expect(JSON.parse(stdout)).toMatchObject({ id: 1 });
    expect(stderr).toMatch(/^platen: \d\.\d{3} plan: The format is application\/pdf/m);
    expect(stderr).toMatch(/^platen: \d\.\d{3} operation: Send-Document \(all of \d+ bytes sent\): successful-ok/m);
  });

  test.each([
    ['printers show URI', 'Get-Printer-Attributes'],
    ['printers identify URI', 'Identify-Printer'],
    ['printers test URI', 'Send-Document'],
    ['printers default URI', 'Get-Printer-Attributes'],
    ['papers -p URI', 'Get-Printer-Attributes'],
    ['presets list -p URI', 'Get-Printer-Attributes'],
    ['jobs -p URI', 'Get-Jobs'],
    ['jobs cancel 1 -p URI', 'Cancel-Job'],
    ['jobs wait 1 -p URI --wait-timeout 0.2', 'Get-Job-Attributes'],
    ['export a.png -o b.png -p URI', 'Get-Printer-Attributes'],
  ])('"%s" takes --verbose and --trace', { tags: 'slow' }, async (words, operation) => {
    const [printer, cwd] = [await virtual(), join(scratch('a.png', picture), '..')];
    printer.jam();
    await print(picture, { printer: printer.uri });
    const args = [...words.replace('URI', printer.uri).split(' '), '--verbose', '--trace', 'traces'];
    const { stderr } = await platen(args, { cwd, env: { XDG_CONFIG_HOME: newFolder() } });
    expect(stderr).toContain(`operation: ${operation}`);
    const [newest] = await tracesIn(join(cwd, 'traces'));
    expect(readdirSync(newest).join()).toContain(`${operation}.reply.ipp`);
  });
});
