// Each setting through a real cupsd and its sample drivers, judged by the bytes that reach the device. The queues and
// their PPDs have defaults that contradict the jobs.
import { afterAll, beforeAll, expect, onTestFinished, test } from 'vitest';
import { Image, Printer, print, type Input, type PrintOptions } from '../../src/index.js';
import { VirtualPrinter } from '../../src/testing/index.js';
import { LAB_TOOLS, Lab } from '../support/lab.js';
import { pdfOf } from '../support/outputs.js';
import { colorAt, inkBox, paint, pixelAt, render, renderPostScript } from '../support/pixels.js';
import { describeWith, platen, scratch, until } from '../support/tools.js';
import { featuresOf, readDymo, readPcl, readZpl } from './device-data.js';
import { blue, red } from './support.js';

const SAMPLE_DRIVERS = '/usr/share/cups/drv/sample.drv';
const about = (value: number) => expect.closeTo(value, -0.7);
/** One inch by two at 100 dpi. */
const bar = await paint(100, 200, () => [0, 0, 0])
  .png()
  .toBuffer();
const TRUE_SIZE = { fit: 'actual', imageDpi: 100 } as const;

describeWith([...LAB_TOOLS, SAMPLE_DRIVERS, 'gs'], "CUPS's sample drivers", () => {
  let lab: Lab;
  let cups: Awaited<ReturnType<Lab['cupsd']>>;
  let count = 0;

  beforeAll(async () => {
    lab = await new Lab().start();
    cups = await lab.cupsd();
  });
  afterAll(() => lab.stop());

  // CUPS takes half a second to compile a driver's PPD, so each is asked for once.
  const ppds: Record<string, string> = {};
  const ppdOf = async (model: string) =>
    (ppds[model] ??= (await Printer.ppdNamed(`drv:///sample.drv/${model}.ppd`, { server: cups.server }))!.text);

  /** `model` is a sample driver, or the text of a PPD. `defaults` are for `lpadmin -o`. */
  async function queueWith(model: string, defaults = '') {
    const [name, device] = [`queue${count++}`, await lab.device()];
    const ppd = lab.write(`${name}.ppd`, model.startsWith('*') ? model : await ppdOf(model));
    cups.admin('lpadmin', '-p', name, '-E', '-v', `${device.deviceUri}/?snmp=false`, '-P', ppd);
    if (defaults) cups.admin('lpadmin', '-p', name, '-o', defaults);
    const at = { printer: name, server: cups.server };
    const send = async (inputs: Input | Input[], options: Omit<PrintOptions, 'dryRun'> = {}) => {
      device.clear();
      await print(inputs, { ...at, strict: true, wait: true, ...options });
      return device.received();
    };
    return { name, at, send, device };
  }

  test.each([
    [203, 2],
    [300, 4],
  ])('zebra: a barcode in a PDF reaches a head of %i dpi as whole dots', { tags: 'slow' }, async (dpi, dots) => {
    const queue = await queueWith('zebra', `Resolution=${dpi}dpi`);
    const draw = (page, size) => page.drawBarcode('400638133393', { x: 0, y: 0, ...size }, { type: 'ean13' });
    const { rows } = readZpl(await queue.send(new Image({ size: '41x20mm', draw }), { paper: '4x6in', fit: 'actual' }));
    const widths = new Set(rows.flatMap((row) => row.match(/1+|0+/g)!.map((run) => run.length)));
    expect([...widths].sort((a, b) => a - b)).toEqual([1, 2, 3, 4].map((modules) => modules * dots));
  });

  /** The three ways in which pages go: laid out here, as a PDF that is left alone, and as ready-made data. */
  const ROUTES = {
    'laid-out pages': async (images: Buffer[], layout: PrintOptions) => ({ inputs: images, options: layout }),
    'an untouched PDF': async (images: Buffer[], layout: PrintOptions) => ({
      inputs: await pdfOf(images, layout),
      options: { paper: layout.paper },
    }),
    'ready-made data': async (images: Buffer[], layout: PrintOptions) => ({
      inputs: await pdfOf(images, layout),
      options: { paper: layout.paper, mime: 'application/pdf' },
    }),
  };

  for (const [route, prepare] of Object.entries(ROUTES)) {
    test(`zebra: ${route} gets its paper, resolution, media type and copies`, { tags: 'slow' }, async () => {
      const queue = await queueWith(
        'zebra',
        'media-default=w144h72 PageSize-default=w216h72 Resolution-default=600dpi MediaType-default=Thermal copies-default=5',
      );
      const { inputs, options } = await prepare([bar], { paper: '4x6in', ...TRUE_SIZE });
      const job = { ...options, resolution: 300, mediaType: 'direct', copies: 2 };
      expect((await print(inputs, { ...job, ...queue.at, dryRun: true })).isUntouched).toBe(route !== 'laid-out pages');
      expect(readZpl(await queue.send(inputs, job))).toMatchObject({
        width: 1200,
        height: 1800,
        inkWidth: about(300),
        inkHeight: about(600),
        mediaType: 'D',
        labels: 2,
      });
    });

    test(`laserjet: ${route} gets its paper, resolution, tray and sides`, { tags: 'slow' }, async () => {
      const queue = await queueWith(
        'laserjet',
        'Option1=True PageSize=Legal media-default=A5 PageRegion-default=A3 InputSlot-default=Tray2 Duplex-default=DuplexTumble Resolution-default=600dpi copies-default=3',
      );
      const { inputs, options } = await prepare([bar, bar], { paper: 'a4', ...TRUE_SIZE });
      const data = await queue.send(inputs, {
        ...options,
        resolution: 150,
        tray: 'tray-1',
        sides: 'two-sided-long-edge',
      });
      expect(readPcl(data)).toMatchObject({ paper: 'a4', dpi: 150, tray: 8, sides: 'long-edge', copies: 1, pages: 2 });
    });

    test(`dymo: ${route} gets its paper, resolution, roll and copies`, { tags: 'slow' }, async () => {
      const queue = await queueWith('dymo', 'Resolution=136dpi media-default=w54h144 InputSlot-default=Roll');
      const { inputs, options } = await prepare([bar], { paper: '2.25x4in', ...TRUE_SIZE });
      const data = await queue.send(inputs, { ...options, resolution: 203, tray: 'roll-2', copies: 2 });
      // The driver's margins leave 158 points across.
      expect(readDymo(data)).toEqual({ height: 812, rowBytes: 56, roll: '2', labels: 2 });
    });

    test(`generic: ${route} gets its paper, tray, sides, grey and uncollated copies`, { tags: 'slow' }, async () => {
      const queue = await queueWith(
        'generic',
        'Option1=True Duplex=DuplexTumble media-default=Legal sides-default=two-sided-long-edge Collate-default=True InputSlot-default=Manual',
      );
      const { inputs, options } = await prepare([red, bar], { paper: 'a5', ...TRUE_SIZE });
      const job = { ...options, tray: 'top', sides: 'one-sided', color: 'gray', copies: 2, collate: false } as const;
      const data = await queue.send(inputs, job);
      expect(featuresOf(data)).toMatchObject({ InputSlot: 'Upper', Duplex: 'None' });
      const pages = await renderPostScript(data, 100);
      const [small, large] = [
        { width: about(60), height: about(80) },
        { width: about(100), height: about(200) },
      ];
      expect(pages.map((page) => inkBox(page))).toMatchObject([small, small, large, large]);
      expect(pages[0]).toMatchObject({ width: about(583), height: about(827) });
      expect(new Set(pixelAt(pages[0], 291, 413)).size, 'channels of a grey').toBe(1);
    });
  }

  test('copies are collated on a queue that would not', { tags: 'slow' }, async () => {
    const queue = await queueWith('generic', 'Collate-default=False');
    const pages = await renderPostScript(await queue.send([red, blue], { copies: 2 }), 10);
    expect(pages.map((page) => colorAt(page, 0.5, 0.5))).toEqual(['red', 'blue', 'red', 'blue']);
  });

  test('an order that is given holds on a queue whose driver reverses every job', { tags: 'slow' }, async () => {
    const takesPdf = '*cupsFilter2: "application/vnd.cups-pdf application/pdf 0 -"';
    const queue = await queueWith(`${await ppdOf('generic')}\n${takesPdf}\n*DefaultOutputOrder: Reverse\n`);
    const sent = async (outputOrder?: 'normal' | 'reverse') =>
      render(await queue.send([red, blue], { outputOrder }), 10).map((page) => colorAt(page, 0.5, 0.5));
    expect([await sent(), await sent('normal'), await sent('reverse')]).toEqual([
      ['blue', 'red'],
      ['red', 'blue'],
      ['blue', 'red'],
    ]);
  });

  test("a queue's own default paper is laid out for, and its default tray stays", { tags: 'slow' }, async () => {
    const zebra = await queueWith('zebra', 'media-default=w144h72');
    expect((await print(bar, { ...zebra.at, dryRun: true })).paper).toMatchObject({ width: 144, height: 72 });
    expect(readZpl(await zebra.send(bar))).toMatchObject({ width: 406, height: 203, inkWidth: about(406) });
    cups.admin('lpadmin', '-p', zebra.name, '-o', 'media-default=A5Rotated');
    expect((await print(bar, { ...zebra.at, dryRun: true })).paper).toMatchObject({
      width: about(595),
      height: about(420),
    });
    const laser = await queueWith(
      'laserjet',
      'media-default=A5 InputSlot-default=Tray3 printer-resolution-default=150dpi',
    );
    expect(readPcl(await laser.send(bar, { paper: 'a4' }))).toMatchObject({ paper: 'a4', tray: 4, dpi: 150 });
  });

  test("a label queue's resolution is left alone unless it is asked for", async () => {
    const queue = await queueWith('zebra', 'Resolution-default=300dpi');
    expect(readZpl(await queue.send(bar, { paper: '2x4in' })).width).toBe(600);
  });

  test(
    'a custom size, a wide label and a piece of a roll keep their size and direction',
    { tags: 'slow' },
    async () => {
      const queue = await queueWith('zebra', 'media-default=w144h72');
      const ink = { inkWidth: about(203), inkHeight: about(406) };
      expect(readZpl(await queue.send(bar, { paper: '62x100mm', ...TRUE_SIZE }))).toMatchObject({
        width: about(496),
        height: about(799),
        ...ink,
      });
      expect(
        readZpl(await queue.send(bar, { paper: '4x2.5in', orientation: 'landscape', ...TRUE_SIZE })),
      ).toMatchObject({
        width: 812,
        height: about(508),
        ...ink,
      });
      expect(readZpl(await queue.send(bar, { paper: '3x1in', long: 'roll' }))).toMatchObject({
        width: 609,
        height: about(1218),
        inkHeight: about(1218),
      });
    },
  );

  test.each(['laid-out pages', 'an untouched PDF'] as const)(
    "a queue's defaults do not turn, scale or impose %s",
    async (route) => {
      const queue = await queueWith(
        'zebra',
        'number-up-default=2 orientation-requested-default=4 landscape-default=true fit-to-page-default=true print-scaling-default=fill',
      );
      const { inputs, options } = await ROUTES[route]([bar, bar], { paper: '4x6in', ...TRUE_SIZE });
      expect(readZpl(await queue.send(inputs, options))).toMatchObject({
        inkWidth: about(203),
        inkHeight: about(406),
        labels: 2,
      });
    },
  );

  test('colour and grey are chosen against the defaults of a colour driver', { tags: 'slow' }, async () => {
    const options = { paper: 'a5', resolution: 150 } as const;
    const gray = await queueWith('deskjet', 'ColorModel=Gray');
    expect((await print(red, { ...gray.at, dryRun: true })).color).toBe('gray');
    expect(readPcl(await gray.send(red, { ...options, color: 'color' })).planes).toBe(3);
    const color = await queueWith('deskjet', 'ColorModel-default=RGB');
    expect(
      readPcl(await color.send(red, { ...options, color: 'gray', mediaType: 'photographic-glossy' })),
    ).toMatchObject({ planes: 1, mediaType: 4 });
  });

  test('borderless chooses the page size that has no margins', { tags: 'slow' }, async () => {
    const ppd = (await ppdOf('laserjet'))
      .replace(/^\*CloseUI: \*(PageSize|PageRegion)$/gm, '*$1 A5.Fullbleed: "<</PageSize[420 595]>>setpagedevice"\n$&')
      .concat('*ImageableArea A5.Fullbleed: "0 0 420 595"\n*PaperDimension A5.Fullbleed: "420 595"\n');
    const queue = await queueWith(ppd, 'media-default=A5 Resolution=150dpi');
    expect(readPcl(await queue.send(red, { paper: 'a5', borderless: true, fit: 'cover' })).width).toBe(875);
    cups.admin('lpadmin', '-p', queue.name, '-o', 'PageSize-default=A5.Fullbleed');
    expect(readPcl(await queue.send(red, { paper: 'a5' })).width).toBe(800);
  });

  test("quality reaches a driver's OutputMode, which cupsd lists and does not set", { tags: 'slow' }, async () => {
    const ppd = (await ppdOf('generic')).concat(
      '*OpenUI *OutputMode: PickOne\n*OrderDependency: 10 AnySetup *OutputMode\n*DefaultOutputMode: Normal\n',
      ...['Draft', 'Normal', 'Best'].map((mode) => `*OutputMode ${mode}: "% ${mode}"\n`),
      '*CloseUI: *OutputMode\n',
    );
    const queue = await queueWith(ppd, 'OutputMode-default=Draft');
    expect(featuresOf(await queue.send(red, { quality: 'high' })).OutputMode).toBe('Best');
  });

  test("a PPD's constraints are kept", async () => {
    const queue = await queueWith(`${await ppdOf('laserjet')}*UIConstraints: *Duplex *PageSize A5\n`, 'Option1=True');
    const twoSided = { sides: 'two-sided-long-edge', tray: 'envelope', resolution: 150 } as const;
    expect((await print(bar, { ...queue.at, ...twoSided, paper: 'dl', dryRun: true })).warnings).toEqual([]);
    expect((await print(bar, { ...queue.at, ...twoSided, paper: 'a5', dryRun: true })).warnings).toEqual([
      expect.stringMatching(/does not allow paper .* with tray envelope; using tray auto/),
      expect.stringMatching(/does not allow sides two-sided-long-edge with paper .*; using sides one-sided/),
    ]);
    const data = await queue.send(bar, { ...twoSided, paper: 'a5', strict: false });
    expect(readPcl(data)).toMatchObject({ paper: 'a5', tray: undefined, sides: 'one-sided' });
  });

  test('what a driver lacks is refused under strict', async () => {
    const { at } = await queueWith('laserjet');
    const refusal = (options: PrintOptions) => expect(print(bar, { ...at, ...options, strict: true })).rejects;
    await refusal({ sides: 'two-sided-long-edge' }).toThrow(/does not offer sides/);
    await refusal({ quality: 'high' }).toThrow(/does not offer quality/);
    await refusal({ borderless: true }).toThrow(/does not offer borderless/);
    await refusal({ resolution: 1200 }).toThrow(/it offers 150dpi, 300dpi, 600dpi/);
  });

  test("a PPD's own options are sent, checked and suggested", async () => {
    const queue = await queueWith('zebra');
    const data = await queue.send(bar, { paper: '2x4in', option: 'darkness=15 Resolution=300dpi page-border=none' });
    expect(readZpl(data)).toMatchObject({ darkness: 15, width: 600 });
    expect((await print(bar, { ...queue.at, dryRun: true, option: 'Darknes=15 zePrintMode=Cut' })).warnings).toEqual([
      expect.stringMatching(/does not offer zePrintMode Cut \(it offers Saved, Tear,/),
      expect.stringMatching(/Did you mean "Darkness"/),
    ]);
  });

  test('raw data arrives as it is, once for each copy', async () => {
    const queue = await queueWith('zebra', 'copies-default=3');
    const raw = (copies?: number) => queue.send(Buffer.from('^XA^XZ'), { mime: 'application/vnd.cups-raw', copies });
    expect(String(await raw())).toBe('^XA^XZ');
    expect(String(await raw(2))).toBe('^XA^XZ^XA^XZ');
  });

  test("a class's default paper does not win either", { tags: 'slow' }, async () => {
    const member = await queueWith('zebra');
    cups.admin('lpadmin', '-p', member.name, '-c', 'pool');
    for (const program of ['cupsenable', 'cupsaccept']) cups.admin(program, 'pool');
    cups.admin('lpadmin', '-p', 'pool', '-o', 'media-default=w144h72');
    expect(readZpl(await member.send(bar, { printer: 'pool', paper: '4x6in', resolution: 300 }))).toMatchObject({
      width: 1200,
      height: 1800,
    });
    expect(readZpl(await member.send(bar, { printer: 'pool', paper: '3x7in' }))).toMatchObject({
      width: 609,
      height: 1421,
    });
  });

  test(
    'a driverless queue passes the paper, tray, media type, sides, grey and quality on',
    { tags: 'slow' },
    async () => {
      const printer = await VirtualPrinter.start({ kind: 'laser' });
      onTestFinished(() => printer.close());
      // Not through `admin`, which would keep the printer in this process from answering.
      lab.run('lpadmin', [
        'lpadmin',
        '-h',
        cups.server,
        '-p',
        'driverless',
        '-E',
        '-v',
        printer.uri,
        '-m',
        'everywhere',
      ]);
      const at = { printer: 'driverless', server: cups.server };
      await until('the PPD', () =>
        Printer.open('driverless', { server: cups.server }).then(
          (queue) => queue.ppd(),
          () => undefined,
        ),
      );
      cups.admin(
        'lpadmin',
        '-p',
        'driverless',
        '-o',
        'media-default=Legal ColorModel-default=RGB print-quality-default=3',
      );
      await print(red, {
        ...at,
        strict: true,
        paper: 'a5',
        tray: 'manual',
        mediaType: 'labels',
        sides: 'two-sided-short-edge',
        color: 'gray',
        quality: 'high',
      });
      expect((await until('the job', () => printer.jobs[0])).attributes).toMatchObject({
        'media-col': {
          'media-size': { 'x-dimension': 14800, 'y-dimension': 21000 },
          'media-source': 'manual',
          'media-type': 'labels',
        },
        sides: 'two-sided-short-edge',
        'print-color-mode': 'monochrome',
        'print-quality': 'high',
      });
    },
  );

  test('a queue that lists PINs prints such a job at once, so Platen refuses it', async () => {
    const queue = await queueWith(`${await ppdOf('generic')}*cupsJobPassword: "1111"\n`);
    const file = scratch('red.png', red);
    expect((await Printer.open(queue.name, { server: cups.server })).attributes['job-password-supported']).toBe(4);
    expect(await platen(['print', file, '-p', queue.name, '--server', cups.server, '--pin', '0491'])).toMatchObject({
      code: 2,
      stderr: expect.stringMatching(/CUPS queue does not hold a job for a PIN/),
    });
    expect(cups.admin('lpstat', '-W', 'all', '-o', queue.name)).toBe('');
    cups.admin('lp', '-d', queue.name, '-o', 'job-password=0491', file);
    await until("lp's job to print", () => queue.device.received().length > 0);
  });

  test('a queue holds a job until a time of day, but not until a date', async () => {
    const { at, device } = await queueWith('generic');
    const inSixHours = new Date(Date.now() + 6 * 3600_000).toISOString();
    const job = await print(red, { ...at, option: { 'job-hold-until': inSixHours.slice(11, 16) } });
    expect((await job.refresh()).state).toBe('pending-held');
    await job.cancel();
    await expect(print(red, { ...at, option: { 'job-hold-until-time': inSixHours } })).rejects.toThrow(/time in UTC/);
    await expect(print(red, { ...at, option: 'job-hold-until=tonight' })).rejects.toThrow(/it offers indefinite/);
    expect(device.received()).toHaveLength(0);
  });

  test('ippeveprinter, which takes a job-password and prints at once, is sent no PIN and no hold', async () => {
    const printer = await lab.printer('eve', 'application/pdf');
    await expect(print(red, { printer: printer.uri, pin: '0491' })).rejects.toThrow(/can't hold a job for a PIN/);
    await expect(print(red, { printer: printer.uri, option: 'job-hold-until=indefinite' })).rejects.toThrow(
      /would print the job at once/,
    );
    expect(printer.documents()).toEqual([]);
  });
});
