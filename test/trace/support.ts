import { readFileSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { exitCodeFor } from '../../src/cli/exit.js';
import type { TraceEvent } from '../../src/index.js';
import type { TraceIndex } from '../../src/printer/trace/stored.js';
import { quadrants } from '../support/pixels.js';

export const picture = await quadrants().png().toBuffer();

export function listener() {
  const events: TraceEvent[] = [];
  const messages = (type: TraceEvent['type']) =>
    events.filter((each) => each.type === type).map((each) => each.message);
  const operations = () => events.flatMap(({ operation }) => operation ?? []);
  return { events, messages, operations, onTrace: (event: TraceEvent) => void events.push(event) };
}

/** The one trace in a folder. */
export function traceIn(folder: string) {
  const names = readdirSync(folder);
  if (names.length !== 1) throw new Error(`Expected one trace, and found ${names.length}.`);
  const path = join(folder, names[0]);
  const files = new Map(readdirSync(path).map((name) => [name, readFileSync(join(path, name))]));
  const index: TraceIndex = JSON.parse(files.get('trace.json')!.toString());
  return { path, files, index, text: files.get('trace.txt')!.toString() };
}

/** How the command would end. */
export function endOf(work: Promise<unknown>) {
  return work.then(
    () => ({ exit: 0, code: undefined }),
    (error) => ({ exit: exitCodeFor(error), code: error.code }),
  );
}
