import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { PageFormat, PrintSession, PrintSettings, ImageSource, exportSheets } from '../../src/index.js';
import { drawingPool, expectDrawing } from '../../src/raster/pool.js';
import { WorkerPool, WorkerSeat } from '../../src/support/worker-pool.js';
import { exported } from '../support/outputs.js';
import { decode, inkBox, solid } from '../support/pixels.js';
import { ROOT, failureOf, platen, scratch, start, until } from '../support/tools.js';
import { pdfWith, stream } from './support.js';

const square = (x: number) => pdfWith(`1 0 0 rg ${x} 10 30 20 re f`);
const squareAt = async (x: number) => inkBox(await decode(await exported(square(x), 'png', { resolution: 72 })))!.x;

/** Takes many minutes to draw, and little memory. */
const ENDLESS = pdfWith('/S sh '.repeat(50_000), {
  size: [600, 600],
  resources:
    '/Shading << /S << /ShadingType 3 /ColorSpace /DeviceGray /Coords [300 300 0 300 300 900] /Function << /FunctionType 2 /Domain [0 1] /N 1 >> >> >>',
});

test('a page that never ends fails its own job in time, while others beside it and after it are drawn', async () => {
  const endless = failureOf(
    exportSheets(scratch('endless.pdf', ENDLESS), scratch('a.pwg'), { limits: { pageSeconds: 1 } }),
  );
  const places = [10, 20, 30, 40, 50, 60, 70, 80];
  expect(await Promise.all(places.map(squareAt))).toEqual(places);
  expect(await endless).toMatchObject({
    code: 'limit-exceeded',
    message: expect.stringMatching(
      /endless\.pdf: the time to draw page 1, in seconds, is over the limit of 1\. .*pageSeconds/,
    ),
  });
  expect(await squareAt(90)).toBe(90);
});

test('the command ends after such a page, though more like it were being drawn', { tags: 'slow' }, async () => {
  const file = scratch('endless.pdf', ENDLESS);
  const { code, stderr } = await platen([
    'export',
    file,
    file,
    file,
    '-o',
    scratch('a.pwg'),
    '--limit',
    'pageSeconds=1',
  ]);
  expect({ code, stderr }).toEqual({ code: 3, stderr: expect.stringContaining('--limit pageSeconds=N') });
});

test('a page that crashes the renderer, by nesting functions without end, fails its own job', async () => {
  const nested = Array.from(
    { length: 30_000 },
    (_, index) => `<< /FunctionType 3 /Domain [0 1] /Bounds [] /Encode [0 1] /Functions [${7 + index} 0 R] >>`,
  );
  const image =
    '/Subtype /Image /Width 1 /Height 1 /BitsPerComponent 8 /ColorSpace [/Separation /Ink /DeviceGray 6 0 R]';
  const pdf = pdfWith('99 0 0 99 0 0 cm /I Do', {
    resources: '/XObject << /I 5 0 R >>',
    objects: [stream(image, 'a'), ...nested, '<< /FunctionType 2 /Domain [0 1] /N 1 >>'],
  });
  const crashed = failureOf(exportSheets(scratch('deep.pdf', pdf), scratch('a.pwg')));
  expect(await Promise.all([10, 20, 30].map(squareAt))).toEqual([10, 20, 30]);
  expect(await crashed).toMatchObject({
    code: 'corrupt',
    message: expect.stringContaining('deep.pdf: page 1 crashed the PDF renderer'),
  });
});

test('a page that wants more memory than the renderer may have fails its own job', async () => {
  // A JBIG2 image is allocated whole, from the size that it declares.
  const pdf = pdfWith('200 0 0 100 0 0 cm /I Do', {
    resources: '/XObject << /I 5 0 R >>',
    objects: [stream('/Subtype /Image /Width 120000 /Height 120000 /ImageMask true /Filter /JBIG2Decode', 'none')],
  });
  expect(await failureOf(exportSheets(scratch('huge.pdf', pdf), scratch('a.pwg')))).toMatchObject({
    code: 'limit-exceeded',
    message: expect.stringMatching(/huge\.pdf: page 1 needs more than 768 MiB of memory/),
  });
  expect(await squareAt(25)).toBe(25);
});

