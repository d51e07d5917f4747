import { execFile, spawn, type ChildProcess } from 'node:child_process';
import { once } from 'node:events';
import {
  chmodSync,
  existsSync,
  mkdirSync,
  mkdtempSync,
  openSync,
  readFileSync,
  readdirSync,
  rmSync,
  writeFileSync,
} from 'node:fs';
import net from 'node:net';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { tool, until } from './tools.js';

export const LAB_TOOLS = ['cupsd', 'ippeveprinter', 'lpadmin', 'dbus-daemon'];
export const LPRINT_TOOLS = ['lprint', 'dbus-daemon'];
export const LAB_PASSWORD = 'correct horse';

/** LPrint waits 10 s for each of a Zebra's status replies. A full reply to ~HS would change the loaded size. */
const ZEBRA_REPLIES = {
  '~HQES': '\x02\r\nPRINTER STATUS\r\nERRORS: 0 00000000 00000000\r\nWARNINGS: 0 00000000 00000000\r\n\x03',
  '~HS': '\x02\x03\r\n',
};

async function end(child: ChildProcess, signal?: NodeJS.Signals) {
  if (child.exitCode === null && child.signalCode === null && child.kill(signal)) await once(child, 'exit');
}

async function freePort() {
  const server = net.createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address() as net.AddressInfo;
  await once(server.close(), 'close');
  return port;
}

function isListening(place: number | string) {
  const socket = typeof place === 'number' ? net.connect(place, '127.0.0.1') : net.connect(place);
  return once(socket, 'connect').then(
    () => !!socket.destroy(),
    () => false,
  );
}

/** Real CUPS software and LPrint on loopback, in a folder of its own. */
export class Lab {
  // Outside the test's home, which CUPS's filters may not enter.
  readonly folder = mkdtempSync(join(process.env.TEST_RUN_FOLDER!, 'lab-'));
  readonly env = { ...process.env, TMPDIR: this.folder, DBUS_SYSTEM_BUS_ADDRESS: `unix:path=${this.folder}/bus` };
  readonly #children: ChildProcess[] = [];
  readonly #devices: net.Server[] = [];

  /** ippeveprinter exits without a system bus, even with DNS-SD off. */
  async start() {
    chmodSync(this.folder, 0o755);
    const policy = '<allow user="*"/><allow own="*"/><allow send_destination="*"/><allow receive_sender="*"/>';
    const config = `<busconfig><type>system</type><listen>${this.env.DBUS_SYSTEM_BUS_ADDRESS}</listen><auth>EXTERNAL</auth><policy context="default">${policy}</policy></busconfig>`;
    this.run('bus', ['dbus-daemon', '--nofork', `--config-file=${this.write('bus.conf', config)}`]);
    await until('the bus', () => existsSync(join(this.folder, 'bus')));
    return this;
  }

  write(name: string, text: string, mode = 0o644) {
    writeFileSync(join(this.folder, name), text, { mode });
    return join(this.folder, name);
  }

  mkdir(name: string, mode = 0o755) {
    mkdirSync(join(this.folder, name), { recursive: true });
    chmodSync(join(this.folder, name), mode);
    return join(this.folder, name);
  }

  run(name: string, [command, ...args]: string[], env = {}) {
    const log = openSync(join(this.folder, `${name}.log`), 'w');
    const child = spawn(command, args, { env: { ...this.env, ...env }, stdio: ['ignore', log, log] });
    this.#children.push(child);
    return child;
  }

  log(name: string) {
    return readFileSync(join(this.folder, `${name}.log`), 'utf8');
  }

  /** An ippeveprinter that takes one format. `command` stands for the printing, and it is busy while that runs. */
  async printer(name: string, format: string, command = '/bin/true') {
    const [port, spool] = [await freePort(), this.mkdir(name)];
    const where = ['-r', 'off', '-n', 'localhost', '-p', String(port), '-K', this.mkdir('keys'), '-d', spool, '-k'];
    const launch = async () => {
      const started = this.run(name, [
        'ippeveprinter',
        ...where,
        '-c',
        command,
        '-2',
        '-s',
        '20,20',
        '-f',
        format,
        '-vv',
        name,
      ]);
      await until(name, () => isListening(port));
      return started;
    };
    let child = await launch();
    /** As after a power cut: it has forgotten its jobs, and numbers them from 1 again. */
    const restart = async () => {
      await end(child, 'SIGKILL');
      child = await launch();
    };
    const documents = () =>
      readdirSync(spool)
        .filter((file) => !file.endsWith('.prn'))
        .sort((a, b) => parseInt(a) - parseInt(b))
        .map((file) => join(spool, file));
    return { uri: `ipp://localhost:${port}/ipp/print`, documents, restart };
  }

  /** A label printer's raw port, which keeps all that it is sent. */
  async device() {
    let chunks: Buffer[] = [];
    const server = net.createServer({ noDelay: true }, (socket) => {
      socket.unref().on('error', () => undefined);
      socket.on('data', (chunk) => {
        chunks.push(chunk);
        for (const [query, reply] of Object.entries(ZEBRA_REPLIES)) if (chunk.includes(query)) socket.write(reply);
      });
    });
    this.#devices.push(server);
    await once(server.listen(0, '127.0.0.1'), 'listening');
    const received = () => Buffer.concat(chunks);
    return {
      deviceUri: `socket://127.0.0.1:${(server.address() as net.AddressInfo).port}`,
      received,
      /** The ZPL of each label that was told to print. */
      labels: () =>
        received()
          .toString('latin1')
          .split('^XZ')
          .filter((label) => label.includes('^PQ')),
      clear: () => void (chunks = []),
    };
  }

