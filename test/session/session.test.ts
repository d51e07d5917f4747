import {
  chmodSync,
  existsSync,
  lstatSync,
  mkdirSync,
  readFileSync,
  readdirSync,
  statSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs';
import { dirname, join } from 'node:path';
import { Writable } from 'node:stream';
import { describe, expect, test } from 'vitest';
import {
  ImageSource,
  PageFormat,
  Paper,
  Presets,
  PrintSession,
  PrintSettings,
  Printer,
  Workflow,
  writePdf,
} from '../../src/index.js';
import type { Destination, Progress } from '../../src/index.js';
import { STATE, mockPrinter } from '../support/mock-printer.js';
import { pdfOf } from '../support/outputs.js';
import { colorAt, decode, inkBox, pageSizes, render, solid } from '../support/pixels.js';
import { describeWith, newFolder, scratch, until } from '../support/tools.js';

const red = await solid('red');
const small = new PageFormat({ paper: new Paper({ width: 200, height: 300, margins: [10, 20, 30, 40] }) });
function configFolder(...parts: string[]) {
  const path = join(process.env.XDG_CONFIG_HOME!, 'platen', ...parts);
  mkdirSync(path, { recursive: true });
  return path;
}

async function run(destination: Destination, colors: string[], settings = new PrintSettings(), formats = [small]) {
  const document = await new PrintSession({ destination }).beginDocument(settings, formats[0]);
  for (const [index, color] of colors.entries()) {
    const page = document.beginPage(formats[index]);
    page.fillRect(page.format.adjustedPageRect, { color });
    await document.endPage();
  }
  return document.end();
}

describe('PrintSession', () => {
  test('calls out of order are named, remembered, and not fatal', async () => {
    const session = new PrintSession({ destination: { memory: true } });
    const document = await session.beginDocument();
    await expect(session.beginDocument()).rejects.toThrow(/while a document is open/);
    await expect(document.endPage()).rejects.toThrow(/without a beginPage/);
    const page = document.beginPage();
    expect(() => document.beginPage()).toThrow(/before endPage\(\) for page 1/);
    await expect(document.end()).rejects.toMatchObject({ code: 'out-of-order' });
    await document.endPage();
    expect(() => page.fillRect(small.pageRect)).toThrow(/page has ended/);
    expect((await document.end()).pages).toBe(1);
    expect(() => document.beginPage()).toThrow(/after end/);
    expect(session.lastError).toMatchObject({ code: 'out-of-order' });
    await expect((await session.beginDocument()).end()).rejects.toThrow(/no pages/);
  });

  test("a password that the format can't hold is refused", async () => {
    const session = new PrintSession({ destination: { memory: true, format: 'ps' }, pdfPassword: 'x' });
    await expect(session.beginDocument()).rejects.toThrow(/pdfPassword is for PDF files/);
  });

  test.each(['cancel', 'signal'])('stopping by %s leaves nothing behind', async (how) => {
    const [file, controller] = [scratch('out.pdf'), new AbortController()];
    const session = new PrintSession({ destination: { file }, signal: controller.signal });
    const document = await session.beginDocument();
    document.beginPage();
    await document.endPage();
    expect(readdirSync(dirname(file))).toHaveLength(1);
    await (how === 'cancel' ? session.cancel() : controller.abort());
    await until('the folder to empty', () => readdirSync(dirname(file)).length === 0);
    await expect(document.end()).rejects.toMatchObject({ name: 'AbortError' });
  });

  test('cancel reaches a job that was sent; each destination lists its formats', async () => {
    const mock = await mockPrinter({ endsAs: STATE.pending });
    const session = new PrintSession({ destination: { preview: true } });
    expect([await session.outputFormats(), (await session.currentPrinter()).id]).toEqual([
      ['png', 'jpeg', 'tiff'],
      'generic',
    ]);
    session.setDestination({ printer: await Printer.open(mock.uri) });
    expect(await session.outputFormats()).toEqual(['pdf']);
    const document = await session.beginDocument();
    expect(document.beginPage().format.paperRect.x).toBeCloseTo(-14.17);
    await document.endPage();
    await document.end();
    await session.cancel();
    expect(mock.jobs[0].state).toBe(STATE.canceled);
  });

  test('a page waits for a slow stream, and progress counts pages', async () => {
    const held: (() => void)[] = [];
    const seen: Progress[] = [];
    const stream = new Writable({ write: (_, __, done) => void held.push(done) });
    const document = await new PrintSession({
      destination: { stream },
      onProgress: (progress) => seen.push(progress),
    }).beginDocument(new PrintSettings({ pageRange: { min: 1, max: 2 } }));
    document.beginPage().drawImage(await ImageSource.open(red), small.pageRect);
    const ending = document.endPage();
    await until('a write', () => held.length > 0);
    expect(seen).toEqual([]);
    await until('the page', () => (held.shift()?.(), seen.length > 0));
    await ending;
    expect(seen).toEqual([{ phase: 'rendering', done: 1, total: 2 }]);
    stream.destroy();
    await expect(document.end()).rejects.toMatchObject({ code: 'unwritable' });
  });

  test('an output keeps its mode and its link, and is never an input', async () => {
    const target = scratch('real.pdf', 'old');
    chmodSync(target, 0o660);
    symlinkSync(target, `${target}.link`);
    await writePdf(red, `${target}.link`);
    expect([
      lstatSync(`${target}.link`).isSymbolicLink(),
      statSync(target).mode & 0o777,
      readFileSync(target, 'latin1').slice(0, 4),
    ]).toEqual([true, 0o660, '%PDF']);
    await expect(writePdf(target, `${target}.link`)).rejects.toThrow(/is an input too/);
  });
});

describeWith(['mutool', 'pdfinfo'], 'the page loop', () => {
  test("the origin is the imageable area, in each page's own format", async () => {
    const formats = [small, small.with({ orientation: 'landscape' }), small.with({ scale: 50 })];
    const { data } = await run({ memory: true }, ['red', 'red', 'red'], undefined, formats);
    const upright = { x: 40, y: 10, width: 140, height: 260 };
    expect(render(data[0]).map((page) => inkBox(page))).toEqual([
      upright,
      { x: 30, y: 40, width: 260, height: 140 },
      upright,
    ]);
  });

  test('only the pages from first to last come out, and a preview is a PNG of each', async () => {
    const { data } = await run(
      { preview: true },
      ['red', 'lime', 'blue', 'black'],
      new PrintSettings({ firstPage: 2, lastPage: 3 }),
    );
    expect(await Promise.all(data.map(async (png) => colorAt(await decode(png), 0.5, 0.5)))).toEqual(['green', 'blue']);
  });

  test("a page on other paper than the job's is fitted, with a warning", async () => {
    const mock = await mockPrinter();
    const { warnings } = await run({ printer: mock.uri }, ['red', 'red'], undefined, [
      new PageFormat({ paper: '4x6in' }),
      new PageFormat({ paper: 'a4' }),
    ]);
    expect([pageSizes(mock.jobs[0].document!), warnings]).toEqual([
      [
        [288, 432],
        [288, 432],
      ],
      [expect.stringMatching(/scaled to 4\d% on 4x6/)],
    ]);
  });

  test('a folder goes in natural order, without hidden and system files', async () => {
    const folder = newFolder();
    const files = {
      'scan 10.png': 'blue',
      'Scan 2.png': 'green',
      'scan.png': 'red',
      '.hidden.png': 'black',
      'Thumbs.db': 'black',
    } as const;
    for (const [name, color] of Object.entries(files)) writeFileSync(join(folder, name), await solid(color));
    writeFileSync(join(folder, 'notes.txt'), 'not an image');
    const output = scratch('out.pdf');
    expect((await writePdf(folder, output)).warnings).toEqual([expect.stringMatching(/^Left out .*notes.txt/)]);
    const colors = (pdf: string) => render(pdf, 10).map((page) => colorAt(page, 0.5, 0.5));
    expect(colors(output)).toEqual(['red', 'green', 'blue']);
    expect(colors(await pdfOf(join(folder, '[sS]can *.png')))).toEqual(['green', 'blue']);
    writeFileSync(Buffer.from(join(folder, 'zo\xeb.png'), 'latin1'), await solid('cyan'));
    expect(colors(await pdfOf(folder)).at(-1)).toBe('cyan');
    await expect(pdfOf(join(folder, '*.gif'))).rejects.toThrow(/matches no file/);
  });

  test.each([
    ['LF', (text: string) => Buffer.from(text)],
    ['CRLF and a mark', (text: string) => Buffer.from(`\ufeff${text.replace(/\n/g, '\r\n')}`)],
    ['CR', (text: string) => Buffer.from(text.replace(/\n/g, '\r'))],
    ['NUL', (text: string) => Buffer.from(text.replace(/\n/g, '\0'))],
    ['UTF-16 LE', (text: string) => Buffer.from(`\ufeff${text}`, 'utf16le')],
    ['UTF-16 BE with no mark', (text: string) => Buffer.from(text, 'utf16le').swap16()],
    ['Windows-1252', (text: string) => Buffer.from(text.replace('€', '\x80'), 'latin1')],
  ])('a list of inputs in %s', async (_, encode) => {
    const first = scratch('café €.png', await solid('blue'));
    writeFileSync(join(dirname(first), 'b.png'), red);
    const fromFile = join(dirname(first), 'list.txt');
    writeFileSync(fromFile, encode(`# scans\n"${first}"\n\n b.png \n`));
    expect(render(await pdfOf([], { fromFile }), 10).map((page) => colorAt(page, 0.5, 0.5))).toEqual(['blue', 'red']);
  });

  test('presets: version 1 opens, options override it, and a bad edit is named', async () => {
    const path = join(configFolder('presets')!, 'small%2Fcard.json');
    const json =
      '{"format":"platen-preset","version":1,"name":"Small/Card","options":{"paper":"4x6in","orientation":"landscape","printer":"office","option":["a=b"]}}';
    writeFileSync(path, json);
    expect(pageSizes(await pdfOf(red, { preset: 'small/card' }))).toEqual([[432, 288]]);
    expect(pageSizes(await pdfOf(red, { preset: 'small/card', paper: 'letter' }))).toEqual([[792, 612]]);
    await Presets.save('other', { paper: Paper.named('a5'), printer: 'ipp://ann:secret@host/x' });
    expect(await Presets.list()).toMatchObject([
      { options: { printer: 'ipp://host/x' } },
      JSON.parse(json.replace(/"format.*1,/, '')),
    ]);
    await expect(pdfOf(red, { preset: 'othr' })).rejects.toThrow(/Did you mean "other"/);
    await expect(Presets.save('bad', { fit: 'snug' as never })).rejects.toThrow(/fit: expected/);
    writeFileSync(path, json.replace('landscape', 'sideways'));
    await expect(Presets.load('small/card')).rejects.toThrow(/card.json: options.orientation: expected/);
  });

  test('version 1 of the default printer and the favourites opens', async () => {
    writeFileSync(
      join(configFolder(), 'printers.json'),
      '{"format":"platen-printers","version":1,"default":"office","favorites":["a"]}',
    );
    await Printer.setFavorite('b');
    expect([await Printer.defaultName(), await Printer.favorites()]).toEqual(['office', ['a', 'b']]);
  });

  test('workflows: a folder gets a copy, and a program gets its arguments without a shell', async () => {
    const folder = dirname(configFolder('workflows', 'Archive')!);
    const record = scratch('arguments');
    writeFileSync(
      join(folder, 'Mail'),
      `#!/bin/sh\nprintf '%s\\n' "$1" "$2" "$(head -c 4 "$3")" > '${record}'\n[ "$1" != fail ]\n`,
      { mode: 0o755 },
    );
    writeFileSync(join(folder, 'readme.txt'), '');
    expect((await Workflow.list()).map(({ name, kind }) => [name, kind])).toEqual([
      ['Archive', 'folder'],
      ['Mail', 'program'],
    ]);

    const marker = scratch('injected');
    const settings = new PrintSettings({ jobName: `$(touch ${marker})`, sides: 'one-sided' });
    await run({ workflow: 'Mail' }, ['red'], settings);
    expect([readFileSync(record, 'utf8'), existsSync(marker)]).toEqual([
      `${settings.jobName}\n${settings.toCupsOptions()}\n%PDF\n`,
      false,
    ]);
    await expect(run({ workflow: 'Mail' }, ['red'], new PrintSettings({ jobName: 'fail' }))).rejects.toThrow(
      /status 1/,
    );
    for (let count = 0; count < 2; count++)
      await run({ workflow: 'Archive' }, ['red'], new PrintSettings({ jobName: '../a/b' }));
    expect([readdirSync(join(folder, 'Archive')), readdirSync(process.env.TMPDIR!)]).toEqual([
      ['-a-b 2.pdf', '-a-b.pdf'],
      [],
    ]);
  });
});
