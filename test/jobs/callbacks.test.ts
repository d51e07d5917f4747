// Each callback throws at its first call, then at its second, and so on. The error is always the caller's own.
import { describe, expect, test } from 'vitest';
import { Image, PrintSession, exportSheets, print, writePdf, type PrintOptions } from '../../src/index.js';
import { OP, STATE, STATUS, keywords, mockPrinter, rasterPrinter } from '../support/mock-printer.js';
import { failureOf, scratch } from '../support/tools.js';
import { hostStatus, rawPort } from '../thermal/raw-port.js';
import { image, unsupported } from './support.js';

type Callbacks = Pick<PrintOptions, 'onProgress' | 'onWarning'>;

/** `run` resolves to how many jobs arrived, and the call's error if it had one. Gives the counts that were seen. */
async function sweep(name: keyof Callbacks, run: (callbacks: Callbacks) => Promise<{ error: unknown; jobs: number }>) {
  const counts = new Set<number>();
  for (let last = 1; ; last++) {
    const mistake = new TypeError('a mistake of the caller');
    let calls = 0;
    const callback = () => {
      if (++calls >= last) throw mistake;
    };
    const { error, jobs } = await run({ [name]: callback });
    if (calls < last) return (expect(error).toBeUndefined(), [...counts]);
    expect(error, `call ${last}`).toBe(mistake);
    expect('job' in mistake, `call ${last}`).toBe(jobs === 1);
    counts.add(jobs);
  }
}
const errorOf = (call: Promise<unknown>) =>
  call.then(
    () => undefined,
    (error: unknown) => error,
  );
const SMALL = { paper: '2x1in', option: { unheard: 'of' } };

/** It is busy once, and then ignores a setting. */
async function awkwardPrinter() {
  let isBusy = true;
  const mock = await mockPrinter({
    printer: rasterPrinter(),
    onIpp({ code }, act) {
      if (code === OP.createJob && isBusy) return ((isBusy = false), { code: STATUS.busy });
      if (code !== OP.sendDocument) return undefined;
      const { groups = [] } = act();
      return { code: STATUS.substituted, groups: [unsupported(keywords('sides', 'one-sided')), ...groups] };
    },
  });
  const jobs = () => {
    expect(mock.jobs.filter(({ state }) => state === STATE.held)).toEqual([]);
    return mock.jobs.filter(({ state }) => state === STATE.completed).length;
  };
  return { uri: mock.uri, jobs };
}

describe.each(['onProgress', 'onWarning'] as const)('%s', (name) => {
  test.each([false, true])('on an IPP printer, with a key: %s', async (hasKey) => {
    const counts = await sweep(name, async (callbacks) => {
      const { uri, jobs } = await awkwardPrinter();
      const options = { ...SMALL, printer: uri, wait: true, idempotencyKey: hasKey ? `${name} ${uri}` : undefined };
      return { error: await errorOf(print(image, { ...options, ...callbacks })), jobs: jobs() };
    });
    expect(counts).toEqual([0, 1]);
  });

  test('on a raw port, which never gets half a label', async () => {
    await sweep(name, async (callbacks) => {
      const port = await rawPort({ status: hostStatus({ paused: 1 }) });
      const error = await errorOf(print(image, { ...SMALL, printer: port.uri, format: 'zpl', ...callbacks }));
      const zpl = port.texts().join('').replace('~HS', '');
      expect(zpl).toMatch(/^$|\^XZ\s*$/);
      return { error, jobs: Number(zpl !== '') };
    });
  });

  test('in a session', async () => {
    await sweep(name, async (callbacks) => {
      const { uri, jobs } = await awkwardPrinter();
      const loop = async () => {
        const document = await new PrintSession({ destination: { printer: uri }, ...callbacks }).beginDocument();
        document.beginPage();
        await document.endPage();
        await document.end();
      };
      return { error: await errorOf(loop()), jobs: jobs() };
    });
  });

  test.each([
    ['out.pdf', writePdf],
    ['out.png', exportSheets],
    ['out.pwg', exportSheets],
  ] as const)('writing %s', async (file, write) => {
    const inputs = [image, Buffer.from('no image'), image];
    const options = { paper: '2x1in', skipBad: true, caption: '\u{10FFFD} {unknown}' };
    const counts = await sweep(name, async (callbacks) => ({
      error: await errorOf(write(inputs, scratch(file), { ...options, ...callbacks })),
      jobs: 0,
    }));
    expect(counts).toEqual([0]);
  });
});

test("an Image's draw", async () => {
  const mistake = new TypeError('a mistake of the caller');
  const draw = () => {
    throw mistake;
  };
  const drawn = new Image({ size: { width: 72, height: 72 }, draw });
  const { uri } = await mockPrinter();
  for (const options of [{}, { skipBad: true }, { idempotencyKey: 'drawn' }])
    expect(await errorOf(print(drawn, { printer: uri, ...options }))).toBe(mistake);
});

test("a job's onChange", async () => {
  const job = await print(image, { printer: (await mockPrinter({ endsAs: STATE.processing })).uri });
  const onChange = () => {
    throw new TypeError('a mistake of the caller');
  };
  expect((await failureOf(job.wait({ onChange }))).name).toBe('TypeError');
});
