// Calls that overlap ask a printer to describe itself once between them.
import type { Connection } from '../printer/devices/connection.js';
import { Printer } from '../printer/printer.js';
import { SharedWork } from '../support/shared-work.js';
import { tracing } from '../support/trace.js';

/** What a job is prepared from. A printer's state and counts change with every job, and are not among them. */
const BEARS_ON_A_JOB = /-(ready|default|supported|database)$/;

const openings = new SharedWork<{ opened: Printer; notes: string[] }>();
const numbers = new WeakMap<object, number>();
let lastNumber = 0;

function numberOf(thing: object | undefined): number | undefined {
  if (thing && !numbers.has(thing)) numbers.set(thing, ++lastNumber);
  return thing && numbers.get(thing);
}

/** The same for calls that would open the same printer in the same way. A trace must hold its own call's exchanges. */
export function descriptionKey(printer: string | Printer | undefined, connection: Connection): string {
  const named = printer instanceof Printer ? numberOf(printer) : printer;
  return JSON.stringify([named, numberOf(tracing()), { ...connection, signal: undefined }]);
}

/** A Printer whose attributes are current. */
export async function currentDescription(
  printer: string | Printer | undefined,
  connection: Connection,
): Promise<Printer> {
  if (printer instanceof Printer && printer.isFresh) return printer;
  const open = async (signal: AbortSignal): Promise<{ opened: Printer; notes: string[] }> => {
    const notes: string[] = [];
    const shared = { ...connection, signal, onWarning: (note: string) => void notes.push(note) };
    return {
      notes,
      opened: await (printer instanceof Printer ? printer.askAgain(shared) : Printer.open(printer, shared)),
    };
  };
  const { opened, notes } = await openings.run(descriptionKey(printer, connection), open, connection.signal);
  for (const note of notes) connection.onWarning?.(note);
  return opened;
}

/** Whether a job that was prepared for one description is right for the other. It is not, once the roll has been changed. */
export function takesTheSameJobs(one: Printer, other: Printer): boolean {
  const essence = ({ uri, reported }: Printer): string =>
    JSON.stringify([uri, reported.list.filter(({ name }) => BEARS_ON_A_JOB.test(name))]);
  return one === other || essence(one) === essence(other);
}
