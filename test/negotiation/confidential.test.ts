import { once } from 'node:events';
import net from 'node:net';
import { inspect } from 'node:util';
import { expect, onTestFinished, test } from 'vitest';
import { Presets, PrintSession, PrintSettings, Printer, print, type PrintOptions } from '../../src/index.js';
import { attribute, type Attribute } from '../../src/ipp/attributes.js';
import { negotiate } from '../../src/printer/negotiation/negotiate.js';
import { VirtualPrinter } from '../../src/testing/index.js';
import { OP, formats, keywords, mockPrinter, plainPrinter } from '../support/mock-printer.js';
import { describeWith, failureOf, platen, scratch, tool } from '../support/tools.js';
import { planOn, printOn, red, replayed } from './support.js';

const PIN = '049173';
const TAKES_PINS = attribute('job-password-supported', 'integer', 8);
const encryptions = (...names: string[]) => keywords('job-password-encryption-supported', ...names);
const repertoire = (name: string) => keywords('job-password-repertoire-configured', name);
const lengths = (lower: number, upper: number) =>
  attribute('job-password-length-supported', 'rangeOfInteger', { lower, upper });
const everything = (value: unknown) => inspect(value, { depth: Infinity }) + JSON.stringify(value);
const WAYS_TO_GIVE = {
  pin: (pin: string): PrintOptions => ({ pin }),
  'job-password': (pin: string): PrintOptions => ({ option: [`job-password=${pin}`] }),
  'Job-Password': (pin: string): PrintOptions => ({ option: { 'Job-Password': pin } }),
};

/** The error for a job that is refused before the printer hears of it. */
async function refusalOn(attributes: Attribute[], options: PrintOptions) {
  const mock = await mockPrinter({ printer: plainPrinter(...attributes) });
  const error = await failureOf(print(red, { ...options, printer: mock.uri }));
  expect(error).toMatchObject({ name: 'UsageError' });
  expect(mock.requests.map(({ code }) => code)).toEqual([OP.getPrinter]);
  return error as Error;
}

async function virtualLaser() {
  const printer = await VirtualPrinter.start({ kind: 'laser' });
  onTestFinished(() => printer.close());
  return printer;
}

