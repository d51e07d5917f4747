import { once } from 'node:events';
import { cpSync, mkdirSync, readFileSync, readdirSync, symlinkSync, writeFileSync } from 'node:fs';
import net from 'node:net';
import { join } from 'node:path';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { VirtualPrinter } from '../../src/testing/index.js';
import { LAB_TOOLS, Lab } from '../support/lab.js';
import { decode, difference, pageSizes, render } from '../support/pixels.js';
import { BIN, ROOT, describeWith, newFolder, start, until } from '../support/tools.js';

const PAGES = [
  'README.md',
  ...readdirSync(join(ROOT, 'docs'))
    .filter((name) => name.endsWith('.md'))
    .map((name) => `docs/${name}`),
];

/** Blocks marked sh or js are run. What can't be, such as an install, is marked text. */
const EXAMPLES = PAGES.flatMap((page) =>
  [
    ...readFileSync(join(ROOT, page), 'utf8').matchAll(/^```(sh|js)\n(.*?)^```\n(?:\n!\[.*?\]\((gallery\/\S+)\))?/gms),
  ].map(([, language, code, picture], index) => ({ name: `${page}, example ${index + 1}`, language, code, picture })),
);

describeWith([...LAB_TOOLS, 'pdfinfo', 'mutool'], 'the docs and the samples', { tags: 'slow' }, () => {
  let lab: Lab;
  let uri: string;
  let server: string;
  let frontDesk: VirtualPrinter;
  let rawPort: net.Server;
  let rawBytes = 0;

  beforeAll(async () => {
    lab = await new Lab().start();
    const cups = await lab.cupsd();
    [{ uri }, { server }] = [await lab.printer('office', 'application/pdf'), cups];
    await cups.addQueue('office', uri);
    cups.admin('lpadmin', '-d', 'office');
    frontDesk = await VirtualPrinter.start();
    rawPort = net.createServer((socket) =>
      socket.on('data', ({ length }) => (rawBytes += length)).on('error', () => undefined),
    );
    await once(rawPort.listen(0, '127.0.0.1'), 'listening');
  });
  afterAll(async () => {
    rawPort.close();
    await frontDesk.close();
    await lab.stop();
  });

  /** Every printer that the docs name becomes one of ours. */
  function withOurPrinters(code: string) {
    const local = code
      .replaceAll('ipp://printer.local/ipp/print', uri)
      .replaceAll('ipp://front-desk.local/ipp/print', frontDesk.uri)
      .replace(/socket:\/\/\w+\.local(:9100)?/g, `socket://127.0.0.1:${(rawPort.address() as net.AddressInfo).port}`);
    expect(local.match(/\w+:\/\/(?!localhost|127\.0\.0\.1)\S+/g), 'addresses that are not ours').toBeNull();
    return local;
  }

  /** Runs in a project that has Platen installed and the samples beside it. */
  async function run(command: string, args: string[], files: Record<string, string> = {}) {
    const cwd = newFolder();
    mkdirSync(join(cwd, 'node_modules/.bin'), { recursive: true });
    symlinkSync(ROOT, join(cwd, 'node_modules/platen'));
    for (const name of ['csv-parse', '.bin/esbuild'])
      symlinkSync(join(ROOT, 'node_modules', name), join(cwd, 'node_modules', name));
    symlinkSync(BIN, join(cwd, 'node_modules/.bin/platen'));
    cpSync(join(ROOT, 'samples'), join(cwd, 'samples'), { recursive: true });
    for (const [name, text] of Object.entries({ 'package.json': '{"type":"module"}', ...files }))
      writeFileSync(join(cwd, name), text);
    const env = {
      CUPS_SERVER: server,
      XDG_CONFIG_HOME: join(cwd, 'config'),
      XDG_STATE_HOME: join(cwd, 'state'),
      PATH: `${join(cwd, 'node_modules/.bin')}:${process.env.PATH}`,
    };
    const { code, stdout, stderr } = await start(command, args, { cwd, env }).done;
    expect(code, stderr).toBe(0);
    return { cwd, stdout };
  }

  test.each(EXAMPLES)('$name', async ({ language, code, picture }) => {
    const files = { [`example.${language}`]: withOurPrinters(code) };
    rawBytes = 0;
    const { cwd } = await (language === 'sh'
      ? run('bash', ['-e', 'example.sh'], files)
      : run(process.execPath, ['example.js'], files));
    if (code.includes('socket://') && !code.includes('--dry-run'))
      await until('the raw printer to have the job', () => rawBytes > 1000);
    if (code.includes('PLATEN_PIN')) expect(frontDesk.jobs.at(-1)).toMatchObject({ state: 'pending-held' });
    if (!picture) return;
    if (process.env.UPDATE_GALLERY) cpSync(join(cwd, picture.replace('gallery/', '')), join(ROOT, 'docs', picture));
    const [made, shown] = [
      await decode(join(cwd, picture.replace('gallery/', ''))),
      await decode(join(ROOT, 'docs', picture)),
    ];
    expect(difference(made, shown).mean).toBeLessThan(1);
  });

  test('the samples', async () => {
    const sample = (name: string) => run(process.execPath, [`samples/${name}.js`]);
    expect((await sample('label')).stdout).toMatch(/^Job \d+ is completed/);
    expect(
      pageSizes(join((await sample('report')).cwd, 'report.pdf')).map(([width, height]) => width > height),
    ).toEqual([false, true, true]);
    expect(pageSizes(join((await sample('raw-pixels')).cwd, 'pixels.pdf'))).toEqual([[216, 144]]);
    expect((await decode(join((await sample('icon-set')).cwd, 'icon-32@3x.png'))).width).toBe(96);
    const documents = (await sample('make-documents')).cwd;
    for (const name of ['carrier-label.pdf', 'handbook.pdf']) {
      const [made, shipped] = [join(documents, name), join(ROOT, 'samples/documents', name)].map(
        (pdf) => render(pdf)[0],
      );
      expect(difference(made, shipped).mean, name).toBeLessThan(0.1);
    }
    const [drawn, kept] = [
      join((await sample('make-images')).cwd, 'label.png'),
      join(ROOT, 'samples/images/label.png'),
    ];
    expect(difference(await decode(drawn), await decode(kept)).mean).toBeLessThan(1);
  });
});