  /**
   * LPrint, a PAPPL server for label printers. `addPrinter` takes one of `lprint drivers`, such as zpl_4inch-300dpi-dt,
   * epl2_4inch-203dpi-dt or dymo_lw-450, and gives the printer's `uri` and what has reached its device.
   */
  async lprint(name = 'lprint') {
    const [port, home] = [await freePort(), this.mkdir(name)];
    // As root, PAPPL keeps its socket and state in /run and /var/lib unless SNAP_COMMON names another place.
    const env = { HOME: home, SNAP_COMMON: home, TMPDIR: home, XDG_CONFIG_HOME: home, XDG_DATA_HOME: home };
    const settings = [
      `server-port=${port}`,
      'server-hostname=localhost',
      `spool-directory=${this.mkdir(`${name}/spool`)}`,
      'log-file=-',
      // PAPPL 1.3.1 hangs when a log on standard error reaches 1 MB.
      'log-level=error',
    ];
    const child = this.run(name, ['lprint', 'server', ...settings.flatMap((setting) => ['-o', setting])], env);
    // Its commands go through a socket that it opens after the port.
    await until(name, () => isListening(port));
    await until(`${name}'s socket`, () => isListening(join(home, `lprint${process.getuid!() || ''}.sock`)));
    // Not through `tool`, which would keep the devices in this process from answering.
    const command = (...args: string[]) => promisify(execFile)('lprint', args, { env: { ...this.env, ...env } });
    const addPrinter = async (queue: string, driver = 'zpl_4inch-203dpi-dt') => {
      const device = await this.device();
      await command('add', '-d', queue, '-v', device.deviceUri, '-m', driver);
      const cancelAll = () => command('cancel', '-d', queue, '-a');
      return { uri: `ipp://localhost:${port}/ipp/print/${queue}`, ...device, cancelAll };
    };
    return { addPrinter, child };
  }

  /** A cupsd. One that `isGuarded` wants TLS and a password for jobs, checked by a PAM stack in its own mount namespace. `settings` are more lines for cupsd.conf. */
  async cupsd(name = 'cups', isGuarded = false, settings = '') {
    const [port, root, socket] = [await freePort(), this.mkdir(`${name}/etc`), join(this.folder, `${name}.sock`)];
    const guard =
      '<Limit Create-Job Print-Job Send-Document Validate-Job>\nAuthType Basic\nRequire valid-user\nEncryption Required\nOrder deny,allow\n</Limit>';
    const policy = `<Policy default>\nJobPrivateValues none\n${isGuarded ? guard : ''}\n<Limit All>\nOrder deny,allow\n</Limit>\n</Policy>`;
    const main = `Listen 127.0.0.1:${port}\nListen ${socket}\nBrowsing No\nWebInterface No\n${settings}\n<Location />\nOrder allow,deny\nAllow all\n</Location>\n${policy}\n`;
    const folders = { RequestRoot: 0o755, CacheDir: 0o755, StateDir: 0o755, TempDir: 0o1777, ServerKeychain: 0o755 };
    const files = [
      `ServerRoot ${root}`,
      ...Object.entries(folders).map(([key, mode]) => `${key} ${this.mkdir(`${name}/${key}`, mode)}`),
      ...['AccessLog', 'PageLog', 'ErrorLog', 'Printcap'].map((key) => `${key} ${this.folder}/${name}/${key}`),
    ];
    const command = [
      'cupsd',
      '-f',
      '-c',
      this.write(`${name}/etc/cupsd.conf`, main),
      '-s',
      this.write(`${name}/etc/cups-files.conf`, files.join('\n')),
    ];
    const guarded = () => [
      'unshare',
      '--mount',
      'sh',
      '-c',
      'mount --bind "$0" /etc/pam.d && exec "$@"',
      this.#pamStack(),
    ];
    const launch = async () => {
      const started = this.run(name, [...(isGuarded ? guarded() : []), ...command]);
      await until(name, () => isListening(port));
      return started;
    };
    let child = await launch();
    /** It keeps its queues. Unless it `keepsJobs`, it numbers them from 1 again, as in a container that is made anew. */
    const restart = async (keepsJobs = false) => {
      await end(child);
      for (const folder of keepsJobs ? [] : ['RequestRoot', 'CacheDir']) {
        rmSync(join(this.folder, name, folder), { recursive: true });
        this.mkdir(`${name}/${folder}`);
      }
      child = await launch();
    };
    const server = `127.0.0.1:${port}`;
    const admin = (program: string, ...args: string[]) => tool(program, ['-h', server, ...args]).toString();
    const addQueue = async (queue: string, uri: string) => {
      admin('lpadmin', '-p', queue, '-E', '-v', uri, '-m', 'everywhere');
      await until(`${queue}'s PPD`, () => admin('lpoptions', '-p', queue).includes('Everywhere'));
    };
    return { server, socket, admin, addQueue, restart };
  }

  #pamStack() {
    const check = this.write('check-password', `#!/bin/sh\n[ "$(tr -d '\\0')" = '${LAB_PASSWORD}' ]\n`, 0o755);
    const folder = this.mkdir('pam');
    this.write(
      'pam/cups',
      `auth requisite pam_exec.so expose_authtok ${check}\nauth required pam_permit.so\naccount required pam_permit.so\n`,
    );
    return folder;
  }

  async stop() {
    // LPrint takes seconds over a polite request to stop.
    for (const child of this.#children.reverse())
      await end(child, child.spawnfile === 'lprint' ? 'SIGKILL' : 'SIGTERM');
    for (const server of this.#devices) server.close();
    rmSync(this.folder, { recursive: true, force: true });
  }
}
