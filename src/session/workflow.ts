import { once } from 'node:events';
import { constants } from 'node:fs';
import { access, copyFile, rm, stat, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { toPath } from '../input/input.js';
import type { PrintSettings } from '../model/print-settings.js';
import { fileTarget, type Target } from '../output/targets.js';
import { throwIfAborted } from '../support/async.js';
import { suggestion } from '../support/check.js';
import { JobError, fileFailure, systemCode, invalid } from '../support/errors.js';
import { lazy } from '../support/lazy.js';
import { configNames, configPath } from '../support/stored.js';
import { removeAtExit, temporaryName } from '../support/temporary.js';
import { plainText } from '../support/text-file.js';

const childProcess = lazy<typeof import('node:child_process')>('node:child_process');

/** What a workflow is told about a PDF. */
export interface WorkflowOptions {
  /** Default `'Untitled'`. */
  title?: string;
  /** Handed to a program: a CUPS options string, or settings to make one from. */
  options?: string | PrintSettings;
  /** Stops a program that is still running. */
  signal?: AbortSignal;
}

/** A folder or a program in `$XDG_CONFIG_HOME/platen/workflows` that takes PDFs. */
export class Workflow {
  private constructor(
    /** Its name in the workflow folder. */
    readonly name: string,
    /** A folder gets a copy of each PDF, and a program is run on it. */
    readonly kind: 'folder' | 'program',
    /** Where it is. */
    readonly path: string,
  ) {}

  /** All of the user's workflows, in the order of their names. */
  static async list(): Promise<Workflow[]> {
    const workflows: Workflow[] = [];
    for (const name of await configNames('workflows')) {
      const path = resolve(configPath('workflows', name)!);
      const stats = await stat(path).catch(() => undefined);
      const isRunnable = await access(path, constants.X_OK).then(
        () => true,
        () => false,
      );
      if (stats?.isDirectory() || (stats?.isFile() && isRunnable))
        workflows.push(new Workflow(name, stats.isFile() ? 'program' : 'folder', path));
    }
    return workflows;
  }

  /** The workflow of that name. Rejects with a UsageError if there is none. */
  static async named(name: string): Promise<Workflow> {
    const all = await Workflow.list();
    const found = all.find((workflow) => workflow.name === name);
    if (found) return found;
    const names = all.map((each) => each.name);
    const folder = configPath('workflows') ?? 'a home folder';
    throw invalid(`There is no workflow "${name}" in ${folder}.${suggestion(name, names)}`);
  }

  /**
   * A folder gets a copy named after the title, never over another file; its path is the result. A program is run,
   * without a shell, with three arguments: the title, the options and the PDF's path.
   */
  async submit(
    pdf: string | URL | Uint8Array,
    { title = 'Untitled', options = '', signal }: WorkflowOptions = {},
  ): Promise<string | undefined> {
    if (pdf instanceof Uint8Array) {
      const temporary = await temporaryPdf(pdf);
      return this.submit(temporary.path, { title, options, signal }).finally(temporary.remove);
    }
    const path = resolve(toPath(pdf));
    await access(path, constants.R_OK).catch((error: unknown) =>
      Promise.reject(fileFailure('unreadable', path, error)),
    );
    if (this.kind === 'folder') return this.#copy(path, title);
    await this.#run([plainText(title), typeof options === 'string' ? options : options.toCupsOptions(), path], signal);
    return undefined;
  }

  async #copy(source: string, title: string): Promise<string> {
    const name = plainText(title)
      .replace(/[/\\:]/g, '-')
      .replace(/^\.+|\.pdf$/gi, '');
    const stem = [...name].slice(0, 60).join('') || 'Untitled';
    for (let attempt = 1; ; attempt++) {
      const target = join(this.path, `${stem}${attempt > 1 ? ` ${attempt}` : ''}.pdf`);
      try {
        await copyFile(source, target, constants.COPYFILE_EXCL);
        return target;
      } catch (error) {
        if (systemCode(error) !== 'EEXIST') throw fileFailure('unwritable', target, error);
      }
    }
  }

  async #run(args: string[], signal: AbortSignal | undefined): Promise<void> {
    const child = childProcess().spawn(this.path, args, { stdio: ['ignore', 'ignore', 'pipe'], signal });
    let said = '';
    child.stderr.on('data', (chunk: Buffer) => {
      said = (said + chunk.toString()).slice(-300);
    });
    const [code, killer] = (await once(child, 'close').catch((error: unknown) => {
      throwIfAborted(signal);
      throw fileFailure('unreadable', this.path, error);
    })) as [number | null, string | null];
    if (code !== 0)
      throw new JobError(
        'job-aborted',
        `The workflow ${this.name} ended with ${killer ?? `status ${code}`}. ${plainText(said)}`.trim(),
        undefined,
      );
  }
}

/** A file that other users can't read, and that keeps its mode when it is replaced. */
async function temporaryPdf(data: Uint8Array): Promise<{ path: string; remove: () => Promise<void> }> {
  const path = join(tmpdir(), `${temporaryName()}.pdf`);
  const forget = removeAtExit(path);
  const remove = (): Promise<void> => rm(path, { force: true }).finally(forget);
  await writeFile(path, data, { flag: 'wx', mode: 0o600 }).catch(async (error: unknown) => {
    await remove();
    throw fileFailure('unwritable', path, error);
  });
  return { path, remove };
}

export async function workflowTarget(name: string, settings: PrintSettings, signal: AbortSignal): Promise<Target> {
  const workflow = await Workflow.named(name);
  const temporary = await temporaryPdf(new Uint8Array());
  const file = await fileTarget(temporary.path);
  return {
    open: () => file.open(),
    async commit() {
      const written = await file.commit();
      const copy = await workflow.submit(temporary.path, { title: settings.jobName, options: settings, signal });
      await temporary.remove();
      return { ...written, files: copy ? [copy] : [] };
    },
    discard: () => file.discard().finally(temporary.remove),
  };
}
