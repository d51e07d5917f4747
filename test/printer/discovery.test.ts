import { readdirSync } from 'node:fs';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { Lab } from '../support/lab.js';
import { solid } from '../support/pixels.js';
import { BIN, describeWith, scratch, start, tool, until } from '../support/tools.js';

const NAME = 'Front Desk 2.0 (Büro)';

describeWith(
  ['namespaces', 'ip', 'nsenter', 'avahi-daemon', 'ippeveprinter', 'dbus-daemon'],
  'discovery, between two network namespaces',
  { tags: 'slow' },
  () => {
    let lab: Lab;
    let spool: string;
    let asClient: string[];
    const run = (...args: string[]) => start(asClient[0], [...asClient.slice(1), process.execPath, BIN, ...args]).done;

    async function namespace(name: string) {
      // The private /run keeps Avahi's files, and any name service cache, away from the machine's.
      const { pid } = lab.run(name, [
        'unshare',
        '--net',
        '--mount',
        'sh',
        '-c',
        'mount -t tmpfs none /run && echo ready && exec sleep 600',
      ]);
      await until(name, () => lab.log(name).includes('ready'));
      const enter = ['nsenter', '--target', String(pid), '--net', '--mount'];
      return {
        pid: String(pid),
        enter,
        ip: (command: string) => tool(enter[0], [...enter.slice(1), 'ip', ...command.split(' ')]),
      };
    }

    beforeAll(async () => {
      lab = await new Lab().start();
      const [device, client] = [await namespace('device'), await namespace('client')];
      asClient = client.enter;
      device.ip(`link add wire type veth peer name wire netns ${client.pid}`);
      for (const [index, side] of [device, client].entries())
        ['link set lo up', `addr add 192.0.2.${index + 1}/24 dev wire`, 'link set wire up'].forEach(side.ip);
      const config = lab.write(
        'avahi.conf',
        '[server]\nhost-name=frontdesk\nuse-ipv6=no\n[wide-area]\nenable-wide-area=no\n',
      );
      lab.run('avahi', [
        ...device.enter,
        'avahi-daemon',
        '-f',
        config,
        '--no-drop-root',
        '--no-chroot',
        '--no-rlimits',
      ]);
      await until('Avahi', () => lab.log('avahi').includes('startup complete'));
      spool = lab.mkdir('spool');
      lab.run('printer', [
        ...device.enter,
        'ippeveprinter',
        '-p',
        '8631',
        '-K',
        lab.mkdir('keys'),
        '-d',
        spool,
        '-k',
        '-c',
        '/bin/true',
        '-f',
        'image/urf',
        '-l',
        'Hall',
        NAME,
      ]);
      await until('the announcement', async () =>
        (await run('printers', '--discover', '--timeout', '1')).stdout.includes('ipps://'),
      );
    });
    afterAll(() => lab.stop());

    test('finds the printer once, with its encrypted address', async () => {
      const found = JSON.parse((await run('printers', '--discover', '--json')).stdout);
      expect(found).toMatchObject([
        { name: NAME, uri: 'ipps://192.0.2.1:8631/ipp/print', host: 'frontdesk.local', location: 'Hall' },
      ]);
    });

    test('a discovered name works with -p, and an unknown one is an error', async () => {
      const file = scratch('a.png', await solid('red'));
      expect(await run('print', file, '-p', NAME.toLowerCase(), '--wait', '--resolution', '300')).toMatchObject({
        code: 0,
        stdout: `Job 1 completed on ${NAME}.\n`,
      });
      expect(readdirSync(spool).filter((name) => name.endsWith('.urf'))).toHaveLength(1);
      expect(await run('print', file, '-p', 'nowhere', '--timeout', '1')).toMatchObject({
        code: 4,
        stderr: expect.stringMatching(/No printer "nowhere" was found/),
      });
    });
  },
);
