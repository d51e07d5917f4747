// What a real printer once answered, read from a folder and given out again operation by operation.

import { existsSync } from 'node:fs';
import { readFile, readdir } from 'node:fs/promises';
import { basename, join, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import type { Message } from '../ipp/attributes.js';
import { operationCode, type Operation } from '../ipp/registry.js';
import { FileError, fileFailure } from '../support/errors.js';

export interface Answer {
  operation: number;
  /** The bytes as they came, whether or not they are IPP. */
  reply: Buffer;
}

/** Such as Create-Job.ipp, or 2-Send-Document.ipp where an operation has several replies. */
const REPLY_FILE = /^(?:\d+-)?([A-Za-z-]+)\.ipp$/;

export class Recording {
  readonly #given = new Set<Answer>();

  /** `descriptionFile` holds what the printer said of itself. */
  private constructor(
    private readonly answers: readonly Answer[],
    readonly descriptionFile: string | undefined,
  ) {}

  static async open(location: string | URL): Promise<Recording> {
    const folder = resolve(location instanceof URL ? fileURLToPath(location) : location);
    const unreadable = (cause: unknown): Promise<never> => Promise.reject(fileFailure('unreadable', folder, cause));
    const names = await readdir(folder).catch(unreadable);
    const answers: Answer[] = [];
    for (const name of names.sort((a, b) => a.localeCompare(b, 'en', { numeric: true }))) {
      const operation = operationCode(REPLY_FILE.exec(name)?.[1] as Operation);
      if (operation) answers.push({ operation, reply: await readFile(join(folder, name)).catch(unreadable) });
    }
    if (answers.length === 0)
      throw new FileError(
        'corrupt',
        folder,
        'it holds no reply with the name of an operation, such as Create-Job.ipp.',
      );
    const nearby = join(folder, '..', '..', 'printers', `${basename(folder)}.ipp`);
    return new Recording(answers, existsSync(nearby) ? nearby : undefined);
  }

  /** The next answer to this operation. The last one stands from then on. */
  next(request: Message): Answer | undefined {
    const answers = this.answers.filter(({ operation }) => operation === request.code);
    const answer = answers.find((each) => !this.#given.has(each)) ?? answers.at(-1);
    if (answer) this.#given.add(answer);
    return answer;
  }
}
