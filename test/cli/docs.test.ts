import { cpSync, mkdirSync, readFileSync, readdirSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { LAB_TOOLS, Lab } from '../support/lab.js';
import { decode, difference, pageSizes } from '../support/pixels.js';
import { BIN, ROOT, describeWith, newFolder, start } from '../support/tools.js';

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

describeWith([...LAB_TOOLS, 'pdfinfo'], 'the docs and the samples', () => {
  let lab: Lab;
  let uri: string;
  let server: string;

  beforeAll(async () => {
    lab = await new Lab().start();
    const cups = await lab.cupsd();
    [{ uri }, { server }] = [await lab.printer('office', 'application/pdf'), cups];
    await cups.addQueue('office', uri);
    cups.admin('lpadmin', '-d', 'office');
  });
  afterAll(() => lab.stop());

  /** Runs in a project that has Platen installed and the samples beside it. */
  async function run(command: string, args: string[], files: Record<string, string> = {}) {
    const cwd = newFolder();
    mkdirSync(join(cwd, 'node_modules/.bin'), { recursive: true });
    symlinkSync(ROOT, join(cwd, 'node_modules/platen'));
    symlinkSync(BIN, join(cwd, 'node_modules/.bin/platen'));
    cpSync(join(ROOT, 'samples'), join(cwd, 'samples'), { recursive: true });
    for (const [name, text] of Object.entries({ 'package.json': '{"type":"module"}', ...files }))
      writeFileSync(join(cwd, name), text);
    const env = { CUPS_SERVER: server, PATH: `${join(cwd, 'node_modules/.bin')}:${process.env.PATH}` };
    const { code, stdout, stderr } = await start(command, args, { cwd, env }).done;
    expect(code, stderr).toBe(0);
    return { cwd, stdout };
  }

  test.each(EXAMPLES)('$name', async ({ language, code, picture }) => {
    const files = { [`example.${language}`]: code.replaceAll('ipp://printer.local/ipp/print', uri) };
    const { cwd } = await (language === 'sh'
      ? run('bash', ['-e', 'example.sh'], files)
      : run(process.execPath, ['example.js'], files));
    if (!picture) return;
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
    const [drawn, kept] = [
      join((await sample('make-images')).cwd, 'label.png'),
      join(ROOT, 'samples/images/label.png'),
    ];
    expect(difference(await decode(drawn), await decode(kept)).mean).toBeLessThan(1);
  });
});
