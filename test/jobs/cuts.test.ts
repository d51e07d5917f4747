import { once } from 'node:events';
import net from 'node:net';
import { expect, test } from 'vitest';
import { JobError, OutcomeUnknownError, PrinterError, print } from '../../src/index.js';
import { OP, STATE, mockPrinter } from '../support/mock-printer.js';
import { seededRandom } from '../support/tools.js';
import { PRINTERS, printed, spoolFiles } from './support.js';

test(
  '120 connections cut at every stage: no duplicate, no false success, no hang, no spool file',
  { tags: 'slow' },
  async () => {
    const random = seededRandom(631);
    const document = Buffer.alloc(200_000, 'page');
    const cases = Array.from({ length: 120 }, (_, run) => ({
      printer: Object.values(PRINTERS)[run % 2],
      stage: ['attributes', 'opening', 'document', 'document', 'document', 'question'][random(6)],
      inReply: random(2) === 0,
      share: [0, 1, random(1000) / 1000, random(1000) / 1000][random(4)],
      staysDown: random(5) === 0,
    }));
    const tally = new Map<string, number>();

    async function run({ printer, stage, inReply, share, staysDown }: (typeof cases)[number]) {
      const mock = await mockPrinter({
        printer,
        endsAs: STATE.processing,
        onIpp: ({ code }) =>
          void (
            code === OP.getJob &&
            mock.jobs.forEach((job) => job.document && job.state === STATE.processing && (job.state = STATE.completed))
          ),
      });
      // Create-Job is followed by a question about its job.
      const middle = printer === PRINTERS['Create-Job'] ? ['question', 'document'] : ['document', 'question'];
      const connection = ['attributes', 'opening', ...middle].indexOf(stage);
      let [count, wasCut] = [0, false];
      const proxy = net.createServer((client) => {
        const upstream = net.connect(mock.port, '127.0.0.1');
        const isVictim = count++ === connection;
        const cut = () => ((wasCut = true), client.destroy(), upstream.end());
        for (const socket of [client, upstream]) socket.on('error', () => undefined);
        client.on('close', () => upstream.end());
        if (wasCut && staysDown) return cut();
        const [from, to] = inReply ? [upstream, client] : [client, upstream];
        to.pipe(from);
        let budget = Math.floor(share * (inReply ? 150 : stage === 'document' ? document.length : 300));
        if (!isVictim) from.pipe(to);
        else
          from.on(
            'data',
            (chunk) => (budget >= 0 && to.write(chunk.subarray(0, budget)), (budget -= chunk.length) < 0 && cut()),
          );
      });
      await once(proxy.listen(0, '127.0.0.1'), 'listening');
      const uri = `ipp://127.0.0.1:${(proxy.address() as net.AddressInfo).port}/ipp/print`;
      const outcome = await print(document, {
        printer: uri,
        mime: 'application/pdf',
        wait: true,
        silenceTimeout: 2,
      }).then(
        () => 'printed',
        (error) =>
          [PrinterError, JobError, OutcomeUnknownError].some((kind) => error instanceof kind)
            ? error.name
            : Promise.reject(error),
      );
      await once(proxy.close(), 'close');
      const whole = mock.jobs.filter((job) => job.document?.equals(document)).length;
      expect({ wasCut, printed: printed(mock) }).toEqual({ wasCut: true, printed: whole });
      expect({ printed: [1], PrinterError: [0] }[outcome as string] ?? [0, 1], outcome).toContain(whole);
      tally.set(outcome, (tally.get(outcome) ?? 0) + 1);
    }

    const queue = cases.values();
    await Promise.all(
      Array.from({ length: 25 }, async () => {
        for (const each of queue) await run(each);
      }),
    );
    expect([...tally.keys()]).toEqual(expect.arrayContaining(['printed', 'PrinterError', 'OutcomeUnknownError']));
    expect(spoolFiles()).toEqual([]);
  },
);
