import { spawn, type ChildProcess } from 'node:child_process';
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
import { tool, until } from './tools.js';

export const LAB_TOOLS = ['cupsd', 'ippeveprinter', 'lpadmin', 'dbus-daemon'];
export const LAB_PASSWORD = 'correct horse';

async function freePort() {
  const server = net.createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address() as net.AddressInfo;
  await once(server.close(), 'close');
  return port;
}

function isListening(port: number) {
  const socket = net.connect(port, '127.0.0.1');
  return once(socket, 'connect').then(
    () => !!socket.destroy(),
    () => false,
  );
}

/** Real CUPS software on loopback, in a folder of its own. */
export class Lab {
  // Outside the test's home, which CUPS's filters may not enter.
  readonly folder = mkdtempSync(join(process.env.SYSTEM_TMPDIR!, 'platen-lab-'));
  readonly env = { ...process.env, TMPDIR: this.folder, DBUS_SYSTEM_BUS_ADDRESS: `unix:path=${this.folder}/bus` };
  readonly #children: ChildProcess[] = [];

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

  run(name: string, [command, ...args]: string[]) {
    const log = openSync(join(this.folder, `${name}.log`), 'w');
    const child = spawn(command, args, { env: this.env, stdio: ['ignore', log, log] });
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
    this.run(name, ['ippeveprinter', ...where, '-c', command, '-2', '-s', '20,20', '-f', format, '-vv', name]);
    await until(name, () => isListening(port));
    const documents = () =>
      readdirSync(spool)
        .filter((file) => !file.endsWith('.prn'))
        .sort((a, b) => parseInt(a) - parseInt(b))
        .map((file) => join(spool, file));
    return { uri: `ipp://localhost:${port}/ipp/print`, documents };
  }

  /** A cupsd. One that `isGuarded` wants TLS and a password for jobs, checked by a PAM stack in its own mount namespace. */
  async cupsd(name = 'cups', isGuarded = false) {
    const [port, root, socket] = [await freePort(), this.mkdir(`${name}/etc`), join(this.folder, `${name}.sock`)];
    const guard =
      '<Limit Create-Job Print-Job Send-Document Validate-Job>\nAuthType Basic\nRequire valid-user\nEncryption Required\nOrder deny,allow\n</Limit>';
    const policy = `<Policy default>\nJobPrivateValues none\n${isGuarded ? guard : ''}\n<Limit All>\nOrder deny,allow\n</Limit>\n</Policy>`;
    const main = `Listen 127.0.0.1:${port}\nListen ${socket}\nBrowsing No\nWebInterface No\n<Location />\nOrder allow,deny\nAllow all\n</Location>\n${policy}\n`;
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
    this.run(
      name,
      isGuarded
        ? ['unshare', '--mount', 'sh', '-c', 'mount --bind "$0" /etc/pam.d && exec "$@"', this.#pamStack(), ...command]
        : command,
    );
    await until(name, () => isListening(port));
    const server = `127.0.0.1:${port}`;
    const admin = (program: string, ...args: string[]) => tool(program, ['-h', server, ...args]).toString();
    const addQueue = async (queue: string, uri: string) => {
      admin('lpadmin', '-p', queue, '-E', '-v', uri, '-m', 'everywhere');
      await until(`${queue}'s PPD`, () => admin('lpoptions', '-p', queue).includes('Everywhere'));
    };
    return { server, socket, admin, addQueue };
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
    for (const child of this.#children.reverse()) {
      if (child.exitCode === null && child.signalCode === null && child.kill()) await once(child, 'exit');
    }
    rmSync(this.folder, { recursive: true, force: true });
  }
}
