import { existsSync, mkdirSync, readFileSync, readdirSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, test } from 'vitest';
import { PageFormat, Paper, PrintSession, PrintSettings, Workflow } from '../../src/index.js';
import type { Destination } from '../../src/index.js';
import { describeWith, scratch } from '../support/tools.js';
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

describeWith(['mutool', 'pdfinfo'], 'workflows', () => {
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
    expect(readFileSync(record, 'utf8')).toEqual(`${settings.jobName}\n${settings.toCupsOptions()}\n%PDF\n`);
    expect(existsSync(marker)).toEqual(false);
    await expect(run({ workflow: 'Mail' }, ['red'], new PrintSettings({ jobName: 'fail' }))).rejects.toThrow(
      /status 1/,
    );
    for (let count = 0; count < 2; count++)
      await run({ workflow: 'Archive' }, ['red'], new PrintSettings({ jobName: '../a/b' }));
    expect(readdirSync(join(folder, 'Archive'))).toEqual(['-a-b 2.pdf', '-a-b.pdf']);
    expect(readdirSync(process.env.TMPDIR!)).toEqual([]);
  });
});
