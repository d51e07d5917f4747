import { chmodSync, lstatSync, readFileSync, readdirSync, statSync, symlinkSync } from 'node:fs';
import { dirname } from 'node:path';
import { Writable } from 'node:stream';
import { describe, expect, test } from 'vitest';
import { ImageSource, PageFormat, Paper, PrintSession, PrintSettings, Printer, writePdf } from '../../src/index.js';
import type { Progress } from '../../src/index.js';
import { STATE, mockPrinter } from '../support/mock-printer.js';
import { solid } from '../support/pixels.js';
import { scratch, until } from '../support/tools.js';

const red = await solid('red');
const small = new PageFormat({ paper: new Paper({ width: 200, height: 300, margins: [10, 20, 30, 40] }) });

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
    expect(await session.outputFormats()).toEqual(['png', 'jpeg', 'tiff']);
    expect((await session.currentPrinter()).id).toEqual('generic');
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
    expect(lstatSync(`${target}.link`).isSymbolicLink()).toEqual(true);
    expect(statSync(target).mode & 0o777).toEqual(0o660);
    expect(readFileSync(target, 'latin1').slice(0, 4)).toEqual('%PDF');
    await expect(writePdf(target, `${target}.link`)).rejects.toThrow(/is an input too/);
  });
});
