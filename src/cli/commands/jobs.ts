import type { Command } from 'commander';
import { AbortError, IdempotencyKeys, OutcomeUnknownError } from '../../index.js';
import type { JobStatus, KeyStatus, PrintJob, Printer } from '../../index.js';
import { openNamed, usageError, type Environment, type Flags } from '../environment.js';
import { addExamples, addFlags, addSubcommand } from '../flag-group.js';
import * as flags from '../flags.js';
import { plural } from '../terminal.js';

const OUTCOMES: Record<KeyStatus['outcome'], string> = {
  accepted: 'The printer took the job, and printing with this key again sends nothing.',
  'not-printed': 'Nothing was printed, and printing with this key again prints the job.',
  'partly-sent': 'Some parts were sent, and printing with this key again sends the rest.',
  'in-doubt': 'It is not known whether the job printed. Printing with this key again asks the printer.',
  failed: 'The job ended unfinished, and part of it may have been printed. Forget the key to print it again.',
  'in-progress': 'A process is printing with this key now.',
};

function progressOf({ sheetsDone, pagesDone }: JobStatus): string {
  if (sheetsDone) return plural(sheetsDone, 'sheet');
  return pagesDone ? plural(pagesDone, 'side') : '';
}

function whichJobs({ all, completed }: Record<string, boolean | undefined>): 'all' | 'completed' | 'active' {
  if (all) return 'all';
  return completed ? 'completed' : 'active';
}

/** These read and remove records on this machine, and ask no printer. */
function addKeys(jobs: Command, { terminal }: Environment): void {
  const wantsJson = (): boolean => !!jobs.opts().json;
  const onKey = (name: string, description: string, act: (key: string) => Promise<void>): Command =>
    addSubcommand(jobs, name, description, `${name} order-1042`)
      .argument('<key>', 'as given to --idempotency-key')
      .action(act);
  onKey('key', 'show what is on record for an idempotency key', async (key) => {
    const status = await IdempotencyKeys.get(key);
    if (!status) throw usageError(`There is no record of the key "${key}". It was never used, or has expired.`);
    if (wantsJson()) return terminal.json(status);
    terminal.fields({
      Outcome: `${status.outcome}. ${OUTCOMES[status.outcome]}`,
      Printer: status.printer,
      Jobs: status.ids.join(', '),
      'Last state': status.state,
      Expires: status.expiresAt.toISOString(),
    });
  });
  onKey('forget', 'forget an idempotency key, so that it prints again', async (key) => {
    const wasOnRecord = await IdempotencyKeys.forget(key);
    if (wantsJson()) terminal.json({ wasOnRecord });
    else if (wasOnRecord) terminal.summary(`The key "${key}" is forgotten.`);
    else terminal.warn(`There was no record of the key "${key}".`);
  });
}

export function addJobs(program: Command, environment: Environment): void {
  const { terminal, signal } = environment;
  const jobs = program
    .command('jobs')
    .summary('list and control jobs')
    .description("List a printer's unfinished jobs.");
  jobs.option('-p, --printer <printer>', 'default: the default printer');
  addFlags(jobs, flags.JSON_OUTPUT, flags.LIMITS, flags.CONNECTION);
  addExamples(jobs, 'platen jobs -p office --all', 'platen jobs wait 42 --timeout 120', 'platen jobs cancel office-42');
  const shared = (): Flags => jobs.opts();
  const open = (printer = shared().printer): Promise<Printer> => openNamed({ ...shared(), printer }, environment);

  const show = (job: PrintJob, status = job.status): void => {
    if (shared().json) return terminal.json({ ...job.toJSON(), ...status });
    const { id, name, user, state, reasons, problems, message } = status;
    terminal.fields({
      Job: id,
      Printer: job.printer,
      Name: name,
      User: user,
      State: state,
      Reasons: reasons.join(', '),
      Problems: problems,
      Message: message,
      Done: progressOf(status),
    });
  };
  const onJob = (name: string, description: string, act: (job: PrintJob) => Promise<void> | void): void => {
    addSubcommand(jobs, name, description, `${name} 42 -p office`)
      .argument('<job>', 'its number, or QUEUE-NUMBER as lp gives it')
      .action(async (text: string) => {
        const [, queue, id = text] = /^(.+)-(\d+)$/.exec(text) ?? [];
        await act(await (await open(queue)).job(id as never, { signal }));
      });
  };

  addSubcommand(jobs, 'list', 'list them (the default)', '--all --json')
    .option('--all', 'finished jobs too')
    .option('--completed', 'only finished jobs')
    .option('--mine', 'only your own')
    .action(async (given: Record<string, boolean | undefined>) => {
      const found = await (await open()).jobs({ which: whichJobs(given), mine: given.mine, signal });
      if (shared().json) return terminal.json(found);
      if (found.length === 0) return terminal.summary('No jobs.');
      const rows = found.map(({ status }) => [
        status.id,
        status.state,
        status.user,
        progressOf(status),
        status.name,
        status.problems.join(' '),
      ]);
      terminal.table([['ID', 'STATE', 'USER', 'DONE', 'NAME', ''], ...rows]);
    });
  onJob('show', "show a job's state", (job) => show(job));
  onJob('wait', 'wait until a job has completed', async (job) => {
    const onChange = ({ id, state, problems }: JobStatus): void =>
      state === 'completed'
        ? undefined
        : terminal.progress({ phase: 'waiting', done: 0, message: [`Job ${id} is ${state}.`, ...problems].join(' ') });
    const status = await job.wait({ signal, onChange }).catch((cause: unknown) => {
      // Exit 5 would tell a script that the job is gone.
      throw cause instanceof AbortError
        ? new OutcomeUnknownError(`Stopped waiting. Job ${job.id} may yet print.`, job.id, { cause })
        : cause;
    });
    show(job, status);
  });
  for (const [action, description] of [
    ['cancel', 'cancel a job'],
    ['hold', 'keep a job from printing'],
    ['release', 'let a held job print'],
  ] as const) {
    onJob(action, description, async (job) => {
      await job[action]({ signal });
      const status = await job.refresh({ signal }).catch(() => job.status);
      return shared().json ? show(job, status) : terminal.summary(`Job ${job.id} is ${status.state}.`);
    });
  }
  addKeys(jobs, environment);
}
