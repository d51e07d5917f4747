import sharp from 'sharp';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { VirtualPrinter } from '../../src/testing/index.js';
import { LAB_PASSWORD, LAB_TOOLS, LPRINT_TOOLS, Lab } from '../support/lab.js';
import { OP } from '../support/mock-printer.js';
import { DOCUMENT, Relay, type Fault } from '../support/relay.js';
import { describeWith, newFolder, platen, scratch, seededRandom } from '../support/tools.js';
import { virtual } from '../testing/virtual.js';
import { traceIn } from './support.js';

const random = seededRandom(2000);
const noise = await sharp(
  Buffer.alloc(300 * 300).map(() => random(256)),
  { raw: { width: 300, height: 300, channels: 1 } },
)
  .png()
  .toBuffer();

/** Each with the status that must then be in the trace, and in the replay. */
const FAULTS: [string, Fault | undefined, string][] = [
  ['no fault', undefined, 'successful-ok'],
  ['a printer that stays busy', { kind: 'busy', operations: [OP.createJob], times: Infinity }, 'server-error-busy'],
  ['HTTP 503 before the document', { kind: 'early-503', operations: DOCUMENT, times: 2 }, 'http-503'],
  ['HTTP 503 after the document', { kind: 'late-503', operations: DOCUMENT }, 'http-503'],
  ['a lost reply', { kind: 'lost-reply', operations: DOCUMENT }, 'cut'],
  ['a lost reply and an outage', { kind: 'lost-reply', operations: DOCUMENT, at: 0.9, outage: Infinity }, 'cut'],
  ['an upload that is reset', { kind: 'reset', operations: DOCUMENT }, 'cut'],
  ['an upload that stalls', { kind: 'stall', operations: DOCUMENT }, 'silence'],
];

describeWith([...LAB_TOOLS, ...LPRINT_TOOLS], 'the replay of a real server', { tags: 'slow' }, () => {
  let lab: Lab;
  let cups: Awaited<ReturnType<Lab['cupsd']>>;
  let lprint: Awaited<ReturnType<Lab['lprint']>>;
  let behindCups: string;
  let printers = 0;

  beforeAll(async () => {
    lab = await new Lab().start();
    [cups, lprint] = [await lab.cupsd(), await lab.lprint()];
    behindCups = (await lab.printer('behind', 'application/pdf')).uri;
    await cups.addQueue('office', behindCups);
  });
  afterAll(() => lab.stop());

  const run = (args: string[], env = {}) =>
    platen(['print', scratch('noise.png', noise), '--wait', '--verbose', ...args], { env });

  describe.concurrent.each([
    ['cupsd', async () => `ipp://${cups.server}/printers/office`, []],
    ['ippeveprinter', async () => (await lab.printer(`eve${++printers}`, 'application/pdf')).uri, []],
    ['LPrint', async () => (await lprint.addPrinter(`zebra${++printers}`)).uri, ['--paper', '2x1in', '--copies', '4']],
  ])('%s', (_, start, flags) => {
    test.for(FAULTS)('ends with the same exit code after %s', async ([, fault, status], { expect, onTestFinished }) => {
      const [relay, trace] = [await Relay.to(await start()), newFolder()];
      relay.arm(fault);
      const limits = ['--busy-timeout', '1', '--silence-timeout', '1.5', '--wait-timeout', '20'];
      const original = await run([...flags, ...limits, '-p', relay.uri, '--trace', trace]);
      relay.close();
      const replay = await VirtualPrinter.start({ trace });
      onTestFinished(() => replay.close());
      const again = await run([...flags, ...limits, '-p', replay.uri]);
      for (const { stderr } of [original, again]) expect(stderr).toContain(`: ${status} in`);
      expect(again.code, `${original.stderr}\n${again.stderr}`).toBe(original.code);
    });
  });

  test("is that of the queue, for a paused one that was named on CUPS's local socket", async () => {
    await cups.addQueue('paused', behindCups);
    cups.admin('cupsdisable', '-r', 'Out of toner', 'paused');
    const [trace, limit] = [newFolder(), ['--wait-timeout', '1']];
    const original = await run([...limit, '--server', cups.socket, '-p', 'paused', '--trace', trace]);
    const again = await run([...limit, '-p', (await virtual({ trace })).uri]);
    for (const end of [original, again])
      expect(end).toMatchObject({ code: 6, stderr: expect.stringContaining('Out of toner') });
  });

  test('needs neither the TLS nor the password that a guarded queue did, and its trace has no password', async () => {
    const [guarded, trace] = [await lab.cupsd('guarded', true), newFolder()];
    await guarded.addQueue('office', behindCups);
    const env = { PLATEN_PASSWORD: LAB_PASSWORD };
    const original = await run(
      ['-p', `ipps://${guarded.server}/printers/office`, '--user', 'root', '--trace', trace],
      env,
    );
    expect(original.stderr).toMatch(/with TLS: made[^]*retry: .*HTTP 401/);
    const secrets = [LAB_PASSWORD, Buffer.from(`root:${LAB_PASSWORD}`).toString('base64')];
    expect([...traceIn(trace).files].filter(([, bytes]) => secrets.some((it) => bytes.includes(it)))).toEqual([]);
    expect([original.code, (await run(['-p', (await virtual({ trace })).uri])).code]).toEqual([0, 0]);
  });
});