test('an abort stops the worker, and the next job works', async () => {
  const controller = new AbortController();
  const source = await ImageSource.open(ENDLESS);
  const session = new PrintSession({
    destination: { memory: true, format: 'pwg' },
    signal: controller.signal,
    limits: { pageSeconds: 1e6 },
  });
  const document = await session.beginDocument(
    new PrintSettings(),
    new PageFormat({ paper: { width: 600, height: 600 } }),
  );
  document.beginPage().drawImage(source, { x: 0, y: 0, width: 600, height: 600 });
  const seat = drawingPool().leastBusy();
  const run = vi.spyOn(seat, 'run');
  const failure = failureOf(document.endPage());
  await until('the worker to be given the page', () => run.mock.calls.length > 0);
  run.mockRestore();
  expect({ users: seat.users, isStarted: seat.isStarted }).toEqual({ users: 1, isStarted: true });
  controller.abort();
  expect(await failure).toMatchObject({ code: 'aborted' });
  await until('the worker to stop', () => !seat.isStarted && seat.users === 0);
  expect(await squareAt(15)).toBe(15);
});

test('a dithered sheet has the same dots when its worker is replaced between bands', { tags: 'slow' }, async () => {
  const grey = pdfWith('0.7 g 0 0 600 600 re f', { size: [600, 600] });
  const dots = () => exported(grey, 'pwg', { color: 'mono', resolution: 300 });
  const undisturbed = await dots();
  const { run } = WorkerSeat.prototype;
  let last = Promise.resolve();
  const replacing = vi.spyOn(WorkerSeat.prototype, 'run').mockImplementation(function (task) {
    return (last = last.then(() => this.retire()).then(() => run.call(this, task)));
  });
  onTestFinished(() => replacing.mockRestore());
  expect((await dots()).equals(undisturbed)).toBe(true);
  expect(replacing.mock.calls.length).toBeGreaterThan(3);
});

test('a damaged image below a band that is still being drawn is called damaged, and not stopped on request', async () => {
  const png = await solid('red');
  png[png.indexOf('IDAT') + 6] ^= 0xff;
  const [slow, damaged] = await Promise.all([ENDLESS, png].map((file) => ImageSource.open(file)));
  const session = new PrintSession({ destination: { memory: true, format: 'pwg' } });
  const document = await session.beginDocument(
    new PrintSettings({ resolution: 300 }),
    new PageFormat({ paper: { width: 600, height: 600 } }),
  );
  const page = document.beginPage();
  page.drawImage(slow, { x: 0, y: 0, width: 600, height: 600 });
  page.drawImage(damaged, { x: 200, y: 200, width: 200, height: 200 });
  expect(await failureOf(document.endPage())).toMatchObject({ name: 'FileError', code: 'corrupt' });
});

test('a file that changes after it was opened is not drawn', async () => {
  const path = scratch('a.pdf', square(10));
  const source = await ImageSource.open(path);
  writeFileSync(path, square(100));
  expect(await failureOf(exportSheets(source, scratch('a.png')))).toMatchObject({
    code: 'unreadable',
    message: expect.stringContaining('changed'),
  });
});

test('a worker that was started before the PDFs in a folder were listed still loads PDFium ahead', () => {
  expectDrawing(['labels/']);
  const notify = vi.spyOn(drawingPool().leastBusy(), 'notify');
  expectDrawing(['labels/1.pdf']);
  expect(notify.mock.calls).toEqual([[{ kind: 'load' }]]);
  notify.mockRestore();
});

