import type { Command } from 'commander';
import { Printer, PrinterError, type ConnectionOptions, type OutputFormat } from '../../index.js';
import { connectionOptions, type Environment, type Flags } from '../environment.js';
import { addExamples, addFlags, addSubcommand } from '../flag-group.js';
import * as flags from '../flags.js';
import type { Terminal } from '../terminal.js';
import { printerDetails, showPrinter } from './printer-details.js';
import { addPrinterTest } from './printer-test.js';

async function list(terminal: Terminal, given: Flags, options: ConnectionOptions): Promise<void> {
  const favorites = await Printer.favorites();
  const queues = await Printer.list(options).catch((error: unknown) => {
    if (!(error instanceof PrinterError) || error.code !== 'unreachable') throw error;
    const message = `${error.message} To find printers without CUPS, run "platen printers --discover".`;
    if (favorites.length === 0) throw new PrinterError(error.code, message, { cause: error });
    terminal.warn(message);
    return [];
  });
  const others = favorites.filter((name) => !queues.some(({ id }) => id.toLowerCase() === name.toLowerCase()));
  if (given.json) return terminal.json([...queues, ...others.map((name) => ({ name, id: name, isFavorite: true }))]);
  if (queues.length + others.length === 0)
    return terminal.say('CUPS has no queues. To find printers on the network, run "platen printers --discover".');
  const rows = queues.map(({ name, kind, state, status, isDefault, isFavorite, makeAndModel }) => {
    const marks = [
      isDefault && 'default',
      isFavorite && 'favourite',
      !status.queue.isAcceptingJobs && 'not accepting jobs',
    ].filter(Boolean);
    return [name, kind, state, makeAndModel, [marks.join(', '), ...status.device.problems].join(' ')];
  });
  terminal.table([
    ['NAME', 'KIND', 'STATE', 'MODEL', ''],
    ...rows,
    ...others.map((name) => [name, 'printer', '', '', 'favourite']),
  ]);
}

async function discover(terminal: Terminal, given: Flags, options: ConnectionOptions): Promise<void> {
  const { timeout, signal, onTrace, trace } = options;
  const found = await Printer.discover({ timeout, signal, onTrace, trace });
  if (given.json) terminal.json(found);
  else if (found.length === 0) terminal.say('No printer answered on the local network.');
  else
    terminal.table([
      ['NAME', 'MODEL', 'URI'],
      ...found.map(({ name, makeAndModel, uri }) => [name, makeAndModel, uri]),
    ]);
}

export function addPrinters(program: Command, environment: Environment): void {
  const { terminal } = environment;
  const printers = program
    .command('printers')
    .summary('list, show and set up printers')
    .description('List the CUPS queues and your favourites.');
  printers.option('--discover', 'find printers on the local network instead');
  addFlags(printers, flags.JSON_OUTPUT, flags.LIMITS, flags.CONNECTION);
  addExamples(printers, 'platen printers', 'platen printers --discover', 'platen printers show office');
  const shared = (): Flags => printers.opts();
  const connection = (): ConnectionOptions => connectionOptions(shared(), environment);
  const open = (name: string | undefined): Promise<Printer> => Printer.open(name, connection());
  const subcommand = addSubcommand.bind(undefined, printers);
  const onPrinter = (...details: Parameters<typeof subcommand>): Command =>
    subcommand(...details).option('-p, --printer <printer>', 'the same as the argument');

  subcommand('list', 'list them (the default)', '--json').action(() =>
    (shared().discover ? discover : list)(terminal, shared(), connection()),
  );

  onPrinter(
    'show [printer]',
    "show a printer's state and what it can do",
    'show office',
    'show ipp://printer.local/ipp/print --raw',
    'show socket://zebra.local --format zpl',
  )
    .option('--raw', 'every IPP attribute, for a bug report')
    .option('--format <language>', "ask a raw printer's status in its language: zpl, escpos or tspl")
    .action(async (name: string | undefined, own: { printer?: string; format?: OutputFormat; raw?: boolean }) => {
      const printer = await Printer.open(name ?? own.printer, { ...connection(), format: own.format });
      if (own.raw || shared().json) terminal.json(own.raw ? printer.attributes : printerDetails(printer));
      else showPrinter(terminal, printer);
    });

  const test = subcommand(
    'test [printer]',
    'print a sheet with rulers, tones and fine bars',
    'test office --sides long-edge',
    'test socket://zebra.local --format zpl --paper 50x25mm',
  );
  addPrinterTest(test, shared, environment);

  subcommand(
    'default [printer]',
    "show the default printer, or set Platen's own",
    'default',
    'default ipp://printer.local/ipp/print',
  )
    .option('--clear', 'leave the default to CUPS again')
    .action(async (name: string | undefined, own: { clear?: boolean }) => {
      if (own.clear) return Printer.setDefault(undefined);
      if (name) return Printer.setDefault((await open(name)).id);
      const current = await Printer.defaultName(connection());
      if (!current) throw new PrinterError('not-found', 'There is no default printer.');
      return shared().json ? terminal.json({ name: current }) : terminal.lines([current]);
    });

  subcommand('favorite <printer>', 'add a printer to your favourites', 'favorite office', 'favorite office --remove')
    .alias('favourite')
    .option('--remove', 'take it off instead')
    .action(async (name: string, own: { remove?: boolean }) =>
      Printer.setFavorite(own.remove ? name : (await open(name)).id, !own.remove),
    );

  onPrinter(
    'identify [printer]',
    'make a printer flash, sound or show a message',
    'identify printer.local --message "This one"',
  )
    .option('--action <action>', 'flash, sound, display or speak')
    .option('--message <text>', 'what to display or speak')
    .action(async (name: string | undefined, own: { printer?: string; action?: string; message?: string }) =>
      (await open(name ?? own.printer)).identify({
        action: own.action,
        message: own.message,
        signal: environment.signal,
      }),
    );

  subcommand(
    'trust <address>',
    "accept a printer's new certificate",
    'trust ipps://printer.local --fingerprint 3F:A2:...',
  )
    .option('--fingerprint <sha256>', 'only if it has this fingerprint')
    .action(async (address: string, own: { fingerprint?: string }) => {
      const fingerprint = await Printer.trust(address, { ...connection(), ...own });
      return shared().json ? terminal.json({ fingerprint }) : terminal.lines([`Trusted ${fingerprint}`]);
    });
}
