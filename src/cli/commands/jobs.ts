import type { Command } from 'commander';
import { AbortError, OutcomeUnknownError, Printer, type JobStatus, type PrintJob } from '../../index.js';
import { connectionOptions, type Environment, type Flags } from '../environment.js';
import * as flags from '../flags.js';
import { plural } from '../terminal.js';

function progressOf({ sheetsDone, pagesDone }: JobStatus): string {
  return sheetsDone ? plural(sheetsDone, 'sheet') : pagesDone ? plural(pagesDone, 'side') : '';
}

export function addJobs(program: Command, environment: Environment): void {
  const { terminal, signal } = environment;
  const jobs = program
    .command('jobs')
    .summary('list and control jobs')
    .description("List a printer's unfinished jobs.");
  jobs.option('-p, --printer <printer>', 'default: the default printer');
  flags.addFlags(jobs, flags.JSON_OUTPUT, flags.LIMITS, flags.CONNECTION);
  flags.addExamples(
    jobs,
    'platen jobs -p office --all',
    'platen jobs wait 42 --timeout 120',
    'platen jobs cancel office-42',
  );
  const shared = (): Flags & { printer?: string } => jobs.opts();
  const open = (printer = shared().printer): Promise<Printer> =>
    Printer.open(printer, connectionOptions(shared(), environment));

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
    flags
      .addExamples(jobs.command(name).description(description), `platen jobs ${name} 42 -p office`)
      .argument('<job>', 'its number, or QUEUE-NUMBER as lp gives it')
      .action(async (text: string) => {
        const [, queue, id = text] = /^(.+)-(\d+)$/.exec(text) ?? [];
        await act(await (await open(queue)).job(id as never, { signal }));
      });
  };

  flags
    .addExamples(
      jobs.command('list', { isDefault: true }).description('list them (the default)'),
      'platen jobs --all --json',
    )
    .option('--all', 'finished jobs too')
    .option('--completed', 'only finished jobs')
    .option('--mine', 'only your own')
    .action(async ({ all, completed, mine }: Record<string, boolean | undefined>) => {
      const found = await (
        await open()
      ).jobs({ which: all ? 'all' : completed ? 'completed' : 'active', mine, signal });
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
}