test('workers do not keep a host alive, whatever its flags', async () => {
  const script = `
    import { exportSheets } from '${pathToFileURL(join(ROOT, 'dist/index.js'))}';
    await exportSheets(process.argv[1], process.argv[2]);
    setTimeout(() => process.exit(9), 30_000).unref();`;
  const { code, stderr } = await start(process.execPath, [
    '--input-type=module',
    '-e',
    script,
    scratch('a.pdf', square(10)),
    scratch('a.pwg'),
  ]).done;
  expect({ code, stderr }).toEqual({ code: 0, stderr: '' });
});

test('without PDFium, a PDF gets the remedy and an image is still drawn', async () => {
  const hook = `
    const Module = require('node:module');
    const resolve = Module._resolveFilename;
    Module._resolveFilename = (name, ...rest) => resolve(name.replace('@hyzyla/', '@missing/'), ...rest);`;
  const script = `
    import { exportSheets } from '${pathToFileURL(join(ROOT, 'dist/index.js'))}';
    const [pdf, png, output] = process.argv.slice(1);
    const { code, message } = await exportSheets(pdf, output).catch((error) => error);
    console.log(JSON.stringify({ code, message, pages: (await exportSheets(png, output)).pages }));`;
  const files = [scratch('a.pdf', square(10)), scratch('a.png', await solid('red')), scratch('a.pwg')];
  const env = { NODE_OPTIONS: `--require ${scratch('hide.cjs', hook)}` };
  const { stdout } = await start(process.execPath, ['--input-type=module', '-e', script, ...files], { env }).done;
  expect(JSON.parse(stdout)).toEqual({
    code: 'missing-decoder',
    message: expect.stringMatching(/a\.pdf: needs PDFium.*npm install/),
    pages: 1,
  });
});

describe('the pool', () => {
  const script = `
    const { parentPort, workerData, threadId } = require('node:worker_threads');
    parentPort.on('message', (order) => {
      workerData.mark[0] = 7;
      if (order === 'crash') throw new Error('Broken.');
      while (order === 'hang');
      parentPort.postMessage(threadId);
    });`;
  const newPool = () => {
    const path = scratch('worker.cjs', script);
    return new WorkerPool(
      2,
      () => path,
      () => ({}),
    );
  };
  const send = (seat: WorkerSeat<object>, message: string, more = {}) =>
    seat.run<number>({ compose: () => ({ message, transfer: [] }), ...more });

  test('starts a worker only when it is needed, and has no more than its size', async () => {
    const pool = newPool();
    const first = pool.leastBusy();
    expect(first.isStarted).toBe(false);
    await send(first, 'answer');
    expect(pool.leastBusy()).toBe(first);
    const threads = Array.from({ length: 6 }, () => {
      const seat = pool.leastBusy();
      seat.users++;
      return send(seat, 'answer');
    });
    expect(new Set(await Promise.all(threads)).size).toBe(2);
  });

  test('fails only the task that crashed, and gives those behind it to a new worker', async () => {
    const seat = newPool().leastBusy();
    const [before, crashed, after] = await Promise.all([
      send(seat, 'answer'),
      failureOf(send(seat, 'crash')),
      send(seat, 'answer'),
    ]);
    expect(crashed).toMatchObject({ reason: 'crashed', mark: 7, cause: { message: 'Broken.' } });
    expect(after).toBeGreaterThan(before);
  });

  test('lets a task have more time than a timer can count', async () => {
    const seat = newPool().leastBusy();
    expect(await send(seat, 'answer', { seconds: () => 4e6 })).toEqual(expect.any(Number));
  });

  test('does not let an aborted task run on when its turn comes', async () => {
    const seat = newPool().leastBusy();
    const controller = new AbortController();
    const tasks = [
      send(seat, 'answer'),
      failureOf(send(seat, 'hang', { signal: controller.signal })),
      send(seat, 'answer'),
    ];
    controller.abort();
    expect(await Promise.all(tasks)).toMatchObject([expect.any(Number), { code: 'aborted' }, expect.any(Number)]);
  });
});
