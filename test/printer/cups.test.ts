import { mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, expect, onTestFinished, test } from 'vitest';
import { PageFormat, PrintSettings, Printer } from '../../src/index.js';
import { LAB_PASSWORD, LAB_TOOLS, Lab } from '../support/lab.js';
import { pdfOf } from '../support/outputs.js';
import { UPRIGHT, inkBox, pageSizes, quadrants, quadrantsOf, rasterToPdf, render } from '../support/pixels.js';
import { RASTERTOPDF, describeWith, mm, platen, scratch, tool } from '../support/tools.js';

describeWith([...LAB_TOOLS, 'namespaces', 'mutool', 'pdfinfo', RASTERTOPDF], 'real CUPS software', () => {
  let lab: Lab;
  let cups: Awaited<ReturnType<Lab['cupsd']>>;
  let office: Awaited<ReturnType<Lab['printer']>>;
  let file: string;
  const run = (args: string[], env = {}) => platen(args, { env: { CUPS_SERVER: cups.server, ...env } });

  beforeAll(async () => {
    lab = await new Lab().start();
    [office, cups] = [await lab.printer('office', 'application/pdf'), await lab.cupsd()];
    await cups.addQueue('office', office.uri);
    cups.admin('lpadmin', '-d', 'office');
    file = scratch('picture.png', await quadrants().png().toBuffer());
  });
  afterAll(() => lab.stop());

  test.each(['application/pdf', 'image/pwg-raster', 'image/urf'])(
    'an ippeveprinter that takes only %s completes a job',
    { tags: 'slow' },
    async (format) => {
      const printer = await lab.printer(format.split('/')[1], format);
      const { code, stdout } = await run([
        'print',
        file,
        '--paper',
        'a4',
        '-p',
        printer.uri,
        '--wait',
        '--json',
        '--strict',
      ]);
      expect(code).toBe(0);
      expect(JSON.parse(stdout)).toMatchObject({
        id: 1,
        state: 'completed',
        printer: printer.uri,
        format,
        warnings: [],
      });
      const pdf = format.endsWith('pdf') ? printer.documents()[0] : rasterToPdf(printer.documents()[0]);
      expect(pageSizes(pdf)).toEqual([[expect.closeTo(mm(210), 0), expect.closeTo(mm(297), 0)]]);
      expect(quadrantsOf(render(pdf)[0])).toEqual(UPRIGHT);
    },
  );

  test('size and orientation survive the default queue', async () => {
    const wide = scratch('wide.png', await quadrants(600, 300).png().toBuffer());
    expect(
      (
        await run([
          'print',
          wide,
          '--paper',
          'a5',
          '--orientation',
          'landscape',
          '--fit',
          'actual',
          '--image-dpi',
          '100',
          '--wait',
        ])
      ).code,
    ).toBe(0);
    const [page] = render(office.documents().at(-1)!, 100);
    expect({ width: page.width, ink: inkBox(page), quadrants: quadrantsOf(page) }).toMatchObject({
      width: 583,
      ink: { width: expect.closeTo(300, -0.5), height: expect.closeTo(600, -0.5) },
      quadrants: ['green', 'yellow', 'red', 'blue'],
    });
  });

  test('queues are found by TCP, socket and client.conf, with lpoptions and the environment', async () => {
    const names = async (env = {}) =>
      JSON.parse((await run(['printers', '--json'], env)).stdout).map(({ name }: { name: string }) => name);
    const folder = join(process.env.HOME!, '.cups');
    mkdirSync(folder);
    onTestFinished(() => rmSync(folder, { recursive: true }));
    writeFileSync(join(folder, 'client.conf'), `\ufeff# comment\r\nServerName ${cups.server}\r\n`);
    for (const CUPS_SERVER of [cups.server, cups.socket, '']) expect(await names({ CUPS_SERVER })).toContain('office');

    writeFileSync(
      join(folder, 'lpoptions'),
      'Dest office sides=two-sided-long-edge copies=3 fit-to-page\nDefault office/small media=A5\n',
    );
    const plan = async (args: string[], env = {}) =>
      JSON.parse((await run(['print', file, '--dry-run', '--json', ...args], env)).stdout);
    const saved = await plan([]);
    expect(saved).toMatchObject({
      printer: 'office/small',
      paper: { name: 'A5' },
      sides: 'two-sided-long-edge',
      isValidated: true,
      copies: 3,
      notes: [expect.stringMatching(/fit-to-page in lpoptions/)],
    });
    expect(saved.attributes).not.toHaveProperty('fit-to-page');
    expect(await plan(['--sides', 'one-sided', '--copies', '1'], { LPDEST: 'office' })).toMatchObject({
      copies: 1,
      printer: 'office',
      paper: { name: 'Letter' },
      sides: 'one-sided',
    });
  });

  test('jobs are listed, held, released, waited for and cancelled', { tags: 'slow' }, async () => {
    const held = async () =>
      String(JSON.parse((await run(['print', file, '--option', 'job-hold-until=indefinite', '--json'])).stdout).id);
    const [first, second] = [await held(), await held()];
    expect((await run(['jobs'])).stdout).toMatch(
      new RegExp(`${first} +pending-held.*picture.png.*\n${second} +pending-held`),
    );
    expect((await run(['jobs', 'wait', first, '--timeout', '0.5'])).code).toBe(6);
    for (const step of [
      ['hold', first],
      ['cancel', `office-${second}`],
      ['release', first],
      ['wait', first],
    ])
      expect((await run(['jobs', ...step])).code).toBe(0);
    expect(JSON.parse((await run(['jobs', 'show', first, '--json'])).stdout).state).toBe('completed');
    expect(await run(['jobs', 'wait', second])).toMatchObject({ code: 5 });
    expect(await run(['jobs', 'show', '9999'])).toMatchObject({ code: 4 });
    expect((await run(['printers', 'identify', office.uri, '--message', 'here'])).code).toBe(0);
  });

  test('a paused queue is told from its device', async () => {
    cups.admin('cupsdisable', 'office');
    onTestFinished(() => void cups.admin('cupsenable', 'office'));
    const { status, kind, deviceUri, isDefault } = await Printer.open('office', { server: cups.server });
    expect({ kind, deviceUri, isDefault }).toEqual({ kind: 'queue', deviceUri: office.uri, isDefault: true });
    expect(status).toMatchObject({
      queue: { state: 'stopped', problems: ['The queue is paused.'] },
      device: { state: 'unknown', problems: [] },
    });
  });

  test('PPDs are listed and read, and lp takes our options string', { tags: 'slow' }, async () => {
    const options = { server: cups.socket };
    const printer = await Printer.open('office', options);
    expect((await printer.ppd())!.papers().map(({ id }) => id)).toContain('iso_a4_210x297mm');
    expect(await printer.postScript()).toEqual({ level: 3, isEightBitSafe: true, isBinarySafe: true });
    const sample = (await Printer.ppds(options)).find(({ name }) => name.endsWith('sample.drv/generic.ppd'))!;
    expect((await Printer.ppdNamed(sample.name, options))!.value('NickName')).toBe(sample.makeAndModel);

    const settings = new PrintSettings({
      copies: 2,
      sides: 'two-sided-short-edge',
      quality: 'high',
      option: { 'job-hold-until': 'indefinite', 'x-note': `it's "a" \\ b` },
    });
    const text = settings.toCupsOptions({ printer, format: new PageFormat({ paper: 'a5', orientation: 'landscape' }) });
    const id = /office-(\d+)/.exec(cups.admin('lp', '-d', 'office', '-o', text, await pdfOf(file)))![1];
    const script = `{ OPERATION Get-Job-Attributes GROUP operation ATTR charset attributes-charset utf-8 ATTR language attributes-natural-language en ATTR uri job-uri $uri }`;
    const seen = tool('ipptool', ['-tv', `ipp://${cups.server}/jobs/${id}`, scratch('a.test', script)]).toString();
    for (const line of [
      'copies (integer) = 2',
      '= two-sided-short-edge',
      '= iso_a5_148x210mm',
      '(enum) = landscape',
      '(enum) = high',
      `= it's \\"a\\" \\\\ b`,
    ])
      expect(seen).toContain(line);
    await (await printer.job(Number(id))).cancel();
  });

  test('a cupsd that wants TLS and a password, or peer credentials on its socket', { tags: 'slow' }, async () => {
    const guarded = await lab.cupsd('guarded', true);
    await guarded.addQueue('safe', office.uri);
    const attempt = (server: string, env = {}) =>
      platen(['print', file, '-p', 'safe', '--server', server, '--wait'], { env });
    // cupsd asks no encryption of its own machine, so we ask for it.
    const secure = `ipps://${guarded.server}`;
    const before = office.documents().length;
    expect(await attempt(secure)).toMatchObject({ code: 4, stderr: expect.stringContaining('PLATEN_PASSWORD') });
    expect(await attempt(secure, { PLATEN_PASSWORD: 'wrong' })).toMatchObject({
      code: 4,
      stderr: expect.not.stringContaining('wrong'),
    });
    expect(await attempt(secure, { PLATEN_PASSWORD: LAB_PASSWORD })).toMatchObject({ code: 0, stderr: '' });
    expect(
      readFileSync(
        join(process.env.XDG_CONFIG_HOME!, 'platen/certificates', `${encodeURIComponent(guarded.server)}.json`),
        'utf8',
      ),
    ).toContain('fingerprint');
    expect(await attempt(guarded.socket)).toMatchObject({ code: 0, stderr: '' });
    expect(office.documents().length - before).toBe(2);
  });
});
