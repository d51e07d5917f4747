import { afterAll, beforeAll, expect, test } from 'vitest';
import { print } from '../../src/index.js';
import { mapAhead } from '../../src/support/async.js';
import { once } from '../../src/support/lazy.js';
import { LAB_PASSWORD, LAB_TOOLS, Lab } from '../support/lab.js';
import { quadrants, solid } from '../support/pixels.js';
import { describeWith, scratch, until } from '../support/tools.js';

describeWith(LAB_TOOLS, 'real CUPS software under load', { tags: 'slow' }, () => {
  let lab: Lab;
  let cups: Awaited<ReturnType<Lab['cupsd']>>;
  let file: string;

  beforeAll(async () => {
    lab = await new Lab().start();
    cups = await lab.cupsd();
    file = scratch('picture.png', await quadrants().png().toBuffer());
  });
  afterAll(() => lab.stop());

  test.each(['MaxJobs', 'MaxJobsPerPrinter'])('a cupsd that has reached its %s is waited for', async (limit) => {
    const [full, device] = [await lab.cupsd(limit, false, `${limit} 1`), await lab.device()];
    full.admin('lpadmin', '-p', 'raw', '-E', '-v', device.deviceUri);
    const options = { server: full.server, printer: 'raw', mime: 'application/vnd.cups-raw' };
    const held = await print(Buffer.from('first '), { ...options, option: { 'job-hold-until': 'indefinite' } });
    await expect(print(Buffer.from('lost '), { ...options, busyTimeout: 0 })).rejects.toMatchObject({ code: 'busy' });
    const makeRoom = once(() => held.release());
    const onProgress = ({ message }: { message?: string }) => message?.includes('is busy') && makeRoom();
    await print(Buffer.from('second'), { ...options, wait: true, onProgress });
    expect(device.received().toString()).toBe('first second');
  });

  describeWith(['namespaces'], 'a cupsd that wants TLS and a password', () => {
    test('gets calls in order, and refuses the one with a wrong password on their shared connection', async () => {
      const [guarded, device] = [await lab.cupsd('guarded', true), await lab.device()];
      guarded.admin('lpadmin', '-p', 'raw', '-E', '-v', device.deviceUri);
      const options = { server: guarded.server, printer: 'raw', mime: 'application/vnd.cups-raw', user: 'root' };
      const send = (letter: string) =>
        print(Buffer.from(letter), { ...options, wait: true, password: letter === 'X' ? 'wrong' : LAB_PASSWORD });
      const ends = await Promise.allSettled([...'abcXdef'].map(send));
      expect(ends.flatMap((end) => (end.status === 'rejected' ? end.reason.code : []))).toEqual(['unauthorized']);
      expect(device.received().toString()).toBe('abcdef');
    });
  });

  test('a busy ippeveprinter gets each job once', async () => {
    // The first job lasts until another has found the printer busy.
    const script = `#!/bin/sh\ntimeout 120 sh -c 'until [ -e "$0.go" ]; do sleep 0.05; done' "$0"\n`;
    const slow = await lab.printer('slow', 'application/pdf', lab.write('slow.sh', script, 0o755));
    const said = new Set<string | undefined>();
    const onProgress = ({ message }: { message?: string }) => {
      said.add(message);
      if (message?.includes('is busy')) lab.write('slow.sh.go', '');
    };
    await Promise.all([1, 2, 3].map(() => print(file, { printer: slow.uri, wait: true, onProgress })));
    expect(slow.documents()).toHaveLength(3);
    expect(said).toContain('Waiting, because the printer is busy.');
  });

  test('200 jobs, 20 at a time, to a class of two printers each arrive once', async () => {
    const members = [await lab.printer('left', 'application/pdf'), await lab.printer('right', 'application/pdf')];
    for (const [index, { uri }] of members.entries()) {
      // Without waitjob=false, CUPS's backend spends a second on each job, polling it.
      await cups.addQueue(`member${index}`, uri);
      cups.admin('lpadmin', '-p', `member${index}`, '-v', `${uri}?waitjob=false&waitprinter=false`);
      cups.admin('lpadmin', '-p', `member${index}`, '-c', 'pool');
    }
    for (const program of ['cupsenable', 'cupsaccept']) cups.admin(program, 'pool');
    const image = await solid('black');
    const titles = Array.from({ length: 200 }, (_, index) => `ticket${index}`);
    const states = await mapAhead(
      titles,
      20,
      async (title) => (await print(image, { printer: 'pool', server: cups.server, title, wait: true })).state,
    );
    expect(new Set(states)).toEqual(new Set(['completed']));
    const arrived = await until('the files', () =>
      members.flatMap(({ documents }) => documents()).length >= 200
        ? members.map(({ documents }) => documents())
        : undefined,
    );
    expect(
      arrived
        .flat()
        .map((path) => /ticket\d+/.exec(path)![0])
        .sort(),
    ).toEqual(titles.sort());
    expect(arrived.map((files) => files.length > 0)).toEqual([true, true]);
  }, 600_000);
});