for (const [way, give] of Object.entries(WAYS_TO_GIVE)) {
  test(`a PIN given as ${way} holds the job, with its leading zero, and shows in no result`, async () => {
    const printer = await virtualLaser();
    const said: unknown[] = [];
    const options = {
      ...give(PIN),
      printer: printer.uri,
      strict: true,
      onProgress: (step: unknown) => said.push(step),
    };
    const plan = await print(red, { ...options, dryRun: true });
    const job = await print(red, options);
    expect(printer.jobs).toMatchObject([
      { state: 'pending-held', attributes: { 'job-password': PIN, 'job-password-encryption': 'none' } },
    ]);
    expect(plan.notes).toEqual([expect.stringMatching(/until its PIN is typed/)]);
    expect(everything({ plan, job, said, status: await job.refresh() })).not.toContain(PIN);
  });

  test(`a PIN given as ${way} is refused where rasters print as they arrive`, async () => {
    const streams = [formats('image/pwg-raster'), keywords('job-spooling-supported', 'stream')];
    expect((await refusalOn([TAKES_PINS, ...streams], give(PIN))).message).toMatch(/would not be held/);
  });

  test.each([
    ['has no PINs', [], PIN, /can't hold a job for a PIN/],
    ['lists a length of zero', [attribute('job-password-supported', 'integer', 0)], PIN, /can't hold a job/],
    ['takes a shorter one', [attribute('job-password-supported', 'integer', 4)], PIN, /1 to 4 characters/],
    ['takes a longer one', [TAKES_PINS, lengths(8, 8)], PIN, /a PIN of 8 characters/],
    ['counts bytes', [TAKES_PINS], 'ééééé', /1 to 8 characters/],
    ['takes only digits', [TAKES_PINS, repertoire('iana_us-ascii_digits')], '0491x3', /only the digits 0 to 9/],
    ['takes only letters', [TAKES_PINS, repertoire('iana_us-ascii_letters')], PIN, /only the letters/],
    ['wants an unknown hash', [TAKES_PINS, encryptions('md2')], PIN, /as md2, which Platen can't make/],
  ])(`a PIN given as ${way} is refused, unseen, by a printer that %s`, async (_, attributes, pin, message) => {
    const error = await refusalOn(attributes, give(pin));
    expect(error.message).toMatch(message);
    expect(everything(error)).not.toContain(pin);
  });
}

describeWith(['openssl'], 'a printer that takes no plain PIN', () => {
  test.each([
    [['md5', 'sha'], 'sha', 'sha1'],
    [['md5'], 'md5', 'md5'],
    [['sha', 'sha2-256', 'md4'], 'sha2-256', 'sha256'],
    [['sha2-512_256'], 'sha2-512_256', 'sha512-256'],
    [['sha2-224', 'sha3-512'], 'sha3-512', 'sha3-512'],
  ])('gets the strongest of %j', async (listed, keyword, algorithm) => {
    const { mock } = await printOn(plainPrinter(TAKES_PINS, encryptions(...listed)), red, { pin: PIN });
    const [{ operation }] = mock.jobs;
    expect(operation.string('job-password-encryption')).toBe(keyword);
    expect(operation.values('job-password')).toEqual([
      { type: 'octetString', data: tool('openssl', ['dgst', `-${algorithm}`, '-binary'], PIN) },
    ]);
  });
});

test('job-password-encryption chooses among what the printer lists, and needs a PIN', async () => {
  const attributes = [TAKES_PINS, encryptions('none', 'md5')];
  const { mock } = await printOn(plainPrinter(...attributes), red, { pin: PIN, option: 'job-password-encryption=md5' });
  expect(mock.jobs[0].operation.values('job-password')[0].data).toHaveLength(16);
  expect((await refusalOn(attributes, { pin: PIN, option: 'job-password-encryption=sha' })).message).toMatch(
    /must be none or md5/,
  );
  expect((await refusalOn(attributes, { option: 'job-password-encryption=md5' })).message).toMatch(/needs a PIN/);
});

test.each([`job-pasword=${PIN}`, `pin=${PIN}`, `password=${PIN}`, 'job-hold-untill=indefinite', 'job-password='])(
  'the option %s stops the job, which would otherwise print at once',
  async (option) => {
    expect(everything(await refusalOn([TAKES_PINS], { option: [option] }))).not.toContain(PIN);
  },
);

test('the plan that is passed around inside shows no PIN either', () => {
  const plan = negotiate(plainPrinter(TAKES_PINS), { settings: new PrintSettings(), pin: PIN });
  expect(plan.operationAttributes.map(({ name }) => name)).toContain('job-password');
  expect(everything(plan)).not.toMatch(new RegExp(`${PIN}|30 34 39|48,52,57`));
});

test('the command takes --pin and PLATEN_PIN, and prints neither', { tags: 'slow' }, async () => {
  const printer = await virtualLaser();
  const args = ['print', scratch('red.png', red), '-p', printer.uri];
  const runs = [
    await platen([...args, '--pin', PIN, '--dry-run']),
    await platen([...args, '--option', `job-password=${PIN}`, '--dry-run', '--json']),
    await platen([...args, '--pin', PIN, '--json']),
    await platen(args, { env: { PLATEN_PIN: PIN } }),
    await platen([...args, '--pin', `${PIN}000`]),
    await platen([...args, '--option', `job-password ${PIN}`]),
    await platen([...args, '-o', `job-password ${PIN}`]),
  ];
  expect(runs.map(({ code }) => code)).toEqual([0, 0, 0, 0, 2, 2, 2]);
  expect(printer.jobs.map(({ attributes }) => attributes['job-password'])).toEqual([PIN, PIN]);
  expect(everything(runs)).not.toContain(PIN);
});

test('a raw port is sent nothing of a job with a PIN or a hold', async () => {
  let connections = 0;
  const server = net.createServer((socket) => {
    connections++;
    socket.destroy();
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void server.close());
  const job = {
    printer: `socket://127.0.0.1:${(server.address() as net.AddressInfo).port}`,
    format: 'zpl',
    paper: '4x6in',
  } as const;
  for (const options of [
    ...Object.values(WAYS_TO_GIVE).map((give) => give(PIN)),
    { option: 'job-hold-until=indefinite' },
  ])
    await expect(print(red, { ...job, ...options })).rejects.toThrow(/would print (it|the job) at once/);
  expect(connections).toBe(0);
});

test('the page loop sends its PIN', async () => {
  const printer = await virtualLaser();
  const session = new PrintSession({ destination: { printer: printer.uri }, pin: PIN });
  const document = await session.beginDocument();
  document.beginPage();
  await document.endPage();
  await document.end();
  expect(printer.jobs).toMatchObject([{ state: 'pending-held', attributes: { 'job-password': PIN } }]);
});

test.each(['job-password', 'Job-Password'])('%s is never stored', async (name) => {
  const settings = new PrintSettings({ option: { [name]: PIN } });
  expect(everything(settings)).not.toContain(PIN);
  expect(() => settings.save()).toThrow(/not stored/);
  await expect(Presets.save('secret', { option: { [name]: PIN } })).rejects.toThrow(/not stored/);
  await expect(Presets.save('secret', { pin: PIN } as never)).rejects.toThrow(/pin/);
});

test('settings that are made to suit a printer keep a PIN that it would ignore, and say so', async () => {
  const printer = await Printer.open((await mockPrinter()).uri);
  const { value, changes } = printer.validateSettings(new PrintSettings({ option: { 'job-password': PIN } }));
  expect(value.option['job-password']).toBe(PIN);
  expect(changes).toEqual([expect.stringMatching(/can't hold a job for a PIN/)]);
});

const HOLDS = keywords('job-hold-until-supported', 'no-hold', 'indefinite');
const CLOCK = attribute('printer-current-time', 'dateTime', new Date('2030-01-01T12:00Z'));
const UP_TO_A_DAY = attribute('job-hold-until-time-supported', 'rangeOfInteger', { lower: 0, upper: 86_400 });

test.each([
  ['job-hold-until=indefinite', [], /does not offer job-hold-until, and would print/],
  ['Job-Hold-Until=indefinite', [keywords('job-hold-until-supported', 'no-hold')], /does not offer job-hold-until,/],
  ['job-hold-until=night', [HOLDS], /night \(it offers indefinite\)/],
  ['job-hold-until=18:30', [HOLDS], /18:30 \(it offers indefinite\)/],
  ['job-release-action=button-press', [HOLDS], /does not offer job-release-action/],
  ['job-hold-until-time=2030-01-01T13:00Z', [HOLDS], /does not offer job-hold-until-time/],
  ['job-hold-until-time=2030-01-01T11:00Z', [CLOCK, UP_TO_A_DAY], /has passed by the printer's clock/],
  ['job-hold-until-time=2030-01-03T11:00Z', [CLOCK, UP_TO_A_DAY], /only for 0 to 86400 seconds/],
  ['job-hold-until-time=2030-01-01T13:00Z job-hold-until=no-hold', [CLOCK, UP_TO_A_DAY], /can't have both/],
])('the hold %s is refused where it would not take effect', async (option, attributes, message) => {
  expect((await refusalOn(attributes, { option })).message).toMatch(message);
});

test.each([
  ['job-hold-until', 'indefinite', [HOLDS]],
  ['job-hold-until', 'no-hold', []],
  ['job-hold-until-time', '2030-01-01T13:00:00.000Z', [CLOCK, UP_TO_A_DAY]],
  ['job-hold-until-time', '2030-01-01T13:00:00.000Z', [attribute('job-hold-until-time-supported', 'boolean', true)]],
])('%s=%s is sent', async (name, value, attributes) => {
  expect(await planOn(plainPrinter(...attributes), { option: { [name]: value } })).toMatchObject({
    attributes: { [name]: value },
    warnings: [],
  });
});

describeWith(['corpus'], 'recorded printers', () => {
  test('the Xerox B235 takes a PIN of four digits, and the B210 none', async () => {
    const takesFour = replayed('unusual-printers/xerox-b235.ipp');
    expect((await planOn(takesFour, { pin: '0491' })).notes).toContainEqual(expect.stringMatching(/PIN/));
    await expect(planOn(takesFour, { pin: '04917' })).rejects.toThrow(/1 to 4 characters/);
    await expect(planOn(replayed('printers/xerox-b210.ipp'), { pin: '0491' })).rejects.toThrow(/can't hold/);
  });
});
